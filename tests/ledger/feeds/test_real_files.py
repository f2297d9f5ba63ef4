"""Real files, which may not be redistributed, set against the standard library's reading."""

import csv
import gzip
from datetime import date, datetime
from itertools import islice, pairwise
from pathlib import Path

import polars as pl
import pytest

from tests.ledger.feeds.reading import levels_in, read_path

DATA = Path(__file__).parents[4] / "shared/data/spx-2019"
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


def test_a_real_chain_dated_on_a_holiday_is_stored_with_a_warning():
    read = read_path(DATA / "chains/SPX_20190704.csv.gz")
    assert not read.report.left_out and "NYSE holiday, stored" in read.warnings


def test_every_level_of_cboes_history_is_read():
    with (DATA / "BXM_History.csv").open() as file:
        expected = {
            datetime.strptime(row["DATE"], "%m/%d/%Y").date(): float(row["BXM"])
            for row in csv.DictReader(file)
        }
    assert levels_in(DATA / "BXM_History.csv") == expected
    assert date(2019, 7, 22) in levels_in(DATA / "expected.csv")


@pytest.mark.parametrize(
    ("name", "line", "expected"),
    [
        ("layouts/cboe-VXN_History.csv", 2, ("2009-09-15", "VXN", "close", "CLOSE")),
        ("layouts/fred-DEXUSEU.csv", 2, ("1999-01-04", "DEXUSEU", "close", "DEXUSEU")),
        ("layouts/nasdaq-PBP.csv", 2, ("2026-05-26", "PBP", "close", "Close/Last")),
        ("layouts/yahoo-SPY.csv", 2, ("1993-01-29", "SPY", "close", "Close")),
        ("daily/IEF.csv", 2, ("2005-01-03", "IEF", "close", "Close")),
        ("daily/IGSB.csv", 2, ("2007-01-11", "IGSB", "close", "Close")),
        ("daily/RSP.csv", 2, ("2005-01-03", "RSP", "close", "Close")),
        ("daily/SPY.csv", 2, ("2005-01-03", "SPY", "close", "Close")),
        ("daily/NDX-PR.csv", 2, ("1985-10-01", "NDX-PR", "close", "value")),
        ("daily/RATE-DTB3.csv", 13726, ("2008-12-10", "RATE-DTB3", "close", "value")),
        ("daily/XNDX.csv", 3, ("2026-08-14", "XNDX", "close", "Index Value")),
    ],
)
def test_a_real_series_gives_the_cell_of_its_close(name, line, expected):
    *fact, heading = expected
    assert (*fact, cell(name, line, heading)) in read_path(DATA.parent / name).on_line(line)


def cell(name, line, heading):
    """By heading, or by position. The figures stay in the files."""
    with (DATA.parent / name).open(encoding="utf-8-sig") as file:
        rows = list(islice(csv.reader(file), line))
    at = heading if isinstance(heading, int) else rows[0].index(heading)
    return float(rows[-1][at].replace(",", ""))


@pytest.mark.parametrize(
    ("name", "line", "when", "symbol", "heading"),
    [
        ("cboe-ndx_quotedata.csv", 5, "2022-02-04", "NDXP220207C11000000", 4),
        ("cboe-ndx_quotedata.csv", 5, "2022-02-04", "NDXP220207P11000000", 15),
        ("datashop-A-2017.csv", 2, "2017-11-30", "A171215C00050000", "bid_eod"),
        ("datashop-A-2017.csv", 2, "2017-11-30 15:45:00", "A171215C00050000", "bid_1545"),
        ("datashop-SPX-2004.csv", 2, "2004-01-02", "SYG040116C00600000", "bid_eod"),
        ("deltaneutral-A-2016.csv", 2, "2016-01-05", "A160115C00020000", "Bid"),
        ("historicaloptiondata-SPXW-2018.csv", 2, "2018-01-02", "SPXW180131C01200000", "bid"),
        ("thetadata-trades.csv", 2, "2024-06-14 09:55:03.122", "SPY240621C00500000", "price"),
    ],
)
def test_a_real_option_file_gives_the_cell_of_its_price(name, line, when, symbol, heading):
    facts = read_path(DATA.parent / "layouts" / name).on_line(line)
    assert (when, symbol, cell(f"layouts/{name}", line, heading)) in [each[:3] for each in facts]


def test_a_real_zero_row_is_no_value():
    assert read_path(DATA.parent / "daily/XNDX.csv").on_line(2) == []


def test_a_series_whose_name_is_no_ticker_takes_the_flag():
    read = read_path(DATA.parent / "daily/expected-nyusda.csv", symbol="NYUSDA")
    assert read.on_line(2) == [("2005-01-03", "NYUSDA", "close", 1000)]


def test_real_bond_terms_are_in_dollars_and_no_treasury_is_a_senior_corporate():
    path = DATA.parent / "bonds/bond_symbology.xlsx"
    sheet, read = pl.read_excel(path), read_path(path)
    terms = {field: value for _, _, field, value in read.on_line(2)}
    assert (terms["par_outstanding"], terms["seniority"]) == (sheet["amt_out"][0] * 1e6, "senior")
    treasury = sheet["class"].index_of("Govt") + 2
    assert ("seniority", "government") in [fact[2:] for fact in read.on_line(treasury)]


def test_real_bond_prices_are_mids_without_accrued():
    path = DATA.parent / "bonds/bond_market_prices_eod.xlsx"
    row = pl.read_excel(path).row(0, named=True)
    price, to_maturity = read_path(path).on_line(2)
    mid = pytest.approx((row["bidPrice"] + row["askPrice"]) / 2)
    assert (price, to_maturity[2]) == (("2024-05-03", row["isin"], "price", mid), "yield")


def test_a_real_holdings_file_gives_terms_and_says_what_it_lacks():
    read = read_path(DATA.parent / "bonds/LQD_holdings.csv")
    terms = {field: value for _, _, field, value in read.on_line(3)}
    assert terms["coupon"] == cell("bonds/LQD_holdings.csv", 3, "Coupon (%)")
    assert terms.keys() == {"coupon", "issuer", "maturity", "currency", "country"}
    assert "also need frequency, par_outstanding, seniority, features, a rating" in read.warnings


def test_crsps_facts_give_its_own_returns():
    path = DATA.parent / "layouts/crsp-wrds.csv.gz"
    facts = {fact[:3]: fact[3] for fact in read_path(path).facts}
    with gzip.open(path, "rt") as file:
        rows = sorted(csv.DictReader(file), key=lambda row: (row["PERMNO"], row["date"]))
    steps = [pair for pair in pairwise(rows) if pair[0]["PERMNO"] == pair[1]["PERMNO"]]
    assert len(steps) > 7000
    for before, row in steps:
        today = row["date"], row["TICKER"]
        paid = sum(facts.get((*today, kind), 0) for kind in ("dividend", "special_dividend"))
        value = (facts[*today, "close"] + paid) * facts.get((*today, "split"), 1)
        gain = value / facts[before["date"], before["TICKER"], "close"] - 1
        assert gain == pytest.approx(float(row["RET"]), abs=1e-6)
