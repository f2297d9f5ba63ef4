"""Brings the tables up to a revision, by applying each revision's events in turn."""

from collections.abc import Collection
from datetime import date

from domain.events.day import DayClosed, DayEvent
from domain.events.flags import kinds_of
from domain.events.lifecycle import Event, HistoryRestated, IndexDefined, LevelsPublished
from domain.index.aggregate import Index, evolved
from domain.index.basis import Basis
from domain.index.history import fold
from domain.index.revisions import Revision, Span
from domain.portfolio.positions import Portfolio
from projections.tables.aggregates import snapshot_of, store_snapshot, stored_snapshot
from projections.tables.day_rows import DayRows
from projections.tables.history import (
    EventSource,
    ProjectedHistory,
    dump_snapshot,
    month_of,
)
from projections.tables.schema import Tables, checksum
from replay.flags import FlagReader


def project(
    tables: Tables, log: EventSource, first: int, last: int, only: Collection[str] | None = None
) -> None:
    """Applies revisions `first` to `last`, to every index or `only` some.

    The caller holds the transaction.
    """
    tables.require_unedited()
    revision = None
    for revision in log.revisions(first, last):
        tables.insert("revisions", [_revision_row(revision)])
        for name, more in revision.bases.items():
            if not only or name in only:
                _project_basis(ProjectedHistory(tables, log, name, revision.number), more)
        for span in revision.spans:
            if span.index and (not only or span.index in only):
                history = ProjectedHistory(tables, log, span.index, revision.number)
                if rows := log.rows_of(span):
                    _append(history, span, rows)
                    continue
                events = log.events_of(span, revision.number)
                _project_events(history, span.first, events)
                _project_aggregate(history, span, events)
    if revision:
        tables.move_to(revision.number, revision.hash)


def _revision_row(revision: Revision) -> tuple[object, ...]:
    return (
        revision.number,
        revision.recorded_at.isoformat(timespec="microseconds"),
        revision.author,
        revision.command,
        revision.summary,
        revision.reason,
        revision.hash,
    )


def _project_basis(history: ProjectedHistory, more: Basis) -> None:
    name, revision = history.name, history.revision
    text = history.origin.grown(more, history.last_day).model_dump_json(exclude_defaults=True)
    history.tables.supersede("origins", name=name, revision=revision)
    history.tables.add("origins", name, revision, [(text, checksum(name, text))])


def _append(history: ProjectedHistory, span: Span, rows: DayRows) -> None:
    tables, name = history.tables, history.name
    rows.store(tables, name, history.revision)
    store_snapshot(tables, name, span.last, rows.aggregate)
    tables.update("indices", "through = :day", day=rows.levels[-1][0], name=name)


def _project_aggregate(history: ProjectedHistory, span: Span, events: list[Event]) -> None:
    tables, mine = history.tables, {"name": history.name, "revision": history.revision}
    version, state = stored_snapshot(tables, history.name) or (0, "")
    if version and version == span.first - 1:
        index = evolved(Index.model_validate_json(state), events)
    else:
        first, *rest = history.log.events(history.name, 1, span.last)
        assert isinstance(first, IndexDefined)
        index = evolved(Index.define(first), rest)
    store_snapshot(tables, index.name, index.version, snapshot_of(index))
    defined, through = index.definition.defined, index.last_day and index.last_day.isoformat()
    if index.definition.frees_name:
        tables.supersede("indices", "1", **mine)
    elif history.select("1", "indices"):
        tables.update("indices", "through = :day", day=through, name=history.name)
    else:
        row = defined.preset, defined.start.isoformat(), defined.level, through
        tables.add("indices", defined.name, history.revision, [row])


def _project_events(history: ProjectedHistory, first_version: int, events: list[Event]) -> None:
    tables, name, revision = history.tables, history.name, history.revision
    rows, days = DayRows(), []
    today: list[DayEvent] = []
    for version, event in enumerate(events, first_version):
        if isinstance(event, DayEvent):
            today.append(event)
            if isinstance(event, DayClosed):
                rows.add_day(version - len(today) + 1, today)
                days.append(event.day)
                today = []
            continue
        rows.events.append((version, None, event.topic, event.words(), None))
        if isinstance(event, IndexDefined):
            # Those of a retired index of the same name.
            for table in ("events", "origins", "publications"):
                tables.supersede(table, name=name, revision=revision)
        elif isinstance(event, LevelsPublished):
            _project_publication(history, event)
        elif isinstance(event, HistoryRestated):
            span = {"first": event.first.isoformat(), "last": event.last.isoformat()}
            for table in ("levels", "events", "flags"):
                where = "date BETWEEN :first AND :last"
                tables.supersede(table, where, name=name, revision=revision, **span)
            days += [event.first, event.last]
    rows.store(tables, name, revision)
    if days and history.last_day:
        _follow_portfolio(history, min(days), max(days), month_of(history.last_day))
    elif days:
        tables.supersede("snapshots", name=name, revision=revision)


def _project_publication(history: ProjectedHistory, event: LevelsPublished) -> None:
    """A day that was taken back has a row with no level."""
    tables, name, revision = history.tables, history.name, history.revision
    days = [*event.levels, *event.withdrawn]
    sent = history.select("date", "publications", "AND date >= :first", first=str(min(days)))
    for day in {day for (day,) in sent}.intersection(map(str, days)):
        tables.supersede("publications", "date = :day", day=day, name=name, revision=revision)
    rows = ((str(day), event.levels.get(day), "|".join(event.flags.get(day, ()))) for day in days)
    tables.add("publications", name, revision, rows)


def _follow_portfolio(history: ProjectedHistory, first: date, last: date, final_month: str) -> None:
    """Takes the portfolio through the new days, from `first` to `last`, for flags and snapshots.

    There is a snapshot at the start of each month, so any day is a few events from one. Once past
    the new days, an unchanged snapshot ends the work.
    """
    tables, mine = history.tables, {"name": history.name, "revision": history.revision}
    tables.supersede("snapshots", "month > :month", month=final_month, **mine)
    since, portfolio = history.snapshot(first)
    month = month_of(max(since, history.definition.start))
    reader, flags, done = None, {}, date.min
    for events in history.days(since, date.max):
        day, unchanged = events[0].day, False
        if month_of(day) != month:
            month = month_of(day)
            unchanged = not _take_snapshot(history, month, portfolio)
        # The day after the last starts from a new close, so its flags may change too.
        if day >= first and done <= last:
            reader = reader or FlagReader(history.definition, portfolio)
            if found := reader.day(events):
                flags[day] = kinds_of(found)
            done = day
        else:
            fold(portfolio, events)
        if unchanged and day.replace(day=1) > last:
            break
    _store_flags(history, first, done, flags)


def _take_snapshot(history: ProjectedHistory, month: str, portfolio: Portfolio) -> bool:
    """Whether it is new."""
    text, name, revision = dump_snapshot(portfolio), history.name, history.revision
    kept = history.select("portfolio", "snapshots", "AND month = :month", month=month)
    if kept == [(text,)]:
        return False
    if kept:
        history.tables.supersede(
            "snapshots", "month = :month", month=month, name=name, revision=revision
        )
    history.tables.add("snapshots", name, revision, [(month, text, checksum(name, month, text))])
    return True


def _store_flags(
    history: ProjectedHistory, first: date, last: date, flags: dict[date, tuple[str, ...]]
) -> None:
    tables, name, revision = history.tables, history.name, history.revision
    kept = history.flags(first, last)
    for day in kept:
        if kept[day] != flags.get(day):
            tables.supersede("flags", "date = :day", day=str(day), name=name, revision=revision)
    new = ((day, kinds) for day, kinds in flags.items() if kinds != kept.get(day))
    tables.add("flags", name, revision, [(str(day), "|".join(kinds)) for day, kinds in new])
