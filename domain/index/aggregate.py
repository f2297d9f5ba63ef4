"""The `Index` aggregate. Every event of an index comes from one of its commands.

It is immutable, in the style that the `eventsourcing` library supports beside its own classes: a
command checks the invariants and gives a new `Index` with `pending` events, and `project_index`
rebuilds one from stored events. What the index holds on each day is a `History`.
"""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from typing import Annotated, NamedTuple

from pydantic import BeforeValidator, Field, PlainSerializer, SkipValidation

from domain.errors import LedgerError
from domain.events.day import DayClosed, DayEvent
from domain.events.lifecycle import (
    Event,
    HistoryRestated,
    IndexDefined,
    IndexRetired,
    LevelsPublished,
    RulesAmended,
)
from domain.index.definition import Definition, Redefinition
from domain.index.history import RestatedDay
from domain.index.revisions import INDEX_STREAM
from domain.model import Model

# A bit for each day from the start, so that thirty years stay a small snapshot.
DayBits = Annotated[
    int,
    BeforeValidator(lambda bits: int(bits, 16) if isinstance(bits, str) else bits),
    PlainSerializer(hex),
]


class Index(Model):
    id: str
    version: int
    definition: Definition
    calculated: DayBits = 0
    pending: SkipValidation[tuple[Event, ...]] = Field(default=(), exclude=True)

    @property
    def name(self) -> str:
        return self.definition.name

    @property
    def last_day(self) -> date | None:
        days = self.calculated.bit_length()
        return self.definition.start + timedelta(days - 1) if days else None

    def is_calculated(self, day: date) -> bool:
        offset = (day - self.definition.start).days
        return offset >= 0 and bool(self.calculated >> offset & 1)

    @classmethod
    def define(cls, defined: IndexDefined, namesake: "Index | None" = None) -> "Index":
        """Defines an index. If a `namesake` had the name before, its stream goes on."""
        if namesake and not namesake.definition.frees_name:
            raise LedgerError(f"There is already an index named {namesake.name}.")
        version = namesake.version + 1 if namesake else 1
        stream, definition = INDEX_STREAM + defined.name, Definition(defined)
        return cls(id=stream, version=version, definition=definition, pending=(defined,))

    def redefine(self, event: Redefinition) -> "Index":
        """Amends the rules, retires the index, or withdraws either."""
        retired_from = self.definition.retired_from
        withdraws = event.withdraws if isinstance(event, RulesAmended) else event.withdrawn
        if not withdraws and event.effective >= retired_from:
            raise self._refusal(f"it is retired from {retired_from}")
        changed = self._after([event])
        if self.last_day and self.last_day >= changed.definition.retired_from:
            raise self._refusal(f"it has days from {event.effective} on")
        return changed

    def add_days(self, days: Sequence[Sequence[DayEvent]]) -> "Index":
        """Records calculated days that follow the last one."""
        last = self.last_day
        for day in map(self._whole_day, days):
            if day <= last if last else day != self.definition.start:
                raise self._refusal(f"{day} is not its next day")
            last = day
        return self._after([event for events in days for event in events])

    def restate(self, days: Sequence[RestatedDay], revision: int, *, recalculated: bool) -> "Index":
        """Supersedes each unbroken run of days with one event, and then records its new events."""
        runs: list[list[RestatedDay]] = []
        for each in days:
            if bool(each.before) != self.is_calculated(each.day) or not self._spans(each.day):
                raise self._refusal(f"{each.day} is not a calculated day")
            if each.after and self._whole_day(each.after) != each.day:
                raise self._refusal(f"the events for {each.day} are another day's")
            if runs and each.day <= runs[-1][-1].day:
                raise self._refusal(f"{each.day} is out of order")
            if not runs or self._has_day_between(runs[-1][-1].day, each.day):
                runs.append([])
            runs[-1].append(each)
        events: list[Event] = []
        for run in runs:
            first, last = run[0].day, run[-1].day
            events.append(
                HistoryRestated(
                    first=first, last=last, revision=revision, recalculated=recalculated
                )
            )
            events += [event for each in run for event in each.after]
        return self._after(events)

    def publish(self, event: LevelsPublished) -> "Index":
        """Records a publication. It sends calculated days, and withdraws days that have gone."""
        for day in (*event.levels, *event.withdrawn):
            if self.is_calculated(day) != (day in event.levels):
                is_or_not = "is not" if day in event.levels else "is"
                raise self._refusal(f"{day} {is_or_not} a calculated day")
        return self._after([event])

    def _spans(self, day: date) -> bool:
        return self.definition.start <= day <= (self.last_day or date.min)

    def _has_day_between(self, one: date, other: date) -> bool:
        between = (one + timedelta(n) for n in range(1, (other - one).days))
        return any(map(self.is_calculated, between))

    def _whole_day(self, events: Sequence[DayEvent]) -> date:
        day = events[0].day
        if day >= self.definition.retired_from:
            raise self._refusal(f"it is retired from {self.definition.retired_from}")
        if not isinstance(events[-1], DayClosed) or events[-1].day != day:
            raise self._refusal(f"the events of {day} do not end in its close")
        if len(events) > 1 and any(isinstance(e, DayClosed) or e.day != day for e in events[:-1]):
            raise self._refusal(f"the events of {day} are not one day's")
        return day

    def _refusal(self, why: str) -> LedgerError:
        return LedgerError(f"{self.name} cannot take this change: {why}. Nothing was written.")

    def _after(self, events: Sequence[Event]) -> "Index":
        return evolved(self, events, pending=(*self.pending, *events))


def evolved(index: Index, events: Sequence[Event], pending: tuple[Event, ...] = ()) -> Index:
    """The index after further events. Applying one checks nothing and runs no rule."""
    definition, bits = index.definition, index.calculated
    start = definition.start
    for event in events:
        if isinstance(event, DayClosed):
            bits |= 1 << (event.day - start).days
        elif isinstance(event, DayEvent):
            continue
        elif isinstance(event, HistoryRestated):
            span = (1 << (event.last - event.first).days + 1) - 1
            bits &= ~(span << (event.first - start).days)
        elif isinstance(event, IndexDefined):
            definition, bits, start = Definition(event), 0, event.start
        elif isinstance(event, RulesAmended | IndexRetired):
            definition = definition.changed(event)
    state = {"version": index.version + len(events), "definition": definition, "calculated": bits}
    return index.model_copy(update=state | {"pending": pending})


class Recorded(NamedTuple):
    """An event, or a snapshot, at its place in a stream: the library's domain event."""

    originator_id: str
    originator_version: int
    content: Event | Index


def project_index(index: Index | None, recorded: Iterable[Recorded]) -> Index | None:
    """The projector function for the library's repository. A snapshot may come first."""
    events = []
    for stream, version, content in recorded:
        if isinstance(content, Index):
            index = content
        elif index is None and isinstance(content, IndexDefined):
            index = Index(id=stream, version=version, definition=Definition(content))
        else:
            events.append(content)
    return index and evolved(index, events)
