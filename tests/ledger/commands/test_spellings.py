"""Any spelling of a security finds the one that the ledger has."""

import gzip
from datetime import date
from pathlib import Path

import pytest

from domain.market.calendar import NYSE
from domain.market.instruments import canonical_symbol
from ledger import LedgerError
from tests.desk import Desk, sql

RELEASED = Path(__file__).parents[2] / "fixtures/format-1-spellings.db.gz"


def closes(desk, symbol):
    return [row["close"] for row in desk.prices(symbol).rows()]


@pytest.fixture
def released(tmp_path):
    """Stored by the first release: XY-B at 100 and 110, XY.B at 50 and 40, AB/C at 10 and 12,
    and .NDX at 5000 and 5100, with a call under the root NDX."""
    (tmp_path / "ledger.db").write_bytes(gzip.decompress(RELEASED.read_bytes()))
    with Desk(tmp_path) as desk:
        yield desk


@pytest.mark.parametrize(
    ("written", "symbol"),
    [
        (".ABC240419C100", "ABC240419C00100000"),
        ("-abc240419p97.5", "ABC240419P00097500"),
        (".BRK/B240420C400", "BRK.B240419C00400000"),
        ("US060505C123", "US060505C123"),
        ("@MY-A", "@MY-A"),
    ],
)
def test_a_short_option_is_its_occ_symbol_and_an_isin_is_no_option(written, symbol):
    assert canonical_symbol(written) == symbol


@pytest.mark.parametrize("mark", ["^", "_", "$", ".", "I:"])
def test_an_index_is_one_under_any_mark(desk, mark):
    desk.load(daily=f"2024-03-11,{mark}SPX,5000", trades=f"2024-03-11 10:00:00,{mark}SPX,4990")
    desk.load(daily="2024-03-12,SPX,5100")
    desk.calculate("basket", "2024-03-11", weights=f"{mark}spx:1")
    assert desk.level("2024-03-12").level == pytest.approx(102)
    assert closes(desk, f"{mark}SPX") == [5000, 5100]
    assert desk.prices("SPX", kind="trades").rows()[0]["price"] == 4990


def test_a_class_is_one_in_files_settings_and_corrections(desk):
    imported = desk.load(
        daily="2024-03-11,XY-B,100\n2024-03-12,XY/B,98", actions="2024-03-12,XY.B,dividend,2"
    )
    assert "XY.B as XY-B" in " ".join(imported.notes())
    desk.calculate("basket", "2024-03-11", weights="xy.b:1", returns="total")
    assert desk.level("2024-03-12").level == pytest.approx(100)
    desk.correct("XY/B", "2024-03-12", {"close": 49}, reason="halved")
    assert desk.level("2024-03-12").level == pytest.approx(50)
    assert desk.amend("X", "2024-03-11", {"weights": "XY/B:1"}, reason="same").revision is None


def test_an_index_created_before_its_data_sets_the_spelling(desk):
    desk.create("X", "basket", start="2024-03-11", level=100, settings={"weights": "XY/B:1"})
    desk.load(daily="2024-03-11,XY.B,100\n2024-03-12,XY-B,105")
    desk.run()
    assert desk.level("2024-03-12").level == pytest.approx(105)


def test_the_symbols_that_holders_receive_are_respelled_too(desk, tmp_path):
    desk.load(daily="2024-03-11,KID-A,10\n2024-03-11,NEW-A,10")
    (path := tmp_path / "a.csv").write_text(
        "date,symbol,type,value,new_symbol\n2024-03-12,P,spin_off,0.5,KID.A\n"
        "2024-03-13,P,rename,,NEW/A\n2024-03-14,KID-A,rename,,KID.A\n"
    )
    assert desk.import_(path)[0].recorded == 2
    stored = str(desk.prices("P").rows())
    assert "KID-A" in stored and "NEW-A" in stored


def test_a_correction_names_the_symbol_received_in_any_spelling(desk):
    desk.load(daily="2024-03-11,P,10\n2024-03-11,NEW-A,10")
    desk.correct("P", "2024-03-12", {"rename": "new.a"}, reason="renamed")
    assert "NEW-A" in str(desk.prices("P").rows())


def test_two_spellings_with_two_closes_on_a_day_are_refused(desk):
    with pytest.raises(LedgerError, match="Two different values"):
        desk.load(daily="2024-03-11,XY-B,100\n2024-03-11,XY.B,50")


def test_names_of_indices_in_weights_keep_their_spelling(desk):
    imported = desk.load(weights="2024-03-11,X,@MY-A,0.5\n2024-03-11,X,@MY.A,0.5")
    assert imported[0].report.symbols == ["@MY-A", "@MY.A"]


def test_a_released_ledger_verifies_and_takes_other_spellings(released):
    assert released.verify().ok
    released.load(
        daily="2024-03-13,XY-B,120\n2024-03-13,XY.B,30\n2024-03-13,AB.C,14\n2024-03-13,^NDX,5200",
        quotes="2024-03-13,.NDX240315C5000,199,201",
    )
    released.run()
    assert released.level("2024-03-13", "BOTH").level == pytest.approx(60 + 15 + 35)
    assert released.level("2024-03-13", "CALLS").level == pytest.approx(100 * 5000 / 4950)
    assert released.verify().ok


def test_a_preset_finds_a_marked_underlying_and_its_plain_root(released):
    released.calculate("bxn", "2024-03-11")
    assert released.level("2024-03-12").level == pytest.approx(100 * 4990 / 4950)


def test_two_that_are_stored_apart_stay_apart_with_a_warning(released):
    assert (closes(released, "XY-B"), closes(released, "XY.B")) == ([100, 110], [50, 40])
    for report in (released.prices("XY-B"), released.load(daily="2024-03-13,XY.B,30")):
        assert "stored apart" in " ".join(report.notes())
    with pytest.raises(LedgerError, match=r"may be XY-B or XY\.B"):
        released.load(daily="2024-03-13,XY/B,30")


def test_a_spelling_is_found_among_many_daily_imports_and_only_from_its_own_revision(desk):
    days = list(NYSE.days(date(2024, 1, 2), date(2024, 2, 9)))
    for day in days:
        late = f"\n{day},XY-B,23" if day == days[14] else ""
        desk.load(daily=f"{day},AAA,10{late}")
    desk.load(daily=f"{days[-1]},XY.B,24")
    assert closes(desk, "XY/B") == [23, 24]
    with pytest.raises(LedgerError, match=r"XY\.B"):
        desk.known(14).prices("XY.B")
    desk.close()
    sql(f"{desk.path}.projections", "UPDATE notes SET text = replace(text, 'XY-B', 'ZZ')")
    assert closes(desk, "XY/B") == [23, 24]


def test_a_securitys_name_is_no_spelling_of_a_symbol(desk):
    (desk.folder / "names.csv").write_text("date,symbol,name\n2024-03-11,A,BF B\n2024-03-11,C,BF/B")
    desk.import_(desk.folder / "names.csv")
    desk.load(
        daily="2024-03-11,BF B,100\n2024-03-12,BF B,100", actions="2024-03-12,BF/B,dividend,1"
    )
    assert desk.calculate("basket", "2024-03-11", weights="BF.B:1", returns="gross").level == 101


def test_a_root_with_no_prices_of_its_own_says_so(desk):
    desk.load(quotes="2024-03-11,SPXW240621C05000000,1,2")
    with pytest.raises(LedgerError, match="only options"):
        desk.prices("SPXW")


@pytest.mark.parametrize("written", ["SPY US Equity", "GE240419C100", "SPY 17MAY24 520 C"])
def test_prices_finds_a_symbol_as_its_file_wrote_it(desk, written):
    desk.load(quotes=f"2024-03-12,{written},1,2")
    assert len(desk.prices(written)) == 1
