"""The portfolio at a moment, from the events in force."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

from domain.errors import LedgerError, NotFoundError
from domain.events import DayClosed, DayEvent
from domain.index import History, fold
from domain.portfolio import Portfolio
from domain.times import Moment
from replay.calculator import calendar_on

# Longer than any run of days on which the exchange has been closed.
_LONGEST_CLOSURE = timedelta(days=30)


@dataclass(frozen=True)
class Valuation:
    at: Moment
    portfolio: Portfolio
    level: float
    estimated: bool
    priced_at: dict[str, Moment]


def closing_day(history: History, day: date | None) -> list[DayEvent]:
    """The events of `day`, or of the last close before it if the exchange was shut that day."""
    definition, last = history.definition, history.last_day
    if last is None:
        raise NotFoundError(f"{definition.name} has no levels yet. Calculate them with `run`.")
    day = day or last
    if day < definition.start:
        raise NotFoundError(f"{definition.name} starts on {definition.start}, after {day}.")
    if day > last and calendar_on(definition, day).after(last) <= day:
        raise NotFoundError(
            f"{definition.name} is calculated through {last}, not {day}. `status` says what it "
            "needs to go further."
        )
    exact = next(history.days(day, day), None)
    return exact or list(history.days(day - _LONGEST_CLOSURE, day))[-1]


def at_close(portfolio: Portfolio, events: list[DayEvent]) -> Valuation:
    """Moves `portfolio` through one day."""
    close = events[-1]
    assert isinstance(close, DayClosed)
    fold(portfolio, events)
    bell = Moment(close.day, close.time)
    carried = {symbol: Moment(day) for symbol, day in close.carried.items()}
    estimated = any(event.estimated for event in events)
    priced_at = dict.fromkeys(close.marks, bell) | carried
    return Valuation(Moment(close.day), portfolio.copy(), close.level, estimated, priced_at)


def valuation(history: History, at: Moment | None) -> Valuation:
    if at and at.time:
        raise LedgerError("Holdings are known at each close. Give a date, such as 2024-03-15.")
    events = closing_day(history, at.day if at else None)
    return at_close(history.portfolio_before(events[0].day), events)


def closes(history: History, first: date, last: date) -> Iterator[Valuation]:
    portfolio = history.portfolio_before(first)
    return (at_close(portfolio, events) for events in history.days(first, last))
