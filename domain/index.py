"""The `Index` aggregate: a definition, and the events in force for each day."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import Protocol

from domain.events import DayEvent, Event, IndexDefined
from domain.portfolio import Portfolio


@dataclass(frozen=True)
class Definition:
    defined: IndexDefined

    @property
    def name(self) -> str:
        return self.defined.name

    @property
    def start(self) -> date:
        return self.defined.start

    def settings_on(self, day: date) -> dict[str, str]:
        return self.defined.settings


class History(Protocol):
    """An index as known at one revision: from all of its events, or through a projection."""

    @property
    def definition(self) -> Definition: ...

    @property
    def last_day(self) -> date | None: ...

    def days(self, first: date, last: date) -> Iterator[list[DayEvent]]:
        """The events in force, one list for each calculated day from `first` to `last`."""

    def portfolio_before(self, day: date) -> Portfolio:
        """The portfolio at the last close before `day`; the caller may change it."""


@dataclass
class Index:
    definition: Definition
    timeline: dict[date, list[DayEvent]] = field(default_factory=dict)

    @classmethod
    def from_events(cls, events: Iterable[Event]) -> "Index":
        stream = iter(events)
        defined = next(stream)
        assert isinstance(defined, IndexDefined)
        index = cls(Definition(defined))
        for event in stream:
            index.apply(event)
        return index

    def apply(self, event: Event) -> None:
        if isinstance(event, DayEvent):
            self.timeline.setdefault(event.day, []).append(event)

    @property
    def last_day(self) -> date | None:
        return max(self.timeline, default=None)

    def days(self, first: date, last: date) -> Iterator[list[DayEvent]]:
        return (self.timeline[day] for day in sorted(self.timeline) if first <= day <= last)

    def portfolio_before(self, day: date) -> Portfolio:
        portfolio = Portfolio()
        for events in self.days(date.min, day):
            if events[0].day < day:
                fold(portfolio, events)
        return portfolio


def fold(portfolio: Portfolio, events: Iterable[DayEvent]) -> Portfolio:
    for event in events:
        event.apply(portfolio)
    return portfolio
