import pytest
from pytest import approx

from ledger import LedgerError
from tests.desk import without
from tests.domain.families import test_buywrite as monthly
from tests.domain.families import test_weekly as weekly
from tests.domain.families.test_equities import EX, FIRST, LATER, closes


@pytest.fixture
def pair(desk):
    desk.load(daily=closes(A=[100, 104, 106], B=[50, 50, 50]))
    for name in "XY":
        desk.calculate("basket", FIRST, name, weights="A:0.5,B:0.5")
    return desk


def both(desk, day=EX):
    return [(desk.level(day, name).published, desk.level(day, name).flags) for name in "XY"]


def test_a_value_for_one_index_leaves_the_market_and_the_others(pair):
    audit = pair.correct("A", EX, {"close": 102}, only=["x"], reason="evaluated")
    assert both(pair) == [(101, ("judgement",)), (102, ())]
    assert both(pair, LATER) == [(103, ()), (103, ())]
    assert pair.prices("A", EX, EX)[0].values["close"] == 104
    (told,) = pair.explain("X", EX).judgements
    assert (told.value, told.market, told.reason) == ("102", "104", "evaluated")
    assert pair.audit(audit.revision).data()["facts"] == audit.data()["facts"] and pair.verify().ok
    pair.revert(audit.revision, reason="the close stands")
    assert both(pair) == [(102, ()), (102, ())] and pair.verify().ok


def test_a_level_stands_through_later_corrections_and_a_revert_lifts_both(pair):
    first = pair.correct("A", EX, {"close": 102}, except_=["X"], reason="below the threshold")
    assert both(pair) == [(102, ("judgement",)), (101, ())]
    second = pair.correct("A", EX, {"close": 100}, reason="again")
    assert both(pair) == [(102, ("judgement",)), (100, ())] and pair.verify().ok
    for audit in (second, first):
        pair.revert(audit.revision, reason="no")
    assert both(pair) == [(102, ()), (102, ())]


def test_an_index_can_go_without_a_fact(pair):
    pair.correct("B", EX, {"special_dividend": 0.5}, except_=["X"], reason="announced too late")
    assert both(pair) == [(102, ("judgement",)), (round(102 / 0.995, 2), ())]
    pair.correct("A", EX, remove=["close"], only=["X"], reason="not a real trade")
    assert both(pair)[0] == (100, ("carried", "judgement")) and pair.verify().ok


def test_an_evaluated_quote_lets_a_stopped_index_go_on(desk):
    assert monthly.roll(desk, quotes=without(monthly.QUOTES, "2024-03-14")).stopped
    desk.correct(monthly.OLD, "2024-03-14", {"bid": 15, "ask": 15}, only=["X"], reason="evaluated")
    assert desk.run()[0].level == approx(monthly.friday())
    assert desk.level("2024-03-14").flags == ("judgement",) and desk.verify().ok


def test_a_trade_can_be_left_out_for_one_index(desk):
    monthly.roll(desk)
    desk.correct(monthly.NEW, "2024-03-15 11:30", remove=["trade"], only=["X"], reason="off market")
    assert desk.level("2024-03-15").level == approx(monthly.friday(vwap=84, vwav=5040))


def test_the_agent_chooses_the_call(desk):
    desk.load(daily=weekly.DAILY, quotes=weekly.QUOTES, trades=weekly.TRADES)
    desk.calculate("nybw", "2024-03-13", level=1000, averages="2,4")
    desk.correct("SPY", "2024-03-15", {"strike": 100}, only=["X"], reason="illiquid")
    assert desk.level("2024-03-15").level == approx(weekly.friday(premium=3.3, mid=3.5))
    with pytest.raises(LedgerError, match="could no longer be calculated"):
        desk.correct("SPY", "2024-03-15", {"strike": 101}, only=["X"], reason="not listed")
    with pytest.raises(LedgerError, match="writes no call on 2024-03-14"):
        desk.correct("SPY", "2024-03-14", {"strike": 100}, only=["X"], reason="illiquid")


@pytest.mark.parametrize(
    ("values", "scope", "why"),
    [
        ({"strike": 100}, {}, "--only"),
        ({"strike": 100}, {"only": ["X"]}, "no strike"),
        ({"close": 100}, {"only": ["Z"]}, "Unknown index"),
        ({"close": 100}, {"only": ["X"], "except_": ["Y"]}, "not both"),
    ],
)
def test_a_judgement_that_cannot_hold_is_refused(pair, values, scope, why):
    with pytest.raises(LedgerError, match=why):
        pair.correct("A", EX, values, reason="why", **scope)


def test_a_judgement_that_changes_nothing_writes_nothing(pair):
    assert pair.correct("A", EX, {"close": 104}, only=["X"], reason="as it is").revision is None
    pair.correct("A", EX, {"close": 102}, only=["X"], reason="evaluated")
    pair.correct("A", EX, {"close": 100}, except_=["X"], reason="X has its own")
    assert both(pair) == [(101, ("judgement",)), (100, ())]


def test_going_without_the_last_close_shortens_that_index_alone(pair):
    pair.correct("A", LATER, remove=["close"], only=["X"], reason="not a real trade")
    assert [str(each.through) for each in pair.status()] == [EX, LATER]


def test_a_freed_name_is_free_of_its_judgements(pair):
    pair.correct("A", EX, {"close": 102}, only=["X"], reason="evaluated")
    pair.retire("X", FIRST, reason="a mistake")
    pair.calculate("basket", FIRST, weights="A:0.5,B:0.5")
    assert both(pair) == [(102, ())] * 2 and pair.verify().ok


def test_no_revert_brings_an_earlier_indexs_judgement_to_its_namesake(pair):
    judged = pair.correct("A", EX, {"close": 102}, except_=["X"], reason="evaluated")
    lifted = pair.revert(judged.revision, reason="no")
    pair.retire("X", FIRST, reason="a mistake")
    pair.calculate("basket", FIRST, weights="A:0.5,B:0.5")
    pair.revert(lifted.revision, reason="yes")
    assert both(pair) == [(101, ())] * 2 and pair.verify().ok


def test_a_name_that_a_revert_frees_is_free_of_its_judgements(pair):
    back = pair.revert(pair.retire("X", FIRST, reason="a mistake").revision, reason="no")
    pair.correct("A", EX, {"close": 102}, only=["X"], reason="evaluated")
    pair.revert(back.revision, reason="yes")
    pair.calculate("basket", FIRST, weights="A:0.5,B:0.5")
    assert both(pair) == [(102, ())] * 2 and pair.verify().ok
