"""Real files, which may not be redistributed, set against the standard library's reading."""

import csv
import gzip
from datetime import date, datetime
from pathlib import Path

import pytest

from ledger.feeds.options import ReadOptions
from ledger.feeds.reader import read_series
from tests.feeds.reading import read_path

DATA = Path(__file__).parents[3] / "shared/data/spx-2019"
pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="the licensed market data is absent")


def test_every_row_of_a_real_chain_is_read():
    path = DATA / "chains/SPX_20190501.csv.gz"
    with gzip.open(path, "rt") as file:
        expected = [
            ("2019-05-01", *(float(row[name]) for name in ("bid", "ask", "underlying_last")))
            for row in csv.DictReader(file)
        ]
    read = read_path(path)
    assert [(fact[0], *fact[2:]) for fact in read.facts] == expected
    assert read.report.symbols == ["SPX", "SPXW"]


def test_a_real_chain_dated_on_a_holiday_gives_nothing():
    read = read_path(DATA / "chains/SPX_20190704.csv.gz")
    assert read.facts == []
    assert sum(read.report.left_out.values()) == read.report.rows > 0


def test_every_level_of_cboes_history_is_read():
    with (DATA / "BXM_History.csv").open() as file:
        expected = {
            datetime.strptime(row["DATE"], "%m/%d/%Y").date(): float(row["BXM"])
            for row in csv.DictReader(file)
        }
    assert read_series(DATA / "BXM_History.csv", ReadOptions(), None) == expected
    assert date(2019, 7, 22) in read_series(DATA / "expected.csv", ReadOptions(), None)
