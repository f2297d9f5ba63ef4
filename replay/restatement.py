"""Recalculates the days that changed facts can reach, and finds those that come out differently."""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from typing import NamedTuple

from domain.events import DayEvent
from domain.index import History, fold
from replay.calculator import ONE_DAY, Calculator


class Touch(NamedTuple):
    """Facts of one table and symbol changed on some days from `first` to `last`."""

    table: str
    symbol: str
    first: date
    last: date


class Period(NamedTuple):
    first: date
    last: date


class RestatedDay(NamedTuple):
    day: date
    before: list[DayEvent]
    after: list[DayEvent]


def reach(history: History, calculator: Calculator, touches: Iterable[Touch]) -> list[Period]:
    """The calculated days on which the rules may read a changed fact, in order."""
    start, end = history.definition.start, history.last_day
    if end is None:
        return []
    rules = calculator.rules_on(start)
    periods = []
    for touch in touches:
        if touch.first <= end and (days := rules.look_back(touch.table, touch.symbol)) is not None:
            # Generous in calendar days: no run of closures has been longer than a week.
            last = touch.last + timedelta(days=days * 3 // 2 + 10)
            if last >= start:
                periods.append(Period(max(touch.first, start), min(last, end)))
    return sorted(periods)


def restate(
    history: History, calculator: Calculator, periods: Iterable[Period]
) -> Iterator[RestatedDay]:
    """The days whose events differ from those in force.

    Each period is recalculated from the state before it, and past its end for as long as the
    portfolio differs from the recorded one.
    """
    end = history.last_day
    done = date.min
    for first, last in periods:
        if end is None or last <= done:
            continue
        day = max(first, done + ONE_DAY)
        recorded = history.portfolio_before(day)
        portfolio = recorded.copy()
        in_force = history.days(day, end)
        upcoming = next(in_force, None)
        while day <= end and (day <= last or portfolio != recorded):
            before: list[DayEvent] = []
            if upcoming and upcoming[0].day == day:
                before, upcoming = upcoming, next(in_force, None)
                fold(recorded, before)
            after = calculator.calculate(portfolio, day) if calculator.is_open(day) else []
            if after != before:
                yield RestatedDay(day, before, after)
            done = day
            day += ONE_DAY
