"""A stored ledger under other code: a mended rule, a new closure, another machine's last digit."""

import dataclasses
import math
from datetime import date

import holidays
import pytest
from pytest import approx

import domain.families.buywrite as family
from domain.families.buywrite import rules
from domain.market import calendar
from domain.pricing import black_scholes
from domain.rules import registry
from ledger import LedgerError
from tests.domain.families.test_buywrite import (
    DAILY,
    NEW,
    OLD,
    QUOTES,
    THURSDAY,
    TRADES,
    friday,
    roll,
)

MONDAY = {"daily": f"{DAILY}2024-03-18,NDX,5000", "quotes": f"{QUOTES}2024-03-18,{NEW},49,51"}
AFTER_FRIDAY = (5000 - 50) / (4990 - 60)
# The mended rule leaves out the trade at 84.
LATE = TRADES.replace("84,3,I", "84,3,J")
MENDED = friday(vwap=80, vwav=5020)


@pytest.fixture
def mend(monkeypatch):
    def install():
        later = dataclasses.replace(family.FAMILY, version=family.FAMILY.version + 1)
        monkeypatch.setattr(family, "FAMILY", later)
        registry._loaded.cache_clear()
        monkeypatch.setattr(rules, "EXCLUDED_CONDITIONS", rules.EXCLUDED_CONDITIONS | {"J"})

    yield install
    registry._loaded.cache_clear()


@pytest.fixture
def close_on(monkeypatch):
    """As an upgrade of the library does."""
    listed = holidays.financial_holidays

    def forget():
        for cached in (
            calendar._listed_in,
            calendar._listed,
            calendar._open_days,
            calendar.calendar_of,
        ):
            cached.cache_clear()

    def install(day):
        def with_closure(market, years, categories):
            extra = {day} if day.year in years and "public" in categories else set()
            return {*listed(market, years=years, categories=categories), *extra}

        monkeypatch.setattr(holidays, "financial_holidays", with_closure)
        forget()

    yield install
    forget()


def last(desk):
    return desk.levels("X")[-1].level


def test_history_stands_under_a_mended_rule_until_it_is_recalculated(desk, cli, mend):
    roll(desk, trades=LATE, **MONDAY)
    before = desk.levels("X").records
    mend()
    assert desk.levels("X").records == before
    assert desk.status()[0].recalculate_from == date(2024, 3, 15)
    for told in (cli("status").stdout, cli("verify", expect=1).stderr):
        assert "X was calculated with other rules" in told and "differs from 2024-03-15" in told
        assert "`recalculate X`" in told and "damaged" not in told
    assert desk.recalculate(dry_run=True).indices[0].recalculated and desk.revision == 3

    audit = desk.recalculate("X", reason="an upgrade")
    assert audit == desk.audit(4) and audit.versions.rules["buywrite"] == family.FAMILY.version
    assert [day.new_level for day in audit.indices[0].days] == approx(
        [MENDED, MENDED * AFTER_FRIDAY]
    )
    cli("audit", 4, "--output", "notice.md")
    assert "change of the rules" in (desk.folder / "notice.md").read_text()
    assert desk.verify().ok and not desk.status()[0].code_change
    assert desk.recalculate(reason="again").revision is None

    desk.revert(4, reason="not yet agreed")
    assert desk.levels("X").records == before
    assert desk.status()[0].recalculate_from and not desk.verify().ok
    desk.revert(5, reason="agreed")
    assert last(desk) == approx(MENDED * AFTER_FRIDAY) and desk.verify().ok


def test_days_run_after_a_recalculation_follow_its_revert(desk, mend):
    roll(desk, trades=LATE)
    mend()
    desk.recalculate(reason="an upgrade")
    desk.load(**MONDAY)
    desk.run()
    desk.revert(4, reason="why")
    assert last(desk) == approx(friday() * AFTER_FRIDAY)


def test_a_recalculation_is_not_reverted_over_a_later_correction(desk, mend):
    roll(desk, trades=LATE)
    mend()
    desk.recalculate(reason="an upgrade")
    desk.correct("NDX", "2024-03-15", {"soq": 5020}, reason="why")
    with pytest.raises(LedgerError, match="restated since, in revision 5"):
        desk.revert(4, reason="why")


def test_days_on_which_the_rules_agree_verify_as_they_are(desk, cli, mend):
    roll(desk, trades=f"{TRADES}2024-03-15 12:00:00,{NEW},9,0,J")  # Left out for another reason.
    mend()
    assert "other rules" in desk.run().notes()[0]
    assert not cli("verify").stderr and not desk.status()[0].code_change
    assert desk.recalculate(reason="an upgrade").revision is None and not desk.run().notes()


def test_a_correction_never_carries_the_new_rule_in(desk, mend):
    roll(desk, trades=LATE)
    mend()
    audit = desk.correct("NDX", "2024-03-14", {"close": 5015}, reason="why")
    assert [str(day.date) for day in audit.indices[0].days] == ["2024-03-14"]
    assert last(desk) == approx(friday()) and "`recalculate X`" in audit.notes()[0]
    with pytest.raises(LedgerError, match=r"into 2024-03-15. Run `recalculate X` first"):
        desk.correct("NDX", "2024-03-15", {"soq": 5020}, reason="why")


def test_an_input_that_only_the_new_rule_needs_can_be_given_and_the_audit_says_so(desk, mend):
    roll(desk, trades=TRADES.replace(",I", ",J"), **MONDAY)
    mend()
    with pytest.raises(LedgerError, match="No vwap"):
        desk.recalculate(reason="an upgrade")
    audit = desk.correct(NEW, "2024-03-15 12:00:00", {"price": 80, "size": 1}, reason="late")
    assert audit.indices[0].recalculated and desk.audit(4) == audit
    assert last(desk) == approx(MENDED * AFTER_FRIDAY) and desk.verify().ok


@pytest.mark.parametrize("remedy", ["recalculate", "amend"])
def test_a_new_closure_is_named_as_the_cause(desk, cli, close_on, remedy):
    roll(desk, **MONDAY)
    close_on(date(2024, 3, 14))
    assert desk.status()[0].recalculate_from == date(2024, 3, 14)
    assert "another calendar of 2024" in cli("verify", expect=1).stderr
    desk.correct("NDX", "2024-03-18", {"close": 5001}, reason="why")
    assert desk.level("2024-03-14").level == approx(THURSDAY)
    words = ("X", "--from=2024-03-13", "--set=closed_days=2024-03-14") * (remedy == "amend")
    cli(remedy, *words, "--reason=a closure")
    assert [each.date.day for each in desk.levels("X")] == [13, 15, 18] and desk.verify().ok


def test_a_split_on_a_new_closure_moves_to_the_next_day(desk, close_on):
    closes = "2024-03-13,A,50\n2024-03-14,A,26\n2024-03-15,A,27\n2024-03-18,A,28"
    desk.load(daily=closes, actions="2024-03-14,A,split,2")
    desk.calculate("basket", "2024-03-13", weights="A:1")
    close_on(date(2024, 3, 14))
    desk.recalculate(reason="a closure")
    assert [e.day.day for e in desk.events("X") if e.type == "SplitApplied"] == [15]
    assert desk.holdings("X").level == desk.replay("X").level == approx(100 * 28 / 25)


def test_a_closure_on_an_expiry_moves_no_key_and_cuts_off_no_correction(desk, close_on):
    roll(desk, **MONDAY)
    close_on(date(2024, 4, 19))
    assert desk.load(quotes=MONDAY["quotes"]).revision is None
    desk.correct(NEW, "2024-03-18", {"bid": 39, "ask": 41}, reason="why")
    assert last(desk) == approx(friday() * 4960 / 4930) and desk.verify().ok
    close_on(date(2024, 3, 14))
    assert desk.correct(OLD, "2024-03-14", remove=["quote"], reason="it was closed").revision


def test_a_closure_of_over_a_month_leaves_the_close_before_it_standing(desk):
    desk.load(daily="2024-01-31,A,50\n2024-04-01,A,55")
    closed = list(calendar.NYSE.days(date(2024, 2, 1), date(2024, 3, 31)))
    desk.calculate("basket", "2024-01-31", weights="A:1", closed_days=closed)
    assert desk.holdings("X", "2024-03-28").level == 100
    assert desk.explain("X").previous_level == 100


def test_another_machines_last_digit_restates_nothing_and_a_revert_is_exact(desk, monkeypatch):
    days = list(calendar.NYSE.days(date(2024, 1, 26), date(2024, 3, 5)))
    desk.load(daily="\n".join(f"{d},A,{50 + n}\n{d},B,{80 - n / 2}" for n, d in enumerate(days)))
    with monkeypatch.context() as other:
        other.setattr(black_scholes, "erfc", lambda x: math.erfc(x) * (1 + 1e-15 * x + 4e-16))
        desk.calculate("nyusda", days[0], constituents="A,B")
    before = [each.event for each in desk.events("X")]
    audit = desk.correct("A", days[1], {"close": 52}, reason="why")
    assert [day.date for day in audit.indices[0].days] == [days[1]]
    desk.correct("A", days[2], {"close": 60}, reason="this one sets January's weights")
    desk.revert(5, reason="why not"), desk.revert(4, reason="why not")
    assert [e.event for e in desk.events("X") if e.type != "HistoryRestated"] == before
    assert desk.verify().ok and desk.recalculate(reason="why").revision is None
