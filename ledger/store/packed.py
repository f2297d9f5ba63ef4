"""An index's pending events, as the application saves them."""

from dataclasses import dataclass, field, replace
from itertools import count, repeat

from eventsourcing.persistence import StoredEvent

from domain.events.lifecycle import Event
from domain.index.aggregate import Index
from domain.index.revisions import Span
from ledger.store import chain
from ledger.store.mapper import as_stored, decode, encode
from projections.tables.day_rows import DayRows


@dataclass
class Packed:
    """The bytes of the events that an aggregate's commands gave, and the aggregate after them."""

    index: Index
    encoded: list[tuple[str, bytes]] = field(default_factory=list)
    # The events themselves and their rows, where keeping them saves the projector work.
    events: list[Event] = field(default_factory=list)
    rows: DayRows | None = None
    span: Span | None = None

    @classmethod
    def of(cls, index: Index) -> "Packed":
        packed = cls(index, events=list(index.pending))
        packed.collect(index)
        return packed

    def collect(self, index: Index) -> None:
        """Takes over the pending events of the aggregate after a further command."""
        self.encoded += map(encode, index.pending, repeat(index.definition.defined.family))
        self.index = index.model_copy(update={"pending": ()})

    def __len__(self) -> int:
        return len(self.encoded)

    def stored(self) -> list[StoredEvent]:
        topics, states = zip(*self.encoded, strict=True)
        versions = count(self.index.version - len(self) + 1)
        return as_stored(zip(repeat(self.index.id), versions, topics, states))

    def decoded(self) -> list[Event]:
        return self.events or list(map(decode, self.stored()))

    def forget_objects(self) -> None:
        """Keeps the bytes alone, which take a tenth of the memory."""
        self.events = []

    def __getstate__(self) -> dict[str, object]:
        """A worker hashes the bytes that it sends, so the process that commits need not."""
        span = chain.span(self.stored()) if self.encoded else None
        return vars(replace(self, events=[], span=span))
