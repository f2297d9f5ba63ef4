import json

import pytest
from pytest import approx

from ledger import LedgerError
from tests.desk import without
from tests.domain.families import test_buywrite as monthly
from tests.domain.families import test_outcomes as outcomes
from tests.domain.families import test_weekly as weekly
from tests.domain.families.test_equities import EX, FIRST, LATER, closes, stocks
from tests.test_stored_ledgers import unpack


@pytest.mark.parametrize(
    ("a", "b", "action", "flags"),
    [
        (120, 50, None, ()),
        (120.1, 45, None, ("jump",)),
        (79.9, 55, None, ("jump",)),
        (111, 55, None, ("jump",)),
        (50, 50, "A,split,2", ()),
        (100, 50, "A,split,1.1", ("jump",)),
        (70, 50, "A,special_dividend,30", ()),
        (100, 50, "A,special_dividend,5", ("implausible",)),
        (75, 55, "A,dividend,25", ()),
        (60, 50, "A,spin_off,1,,K", ()),
    ],
)
def test_a_jump_is_measured_after_the_days_actions(desk, a, b, action, flags):
    stocks(desk, closes(A=[100, a], B=[50, b], K=[None, 40]), *filter(None, [action]))
    assert desk.level(EX).flags == flags


def test_a_flag_shows_wherever_the_level_does(desk, cli):
    desk.load(daily=closes(A=[100, 135], B=[50, 45]))
    desk.create("X", "basket", start=FIRST, settings={"weights": "A:0.2,B:0.8"})
    assert desk.run(dry_run=True)[0].flagged_days == {"jump": 1}
    assert "-1.00%  1 jump" in cli("run").stdout
    for read in ("levels X", "holdings X", "replay X", "status"):
        assert "jump" in cli(*read.split()).stdout
        assert "jump" in cli(*read.split(), "--format=csv").stdout.splitlines()[-1]
        assert '"jump"' in cli(*read.split(), "--format=json").stdout
    assert "jump: A moved +35.0%, from 100.00 to 135.00" in cli("explain", "X").stdout
    day, level, published, estimated = desk.level(EX)
    assert (str(day), level, published, estimated) == (EX, approx(990), 990, False)


def test_a_correction_clears_the_flag_of_the_next_day_too(desk):
    before = stocks(desk, closes(A=[100, 1000, 100], B=[50, 50, 50]))
    assert before.flagged_days == {"jump": 2}
    desk.correct("A", EX, {"close": 100}, reason="a digit too many")
    assert [each.flags for each in desk.levels("X")] == [(), (), ()]
    assert desk.known(desk.revision - 1).levels("X", LATER)[0].flags == ("jump",)
    assert desk.verify().ok


@pytest.mark.parametrize(
    ("quote", "flags"),
    [
        ("0,5", ()),
        ("0,60", ("implausible",)),
        ("0,260", ("bad_quote", "implausible")),
        ("140,160", ("implausible",)),
    ],
)
def test_a_junk_quote_is_flagged_once_it_matters(desk, quote, flags):
    monthly.roll(desk, quotes=monthly.QUOTES.replace("14,16", quote))
    assert desk.level("2024-03-14").flags == flags


def test_a_mid_far_below_intrinsic_value_is_flagged(desk):
    monthly.roll(desk, daily=monthly.DAILY.replace("5005", "5070"))
    assert desk.level("2024-03-14").flags == ("bad_quote",)


def test_an_old_reference_is_stale_and_a_far_strike_unusual(desk):
    quotes = without(monthly.QUOTES, "C05050000", "C05075000")
    trades = monthly.TRADES.replace("10:59:59", "10:44:59").replace("C05050000", "C05150000")
    monthly.roll(desk, quotes=quotes, trades=trades)
    assert desk.level("2024-03-15").flags[:2] == ("stale", "unusual_terms")


def test_an_old_review_price_is_stale(desk):
    trades = without(weekly.TRADES, "09:30:00").replace("SPY,90", "SPY,102")
    desk.load(daily=weekly.DAILY, quotes=weekly.QUOTES, trades=trades)
    desk.calculate("nybw", "2024-03-13", averages="2,4")
    assert desk.level("2024-03-15").flags == ("stale",)


def test_a_wild_tick_flags_only_its_own_instants(desk):
    stocks(desk, closes(A=[100, 100], B=[50, 50]))
    desk.load(trades=f"{EX} 10:00:00,A,130\n{EX} 11:00:00,A,100")
    series = desk.intraday_levels("X", every="30m")
    assert [each.time.time for each in series if each.flags] == ["10:00:00", "10:30:00"]
    assert desk.holdings("X", f"{EX} 10:30").flags == ("jump",)


def test_a_long_series_is_written_in_parts_that_make_one_file(desk, cli):
    stocks(desk, closes(A=[100, 100, 100], B=[50, 50, 50]))
    desk.load(trades=f"{EX} 10:00:00,A,101\n{LATER} 15:59:59,A,102")
    rows = json.loads(cli("levels", "X", "--every=1s", "--format=json").stdout)
    assert len(rows) == 2 * (8.5 * 3600 + 1)
    assert [row["time"] for row in rows if row["level"] == 101] == [f"{LATER} 15:59:59"]
    assert cli("levels", "X", "--every=1s", "--format=csv").stdout.count("\n") == len(rows) + 1


def test_an_old_ledger_gets_its_flags_with_no_restatement(desk):
    unpack("every-family", desk)
    assert "stand_in" in desk.levels("NYUSDA", "2023-01-31")[0].flags


def test_run_summarises_warnings_that_repeat(desk, cli):
    stocks(desk, closes(A=[100], B=[50]), announced=f"{FIRST},X,A,0.9\n{FIRST},X,B,0.1")
    desk.load(daily=closes(A=[100, 100, 100]))
    (warning,) = cli("run").stderr.splitlines()
    assert "close of B" in warning and warning.endswith("There is 1 more like it.")


def test_a_currency_variant_starts_from_its_base_date(desk):
    daily = closes(A=[100, 100], B=[50, 50], EURUSD=[1.25, 1.0]) + "\n2020-01-02,EURUSD,1.5"
    stocks(desk, daily, base_date="2020-01-02")
    assert [each.level for each in desk.levels("X", currency="EUR")] == approx([120, 150])


def test_a_rate_too_small_to_invert_is_refused(desk):
    stocks(desk, closes(A=[100, 100], B=[50, 50], EURUSD=[1.25, 1.0]))
    with pytest.raises(LedgerError, match="close='1e-320' is too small"):
        desk.correct("EURUSD", EX, {"close": 1e-320}, reason="junk")


def test_one_member_with_ten_times_its_shares_is_implausible(desk):
    shares = {FIRST: (10, 10, 10), EX: (11, 10, 100)}
    rows = (f"{d},X,{s},,{n}" for d in shares for s, n in zip("ABC", shares[d], strict=True))
    stocks(desk, closes(A=[1, 1], B=[1, 1], C=[1, 1]), announced="\n".join(rows))
    assert [each.symbol for each in desk.explain("X").flags] == ["C"]


def test_a_bond_that_leaps_is_implausible(desk):
    outcomes.outcome(
        desk, "exenha", prices=f"{outcomes.START},A,100,1,1\n{outcomes.NEXT},A,100,10,1"
    )
    assert desk.level(outcomes.NEXT).flags == ("implausible",)


@pytest.mark.parametrize(
    ("ratio", "flags"), [(0.5, ()), (5, ("implausible",)), (0.05, ("implausible",))]
)
def test_a_spin_off_must_be_worth_about_what_its_parent_lost(desk, ratio, flags):
    announced, action = f"{FIRST},X,A,0.1\n{FIRST},X,B,0.9", f"A,spin_off,{ratio},,K"
    stocks(desk, closes(A=[100, 76], B=[50, 50], K=[None, 40]), action, announced=announced)
    assert set(desk.level(EX).flags) - {"jump"} == set(flags)


def test_a_change_of_currency_is_implausible(desk):
    stocks(desk, closes(A=[100, 100], B=[50, 50], EURUSD=[1.1, 1.1]), securities=f"{EX},A,EUR")
    assert desk.level(EX).flags == ("implausible",)


def test_a_settlement_value_far_from_both_closes_is_implausible(desk):
    monthly.roll(desk, daily=monthly.DAILY.replace("5010", "5510"))
    assert desk.level("2024-03-15").flags == ("implausible",)


def test_the_demo_has_only_the_flags_that_its_rules_call_for(demo):
    flagged = {each.name: set(each.flagged_days) for each in demo.status if each.flagged_days}
    assert flagged == {"NYUSDA": {"stand_in"}, "EXPROT": {"unusual_terms"}}
