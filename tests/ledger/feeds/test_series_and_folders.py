import subprocess
import sys
from datetime import date

import pytest

from domain.errors import LedgerError
from ledger.feeds.containers.folders import find_files
from tests.ledger.feeds.reading import levels_in

SEVERAL = "date,symbol,close\n2024-03-01,A,1\n2024-03-01,B,2\n"


@pytest.mark.parametrize(
    "text",
    [
        "DATE,ABC\n03/15/2024,2\n03/14/2024,1.5\n03/13/2024,0\n03/12/2024,\n",
        "date,level,published,estimated\n2024-03-14,1.5,1.50,true\n2024-03-15,2,2.00,false\n",
        "date,symbol,open,close\n2024-03-14,A,9,1.5\n2024-03-15,A,9,2\n",
    ],
)
def test_a_series_is_its_levels_in_date_order(files, text):
    series = levels_in(files.write(text), "OTHER")
    assert list(series.items()) == [(date(2024, 3, 14), 1.5), (date(2024, 3, 15), 2)]


def test_of_several_series_the_flag_outranks_the_preference(files):
    path = files.write(SEVERAL)
    assert levels_in(path, "a") == {date(2024, 3, 1): 1}
    assert levels_in(path, "A", symbol="B") == {date(2024, 3, 1): 2}


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (SEVERAL, "A, B, but not 'C'. Choose one with --symbol"),
        ("date,level\n2024-03-01,1\n2024-03-01,2\n", "two levels"),
        ("date,level\n", "no levels"),
        ("time,symbol,bid,ask\n2024-03-01,A,1,2\n", "no closes or levels"),
    ],
)
def test_a_file_that_is_not_one_series_is_refused(files, text, says):
    with pytest.raises(LedgerError, match=says):
        levels_in(files.write(text), "C")


def test_a_folder_gives_its_data_files_once_and_in_order(tmp_path):
    for name in ("b.CSV", "a/z.csv.gz", ".hidden.csv", ".git/x.csv", "README.txt", "notes.md"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    (tmp_path / "a/loop").symlink_to(tmp_path)
    assert find_files([tmp_path, tmp_path / "b.CSV"], []) == [
        tmp_path / "a/z.csv.gz",
        tmp_path / "b.CSV",
    ]


def test_a_missing_path_or_a_folder_with_no_data_is_refused(tmp_path):
    with pytest.raises(LedgerError, match="no file or folder"):
        find_files([tmp_path / "absent.csv"], [])
    with pytest.raises(LedgerError, match="no data file"):
        find_files([tmp_path], [])
    with pytest.raises(LedgerError, match="Cannot read"):
        levels_in(tmp_path / "absent.csv")


def test_options_and_reports_load_without_the_file_library():
    code = "import sys, ledger.feeds.options, ledger.feeds.report; print('polars' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
