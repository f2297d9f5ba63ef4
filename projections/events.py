"""An index's history, in words and as data."""

from dataclasses import dataclass
from datetime import date

from domain.events import DayEvent, Event
from projections.history import ProjectedHistory
from projections.reports import Records, Row


@dataclass(frozen=True)
class RecordedEvent:
    version: int
    revision: int
    superseded_by: int | None
    event: Event

    @property
    def type(self) -> str:
        return self.event.topic

    @property
    def description(self) -> str:
        return self.event.words()

    def row(self) -> Row:
        dated = self.event if isinstance(self.event, DayEvent) else None
        return {
            "date": dated and dated.day,
            "time": dated and dated.time,
            "type": self.type,
            "description": self.description,
            "estimated": bool(dated and dated.estimated),
            "version": self.version,
            "revision": self.revision,
            "superseded_by": self.superseded_by,
        }


@dataclass(frozen=True)
class Events(Records[RecordedEvent]):
    columns = ("date", "time", "type", "description", "estimated", "version", "revision")

    name: str

    def data(self) -> list[Row]:
        return [each.row() | {"data": each.event.model_dump(mode="json")} for each in self]


def recorded_events(history: ProjectedHistory, first: date, last: date) -> list[RecordedEvent]:
    """The days' events in market order; the definition leads if the start is in the range."""
    found = []
    if first <= history.definition.start <= last:
        for version, revision in history.select("version, revision", "events", "AND date IS NULL"):
            event = history.log.events(history.name, version, version)[0]
            found.append(RecordedEvent(version, revision, None, event))
    places = history.select(
        "first_version, revision",
        "levels",
        "AND date BETWEEN :first AND :last ORDER BY date",
        first=first.isoformat(),
        last=last.isoformat(),
    )
    for (start, revision), events in zip(places, history.days(first, last), strict=True):
        found += [RecordedEvent(n, revision, None, event) for n, event in enumerate(events, start)]
    return found
