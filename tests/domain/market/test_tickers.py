"""A and B swap tickers on the 12th. A is C from the next year, and B leaves as it becomes D."""

from datetime import date

import pytest
from pytest import approx

from domain.market.tickers import Succession, Tickers
from tests.domain.families.test_equities import EX, FIRST, LATER, closes

BEFORE, SWAP, NEXT_YEAR = date(2024, 3, 11), date(2024, 3, 12), date(2025, 1, 2)
SUCCESSIONS = [
    Succession(SWAP, "rename", "A", "B"),
    Succession(SWAP, "rename", "B", "A"),
    Succession(SWAP, "spin_off", "Z", "K"),
    Succession(NEXT_YEAR, "rename", "A", "C"),
    Succession(NEXT_YEAR, "rename", "B", "D"),
    Succession(NEXT_YEAR, "delisting", "B"),
]
TICKERS = Tickers(lambda year: [each for each in SUCCESSIONS if each.day.year == year])


def test_one_days_renames_happen_together():
    assert TICKERS.on(SWAP, "ABZ", BEFORE) == {"A": "B", "B": "A", "Z": "Z"}
    assert TICKERS.on(SWAP, "AB", SWAP) == {"A": "A", "B": "B"}


def test_a_security_that_leaves_under_its_old_ticker_has_no_new_one():
    assert TICKERS.on(NEXT_YEAR, "ABZ", BEFORE) == {"B": "C", "Z": "Z"}


def test_backwards_retraces_forwards():
    assert list(TICKERS.forwards("B", BEFORE, NEXT_YEAR)) == ["B", "A", "C"]
    assert list(TICKERS.backwards("C", BEFORE, NEXT_YEAR)) == ["C", "A", "B"]
    assert list(TICKERS.backwards("C", SWAP, NEXT_YEAR)) == ["C", "A"]


def test_fixed_weights_lose_what_the_holdings_lose(desk):
    later = "2024-03-28,B,55\n2024-03-28,K,1\n2024-04-01,B,66\n2024-04-01,K,1"
    actions = f"{EX},A,rename,,,K\n{EX},A,delisting"
    desk.load(daily=f"{closes(A=[100], B=[50, 50])}\n{later}", actions=actions)
    settings = {"weights": "A:0.5,B:0.5", "pricing": "estimate", "max_stale_days": 20}
    assert desk.calculate("basket", FIRST, **settings).level == approx(100 * 66 / 50)


EURO = closes(EURUSD=[1.1] * 3)


@pytest.mark.parametrize("first", ["A", "Y"])
def test_a_currency_follows_its_security_along_a_chain_of_renames(desk, first):
    daily = closes(**{first: [100]}, B=[50, 100, 100], C=[None, 50, 50])
    actions = f"{EX},{first},rename,,,B\n{EX},B,rename,,,C"
    desk.load(daily=f"{daily}\n{EURO}", actions=actions, securities=f"2024-01-01,{first},EUR")
    desk.calculate("basket", FIRST, weights=f"{first}:0.5,B:0.5")
    assert [(each.level, each.flags) for each in desk.levels("X")] == [(approx(100), ())] * 3
    assert {e.symbol: e.currency for e in desk.holdings("X").positions} == {"B": "EUR", "C": None}


@pytest.mark.parametrize("given_up", ["rename,,,Z", "delisting"])
@pytest.mark.parametrize(("own_row", "level"), [("", 100), (f"{LATER},A,EUR", 110)])
def test_a_ticker_that_is_taken_again_leaves_its_currency_behind(desk, given_up, own_row, level):
    daily = closes(A=[100, None, 50], B=[50, 50])
    actions = f"{EX},A,{given_up}\n{LATER},B,rename,,,A"
    desk.load(daily=f"{daily}\n{EURO}", actions=actions, securities=f"2024-01-01,A,EUR\n{own_row}")
    assert desk.calculate("basket", FIRST, weights="B:1").level == approx(level)


def test_the_opening_holdings_show_the_rate_under_a_new_ticker(desk):
    daily = closes(A=[100], Z=[None, 100])
    desk.load(daily=f"{daily}\n{EURO}", actions=f"{EX},A,rename,,,Z", securities=f"{FIRST},A,EUR")
    desk.calculate("basket", FIRST, weights="A:1")
    (held,) = desk.holdings("X", FIRST, opening=True).positions
    assert (held.symbol, held.currency, held.rate) == ("Z", "EUR", 1.1)


# With no rate for the day before, the parent's close stands until the bell.
@pytest.mark.parametrize(("rate_before", "level"), [(0.01, 81 + 20), (None, 100)])
def test_a_child_in_a_new_currency_is_converted_during_its_first_day(desk, rate_before, level):
    desk.load(
        daily=closes(A=[100, 80], K=[None, 2000], JPYUSD=[rate_before, 0.01]),
        actions=f"{EX},A,spin_off,1,,K",
        securities=f"{FIRST},K,JPY",
        trades=f"{EX} 10:00:00,A,81,1\n{EX} 10:00:00,K,2000,1",
    )
    assert desk.calculate("basket", FIRST, weights="A:1").level == approx(100)
    held = desk.holdings("X", f"{EX} 11:00")
    assert held.level == approx(level)
    assert held.positions[-1].rate == rate_before
