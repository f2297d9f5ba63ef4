"""Figures that a vendor has adjusted are stored as they were traded and paid."""

from datetime import date

import numpy as np
import pytest

from ledger import LedgerError
from tests.ledger.feeds.reading import stored

YAHOO = "Date,Close,Adj Close,Dividends,Stock Splits\n"
AUTO_ADJUSTED = "Date,Close,Volume,Dividends,Stock Splits\n"
BARS = "Date,Close,Volume\n2024-03-11,100,1\n2024-03-12,101,1\n"
SPLIT = "Date,Stock Splits\n2024-03-12,4:1\n"


@pytest.fixture
def take(desk, files):
    def call(*texts, **flags):
        paths = [files.write(text, f"{at}{len(text)}.csv") for at, text in enumerate(texts)]
        return desk.import_(*paths, symbol="A", **flags)

    return call


def float32(value):
    return float(np.float32(value))


def test_yahoos_split_is_undone_in_closes_and_dividends(desk, take):
    take(YAHOO + "2024-03-08,100,99,0,0\n2024-03-11,100,99,0.25,0\n2024-03-12,101,101,0,4\n")
    assert (stored(desk, "A"), stored(desk, "A", "dividend")) == ([400, 400, 101], [1])
    desk.calculate("basket", "2024-03-11", weights="A:1")
    assert desk.level("2024-03-12").level == pytest.approx(101)


@pytest.mark.parametrize("ratio", [7, 3, 1.5, 0.1])
def test_a_download_after_a_split_repeats_the_stored_facts(desk, take, ratio):
    def download(by):
        days = [("2024-03-08", 645.57, 0), ("2024-03-11", 647.35, 3.29)]
        rows = (f"{day},{float32(close / by)},1,{paid / by:.6f},0\n" for day, close, paid in days)
        return YAHOO + "".join(rows)

    take(download(1))
    again = take(download(ratio) + f"2024-03-12,{650 / ratio},1,0,{ratio}\n")
    assert (again[0].unchanged, again.audit) == (2, None)
    assert stored(desk, "A")[:2] == pytest.approx([645.57, 647.35], rel=1e-7)


def test_closes_dividends_and_splits_in_three_files_go_together(desk, take):
    take(BARS.replace("Volume", "Adj Close"), SPLIT, "Date,Dividends\n2024-03-11,0.205\n")
    assert (stored(desk, "A"), stored(desk, "A", "dividend")) == ([400, 101], [0.82])


def test_closes_that_show_the_split_are_left_as_they_are(desk, take):
    take(YAHOO + "2024-03-11,400,100,0,0\n2024-03-12,101,101,0,4\n")
    assert stored(desk, "A") == [400, 101]


def test_a_split_that_stored_closes_hold_already_is_refused(desk, take):
    closes = BARS.replace("Volume", "Adj Close")
    take(closes)
    with pytest.raises(LedgerError, match="would count twice"):
        take(SPLIT)
    take(closes, SPLIT, reason="as traded")
    assert stored(desk, "A") == [400, 101]


def test_a_correction_that_adds_such_a_split_is_warned_of_and_its_advice_works(desk, take):
    closes = BARS.replace("Volume", "Adj Close")
    take(closes)
    warning, _ = desk.correct("A", "2024-03-12", {"split": 4}, reason="late").remarks
    assert "would count twice" in warning and "again after this" in warning
    take(closes, reason="as traded")
    assert stored(desk, "A") == [400, 101]


def test_dividends_that_the_closes_hold_count_once(desk, take):
    # As traded: 200, 196 after a dividend of 4, then 99 after a split and a dividend of 1.
    last = 1 - 1 / 98
    take(
        f"{AUTO_ADJUSTED}2024-03-11,{100 * 0.98 * last},1,0,0\n2024-03-12,{98 * last},1,2,0\n"
        "2024-03-13,99,1,1,2\n"
    )
    assert (stored(desk, "A"), stored(desk, "A", "dividend")) == ([200, 196, 99], [4, 1])


@pytest.mark.parametrize(
    ("adjusted", "first"), [(None, 100), ("none", 100), ("splits", 400), ("all", 408)]
)
def test_the_flag_settles_what_the_header_does_not_show(desk, take, adjusted, first):
    actions = "date,symbol,type,value\n2024-03-12,A,split,4\n2024-03-12,A,dividend,2\n"
    take(BARS, actions, adjusted=adjusted)
    assert stored(desk, "A") == [first, 101]


@pytest.mark.parametrize(
    "columns", ["Ex-Dividend,Split Ratio", "divCash,splitFactor", "dividend,split_coefficient"]
)
def test_vendors_that_give_figures_as_traded_keep_them(desk, take, columns):
    take(f"Date,Close,Adj Close,{columns}\n2024-03-11,105,9,0.5,1\n2024-03-12,100,9,0,1.05\n")
    found = [stored(desk, "A", field) for field in ("close", "dividend", "split")]
    assert found == [[105, 100], [0.5], [1.05]]


def test_an_unknown_adjustment_is_refused(take):
    with pytest.raises(LedgerError, match="--adjusted"):
        take(BARS, adjusted="some")


CLOSES = "Date,Close,Adj Close\n2024-03-08,100,1\n2024-03-11,100,1\n2024-03-12,101,1\n"
PAID = "Date,Dividends\n2024-03-11,0.25\n"


@pytest.mark.parametrize("heading", ["Dividends", "Capital Gains"])
def test_dividends_imported_after_the_split_are_stored_as_paid(desk, take, heading):
    take(CLOSES, SPLIT)
    assert "stored as paid: A 4 for 1" in " ".join(take(PAID.replace("Dividends", heading)).notes())
    assert stored(desk, "A", heading[:-1].lower().replace(" ", "_")) == [1]


@pytest.mark.parametrize("first", [(PAID,), (PAID, CLOSES)])
def test_a_split_that_stored_dividends_hold_is_refused_until_they_come_again(desk, take, first):
    take(*first)
    for later in ((SPLIT,), (SPLIT, CLOSES)):
        with pytest.raises(LedgerError, match=rf"dividends of A .* Import .*0{len(PAID)}\.csv"):
            take(*later, reason="why")
    take(PAID, CLOSES, SPLIT, reason="as traded")
    assert (stored(desk, "A"), stored(desk, "A", "dividend")) == ([400, 400, 101], [1])


def test_dividends_downloaded_before_the_split_can_be_said_to_be(desk, take):
    take(PAID)
    take(PAID, SPLIT, adjusted="none")
    assert stored(desk, "A", "dividend") == [0.25]


def test_dividends_that_came_with_closes_from_before_the_split_do_not_hold_it(desk, take):
    take(PAID, CLOSES.replace("2024-03-12,101,1\n", ""))
    take(SPLIT)
    assert stored(desk, "A", "dividend") == [0.25]


def test_dividends_imported_before_the_day_of_the_split_do_not_hold_it(desk, take):
    take(PAID)
    take(SPLIT.replace("2024-03-12", f"{date.today().year + 2}-03-12"))
    assert stored(desk, "A", "dividend") == [0.25]


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (CLOSES, {"adjusted": "all"}),
        ("Date,Close,divCash\n2024-03-11,100,0\n", {"adjusted": "splits"}),
        ("date,symbol,dividend\n2024-03-11,A,1\n", {"adjusted": "splits"}),
        ("date,symbol,type,value\n2024-03-11,A,dividend,1\n", {"adjusted": "all"}),
    ],
)
def test_a_flag_that_the_files_contradict_is_refused(desk, files, text, flags):
    with pytest.raises(LedgerError, match=f"^--{next(iter(flags))} "):
        desk.import_(files.write(text, "A.csv"), **flags)
    assert not desk.path.exists()
