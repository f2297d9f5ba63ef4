"""Events to stored bytes and back: pydantic's JSON, under short versioned topics."""

from collections.abc import Iterable, Sequence
from datetime import date
from functools import cache
from itertools import repeat
from typing import Any, NamedTuple, cast

from eventsourcing.persistence import JSONTranscoder, Mapper, StoredEvent
from pydantic import ValidationError
from pydantic_core import to_json

from domain.errors import DamagedLedgerError, LedgerError
from domain.events import day, holdings, lifecycle, options
from domain.events.lifecycle import Event
from domain.index.aggregate import Index, Recorded
from domain.index.definition import Definition
from domain.index.history import Replayed
from domain.plain_days import PlainDays
from domain.rules.registry import family, family_names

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


def encode(event: Event) -> tuple[str, bytes]:
    kind = type(event)
    return topic_of(kind), kind.__pydantic_serializer__.to_json(event, exclude_defaults=True)


def encode_plain(plain: PlainDays) -> list[tuple[str, bytes]]:
    """Each close's bytes. The level comes last, so indices with the same marks share the rest."""
    marks, topic = plain.marks, topic_of(day.DayClosed)
    if (starts := marks.known.get("encoded")) is None:
        closes = (encode(each)[1] for each in marks.closes)
        starts = marks.known["encoded"] = [each.removesuffix(b"0.0}") for each in closes]
    levels = to_json(plain.levels)[1:-1].split(b",")
    return [(topic, b"%s%s}" % each) for each in zip(starts, levels, strict=False)]


def event_types() -> dict[str, type[Event]]:
    of_families = (kind for name in family_names() for kind in family(name).events)
    return {kind.topic: kind for kind in (*COMMON_EVENTS, *of_families)}


def newer_than_this(topic: str, where: str) -> LedgerError:
    return LedgerError(
        f"{where} has the topic {topic!r}, which this version of index-ledger does not know. "
        "A newer version wrote it: upgrade index-ledger. If none did, run `verify`."
    )


def place(stored: StoredEvent) -> str:
    return f"event {stored.originator_version} of {stored.originator_id}"


@cache
def _class_of(topic: str) -> type[Event] | None:
    # The common events first, so that most reads never import the families.
    for kind in COMMON_EVENTS:
        if topic_of(kind) == topic:
            return kind
    return next((kind for kind in event_types().values() if topic_of(kind) == topic), None)


class EventMapper(Mapper[str]):
    """Events are encoded before they are saved, since the revision's hash must cover the bytes."""

    def __init__(self) -> None:
        super().__init__(JSONTranscoder())

    def to_stored_event(self, domain_event: Any) -> StoredEvent:
        return cast(StoredEvent, domain_event)

    def to_domain_event(self, stored_event: StoredEvent) -> Any:
        stored = stored_event
        if stored.topic == SNAPSHOT:
            content: Event | Index = Index.model_validate_json(stored.state)
        else:
            content = decode_result(stored)
        return Recorded(str(stored.originator_id), stored.originator_version, content)


def decode(stored: StoredEvent) -> Event:
    kind = _class_of(stored.topic)
    if kind is None:
        raise newer_than_this(stored.topic, place(stored).capitalize())
    try:
        event: Event = kind.__pydantic_validator__.validate_json(stored.state)
    except ValidationError as error:
        problem = error.errors()[0]
        if problem["type"] == "extra_forbidden":
            raise LedgerError(
                f"The {place(stored)} has a field, {problem['loc'][-1]!r}, that this version "
                "of index-ledger does not know. Upgrade index-ledger, or else run `verify`."
            ) from None
        raise DamagedLedgerError(f"{place(stored)} is not a valid {kind.topic}") from None
    return event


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
    """From the whole of an index's stream."""

    def read(first: int, last: int) -> list[day.DayEvent]:
        return cast(list[day.DayEvent], list(map(decode, stored[first : last + 1])))

    history = Replayed(Definition(cast(lifecycle.IndexDefined, decode(stored[0]))), read)
    closed = topic_of(day.DayClosed)
    for position, each in enumerate(stored):
        if each.topic == closed:
            history.close(_day_of(each), position)
        else:
            history.apply(decode_result(each))
    return history


def _day_of(close: StoredEvent) -> date:
    """It is the first field."""
    try:
        return date.fromisoformat(close.state[_DAY].decode())
    except ValueError:
        return cast(day.DayEvent, decode(close)).day
