"""An index's history, in words and as data."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import Any

from domain.errors import unknown
from domain.events.day import DayEvent
from domain.events.lifecycle import Event
from domain.market.times import BEFORE_OPEN, Range
from domain.market.vectors import as_dict
from projections.reports.report import LedgerView, Records, Row, picked
from projections.tables.schema import IN_FORCE

# The field that dates each event that is not one of a day's.
_DATED_BY = {
    "IndexDefined": "start",
    "RulesAmended": "effective",
    "IndexRetired": "effective",
    "HistoryRestated": "first",
    "LevelsPublished": "last_day",
}


@dataclass(frozen=True)
class RecordedEvent:
    version: int
    revision: int
    superseded_by: int | None
    event: Event
    estimated: bool = False

    @property
    def type(self) -> str:
        return self.event.topic

    @property
    def description(self) -> str:
        return self.event.words()

    @property
    def day(self) -> date:
        """The day that it happened on, or from which it has effect."""
        day: date = getattr(self.event, _DATED_BY.get(self.type, "day"))
        return day

    def row(self) -> Row:
        dated = self.event if isinstance(self.event, DayEvent) else None
        return {
            "date": self.day,
            "time": dated and dated.time,
            **picked(self, "type", "description", "estimated"),
            **picked(self, "version", "revision", "superseded_by"),
        }


@dataclass(frozen=True)
class Events(Records[RecordedEvent]):
    columns = ("date", "time", "type", "description", "estimated", "version", "revision")

    name: str

    def data(self) -> list[Row]:
        return [each.row() | {"data": each.event.model_dump(mode="json")} for each in self]


def _with_a_dict(event: DayEvent) -> DayEvent:
    """Programs are given `marks` as a dict, however wide the index."""
    wide = type(event.marks) is not dict
    return event.model_copy(update={"marks": as_dict(event.marks)}) if wide else event


def topic_named(text: str, kinds: Iterable[type[Event]]) -> str:
    topics = {kind.topic.lower(): kind.topic for kind in kinds}
    spelling = "".join(filter(str.isalnum, text.lower()))
    if spelling not in topics:
        raise unknown("type of event", text, topics.values())
    return topics[spelling]


def recorded_events(
    view: LedgerView, name: str, span: Range, topics: set[str], superseded: bool
) -> Events:
    """The events of a range in market order, and within a day in the order recorded."""
    history = view.history(name)

    def rows(columns: str, table: str, where: str) -> list[Any]:
        return history.tables.query(
            f"SELECT {columns}, revision, CASE WHEN superseded_by <= :revision THEN superseded_by "
            f"END FROM {table} WHERE name = :name AND "
            f"{'revision <= :revision' if superseded else IN_FORCE} AND {where}",
            name=history.name,
            revision=history.revision,
            first=span.start.day.isoformat(),
            last=span.end.day.isoformat(),
        )

    found = [
        RecordedEvent(version, revision, until, history.event(version))
        for version, revision, until in rows("version", "events", "date IS NULL")
    ]
    within = "date BETWEEN :first AND :last ORDER BY first_version"
    days = rows("date, first_version, last_version", "levels", within)
    events_by_day = history.read([row[:3] for row in days])
    for (_, start, _, revision, until), events in zip(days, events_by_day, strict=True):
        flags = [event.estimated for event in events]
        flags[-1] = any(flags)  # The close is estimated if anything in its day is.
        numbered = enumerate(zip(map(_with_a_dict, events), flags, strict=True), start)
        found += [RecordedEvent(n, revision, until, event, flag) for n, (event, flag) in numbered]
    found = [each for each in found if not topics or each.type in topics]
    wanted = (e for e in found if span.includes(e.day, getattr(e.event, "time", BEFORE_OPEN)))
    return Events(sorted(wanted, key=lambda each: (each.day, each.version)), history.name)
