"""An index's calculated days, as known at one revision."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property
from itertools import chain
from typing import NamedTuple, Protocol

from domain.events.day import DayEvent
from domain.events.lifecycle import Event, HistoryRestated, IndexDefined, IndexRetired, RulesAmended
from domain.index.definition import Definition
from domain.portfolio.positions import Portfolio


class Period(NamedTuple):
    first: date
    last: date


class RestatedDay(NamedTuple):
    """A day that is new has no events `before`, and one that goes has none `after`."""

    day: date
    before: list[DayEvent]
    after: list[DayEvent]


class History(Protocol):
    """An index as known at one revision: from all of its events, or through a projection."""

    @property
    def definition(self) -> Definition: ...

    @property
    def last_day(self) -> date | None: ...

    def last_day_by(self, day: date) -> date | None:
        """Gives the last calculated day that is on or before `day`."""

    def days(self, first: date, last: date) -> Iterator[list[DayEvent]]:
        """The events in force, one list for each calculated day from `first` to `last`."""

    def portfolio_before(self, day: date) -> Portfolio:
        """The portfolio at the last close before `day`; the caller may change it."""

    def caveats(self, until: date) -> dict[str, date]:
        """What readers must be told of the levels up to a day, and from which day each holds."""


@dataclass
class Replayed:
    """A history from its events alone.

    A close only sets the prices, and the next one replaces them. So a day's events are read whole
    when they are asked for, and otherwise only what changes the holdings is kept.
    """

    definition: Definition
    # From a day's first and last positions in the stream to its events.
    read: Callable[[int, int], list[DayEvent]]
    _closes: dict[date, int] = field(default_factory=dict)
    _changes: dict[date, list[DayEvent]] = field(default_factory=dict)

    def close(self, day: date, position: int) -> None:
        self._closes[day] = position

    def apply(self, event: Event) -> None:
        """Takes in the next event of the stream, which must not be a close."""
        if isinstance(event, DayEvent):
            self._changes.setdefault(event.day, []).append(event)
        elif isinstance(event, RulesAmended | IndexRetired):
            self.definition = self.definition.changed(event)
        elif isinstance(event, IndexDefined):  # A freed name was taken again.
            self.definition = Definition(event)
        elif isinstance(event, HistoryRestated):
            for offset in range((event.last - event.first).days + 1):
                self._closes.pop(day := event.first + timedelta(offset), None)
                self._changes.pop(day, None)

    @cached_property
    def _days(self) -> list[date]:
        return sorted(self._closes)

    @property
    def last_day(self) -> date | None:
        return self.last_day_by(date.max)

    def last_day_by(self, day: date) -> date | None:
        return self._days[at - 1] if (at := bisect_right(self._days, day)) else None

    def days(self, first: date, last: date) -> Iterator[list[DayEvent]]:
        for day in self._days[bisect_left(self._days, first) : bisect_right(self._days, last)]:
            close = self._closes[day]
            yield self.read(close - len(self._changes.get(day, ())), close)

    def _changes_through(self, last: date) -> Iterator[DayEvent]:
        return (each for day in sorted(self._changes) if day <= last for each in self._changes[day])

    def portfolio_before(self, day: date) -> Portfolio:
        if not (closed := bisect_left(self._days, day)):
            return Portfolio()
        last = self._days[closed - 1]
        close = self.read(self._closes[last], self._closes[last])
        return fold(Portfolio(), chain(self._changes_through(last), close))

    def caveats(self, until: date) -> dict[str, date]:
        found: dict[str, date] = {}
        for event in self._changes_through(until):
            if caveat := event.caveat():
                found.setdefault(caveat, event.day)
        return found


def fold(portfolio: Portfolio, events: Iterable[DayEvent]) -> Portfolio:
    for event in events:
        event.apply(portfolio)
    return portfolio
