"""Brings the tables up to a revision, by applying each revision's events in turn."""

from collections.abc import Collection
from datetime import date

from domain.events.day import DayClosed, DayEvent, StandIn
from domain.events.lifecycle import Event, HistoryRestated, IndexDefined, LevelsPublished
from domain.index.aggregate import Index, evolved
from domain.index.basis import Basis
from domain.index.revisions import Revision, Span
from domain.market.times import ONE_DAY
from projections.tables.aggregates import store_snapshot, stored_snapshot
from projections.tables.day_rows import DayProjector, DayRows, month_of
from projections.tables.history import EventSource, ProjectedHistory
from projections.tables.schema import Tables, checksum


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
                if made := log.rows_of(span):
                    rows, index = made
                    _store(history, rows)
                else:
                    events = log.events_of(span, revision.number)
                    _project_events(history, span.first, events)
                    index = _aggregate_after(history, span, events)
                _project_aggregate(history, index)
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


def _aggregate_after(history: ProjectedHistory, span: Span, events: list[Event]) -> Index:
    version, state = stored_snapshot(history.tables, history.name) or (0, "")
    if version and version == span.first - 1:
        return evolved(Index.model_validate_json(state), events)
    first, *rest = history.log.events(history.name, 1, span.last)
    assert isinstance(first, IndexDefined)
    return evolved(Index.define(first), rest)


def _project_aggregate(history: ProjectedHistory, index: Index) -> None:
    tables, mine = history.tables, {"name": history.name, "revision": history.revision}
    store_snapshot(tables, index)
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
            elif isinstance(event, StandIn):
                tables.note_stand_in(name, event.family)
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
    _store(history, rows)
    if days and history.last_day:
        _follow_portfolio(history, min(days), max(days), month_of(history.last_day))
    elif days:
        tables.supersede("snapshots", name=name, revision=revision)


def _project_publication(history: ProjectedHistory, event: LevelsPublished) -> None:
    """Records what a publication sent. A day that was taken back has a row with no level."""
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
    before = history.last_day_by(first - ONE_DAY)
    projector = DayProjector(history.definition, history.portfolio_before(first), before)
    for events in history.days(first, date.max):
        projector.follow(events)
        day = events[0].day
        if day.replace(day=1) > last and _is_stored(history, month_of(day), projector.rows):
            break
    _store(history, projector.rows)


def _is_stored(history: ProjectedHistory, month: str, rows: DayRows) -> bool:
    kept = history.select("portfolio", "snapshots", "AND month = :month", month=month)
    return kept == [(rows.snapshots.get(month),)]


def _store(history: ProjectedHistory, rows: DayRows) -> None:
    """Puts the rows in force. A flag or a snapshot that has not changed keeps its old row."""
    tables, name, revision = history.tables, history.name, history.revision
    tables.add("levels", name, revision, rows.levels)
    tables.add("events", name, revision, rows.events)
    kept = history.flags(rows.first, rows.last)
    for day in kept:
        if kept[day] != rows.flags.get(day):
            tables.supersede("flags", "date = :day", day=str(day), name=name, revision=revision)
    new = ((day, kinds) for day, kinds in rows.flags.items() if kinds != kept.get(day))
    tables.add("flags", name, revision, [(str(day), "|".join(kinds)) for day, kinds in new])
    for month, text in rows.snapshots.items():
        if not _is_stored(history, month, rows):
            tables.supersede("snapshots", "month = :it", it=month, name=name, revision=revision)
            tables.add("snapshots", name, revision, [(month, text, checksum(name, month, text))])
