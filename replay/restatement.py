"""Recalculates the days that changed facts can reach, and finds those that come out differently."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from domain.events import DayEvent, Event, HistoryRestated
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
    # Whether the business day before it is restated too.
    follows: bool = False


def reach(history: History, calculator: Calculator, touches: Iterable[Touch]) -> list[Period]:
    """The calculated days on which the rules may read a changed fact, in order."""
    start, end = history.definition.start, history.last_day
    if end is None:
        return []
    periods = []
    for touch in touches:
        if touch.first <= end and (days := calculator.look_back(touch.table, touch.symbol)) >= 0:
            # Generous in calendar days, to allow for weekends, holidays and closures.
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
    done, follows = date.min, False
    for first, last in periods:
        if end is None or last <= done:
            continue
        day = max(first, done + ONE_DAY)
        recorded = history.portfolio_before(day)
        portfolio = recorded.copy()
        in_force = history.days(day, end)
        upcoming = next(in_force, None)
        follows = follows and day == done + ONE_DAY
        while day <= end and (day <= last or portfolio != recorded):
            before: list[DayEvent] = []
            if upcoming and upcoming[0].day == day:
                before, upcoming = upcoming, next(in_force, None)
                fold(recorded, before)
            after = calculator.calculate(portfolio, day) if calculator.is_open(day) else []
            if after != before:
                yield RestatedDay(day, before, after, follows)
            if before or after:
                follows = after != before
            done = day
            day += ONE_DAY


def replacements(days: Sequence[RestatedDay], revision: int) -> list[Event]:
    """For each unbroken run of restated days: the event that supersedes it, then the new ones."""
    starts = [at for at, day in enumerate(days) if not (at and day.follows)]
    events: list[Event] = []
    for start, end in pairwise([*starts, len(days)]):
        run = days[start:end]
        events.append(HistoryRestated(first=run[0].day, last=run[-1].day, revision=revision))
        events += [event for day in run for event in day.after]
    return events


def recorded_restatement(before: History, after: History, span: Period) -> list[RestatedDay]:
    """What a `HistoryRestated` did, from the histories on either side of its revision."""
    old, new = ({day[0].day: day for day in each.days(*span)} for each in (before, after))
    return [RestatedDay(day, old.get(day, []), new.get(day, [])) for day in sorted({*old, *new})]
