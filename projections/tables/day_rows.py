"""The tables' rows for calculated days.

One projector makes them. A worker calls it on the days that it calculates, so the process that
commits need not decode them, and `project` calls it on days from the log.
"""

from dataclasses import dataclass, field
from datetime import date
from functools import cache, lru_cache

from pydantic import TypeAdapter

from domain.events.day import DayClosed, DayEvent
from domain.events.flags import kinds_of
from domain.figures import published
from domain.index.definition import Definition
from domain.portfolio.positions import Portfolio
from replay.flags import FlagReader


@cache
def _portfolio_json() -> TypeAdapter[Portfolio]:
    return TypeAdapter(Portfolio)


def dump_snapshot(portfolio: Portfolio) -> str:
    return _portfolio_json().dump_json(portfolio, exclude_defaults=True).decode()


def load_snapshot(text: str) -> Portfolio:
    return _portfolio_json().validate_json(text)


# Indices that are calculated together have the same days.
_day_text = lru_cache(512)(date.isoformat)


def month_of(day: date) -> str:
    return day.isoformat()[:7]


@dataclass
class DayRows:
    """Rows that lack their index's name and their revision, which are added as they are stored."""

    levels: list[tuple[str, float, float, int, int, int]] = field(default_factory=list)
    events: list[tuple[int, str | None, str, str, str | None]] = field(default_factory=list)
    # The flags of the days from `first` to `last`, and the portfolio at each month's start.
    first: date = date.max
    last: date = date.min
    flags: dict[date, tuple[str, ...]] = field(default_factory=dict)
    snapshots: dict[str, str] = field(default_factory=dict)

    def add_day(self, first_version: int, events: list[DayEvent]) -> None:
        close, last = events[-1], first_version + len(events) - 1
        assert isinstance(close, DayClosed)
        day, estimated = _day_text(close.day), close.estimated
        for version in range(first_version, last):
            event = events[version - first_version]
            self.events.append((version, day, event.topic, event.words(), event.caveat()))
            estimated = estimated or event.estimated
        level = close.level
        self.levels.append((day, level, published(level), int(estimated), first_version, last))


class DayProjector:
    """Takes `portfolio`, which is that of the close of `last_day`, through the days that follow."""

    def __init__(self, definition: Definition, portfolio: Portfolio, last_day: date | None) -> None:
        self.rows = DayRows()
        self._reader = FlagReader(definition, portfolio)
        self._last = last_day or definition.start

    def add(self, first_version: int, events: list[DayEvent]) -> None:
        """Makes all of a new day's rows."""
        self.rows.add_day(first_version, events)
        self.follow(events)

    def follow(self, events: list[DayEvent]) -> None:
        """Makes the rows that rest on the days before: a day's flags and a month's snapshot."""
        day, rows = events[0].day, self.rows
        if day.month != self._last.month or day.year != self._last.year:
            rows.snapshots[month_of(day)] = dump_snapshot(self._reader.portfolio)
        if flags := self._reader.day(events):
            rows.flags[day] = kinds_of(flags)
        if day < rows.first:
            rows.first = day
        rows.last = self._last = day
