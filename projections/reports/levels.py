"""An index's closing levels."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import TYPE_CHECKING, Any, NamedTuple, Self, TypeVar

from domain.errors import LedgerError
from domain.events.flags import in_order
from domain.figures import published
from domain.late import LateModule
from domain.market.times import Moment, Range
from projections.reports.report import LedgerView, Records, Row, picked
from projections.tables.history import ProjectedHistory

if TYPE_CHECKING:
    from projections.reports import currency as currencies
else:
    currencies = LateModule("projections.reports.currency")

_ROWS_IN_A_PART = 50_000
# The flags of a level that rests on an earlier day's rate.
CARRIED_RATE = ("estimated", "carried")
_SPAN = "AND date BETWEEN :first AND :last"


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
        return super().row() | picked(self, "revision", "superseded_by", "reason")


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
        note = self.note()
        return [each._asdict() | note | each.row() for each in self]


class Levels(_LevelSeries[Level]):
    columns = (*Level._fields, "flags")


@dataclass(frozen=True)
class IntradayLevels(_LevelSeries[IntradayLevel]):
    columns = (*IntradayLevel._fields, "flags")

    def parts(self) -> Iterator["IntradayLevels"]:
        for first in range(0, len(self) or 1, _ROWS_IN_A_PART):
            yield replace(self, records=self.records[first : first + _ROWS_IN_A_PART])


def closing(
    view: LedgerView,
    name: str,
    span: Range,
    currency: str | None = None,
    as_published: bool = False,
    superseded: bool = False,
) -> Levels:
    if superseded and (as_published or currency):
        raise LedgerError("--superseded goes with neither --as-published nor --currency.")
    history = view.history(name)
    first, last = history.definition.calendar.closes_in(span)
    read = first_sent if as_published else level_versions if superseded else closing_levels
    name, code, days = history.name, history.definition.currency, read(history, first, last)
    remarks = [] if history.last_day else [f"{name} has no levels yet: `run` it."]
    if as_published and not days:
        remarks = [f"None of those days of {name} has been published."]
    if currency is not None:
        market = view.market.for_index(name)
        variant = currencies.CurrencyVariant(history.definition, market, currency)
        if variant.currency != code:
            for at, each in enumerate(days):
                factor, is_carried = variant.at_close(each.date)
                flags = in_order(each.flags + CARRIED_RATE) if is_carried else each.flags
                days[at] = _level(each.date, each.level * factor, flags)
            code, remarks = variant.currency, [*remarks, *variant.remarks()]
    caveats = list(history.caveats(last))
    return Levels(days, name, history.revision, code, remarks=remarks, caveats=caveats)


def _level(day: date, level: float, flags: tuple[str, ...]) -> Level:
    return Level(day, level, published(level), "estimated" in flags).flagged(flags)


def closing_levels(history: ProjectedHistory, first: date, last: date) -> list[Level]:
    rows = history.between("date, level, published, estimated", "levels", first, last)
    flags = history.flags(first, last)
    return [
        Level(day, level, rounded, bool(estimated)).flagged(flags.get(day, ()))
        for text, level, rounded, estimated in rows
        for day in [date.fromisoformat(text)]
    ]


def _ever(history: ProjectedHistory, sql: str, first: date, last: date) -> list[Any]:
    """Runs a query over all the revisions since the index was `:created`, in force or not."""
    ((created,),) = history.select("revision", "events", "AND type = 'IndexDefined'")
    values = picked(history, "name", "revision") | {"first": str(first), "last": str(last)}
    return history.tables.query(sql, created=created, **values)


def level_versions(history: ProjectedHistory, first: date, last: date) -> list[Level]:
    sql = (
        "SELECT l.date, level, published, estimated, l.revision, "
        "CASE WHEN l.superseded_by <= :revision THEN l.superseded_by END, reason, "
        "(SELECT flags FROM flags f WHERE f.name = l.name AND f.date = l.date AND "
        "f.revision <= l.revision AND coalesce(f.superseded_by > l.revision, 1)) "
        "FROM levels l JOIN revisions r ON r.revision = l.revision WHERE name = :name AND "
        f"l.revision BETWEEN :created AND :revision {_SPAN} ORDER BY 1, 5"
    )
    versions: list[Level] = []
    for day, level, rounded, estimated, *record, flags in _ever(history, sql, first, last):
        each = LevelVersion(date.fromisoformat(day), level, rounded, bool(estimated))
        each.revision, each.superseded_by, each.reason = record
        versions.append(each.flagged(tuple(flags.split("|")) if flags else ()))
    return versions


def _sent(day: str, level: float, flags: str) -> Level:
    return _level(date.fromisoformat(day), level, tuple(filter(None, flags.split("|"))))


def first_sent(history: ProjectedHistory, first: date, last: date) -> list[Level]:
    """Gives each day as it first went out, whatever has become of it since."""
    sql = (
        "SELECT date, level, flags, MIN(revision) FROM publications WHERE name = :name AND "
        f"revision BETWEEN :created AND :revision AND level NOTNULL {_SPAN} GROUP BY 1 ORDER BY 1"
    )
    return [_sent(*row[:3]) for row in _ever(history, sql, first, last)]


def last_sent(history: ProjectedHistory, first: date, last: date) -> dict[date, Level]:
    """The levels that clients have now."""
    rows = history.between("date, level, flags", "publications", first, last)
    return {each.date: each for each in (_sent(*row) for row in rows if row[1] is not None)}
