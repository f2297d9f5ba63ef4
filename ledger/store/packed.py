"""An index's pending events, as the application saves them."""

from collections.abc import Sequence
from itertools import count, repeat
from typing import Any

from eventsourcing.persistence import StoredEvent

from domain.events.lifecycle import Event
from domain.index.aggregate import Index
from domain.index.revisions import Span
from ledger.store import chain
from ledger.store.mapper import as_stored, decode, encode
from projections.tables.day_rows import DayRows


class Packed:
    """They cross between processes as the bytes that will be stored, with their hash."""

    def __init__(
        self,
        stream: str,
        version: int,
        events: Sequence[Event] = (),
        encoded: Sequence[tuple[str, bytes]] = (),
        rows: DayRows | None = None,
        span: Span | None = None,
    ) -> None:
        self.id, self.version, self.rows = stream, version, rows
        self.events = events
        self._encoded, self._span = encoded, span

    @classmethod
    def of(cls, index: Index) -> "Packed":
        return cls(index.id, index.version, index.pending)

    def __len__(self) -> int:
        return len(self.events or self._encoded)

    def encoded(self) -> Sequence[tuple[str, bytes]]:
        return self._encoded or [encode(event) for event in self.events]

    def stored(self) -> list[StoredEvent]:
        topics, states = zip(*self.encoded(), strict=True)
        rows = zip(repeat(self.id), count(self.version - len(self) + 1), topics, states)
        return as_stored(rows)

    def hashed(self) -> tuple[list[StoredEvent], Span]:
        stored = self.stored()
        return stored, self._span or chain.span(stored)

    def decoded(self) -> list[Event]:
        return list(self.events) or list(map(decode, self.stored()))

    def shrunk(self) -> "Packed":
        """The bytes alone, which take a tenth of the memory."""
        return Packed(self.id, self.version, (), self.encoded(), self.rows)

    def __reduce__(self) -> tuple[Any, ...]:
        shrunk = self.shrunk()
        span = shrunk.hashed()[1] if len(self) else None
        return Packed, (self.id, self.version, (), shrunk.encoded(), self.rows, span)
