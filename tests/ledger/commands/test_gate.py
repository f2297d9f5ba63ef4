"""A cell means the same, and is refused alike, whichever command it comes in by."""

import csv
import io
import shutil
import subprocess
import sys
from tempfile import mkdtemp

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from ledger import LedgerError
from ledger.feeds.cells.numbers import _cast
from ledger.feeds.gate.numbers import read_number
from ledger.store.market.records import facts_in
from ledger.store.market.tables import TABLES
from tests.desk import Desk

FIRST, DAY, NOON = "2024-03-11", "2024-03-12", "2024-03-12 12:00:00"
CALL = "A240419C00100000"
REFUSED = "refused"


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    with Desk(tmp_path_factory.mktemp("gate")) as desk:
        desk.load(daily=f"{FIRST},A,100\n{FIRST},BRK-B,10\n{DAY},A,100")
        desk.calculate("basket", FIRST, weights="A:1")
    return desk.path


@pytest.fixture
def through(template, tmp_path):
    """Gives what a door makes of some cells, on a ledger of its own."""

    def call(door, *cells):
        with Desk(mkdtemp(dir=tmp_path)) as desk:
            shutil.copy(template, desk.path)
            try:
                return door(desk, *cells)
            except LedgerError:
                return REFUSED

    return call


def text_of(*rows):
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(rows)
    return text.getvalue()


def saved(desk, *rows):
    (path := desk.folder / "cells.csv").write_text(text_of(*rows))
    return path


def recorded(desk):
    """The facts of the last revision."""

    def read(view):
        partitions = (each for table in TABLES.values() for each in view.facts.partitions(table))
        return [e for p in partitions for e in facts_in(p, view.facts.rows_with_revision(p))]

    facts = [e for e in desk._connection.read(read) if e.source.revision == desk.revision]
    return {(each.symbol, name): value for each in facts for name, value in each.values.items()}


def the_trade(desk):
    (trade,) = [(symbol, v) for (symbol, name), v in recorded(desk).items() if name == "price"]
    return trade


def by_import(desk, symbol, figure):
    desk.import_(saved(desk, ("time", "symbol", "price"), (NOON, symbol, figure)))
    return the_trade(desk)


def by_correct(desk, symbol, figure):
    desk.correct(symbol, NOON, {"price": figure}, add=True, reason="why")
    return the_trade(desk)


def by_live(desk, symbol, figure):
    warnings, feed = [], text_of(("time", "symbol", "price"), (NOON, symbol, figure))
    list(desk.live("X", ticks=[feed], every="1h", warn=warnings.append))
    return REFUSED if "Line 2 is skipped" in "".join(warnings) else the_trade(desk)


def by_holdings(desk, symbol, figure):
    """The index starts after the last close, so that the rules do not judge the holdings yet."""
    file = saved(desk, ("symbol", "quantity"), (symbol, figure))
    desk.create("Y", "basket", start="2024-03-13", level=100, holdings=file)
    (held,) = desk.events("Y")[0].event.holdings.positions
    return held.symbol, held.quantity


def by_compare(desk, symbol, figure):
    rows = ("date", "symbol", "close"), (FIRST, symbol, 100), (DAY, symbol, figure)
    return symbol, desk.compare("X", saved(desk, *rows))[-1].reference


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        *(
            (cell, 1250.5)
            for cell in ("1,250.5", "$1 250.50", "1.2505e3", "\uff11\uff12\uff15\uff10.5")
        ),
        ("1.250", 1.25),
        *(
            (cell, REFUSED)
            for cell in ("1,250", "1_0", "1e31", "1e-400", "inf", "\u0661\u0662", "5%")
        ),
    ],
)
def test_a_cell_is_one_number_at_every_door(through, cell, number):
    for door in (by_import, by_correct, by_live, by_holdings, by_compare):
        assert through(door, "A", cell) == (REFUSED if number == REFUSED else ("A", number)), door


@pytest.mark.parametrize(
    ("cell", "symbol"),
    [
        *((cell, "BRK-B") for cell in ("brk.b", "BRK/B US Equity")),
        *((cell, "SPX") for cell in ("I:SPX", "'\uff33\uff30\uff38")),
        ("A 19APR24 100 C", CALL),
        *((cell, REFUSED) for cell in ("N/A", "A,B", "A240419C1X", "A240231C00100000", "A" * 65)),
    ],
)
def test_a_cell_is_one_symbol_at_every_door(through, cell, symbol):
    for door in (by_import, by_correct, by_live, by_holdings):
        assert through(door, cell, "5") == (REFUSED if symbol == REFUSED else (symbol, 5)), door


@pytest.mark.parametrize("cells", [("@X", "5"), ("^@X", "5"), ("A", "0"), ("A", "(5)"), ("A", "-")])
def test_an_index_has_no_trade_and_a_trade_has_a_price_above_zero(through, cells):
    assert [through(door, *cells) for door in (by_import, by_correct, by_live)] == [REFUSED] * 3


def row_by_import(desk, row):
    desk.import_(saved(desk, ("date", *row), (DAY, *row.values())), reason="why")
    return recorded(desk)


def row_by_correct(desk, row):
    fields = dict(row)
    symbol = fields.pop("symbol", None) or fields.pop("id")
    if kind := fields.pop("type", None):
        fields[kind] = fields.pop("new_symbol" if kind == "rename" else "value", "")
    desk.correct(symbol, DAY, fields, add=True, reason="why")
    return recorded(desk)


BOND = {"id": "US060505C123", "coupon": "4.5%", "maturity": "15 Mar 2110"}
TERMS = {"coupon": 4.5, "maturity": "2110-03-15"}


@pytest.mark.parametrize(
    ("row", "facts"),
    [
        ({"close": "800,5"}, {"close": 800.5}),
        ({"soq": "0"}, REFUSED),
        ({"type": "split", "value": "3:2"}, {"split": 1.5}),
        ({"type": "split", "value": "3:0"}, REFUSED),
        ({"type": "stock_dividend", "value": "1:20"}, REFUSED),
        ({"type": "dividend", "value": "-1"}, REFUSED),
        (
            {"type": "dividend", "value": "1", "currency": "GBp"},
            {"dividend": 1, "dividend_currency": "GBX"},
        ),
        ({"type": "dividend", "value": "1", "currency": "EURO"}, REFUSED),
        ({"type": "rename", "new_symbol": "brk.b"}, {"rename": "BRK-B"}),
        *(({"type": "rename", "new_symbol": new}, REFUSED) for new in ("@X", "B", "C?", "null")),
        *(
            ({"type": kind, "value": "1", "new_symbol": new}, REFUSED)
            for kind in ("merger", "spin_off")
            for new in ("@X", "B", "")
        ),
        ({"type": "spin_off", "value": "1", "new_symbol": "K US Equity"}, {"spin_off:K": 1}),
        ({"type": "merger", "value": "0.00"}, {"merger": 0}),
        ({"type": "rights", "value": "1"}, REFUSED),
        ({"type": "rights", "value": "1", "price": "5", "currency": "EUR"}, REFUSED),
        ({"type": "split", "value": "2", "option_symbol": "K"}, REFUSED),
        ({"withholding": "15%"}, {"withholding": 0.15}),
        ({"withholding": "15"}, REFUSED),
        ({"name": " B   Inc "}, {"security_name": "B Inc"}),
        ({"index": "y", "weight": "100%"}, {"weight": 1}),
        ({"index": "Y?", "weight": "1"}, REFUSED),
        ({"symbol": "@X", "index": "Y", "shares": "2"}, {"shares": 2}),
        (BOND | {"frequency": "Semi-annual"}, TERMS | {"frequency": 2}),
        (BOND | {"country": "U.S."}, TERMS | {"country": "US"}),
        (BOND | {"frequency": "5"}, REFUSED),
        (BOND | {"currency": "DOLLAR"}, REFUSED),
        (BOND | {"maturity": "1955-03-15"}, REFUSED),
    ],
    ids=str,
)
def test_a_row_and_a_correction_state_the_same_facts(through, row, facts):
    row = row if "id" in row else {"symbol": "B"} | row
    symbol = row.get("id") or row["symbol"]
    expected = facts if facts == REFUSED else {(symbol, name): v for name, v in facts.items()}
    assert through(row_by_import, row) == through(row_by_correct, row) == expected


@settings(max_examples=50, deadline=None)
@given(st.lists(st.text("019.,e-+ _nai", max_size=7), min_size=20), st.sampled_from(".,"))
def test_a_column_is_cast_as_each_of_its_cells_is_read(texts, mark):
    values, unread = _cast(pl.Series(texts), mark, "")
    for text, value, is_left in zip(texts, values, unread, strict=True):
        if text and not is_left:
            assert read_number(text, mark=mark, doubted="") == value


@pytest.mark.parametrize(
    ("symbol", "at", "fields", "warning"),
    [
        ("A", DAY, {"close": 1000}, "jumped and came back"),
        ("A", DAY, {"split": 2}, "did not move by the ratio"),
        ("A", DAY, {"special_dividend": 30}, "over a quarter"),
        ("A", "2024-03-13", {"dividend": 1}, "as when an ex-date is moved"),
        ("A", FIRST, {"special_dividend": 1}, "an index applies both"),
        ("Q", DAY, {"dividend": 1}, "actions but no prices"),
        ("A", DAY, {"close": "€101"}, "written in €, read in USD"),
        ("SAP.DE", DAY, {"close": 5}, "listed abroad"),
        ("Q", DAY, {"close": 0}, "zero, and not no value"),
        ("Q.", DAY, {"close": 5}, "ends in a point"),
        ("Q", "2024-03-16", {"close": 5}, "closed on 2024-03-16"),
        (CALL, DAY, {"bid": 2, "ask": 1}, "stored but not used"),
        (CALL, DAY, {"bid": 1, "ask": 2, "underlying_price": 200}, "far from the close"),
        ("A", DAY, {"index": "BASKT", "weight": 1}, "If you meant BASKET"),
        ("B1", DAY, {"coupon": 0.045}, "Coupons are in percent"),
    ],
)
def test_a_correction_is_warned_of_as_an_import_is(desk, symbol, at, fields, warning):
    desk.load(daily=f"{FIRST},A,100\n{DAY},A,100\n2024-03-13,A,100")
    desk.correct("A", FIRST, {"dividend": 1}, reason="late")
    desk.create("BASKET", "basket", start=FIRST)
    remarks = desk.correct(symbol, at, fields, add=True, dry_run=True).remarks
    assert [each for each in remarks if warning in each], remarks


def test_a_judgement_is_warned_of_and_an_earlier_correction_is_not_again(desk):
    desk.load(daily="\n".join(f"2024-03-{day},A,100" for day in range(11, 16)))
    desk.calculate("basket", FIRST, weights="A:1")
    (warning,) = desk.correct("A", DAY, {"close": 1000}, only=["X"], dry_run=True).remarks
    assert "jumped and came back" in warning
    desk.correct("A", DAY, {"close": 1000}, reason="why")
    assert not desk.correct("A", "2024-03-15", {"close": 101}, reason="why").remarks


def test_half_an_action_cannot_be_left_behind(desk):
    desk.load(daily=f"{FIRST},A,100", actions=f"{DAY},A,merger,2,,B")
    with pytest.raises(LedgerError, match="needs its new symbol"):
        desk.correct("A", DAY, remove=["new_symbol"], reason="why")
    assert len(desk.correct("A", DAY, remove=["merger"], reason="why").facts) == 2


@pytest.mark.parametrize("first", ["close", "trade", "holdings"])
def test_a_spelling_that_comes_before_the_data_is_the_ledgers(desk, first):
    held = saved(desk, ("symbol", "weight"), ("BRK.B", 1)) if first == "holdings" else None
    desk.create("X", "basket", start=FIRST, level=100, holdings=held)
    if not held:
        at, fields = (DAY, {"close": 104}) if first == "close" else (NOON, {"price": 104})
        desk.correct("BRK.B", at, fields, only=["X"], add=True, reason="evaluated")
        desk.load(weights=f"{FIRST},X,BRK-B,1")
    desk.load(daily=f"{FIRST},BRK-B,100\n{DAY},BRK-B,110")
    assert desk.run("X")[0].level == approx(104 if first == "close" else 110)
    assert desk.holdings("X", DAY).positions[0].symbol == "BRK.B"


@pytest.mark.parametrize(
    "text",
    [
        "symbol;quantity\nA;1.250\nB;800,5",
        'Holdings\n\nTicker,Name,Shares\nA US Equity,A Inc,"1,250"\nB,B Inc,800.5\nTotal,,2050.5',
    ],
)
def test_holdings_are_read_as_any_file_is(desk, text):
    desk.load(daily=f"{FIRST},A,100\n{FIRST},B,50\n{DAY},A,110\n{DAY},B,50")
    (file := desk.folder / "held.csv").write_text(text)
    desk.create("X", "basket", start=FIRST, level=100, holdings=file)
    assert desk.run("X")[0].level == approx(
        100 * (1250 * 110 + 800.5 * 50) / (1250 * 100 + 800.5 * 50)
    )


def test_one_security_under_two_spellings_is_not_two_members(desk):
    desk.load(daily=f"{FIRST},BRK.B,100")
    desk.calculate("basket", FIRST, weights="BRK.B:1")
    file = saved(desk, ("symbol", "shares"), ("BRK.B", 1), ("BRK-B", 2))
    with pytest.raises(LedgerError, match=r"BRK\.B twice"):
        desk.create("Y", "basket", start=FIRST, level=100, holdings=file)
    with pytest.raises(LedgerError, match=r"BRK\.B twice"):
        desk.compare("X", file)
    with pytest.raises(LedgerError, match="given twice"):
        desk.correct("BRK.B", DAY, {"index": "X", "weight": 1, "weight:BRK-B": 0}, reason="why")


def test_live_leaves_out_a_weekends_ticks(desk):
    desk.load(daily="2024-03-14,A,100")
    desk.calculate("basket", "2024-03-14", weights="A:1")
    warnings, feed = [], "time,symbol,price\n2024-03-15 10:00:00,A,1\n2024-03-16 10:00:00,A,2"
    list(desk.live("X", ticks=[feed], every="1h", warn=warnings.append))
    assert [each.values["price"] for each in desk.prices("A", kind="trades")] == [1]
    assert "weekend" in "".join(warnings)


def test_correct_live_and_create_load_without_the_file_library():
    modules = ", ".join(f"ledger.commands.{name}" for name in ("correct", "live", "create"))
    code = f"import sys, {modules}; print('polars' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def test_live_warns_once_of_a_currency_sign(desk):
    desk.load(daily="2024-03-14,A,100")
    desk.calculate("basket", "2024-03-14", weights="A:1")
    warnings = []
    feed = "time,symbol,price\n2024-03-15 10:00:00,A,€101\n2024-03-15 10:00:01,A,€102"
    list(desk.live("X", ticks=[feed], every="1h", warn=warnings.append))
    assert [each.values["price"] for each in desk.prices("A", kind="trades")] == [101, 102]
    assert sum("€ is passed over" in each for each in warnings) == 1
