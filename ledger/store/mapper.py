"""Events to stored bytes and back: pydantic's JSON, under short versioned topics."""

from collections.abc import Iterable, Sequence
from datetime import date
from functools import cache
from itertools import chain, repeat
from typing import TYPE_CHECKING, Any, NamedTuple, cast

from eventsourcing.persistence import JSONTranscoder, Mapper, StoredEvent
from pydantic import ValidationError, create_model

from domain.errors import DamagedLedgerError, LedgerError
from domain.events import day, holdings, lifecycle, options
from domain.events.lifecycle import Event
from domain.index.aggregate import Index, Recorded
from domain.index.definition import Definition
from domain.index.history import Replayed
from domain.late import LateModule
from domain.market.vectors import Vector
from domain.rules.registry import OUR_PACKAGE, families, family, why_missing

if TYPE_CHECKING:
    from ledger.store import wide_events
else:
    wide_events = LateModule("ledger.store.wide_events")

COMMON_EVENTS: tuple[type[Event], ...] = (
    lifecycle.IndexDefined,
    lifecycle.RulesAmended,
    lifecycle.IndexRetired,
    lifecycle.HistoryRestated,
    lifecycle.LevelsPublished,
    day.IndexOpened,
    day.DayClosed,
    holdings.DividendReceived,
    holdings.DividendReinvested,
    holdings.SplitApplied,
    holdings.Rebalanced,
    holdings.DivisorChanged,
    options.OptionWritten,
    options.OptionBoughtBack,
    options.OptionSettled,
)


SNAPSHOT = "Snapshot"
# It follows the topic of an event whose marks are compressed.
_WIDE = "+zstd"
_DAY = slice(len('{"day":"'), len('{"day":"2024-03-15'))


class _Row(NamedTuple):
    """A `StoredEvent` to whatever reads its fields, and made in a fifth of the time."""

    originator_id: str
    originator_version: int
    topic: str
    state: bytes


def as_stored(rows: Iterable[tuple[str, int, str, bytes]]) -> list[StoredEvent]:
    return cast(list[StoredEvent], list(map(tuple.__new__, repeat(_Row), rows)))


def topic_of(kind: type[Event]) -> str:
    return f"{kind.topic}/{kind.schema_version}"


@cache
def _stored_topic(kind: type[Event], family_name: str) -> str:
    """A package's own events go under their family's name, so that no two topics can clash."""
    if kind.__module__.startswith(OUR_PACKAGE):
        return topic_of(kind)
    if kind not in family(family_name).events:
        raise LedgerError(
            f"The family {family_name!r} records {kind.__name__}, which could not be read again. "
            "Nothing was written. List it among the family's `events`."
        )
    return f"{family_name}:{topic_of(kind)}"


def encode(event: Event, family_name: str = "") -> tuple[str, bytes]:
    kind = type(event)
    topic = _stored_topic(kind, family_name)
    if type(marks := vars(event).get("marks")) is Vector:
        return topic + _WIDE, wide_events.compress(cast(day.DayEvent, event), marks)
    return topic, kind.__pydantic_serializer__.to_json(event, exclude_defaults=True)


def event_types() -> list[type[Event]]:
    return [*COMMON_EVENTS, *(kind for each in families() for kind in each.events)]


def newer_than_this(topic: str, where: str) -> LedgerError:
    return LedgerError(
        f"{where} has the topic {topic!r}, which this version of index-ledger does not know. "
        "A newer version wrote it: upgrade index-ledger. If none did, run `verify`."
    )


def place(stored: StoredEvent) -> str:
    return f"event {stored.originator_version} of {stored.originator_id}"


@cache
def _class_of(topic: str) -> type[Event] | None:
    name, _, topic = topic.removesuffix(_WIDE).rpartition(":")
    if name and why_missing(name):
        stand_in = create_model(topic.partition("/")[0], __base__=day.StandIn)
        stand_in.topic, stand_in.family = stand_in.__name__, name
        return stand_in
    # The common events come first, so that most reads never load a family.
    ours = chain(COMMON_EVENTS, (kind for each in families(ours_only=True) for kind in each.events))
    return next((e for e in (family(name).events if name else ours) if topic_of(e) == topic), None)


class EventMapper(Mapper[str]):
    """Events are encoded before they are saved, since the revision's hash must cover the bytes."""

    def __init__(self) -> None:
        super().__init__(JSONTranscoder())

    def to_stored_event(self, domain_event: Any) -> StoredEvent:
        return cast(StoredEvent, domain_event)

    def to_domain_event(self, stored_event: StoredEvent) -> Any:
        if stored_event.topic == SNAPSHOT:
            content: Event | Index = Index.model_validate_json(stored_event.state)
        else:
            content = decode_result(stored_event)
        return Recorded(str(stored_event.originator_id), stored_event.originator_version, content)


def decode(stored: StoredEvent) -> Event:
    kind = _class_of(stored.topic)
    if kind is None:
        raise newer_than_this(stored.topic, place(stored).capitalize())
    try:
        wide = stored.topic.endswith(_WIDE)
        state, marks = wide_events.decompress(stored.state) if wide else (stored.state, None)
        event: Event = kind.__pydantic_validator__.validate_json(state)
    except ValidationError as error:
        problem = error.errors()[0]
        if problem["type"] == "extra_forbidden":
            raise LedgerError(
                f"The {place(stored)} has a field, {problem['loc'][-1]!r}, that this version "
                "of index-ledger does not know. Upgrade index-ledger, or else run `verify`."
            ) from None
        raise DamagedLedgerError(f"{place(stored)} is not a valid {kind.topic}") from None
    except ValueError:
        raise DamagedLedgerError(f"{place(stored)} cannot be decoded") from None
    return event.model_copy(update={"marks": marks}) if wide else event


def decode_result(stored: StoredEvent) -> Event:
    """An event without its `inputs`: most of its bytes, and no part of applying it."""
    state, kind = stored.state, _class_of(stored.topic)
    if kind and (start := state.find(b',"inputs":[')) >= 0:
        state = state[:start] + state[state.find(b"]", start) + 1 :]
        try:
            event: Event = kind.__pydantic_validator__.validate_json(state)
            return event
        except ValidationError:
            pass  # A bracket inside an input's text leaves invalid JSON, which takes the long way.
    return decode(stored)


def replayed(stored: Sequence[StoredEvent]) -> Replayed:
    """An index's history, from the whole of its stream."""

    def read(first: int, last: int) -> list[day.DayEvent]:
        return cast(list[day.DayEvent], list(map(decode, stored[first : last + 1])))

    history = Replayed(Definition(cast(lifecycle.IndexDefined, decode(stored[0]))), read)
    closed = topic_of(day.DayClosed), topic_of(day.DayClosed) + _WIDE
    for position, each in enumerate(stored):
        if each.topic in closed:
            history.close(_day_of(each), position)
        else:
            history.apply(decode_result(each))
    return history


def _day_of(close: StoredEvent) -> date:
    """A close's day, which is its first field and so needs no decoding."""
    try:
        return date.fromisoformat(close.state[_DAY].decode())
    except ValueError:
        return cast(day.DayEvent, decode(close)).day
