"""Corrections and reverts, against the rulebook's arithmetic."""

import re
from datetime import UTC, date, datetime

import pytest
from pytest import approx

from domain.market.calendar import NYSE
from domain.market.instruments import Option
from ledger import LedgerError
from tests.domain.families.test_buywrite import NEW, OLD, TRADES, friday, roll
from tests.domain.families.test_equities import closes, stocks

pytestmark = pytest.mark.both_stores

NOON = "2024-03-15 12:00:00"
OTHER = "NDX240419C05075000"


def last_level(desk):
    return desk.levels("X")[-1].level


@pytest.mark.sqlite_only
@pytest.mark.parametrize(
    ("symbol", "at", "change", "expected"),
    [
        ("NDX", "2024-03-15", {"values": {"soq": 4980}}, friday(soq=4980)),
        ("NDX", "2024-03-15", {"values": {"dividend": 3}}, friday(dividend=3)),
        (NEW, "2024-03-15", {"values": {"ask": 65}}, friday(mid=62)),
        (NEW, "2024-03-15", {"values": {"vwap": 70}}, friday(vwap=70)),
        (NEW, "2024-03-15 13:29:59", {"values": {"price": 88}}, friday(vwap=86)),
        (NEW, "2024-03-15 13:29:59", {"values": {"condition": "A"}}, friday(vwap=80, vwav=5020)),
        (NEW, "2024-03-15 11:30:00", {"remove": ["trade"]}, friday(vwap=84, vwav=5040)),
        (NEW, NOON, {"values": {"price": 91, "size": 4}}, friday(vwap=87, vwav=5027.5)),
        ("NDX", "2024-03-15 12:30:00", {"values": {"price": 5020}}, friday(vwav=5020)),
    ],
)
def test_any_fact_can_be_changed_added_or_withdrawn_and_then_reverted(
    desk, symbol, at, change, expected
):
    roll(desk)
    events = [each.event for each in desk.events("X")]
    audit = desk.correct(symbol, at, **change, reason="why")
    assert (audit.revision, last_level(desk)) == (4, approx(expected, rel=1e-13))
    assert desk.audit(4) == audit
    assert [each.event for each in desk.known(3).events("X")] == events
    desk.revert(4, reason="why not")
    assert [e.event for e in desk.events("X") if e.type != "HistoryRestated"] == events
    assert desk.verify().ok


def test_a_correction_can_change_the_strike_and_the_audit_says_so(desk):
    roll(desk, trades=f"{TRADES}{NOON},{OTHER},70,1,I")
    audit = desk.correct("NDX", "2024-03-15 10:59:59", {"price": 5051}, reason="bad tick")
    assert last_level(desk) == approx(friday(vwap=70, vwav=5020, mid=50), rel=1e-13)
    assert audit.indices[0].decisions == [
        "On 2024-03-15, the option written changed from NDX 2024-04-19 5050 call to "
        "NDX 2024-04-19 5075 call."
    ]


def test_one_revision_restates_every_index_that_the_fact_touches(desk):
    roll(desk)
    desk.calculate("bxn-2007", "2024-03-13", name="Y")
    desk.calculate("bxn", "2024-03-15", name="LATER")
    audit = desk.correct("NDX", "2024-03-14", {"close": 5015}, reason="why")
    assert [each.name for each in audit.indices] == ["X", "Y"] and desk.revision == audit.revision
    (day,) = audit.indices[0].days
    assert day.new_level == approx(100 * 5000 / 4975) and day.bp == approx(10 / 4990 * 10_000)
    assert day.published == (100.3, 100.5)


@pytest.mark.sqlite_only
@pytest.mark.soak
def test_a_close_on_an_ordinary_day_supersedes_one_day_of_twenty_years(desk):
    daily, quotes, dividends = [], [], []
    for n, day in enumerate(NYSE.days(date(2004, 1, 2), date(2023, 12, 29))):
        call = Option("NDX", NYSE.monthly_expiry_after(day), "call", 5100).symbol
        daily += [f"{day},NDX,{5000 + n % 50},,5000,5000,5000", f"{day},{call},,,,,40"]
        quotes.append(f"{day},{call},30,{32 + n % 7}")
        dividends += [f"{day},NDX,dividend,1"] * (day.weekday() == 0)
    desk.load(daily="\n".join(daily), quotes="\n".join(quotes), actions="\n".join(dividends))
    assert desk.calculate("bxn", "2004-01-02").days == len(quotes)
    before = len(desk.events("X", superseded=True))
    desk.correct("NDX", "2005-06-08", {"close": 4321}, reason="why")
    events = desk.events("X", superseded=True)
    assert [e.type for e in events if e.revision == 4] == ["HistoryRestated", "DayClosed"]
    assert [str(each.day) for each in events if each.superseded_by] == ["2005-06-08"]
    assert len(events) == before + 2


def test_a_dry_run_prints_the_real_impact_and_writes_nothing(desk, cli):
    roll(desk)
    head = desk.status().head
    words = ("correct", "NDX", "--at", "2024-03-14", "--set", "dividend=2", "--reason", "late")
    preview = cli(*words, "--dry-run").stdout.splitlines()
    assert desk.verify().head == head
    real = cli(*words).stdout.splitlines()
    assert preview[:-1] == real[:-1] and "2 days restated" in "".join(real)
    assert (preview[-1], real[-1]) == ("Nothing was written.", "Recorded as revision 4.")


@pytest.mark.parametrize(
    ("symbol", "at", "change", "message"),
    [
        ("NDX", "2024-03-14", {"remove": ["close"]}, "X could no longer be calculated. No close"),
        (OLD, "2024-03-14", {"values": {"bid": 17}}, "X could no longer be calculated"),
        ("NDX", "2024-03-14", {"values": {"split": 2}}, "has no rule for a split"),
        ("NDX", "2024-03-14", {"values": {"split": 0}}, "must be above zero"),
        ("NDX", "2024-03-14", {"values": {"close": "5,005"}}, "is ambiguous"),
        ("NDX", "2024-03-14", {"values": {"close": "inf"}}, "not a number"),
        ("NDX", "2024-03-14", {"values": {"clsoe": 1}}, "Did you mean 'close'"),
        ("NDZ", "2024-03-14", {"values": {"close": 1}}, "Did you mean 'NDX'"),
        ("NDX", "2024-03-16", {"values": {"close": 1}}, "closed on 2024-03-16"),
        ("NDX", NOON, {"values": {"close": 1}}, "belongs to a day"),
        ("NDX", "2024-03-14", {"remove": ["dividend"]}, "no dividend at 2024-03-14"),
        (NEW, NOON, {"values": {"bid": 1}}, "give its bid and ask"),
        (NEW, "2024-03-15 11:30:00", {"values": {"size": 1e308}}, "too large"),
        ("NDX", "2024-03-14", {}, "Say what to correct"),
    ],
)
def test_a_correction_that_cannot_be_right_is_refused(desk, symbol, at, change, message):
    roll(desk)
    with pytest.raises(LedgerError, match=message):
        desk.correct(symbol, at, **change, reason="why")
    assert desk.revision == 3


def test_a_correction_needs_a_reason_and_one_that_changes_nothing_makes_no_revision(desk):
    roll(desk)
    with pytest.raises(LedgerError, match="--reason"):
        desk.correct("NDX", "2024-03-14", {"close": 1}, reason=" ")
    assert desk.correct("NDX", "2024-03-14", {"close": 5005}, reason="same").revision is None


def test_one_of_several_trades_at_an_instant_must_be_chosen(desk):
    roll(desk, trades=f"{TRADES}{NOON},{NEW},83,1,I\n{NOON},{NEW},99,4,I")
    with pytest.raises(LedgerError, match=r"--trade N.*2: price 99"):
        desk.correct(NEW, NOON, {"price": 83}, reason="why")
    desk.correct(NEW, NOON, {"price": 83}, trade=2, reason="why")
    assert desk.event("OptionWritten", "2024-03-15").price == 83


def test_a_revert_never_discards_a_later_correction(desk):
    roll(desk)
    for close in (5006, 5007):
        desk.correct("NDX", "2024-03-14", {"close": close}, reason="why")
    for revision, message in ((4, "revision 5 has changed"), (3, "is a `run`"), (9, "no revision")):
        with pytest.raises(LedgerError, match=message):
            desk.revert(revision, reason="why")
    desk.revert(5, reason="why"), desk.revert(4, reason="why")
    assert desk.prices("NDX", "2024-03-14").rows()[0]["source"] == "daily.csv:3"
    with pytest.raises(LedgerError, match="already undone"):
        desk.revert(4, reason="why")


def test_a_changed_quote_reaches_as_far_as_a_substitute_may_look_back(desk):
    """The April call is quoted once, three weeks before the roll that has to estimate it."""
    days = list(NYSE.days(date(2024, 2, 20), date(2024, 3, 15)))
    quotes = "\n".join(f"{day},{OLD},99,101" for day in days[:-1])
    desk.load(
        daily="\n".join(f"{d},NDX,5000" for d in days), quotes=f"{quotes}\n{days[0]},{NEW},5,7"
    )
    desk.calculate("bxn", days[0], pricing="estimate", max_stale_days=30)
    audit = desk.correct(NEW, days[0], {"ask": 9}, reason="why")
    assert [day.date for day in audit.indices[0].days] == [days[-1]] and desk.verify().ok


def test_a_never_quoted_contract_is_recorded_with_a_warning(desk):
    roll(desk)
    audit = desk.correct("NDX240419C05500000", "2024-03-15", {"vwap": 80}, reason="a typo")
    assert "Check the symbol" in audit.notes()[0]


def test_repeating_a_command_whose_answer_was_lost_does_no_harm(desk):
    roll(desk, trades=f"{TRADES}{NOON},{NEW},83,1,I\n{NOON},{NEW},99,4,I")
    commands = [
        lambda: desk.correct(NEW, NOON, {"price": 90, "size": 1}, add=True, reason="late"),
        lambda: desk.correct(NEW, NOON, remove=["trade"], trade=1, reason="busted"),
        lambda: desk.correct("NDX", "2024-03-14", {"dividend": 1}, reason="late"),
        lambda: desk.amend("X", "2024-03-14", {"coverage": 0.5}, reason="new rules"),
    ]
    assert [(each().revision, each().revision) for each in commands] == [
        (n, None) for n in range(4, 8)
    ]


def test_an_index_is_refused_on_anything_but_an_announcement(desk):
    stocks(desk, closes(A=[100, 100], B=[50, 50]))
    with pytest.raises(LedgerError, match="--only X"):
        desk.correct("A", "2024-03-12", {"close": 101, "index": "X"}, reason="why")


def test_a_datetime_at_midnight_is_its_day(desk):
    stocks(desk, closes(A=[100, 110], B=[50, 50]))
    for midnight in (datetime(2024, 3, 12), datetime(2024, 3, 12, tzinfo=UTC)):
        assert desk.holdings("X", midnight).level == desk.levels("X", end=midnight)[-1].level == 105


def test_the_time_that_an_audit_prints_can_be_pasted_back(desk, cli):
    stocks(desk, closes(A=[100, 110], B=[50, 50]))
    (time,) = re.findall("Recorded (.*) by", cli("audit", 2).stdout)
    assert cli("status", "--known-at", time).stdout.startswith("Revision 2,")
