"""An index's history at one revision, found through the tables and read from the log."""

from collections.abc import Iterator
from datetime import date
from functools import cached_property, reduce
from math import isclose
from typing import Any, Protocol

from domain.events.day import DayClosed, DayEvent, without_family
from domain.events.lifecycle import Event, HistoryRestated, IndexDefined, IndexRetired, RulesAmended
from domain.index.aggregate import Index
from domain.index.basis import Origin
from domain.index.definition import Definition
from domain.index.history import fold
from domain.index.revisions import Revision, Span
from domain.portfolio.positions import Portfolio
from domain.rules.registry import why_missing
from projections.tables.day_rows import DayRows, load_snapshot, month_of
from projections.tables.schema import IN_FORCE, StaleProjectionError, Tables, checksum

_FIRST_PAGE, _LONGEST_PAGE = 32, 1024


class EventSource(Protocol):
    """The log, as the projections need it."""

    def revisions(self, first: int, last: int) -> Iterator[Revision]: ...

    def events(self, index: str, first: int, last: int) -> list[Event]: ...

    def events_of(self, span: Span, revision: int) -> list[Event]: ...

    def rows_of(self, span: Span) -> tuple[DayRows, Index] | None:
        """The rows and the aggregate that came with a span that this process has just written."""


class ProjectedHistory:
    def __init__(self, tables: Tables, log: EventSource, name: str, revision: int) -> None:
        self.tables = tables
        self.log = log
        self.name = name
        self.revision = revision

    def select(self, columns: str, table: str, rest: str = "", **values: object) -> list[Any]:
        """This index's rows that are in force."""
        return self.tables.query(
            f"SELECT {columns} FROM {table} WHERE name = :name AND {IN_FORCE} {rest}",
            name=self.name,
            revision=self.revision,
            **values,
        )

    def between(self, columns: str, table: str, first: date, last: date) -> list[Any]:
        """This index's rows that are in force from one day to another, in order of date."""
        where = "AND date BETWEEN :first AND :last ORDER BY date"
        return self.select(columns, table, where, first=str(first), last=str(last))

    @cached_property
    def definition(self) -> Definition:
        where = "AND type IN ('IndexDefined', 'RulesAmended', 'IndexRetired') ORDER BY version"
        events = [self.event(version) for (version,) in self.select("version", "events", where)]
        if not (events and isinstance(events[0], IndexDefined)):
            raise StaleProjectionError(f"the definition of {self.name}")
        changes = (each for each in events if isinstance(each, RulesAmended | IndexRetired))
        return reduce(Definition.changed, changes, Definition(events[0]))

    def event(self, version: int) -> Event:
        return self.log.events(self.name, version, version)[0]

    def restatements(self, after_revision: int = 0) -> list[HistoryRestated]:
        where = "AND type = 'HistoryRestated' AND revision > :since ORDER BY version"
        rows = self.select("version", "events", where, since=after_revision)
        events = (self.event(version) for (version,) in rows)
        return [event for event in events if isinstance(event, HistoryRestated)]

    @cached_property
    def origin(self) -> Origin:
        """A row that is lost or edited reads as unknown, which costs time and never a level."""
        for text, recorded in self.select("origin, checksum", "origins"):
            if checksum(self.name, text) == recorded:
                return Origin.model_validate_json(text)
        return Origin()

    @cached_property
    def last_day(self) -> date | None:
        return self.last_day_by(date.max)

    def last_day_by(self, day: date) -> date | None:
        where = "AND date <= :day ORDER BY date DESC LIMIT 1"
        rows = self.select("date", "levels", where, day=day.isoformat())
        return date.fromisoformat(rows[0][0]) if rows else None

    def days(self, first: date, last: date) -> Iterator[list[DayEvent]]:
        # Growing pages: most callers want a few days, and some want thirty years.
        after, page = "", _FIRST_PAGE
        while rows := self.select(
            "date, first_version, last_version",
            "levels",
            "AND date >= :first AND date != :after AND date <= :last ORDER BY date LIMIT :page",
            first=after or first.isoformat(),
            after=after,
            last=last.isoformat(),
            page=page,
        ):
            yield from self.read(rows)
            if len(rows) < page:
                return
            after, page = rows[-1][0], min(page * 2, _LONGEST_PAGE)

    def read(self, rows: list[tuple[str, int, int]]) -> Iterator[list[DayEvent]]:
        """The events of each day, given its date and its first and last versions."""
        start = 0
        for end, row in enumerate(rows, 1):
            # Days that follow each other in the stream are fetched together.
            if end < len(rows) and rows[end][1] == row[2] + 1:
                continue
            base = rows[start][1]
            events = self.log.events(self.name, base, row[2])
            for day, first, last in rows[start:end]:
                found = [
                    e for e in events[first - base : last - base + 1] if isinstance(e, DayEvent)
                ]
                if not (found and isinstance(found[-1], DayClosed) and str(found[0].day) == day):
                    raise StaleProjectionError(f"the levels of {self.name} on {day}")
                yield found
            start = end

    def snapshot(self, day: date) -> tuple[date, Portfolio]:
        """The latest month's start, up to `day`, that has a snapshot, and the portfolio then."""
        rows = self.select(
            "month, portfolio, checksum",
            "snapshots",
            "AND month <= :month ORDER BY month DESC LIMIT 1",
            month=month_of(day),
        )
        if not rows:
            return date.min, Portfolio()
        month, text, recorded = rows[0]
        if checksum(self.name, month, text) != recorded:
            raise StaleProjectionError(f"the snapshot of {self.name} for {month}")
        return date.fromisoformat(f"{month}-01"), load_snapshot(text)

    def portfolio_before(self, day: date) -> Portfolio:
        since, portfolio = self.snapshot(day)
        close = None
        for events in self.days(since, day):
            if events[0].day < day:
                fold(portfolio, events)
                close = events[-1]
        if isinstance(close, DayClosed) and not _adds_up(portfolio, close):
            raise StaleProjectionError(f"the holdings of {self.name} on {close.day}")
        return portfolio

    def flags(self, first: date = date.min, last: date = date.max) -> dict[date, tuple[str, ...]]:
        """The flags of each day that has any."""
        rows = self.between("date, flags", "flags", first, last)
        return {date.fromisoformat(day): tuple(kinds.split("|")) for day, kinds in rows}

    def caveats(self, until: date) -> dict[str, date]:
        where = "AND caveat NOTNULL AND date <= :until GROUP BY caveat ORDER BY 2"
        rows = self.select("caveat, MIN(date)", "events", where, until=until.isoformat())
        found = {caveat: date.fromisoformat(since) for caveat, since in rows}
        if why_missing(family := self.definition.defined.family):
            found[without_family(family)] = self.definition.start
        return found


def _adds_up(portfolio: Portfolio, close: DayClosed) -> bool:
    priced = portfolio.quantities.keys() <= portfolio.prices.keys()
    return priced and isclose(portfolio.level(), close.level, rel_tol=1e-9)
