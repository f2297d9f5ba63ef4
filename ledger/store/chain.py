"""The hash chain. A revision's hash covers its events' stored bytes and the hash before it."""

from collections.abc import Iterable, Sequence
from hashlib import sha256

from eventsourcing.persistence import StoredEvent
from pydantic import ValidationError

from domain.errors import DamagedLedgerError
from domain.index.revisions import Revision, Span
from ledger.store.mapper import encode, newer_than_this, topic_of

REVISIONS = "revisions"
GENESIS = "0" * 64

_BEFORE_HASH = b'{"hash":"'
_AFTER_HASH = b'","revision":'
_BODY = len(_BEFORE_HASH) + len(GENESIS) + len(_AFTER_HASH)


def digest(events: Iterable[StoredEvent]) -> str:
    hasher = sha256()
    for each in events:
        place = (
            f"{each.originator_id}\n{each.originator_version}\n{each.topic}\n{len(each.state)}\n"
        )
        hasher.update(place.encode())
        hasher.update(each.state)
    return hasher.hexdigest()


def span(events: Sequence[StoredEvent]) -> Span:
    """Gives the span of some consecutive events of one stream."""
    first, last = events[0].originator_version, events[-1].originator_version
    return Span(stream=str(events[0].originator_id), first=first, last=last, sha256=digest(events))


def _seal_of(body: bytes | memoryview) -> bytes:
    return _BEFORE_HASH + sha256(body).hexdigest().encode() + _AFTER_HASH


def seal(revision: Revision) -> StoredEvent:
    topic, body = encode(revision)
    return StoredEvent(REVISIONS, revision.number, topic, _seal_of(body) + body + b"}")


def hash_of(stored: StoredEvent) -> str:
    """A stored revision's hash, once it is shown to be the hash of its bytes."""
    if stored.topic != topic_of(Revision):
        raise newer_than_this(stored.topic, f"Revision {stored.originator_version}")
    state = stored.state
    if not (state.startswith(_seal_of(memoryview(state)[_BODY:-1])) and state.endswith(b"}")):
        raise DamagedLedgerError(f"revision {stored.originator_version} does not match its hash")
    return state[len(_BEFORE_HASH) : _BODY - len(_AFTER_HASH)].decode()


def unseal(stored: StoredEvent) -> Revision:
    own_hash = hash_of(stored)
    try:
        revision = Revision.model_validate_json(stored.state[_BODY:-1])
    except ValidationError:
        # Its hash is right, so it is as it was written, by code that knew more fields.
        raise newer_than_this(stored.topic, f"Revision {stored.originator_version}") from None
    return revision.model_copy(update={"hash": own_hash})
