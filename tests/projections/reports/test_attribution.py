"""Expected contributions are worked by hand: shares x move / first level."""

import json
from math import fsum

import pytest
from pytest import approx

from domain.families.basket.events import DividendsReceived
from ledger import LedgerError
from tests.domain.families import test_buywrite as buywrite
from tests.domain.families import test_outcomes as outcomes
from tests.domain.families import test_weekly as weekly

MON, TUE, WED = "2024-03-11", "2024-03-12", "2024-03-13"


def closes(**series):
    days = (MON, TUE, WED)
    return "\n".join(
        f"{day},{symbol},{close}"
        for symbol, prices in series.items()
        for day, close in zip(days, prices, strict=False)
        if close
    )


def parts(desk, *span):
    return {each.source: each.contribution for each in desk.attribution("X", *span)}


def halves(desk, **settings):
    run = desk.calculate("basket", MON, weights="A:0.5,B:0.5", **settings)
    assert not run.stopped


def test_days_are_linked_by_the_growth_before_them(desk):
    desk.load(
        daily=closes(A=(50, 60, 66), B=(25, 20, 19)), weights=f"{TUE},X,A,0.25\n{TUE},X,B,0.75"
    )
    halves(desk)
    # Monday to Tuesday leaves 60 + 40. Then a quarter gains 10%, and the rest loses 5%.
    assert parts(desk) == approx({"A price": 0.10 + 0.025, "B price": -0.10 - 0.0375})
    assert desk.attribution("X").turnover == approx(0.60 - 0.25)
    assert parts(desk, TUE) == approx({"A price": 0.025, "B price": -0.0375})
    assert desk.attribution("X", TUE).turnover == 0


def test_a_later_day_weighs_by_the_level_that_it_starts_from(desk):
    desk.load(daily=closes(A=(50, 100, 100), B=(25, 25, 30)))
    halves(desk)
    assert parts(desk) == approx({"A price": 0.5, "B price": 0.1})
    assert parts(desk, TUE) == approx({"B price": 10 / 150})


@pytest.mark.parametrize(
    ("returns", "action", "expected"),
    [
        ("price", "dividend", {"A price": -0.01}),
        ("gross", "dividend", {"A price": -0.01, "A dividend": 0.02}),
        ("net", "dividend", {"A price": -0.01, "A dividend": 0.014}),
        # It buys 2/48 more of a share, and the whole holding then gains 1.
        ("total", "dividend", {"A price": -0.02 + 50 / 48 / 100, "A dividend": 0.02}),
        ("price", "special_dividend", {"A price": -0.02 + 1 / 98, "A dividend": 0.02}),
    ],
)
def test_a_dividend_is_apart_from_the_price_that_it_comes_out_of(desk, returns, action, expected):
    desk.load(daily=closes(A=(50, 49), B=(25, 25)), actions=f"{TUE},A,{action},2")
    halves(desk, returns=returns)
    assert parts(desk) == approx(expected) and desk.attribution("X").turnover == 0


@pytest.mark.parametrize("sold", [False, True])
def test_a_foreign_holding_moves_at_yesterdays_rate_and_the_rest_is_currency(desk, sold):
    desk.load(
        daily=closes(A=(4000, 4400), B=(25, 25), GBPUSD=(1.25, 1.5)),
        securities="2024-01-02,A,GBX",
        actions=f"{TUE},A,dividend,100",
        weights=f"{TUE},X,B,1" * sold,
    )
    halves(desk, returns="gross")
    # One share: 40 pounds to 44, and a dividend of one pound.
    assert parts(desk) == approx(
        {
            "A price": 4 * 1.25 / 100,
            "A currency": 44 * 0.25 / 100,
            "A dividend": 1.25 / 100,
            "cash currency": 0.25 / 100,
        }
    )


def test_actions_earn_nothing_and_a_holding_keeps_its_gains_through_them(desk):
    desk.load(
        daily=closes(A=(50, 55), NEW=(0, 0, 28), B=(25, 21, 21), CHILD=(0, 8, 9)),
        actions=f"{WED},A,rename,,,NEW\n{WED},NEW,split,2\n{TUE},B,spin_off,0.5,,CHILD",
    )
    halves(desk)
    assert parts(desk) == approx(
        {"NEW price": 0.06, "B price": -0.08, "B spin-off": 0.08, "CHILD price": 0.01}
    )


def test_a_buy_writes_premium_settlement_and_marks(desk):
    buywrite.roll(desk)
    old = 100 / (4995 - 20)
    uncovered = old * 5000 / 5010
    new = uncovered * buywrite.VWAV / (buywrite.VWAV - buywrite.VWAP)
    moves = old * (5010 - 4995) + uncovered * (buywrite.VWAV - 5010) + new * (4990 - buywrite.VWAV)
    assert parts(desk) == approx(
        {
            "NDX price": moves / 100,
            "NDX calls premium": new * buywrite.VWAP / 100,
            "NDX calls settlement": -old * 10 / 100,
            "NDX calls marks": (old * 20 - new * 60) / 100,
        }
    )


def test_a_weekly_roll_is_a_buy_back_and_a_premium(desk):
    weekly.week(desk)
    calls = (10 * 102 + 5 - 10 * 0.8) / 102
    assert parts(desk) == approx(
        {
            "SPY price": 10 * 3 / 1000,
            "SPY calls buy-back": -10 * 1.2 / 1000,
            "SPY calls premium": calls * 0.7 / 1000,
            "SPY calls marks": (10 * 0.5 - calls * 0.9) / 1000,
        }
    )


def test_turnover_is_in_weights_when_new_shares_move_the_divisor(desk):
    desk.load(
        daily=closes(A=(10, 10), B=(10, 10), C=(10, 10)),
        weights=f"{MON},X,A,,5\n{MON},X,B,,5\n{TUE},X,A,,30\n{TUE},X,C,,10",
    )
    desk.calculate("basket", MON)
    assert desk.attribution("X").turnover == approx((0.25 + 0.5 + 0.25) / 2)


def test_a_coupon_is_apart_from_the_bonds_dirty_price(desk):
    start, following = outcomes.START, outcomes.NEXT
    bond = "2024-01-01,A,6,2,2026-01-31,500000000,USD,US,senior,A"
    prices = f"{start},A,97,3,1\n{following},A,98,0,1"
    outcomes.outcome(desk, "exenha", bonds=bond, prices=prices)
    (face,) = (e.quantity for e in desk.holdings("X", start).positions if e.symbol == "A")
    assert parts(desk) == approx(
        {"bonds coupon": face * 0.03 / 100, "bonds price": face * -0.02 / 100}
    )
    # The month's reselection spends the coupon and sells nothing.
    assert desk.attribution("X").turnover == approx(0, abs=1e-12)


def test_what_the_events_do_not_account_for_is_refused_and_not_plugged(desk, monkeypatch):
    desk.load(daily=closes(A=(50, 49), B=(25, 25)), actions=f"{TUE},A,dividend,2")
    halves(desk, returns="net")
    monkeypatch.setattr(DividendsReceived, "cash_received", lambda event, before: {})
    with pytest.raises(LedgerError, match=f"events of X on {TUE} account for"):
        desk.attribution("X")


def test_the_command_gives_the_contracts_fields_and_says_where_it_cut_the_period(desk, cli):
    desk.load(daily=closes(A=(50, 55, 56), B=(25, 24, 24)))
    halves(desk)
    done = cli("attribution", "X", "--from=2024-01-01", "--to=2024-12-31", "--format=json")
    told = json.loads(done.stdout)
    assert (told["return"], told["turnover"], told["from"], told["to"]) == (
        approx(0.04),
        0,
        MON,
        WED,
    )
    assert [(e["source"], e["contribution"]) for e in told["contributions"]] == [
        ("A price", approx(0.06)),
        ("B price", approx(-0.02)),
    ]
    assert f"starts on {MON}" in done.stderr and f"calculated through {WED}" in done.stderr
    cli("attribution", "X", "--plot=chart.html")
    assert '"y":["A price","B price","return"]' in (desk.folder / "chart.html").read_text()


@pytest.mark.parametrize(
    ("span", "told"),
    [
        (("2024-04-01", None), f"calculated through {WED}"),
        ((None, "2024-03-01"), f"starts on {MON}"),
        ((WED, MON), "Swap them"),
        ((f"{TUE} 12:00", None), "dates alone"),
    ],
)
def test_a_period_that_the_index_does_not_have_is_refused(desk, span, told):
    desk.load(daily=closes(A=(50, 55, 56), B=(25, 24, 24)))
    halves(desk)
    with pytest.raises(LedgerError, match=told):
        desk.attribution("X", *span)


def test_the_sources_left_out_of_a_chart_are_summed(desk):
    names = [f"S{n}" for n in range(5)]
    desk.load(daily=closes(**{name: (20, 21 + n) for n, name in enumerate(names)}))
    desk.calculate("basket", MON, weights=",".join(f"{name}:0.2" for name in names))
    shown = dict(desk.attribution("X").largest(2))
    assert shown == approx({"S4 price": 0.05, "S3 price": 0.04, "3 smaller sources": 0.06})
    assert fsum(shown.values()) == approx(desk.attribution("X").total_return)


def test_an_explanation_lists_the_holdings_before_their_dividends(desk):
    desk.load(daily=closes(A=(50, 50), B=(25, 24)), actions=f"{TUE},B,dividend,1")
    halves(desk, returns="gross")
    assert [each.symbol for each in desk.explain("X").contributions] == ["A", "B", "B dividend"]
