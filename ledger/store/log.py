"""The append-only log: streams of stored events, written one revision at a time."""

import sys
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from types import SimpleNamespace
from typing import Any, NamedTuple

from eventsourcing.persistence import StoredEvent

from domain.errors import DamagedLedgerError, LedgerError, NotFoundError
from domain.events.lifecycle import Event
from domain.index.aggregate import Index
from domain.index.basis import Basis
from domain.index.history import Replayed
from domain.index.revisions import INDEX_STREAM, Revision, SourceFile, Span, Versions
from domain.market.calendar import calendar_library
from domain.version import VERSION
from ledger.store import chain, mapper
from ledger.store.application import Database, LedgerApplication
from ledger.store.packed import Packed
from projections.tables.day_rows import DayRows
from projections.tables.schema import Tables

_PAGE = 500
# It gives plain tuples. The library's recorder takes each cell by name, at twice the cost.
_SELECT = (
    "SELECT originator_id, originator_version, topic, state FROM {events} "
    "WHERE originator_id = ? AND originator_version BETWEEN ? AND ? ORDER BY originator_version"
)


class Head(NamedTuple):
    revision: int
    hash: str


@dataclass
class Draft:
    """A revision that is not written yet."""

    command: str
    after: Head  # moves on with each commit
    author: str
    reason: str = ""
    summary: str = ""
    reverts: int | None = None
    files: list[SourceFile] = field(default_factory=list)
    blocks: dict[str, tuple[str, bytes]] = field(default_factory=dict)  # stream: topic, state
    events: dict[str, Packed] = field(default_factory=dict)  # by index
    bases: dict[str, Basis] = field(default_factory=dict)  # by index
    rules: dict[str, int] = field(default_factory=dict)  # by family

    def add(self, result: "Calculated") -> None:
        if len(result.events):
            self.events[result.name] = result.events
        if result.basis:
            self.bases[result.name] = result.basis
        self.rules |= result.rules


class Calculated(NamedTuple):
    """What a calculation of one index has to record."""

    name: str
    events: Packed
    basis: Basis | None
    # The family and its version, unless no day needed the rules.
    rules: dict[str, int]


class Log:
    """A ledger's streams. Until the first commit creates the ledger, they read as empty."""

    def __init__(self, database: Database) -> None:
        self.database = database
        self._application: LedgerApplication | None = None
        # The last commit's events, which its projections would otherwise read back.
        self._just_written: dict[Span, Packed] = {}
        # The span in hand: an index, its first version and its events. Snapshots go over it again.
        self._decoded: tuple[str, int, list[Event]] = "", 0, []

    def close(self) -> None:
        if self._application:
            self._application.close()
        self._application = None
        self.forget()

    def forget(self) -> None:
        self._just_written, self._decoded = {}, ("", 0, [])

    @contextmanager
    def _opened(self) -> Iterator[LedgerApplication | None]:
        """Gives the application, if there is a ledger, and explains the driver's errors."""
        try:
            self._application = self._application or self.database.open()
            yield self._application
        except Exception as error:
            if explained := self.database.explain(error):
                raise explained from None  # The cause may quote a connection's settings.
            raise

    def require(self) -> None:
        with self._opened() as application:
            if not application:
                raise NotFoundError(
                    f"There is no ledger at {self.database}. Start one with `import` or `create`, "
                    "or point --ledger or INDEX_LEDGER at yours."
                )

    # Reading

    def query(self, sql: str, *values: object) -> Sequence[Any]:
        with self._opened() as application:
            return self.database.query(application, sql, *values) if application else []

    def read(self, stream: str, first: int = 1, last: int | None = None) -> Sequence[StoredEvent]:
        """Versions `first` to `last` of a stream; a gap among them is refused."""
        rows = self.query(_SELECT, stream, first, sys.maxsize if last is None else last)
        stored = mapper.as_stored(rows)
        expected = first
        for each in stored:
            if each.originator_version != expected:
                break
            if not isinstance(each.state, bytes):
                raise DamagedLedgerError(f"{mapper.place(each)} is no longer stored as bytes")
            expected += 1
        if expected != first + len(stored) or (last is not None and expected <= last):
            what = f"revision {expected}" if stream == chain.REVISIONS else None
            raise DamagedLedgerError(f"{what or f'event {expected} of {stream}'} is missing")
        return stored

    def read_span(self, span: Span, revision: int) -> Sequence[StoredEvent]:
        """What a revision added to a stream, checked against the hash that it recorded."""
        stored = self.read(span.stream, span.first, span.last)
        if chain.digest(stored) != span.sha256:
            which = f"event {span.first}" if span.first == span.last else "one of the events"
            among = "" if span.first == span.last else f" {span.first} to {span.last}"
            raise DamagedLedgerError(
                f"in revision {revision}, {which}{among} of {span.stream} was changed"
            )
        return stored

    def last_version(self, stream: str) -> int:
        sql = "SELECT MAX(originator_version) FROM {events} WHERE originator_id = ?"
        return int(rows[0][0] or 0) if (rows := self.query(sql, stream)) else 0

    def streams(self, prefix: str, since: str = "") -> list[str]:
        """The streams with a prefix, from `prefix + since` on. Only their keys are read."""
        # Each step seeks the next name, where DISTINCT would pass over every event.
        following = "SELECT MIN(originator_id) FROM {events} WHERE originator_id >"
        rows = self.query(
            f"WITH RECURSIVE streams(name) AS ({following}= ? UNION ALL "
            f"SELECT ({following} name) FROM streams WHERE name < ?) "
            "SELECT name FROM streams WHERE name < ?",
            prefix + since,
            *[prefix[:-1] + chr(ord(prefix[-1]) + 1)] * 2,
        )
        return sorted(row[0] for row in rows)

    def last_revision(self) -> int:
        return self.last_version(chain.REVISIONS)

    def head(self) -> Head:
        number = self.last_revision()
        return Head(number, self.hash_of(number))

    def hash_of(self, revision: int) -> str:
        if not revision:
            return chain.GENESIS
        return chain.hash_of(self.read(chain.REVISIONS, revision, revision)[0])

    def passes_through(self, head: Head) -> bool:
        return head.revision <= self.last_revision() and self.hash_of(head.revision) == head.hash

    def revisions(self, first: int, last: int, mentioning: bytes = b"") -> Iterator[Revision]:
        for start in range(first, last + 1, _PAGE):
            page = self.read(chain.REVISIONS, start, min(last, start + _PAGE - 1))
            # An import's revision can list many thousands of blocks, so decode only what is wanted.
            for each in page:
                if mentioning in each.state:
                    yield chain.unseal(each)
                else:
                    chain.hash_of(each)

    def revision(self, number: int) -> Revision:
        return next(self.revisions(number, number))

    def known_at(self, time: datetime, latest: int) -> int:
        """The last revision recorded by then, or 0."""
        numbers = range(1, latest + 1)
        return bisect_right(numbers, time, key=lambda number: self.revision(number).recorded_at)

    def events(self, index: str, first: int, last: int) -> list[Event]:
        name, start, events = self._decoded
        if name == index and start <= first and last < start + len(events):
            return events[first - start : last - start + 1]
        return [mapper.decode(each) for each in self.read(INDEX_STREAM + index, first, last)]

    def events_of(self, span: Span, revision: int) -> list[Event]:
        if packed := self._just_written.get(span):
            events = packed.decoded()
        else:
            events = [mapper.decode(each) for each in self.read_span(span, revision)]
        self._decoded = span.index or "", span.first, events
        return events

    def rows_of(self, span: Span) -> tuple[DayRows, Index] | None:
        packed = self._just_written.get(span)
        return (packed.rows, packed.index) if packed and packed.rows else None

    def index_names(self) -> list[str]:
        return [stream.removeprefix(INDEX_STREAM) for stream in self.streams(INDEX_STREAM)]

    def index(
        self, name: str, version: int | None = None, snapshots: Tables | None = None
    ) -> Index | None:
        with self._opened() as application:
            return application.get_index(name, version, snapshots) if application else None

    def spans(self, revision: int, prefix: str = "") -> dict[str | None, list[tuple[Span, int]]]:
        """Gives the spans, with their revisions, of each index whose name starts with `prefix`."""
        found = defaultdict(list)
        for each in self.revisions(1, revision, (INDEX_STREAM + prefix).encode()):
            for span in each.spans:
                found[span.index].append((span, each.number))
        return found

    def replayed(self, spans: Sequence[tuple[Span, int]]) -> Replayed | None:
        """A history from its events alone, each checked against its hash."""
        stored = [each for span, number in spans for each in self.read_span(span, number)]
        return mapper.replayed(stored) if stored else None

    # Writing

    @contextmanager
    def writing(self, wait_seconds: float) -> Iterator[None]:
        """One writer at a time: what it reads stays the latest until it has committed."""
        with ExitStack() as stack:
            with self._opened():
                stack.enter_context(self.database.writer_lock(wait_seconds))
            with self._opened() as application:
                # Events whose revision has been deleted would otherwise pass as the next one's.
                if recorder := application.recorder if application else None:
                    for each in recorder.select_notifications(recorder.max_notification_id(), 1):
                        if each.originator_id != chain.REVISIONS:
                            raise DamagedLedgerError(f"{mapper.place(each)} belongs to no revision")
            yield

    def commit(self, draft: Draft) -> Head | None:
        """Writes a revision in one transaction, unless it is empty."""
        if not (draft.blocks or draft.events):
            return None
        after = draft.after
        blocks = [
            # Before the first revision, each look for a stream would open a new connection.
            StoredEvent(stream, self.last_version(stream) + 1 if after.revision else 1, *block)
            for stream, block in sorted(draft.blocks.items())
        ]
        stored, spans = blocks.copy(), [chain.span([each]) for each in blocks]
        for _, packed in sorted(draft.events.items()):
            stored += (events := packed.stored())
            spans.append(packed.span or chain.span(events))
        rules = dict(sorted(draft.rules.items()))
        revision = Revision(
            number=after.revision + 1,
            recorded_at=self._now(after),
            author=draft.author,
            command=draft.command,
            summary=draft.summary,
            reason=draft.reason,
            reverts=draft.reverts,
            files=tuple(draft.files),
            spans=tuple(spans),
            versions=Versions(package=VERSION, calendar=calendar_library(), rules=rules),
            bases=dict(sorted(draft.bases.items())),
            previous=after.hash,
        )
        sealed = chain.seal(revision)
        head = Head(revision.number, chain.hash_of(sealed))
        try:
            self.append([*stored, sealed])
        except LedgerError:
            if not self._went_through(head):
                raise
        self._just_written = {span: draft.events[span.index] for span in spans if span.index}
        draft.after = head
        return head

    def _went_through(self, head: Head) -> bool:
        """Whether a commit whose answer was lost did go through."""
        try:
            return self.database.commits_can_be_unknown and self.passes_through(head)
        except LedgerError:
            return False

    def append(self, stored: Sequence[StoredEvent]) -> None:
        # The application collects the events from what it saves, as it would from an aggregate.
        revision: Any = SimpleNamespace(id=chain.REVISIONS, collect_events=lambda: stored)
        with self._opened() as application:
            if not application:
                self.database.create()
        with self._opened() as application:
            assert application
            application.save(revision)

    def _now(self, after: Head) -> datetime:
        """The clock can be set back; recorded time must not be, or `--known-at` has two answers."""
        now = datetime.fromisoformat(datetime.now(UTC).isoformat())
        return max(now, self.revision(after.revision).recorded_at) if after.revision else now
