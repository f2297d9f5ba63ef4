"""An index's levels and flags, as another index that holds it reads them."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import cache
from typing import NamedTuple

from domain.events.day import DayEvent
from domain.index.definition import Definition
from domain.index.history import History
from domain.rules.registry import family
from projections.tables.day_rows import DayProjector, DayRows
from projections.tables.history import ProjectedHistory


class Close(NamedTuple):
    level: float
    flags: tuple[str, ...]


class NewCloses(NamedTuple):
    """What a revision that is not written yet does to an index. A day that goes has no close."""

    currency: str
    last_day: date | None
    days: Mapping[date, Close | None]


def closes_of(rows: DayRows) -> dict[date, Close]:
    levels = {date.fromisoformat(day): level for day, level, *_ in rows.levels}
    return {day: Close(level, rows.flags.get(day, ())) for day, level in levels.items()}


def new_closes(
    history: History,
    definition: Definition,
    days: Mapping[date, Sequence[DayEvent]],
    last: date | None,
) -> NewCloses:
    """The closes of the new and restated `days`, and of the day after, whose flags may change."""
    closes: dict[date, Close | None] = dict.fromkeys(days)
    if days:
        first, end = min(days), max(days)
        projector = DayProjector(definition, history.portfolio_before(first), first)
        standing = {}
        for events in history.days(first, date.max):
            standing[events[0].day] = events
            if events[0].day > end:
                break
        for _, each in sorted({**standing, **days}.items()):
            if each:
                projector.add(0, list(each))
        closes |= closes_of(projector.rows)
    return NewCloses(definition.currency, last, closes)


class ProjectedIndex:
    def __init__(self, history: ProjectedHistory, new: NewCloses | None) -> None:
        self._history = history
        new = new or NewCloses(history.definition.currency, history.last_day, {})
        self.currency, self.last_day, self._new = new
        self._year = cache(self._read_year)

    def _read_year(self, year: int) -> dict[date, Close | None]:
        first, last = date(year, 1, 1), date(year, 12, 31)
        if name := self._history.tables.stood_in_for().get(self._history.name):
            family(name)  # Refuses, since the outer index would inherit too few flags.
        flags = self._history.flags(first, last)
        rows = self._history.between("date, level", "levels", first, last)
        levels = {date.fromisoformat(day): level for day, level in rows}
        return {day: Close(level, flags.get(day, ())) for day, level in levels.items()}

    def _close(self, day: date) -> Close | None:
        return self._new[day] if day in self._new else self._year(day.year).get(day)

    def level(self, day: date) -> float | None:
        return close.level if (close := self._close(day)) else None

    def flags(self, day: date) -> tuple[str, ...]:
        return close.flags if (close := self._close(day)) else ()
