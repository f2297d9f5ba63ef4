"""The `Index` aggregate: a definition, and the events in force for each day."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property
from typing import Protocol

from domain.events import DayEvent, Event, HistoryRestated, IndexDefined, RulesAmended
from domain.portfolio import Portfolio


@dataclass(frozen=True)
class Definition:
    defined: IndexDefined
    amendments: tuple[RulesAmended, ...] = ()

    @property
    def name(self) -> str:
        return self.defined.name

    @property
    def start(self) -> date:
        return self.defined.start

    def amended(self, amendment: RulesAmended) -> "Definition":
        return Definition(self.defined, (*self.amendments, amendment))

    @cached_property
    def withdrawn(self) -> set[int]:
        """The amendments, counted from 1, that a later one undoes. That can be undone in turn."""
        withdrawn: set[int] = set()
        for number, amendment in reversed(list(enumerate(self.amendments, 1))):
            if amendment.withdraws and number not in withdrawn:
                withdrawn.add(amendment.withdraws)
        return withdrawn

    @cached_property
    def periods(self) -> dict[date, dict[str, str]]:
        """The settings from each day on which they change. The amendment made last prevails."""
        standing = [each for n, each in enumerate(self.amendments, 1) if n not in self.withdrawn]
        periods: dict[date, dict[str, str]] = {}
        previous = None
        for day in sorted({self.start, *(max(each.effective, self.start) for each in standing)}):
            settings = dict(self.defined.settings)
            for amendment in standing:
                if amendment.effective <= day:
                    settings |= amendment.settings
            if settings != previous:
                periods[day] = previous = settings
        return periods

    def settings_on(self, day: date) -> dict[str, str]:
        for since in reversed(self.periods):
            if since <= day:
                return self.periods[since]
        return self.periods[self.start]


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

    def caveats(self, until: date) -> dict[str, date]:
        """What readers must be told of the levels up to a day, and from which day each holds."""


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
        elif isinstance(event, RulesAmended):
            self.definition = self.definition.amended(event)
        elif isinstance(event, HistoryRestated):
            for offset in range((event.last - event.first).days + 1):
                self.timeline.pop(event.first + timedelta(offset), None)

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

    def caveats(self, until: date) -> dict[str, date]:
        found: dict[str, date] = {}
        for events in self.days(date.min, until):
            for event in events[:-1]:
                if caveat := event.caveat():
                    found.setdefault(caveat, event.day)
        return found


def fold(portfolio: Portfolio, events: Iterable[DayEvent]) -> Portfolio:
    for event in events:
        event.apply(portfolio)
    return portfolio
