"""The tables' rows for calculated days.

Whoever calculates new days makes their rows too, so the process that commits need not decode them.
"""

from dataclasses import dataclass, field
from itertools import count

from domain.events.day import DayClosed, DayEvent
from domain.figures import published
from domain.plain_days import PlainDays
from projections.tables.schema import Tables


@dataclass
class DayRows:
    """Each row lacks its index's name and its revision, which `store` adds."""

    levels: list[tuple[str, float, float, int, int, int]] = field(default_factory=list)
    events: list[tuple[int, str | None, str, str, str | None]] = field(default_factory=list)
    flags: list[tuple[str, str]] = field(default_factory=list)
    snapshots: list[tuple[str, str, str]] = field(default_factory=list)
    # The `Index` after them, as its snapshot.
    aggregate: str = ""

    def add_day(self, first_version: int, events: list[DayEvent]) -> None:
        close, last = events[-1], first_version + len(events) - 1
        assert isinstance(close, DayClosed)
        day, estimated = close.day.isoformat(), close.estimated
        for version, event in enumerate(events[:-1], first_version):
            self.events.append((version, day, event.topic, event.words(), event.caveat()))
            estimated = estimated or event.estimated
        self.levels.append(
            (day, close.level, published(close.level), int(estimated), first_version, last)
        )

    def add_plain_days(self, first_version: int, plain: PlainDays) -> None:
        self.levels += [
            (day, level, published(level), 0, version, version)
            for version, day, level in zip(count(first_version), plain.marks.dates, plain.levels)
        ]

    def store(self, tables: Tables, name: str, revision: int) -> None:
        for table in ("levels", "events", "flags", "snapshots"):
            tables.add(table, name, revision, getattr(self, table))
