"""A and B swap tickers on the 12th. A is C from the next year, and B leaves as it becomes D."""

from datetime import date

from pytest import approx

from domain.market.tickers import Succession, Tickers
from tests.domain.families.test_equities import EX, FIRST, closes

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
