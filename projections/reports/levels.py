"""An index's closing levels."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple, Self, TypeVar

from domain.market.times import Moment
from projections.reports.report import Records, Row
from projections.tables.history import ProjectedHistory

_ROWS_IN_A_PART = 50_000


class _LevelFields(NamedTuple):
    date: date
    level: float
    published: float
    estimated: bool


class _IntradayFields(NamedTuple):
    time: Moment
    level: float
    published: float
    estimated: bool


class _Flagged:
    """`flags` is beside the tuple and not in it, so that a level still unpacks into four."""

    flags: tuple[str, ...] = ()

    def flagged(self, flags: tuple[str, ...]) -> Self:
        if flags:
            self.flags = flags
        return self

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, flags={self.flags!r})"


class Level(_Flagged, _LevelFields):
    def row(self) -> Row:
        return self._asdict() | {"flags": self.flags}


class LevelVersion(Level):
    """One of the values that a day has had: from which revision, until which, and why."""

    revision: int
    superseded_by: int | None
    reason: str

    def row(self) -> Row:
        names = ("revision", "superseded_by", "reason")
        return super().row() | {name: getattr(self, name) for name in names}


class IntradayLevel(_Flagged, _IntradayFields):
    def row(self) -> Row:
        return self._asdict() | {"flags": self.flags}


L = TypeVar("L", Level, IntradayLevel)


@dataclass(frozen=True)
class _LevelSeries(Records[L]):
    name: str
    revision: int
    currency: str = "USD"

    def data(self) -> list[Row]:
        note = {"note": " ".join(self.caveats)} if self.caveats else {}
        return [each._asdict() | note | each.row() for each in self]


@dataclass(frozen=True)
class Levels(_LevelSeries[Level]):
    columns = (*Level._fields, "flags")


@dataclass(frozen=True)
class IntradayLevels(_LevelSeries[IntradayLevel]):
    columns = (*IntradayLevel._fields, "flags")

    def parts(self) -> Iterator["IntradayLevels"]:
        for first in range(0, len(self) or 1, _ROWS_IN_A_PART):
            yield replace(self, records=self.records[first : first + _ROWS_IN_A_PART])


def closing_levels(history: ProjectedHistory, first: date, last: date) -> list[Level]:
    rows = history.select(
        "date, level, published, estimated",
        "levels",
        "AND date BETWEEN :first AND :last ORDER BY date",
        first=first.isoformat(),
        last=last.isoformat(),
    )
    flags = history.flags(first, last)
    return [
        Level(day, level, rounded, bool(estimated)).flagged(flags.get(day, ()))
        for text, level, rounded, estimated in rows
        for day in [date.fromisoformat(text)]
    ]


def level_versions(history: ProjectedHistory, first: date, last: date) -> list[Level]:
    ((created,),) = history.select("revision", "indices")
    rows = history.tables.query(
        "SELECT l.date, level, published, estimated, l.revision, "
        "CASE WHEN l.superseded_by <= :revision THEN l.superseded_by END, reason, "
        "(SELECT flags FROM flags f WHERE f.name = l.name AND f.date = l.date AND "
        "f.revision <= l.revision AND coalesce(f.superseded_by > l.revision, 1)) "
        "FROM levels l JOIN revisions r ON r.revision = l.revision WHERE name = :name AND "
        "l.revision BETWEEN :created AND :revision AND date BETWEEN :first AND :last ORDER BY 1, 5",
        name=history.name,
        created=created,
        revision=history.revision,
        first=first.isoformat(),
        last=last.isoformat(),
    )
    versions: list[Level] = []
    for day, level, rounded, estimated, revision, until, reason, flags in rows:
        each = LevelVersion(date.fromisoformat(day), level, rounded, bool(estimated))
        each.revision, each.superseded_by, each.reason = revision, until, reason
        versions.append(each.flagged(tuple(flags.split("|")) if flags else ()))
    return versions
