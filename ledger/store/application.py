"""The `eventsourcing` application, and what a database must provide beside it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, cast

from eventsourcing.application import AggregateNotFoundError, Application, Repository
from eventsourcing.persistence import AggregateRecorder, EventStore, Mapper, StoredEvent
from eventsourcing.utils import Environment, EnvType

from domain.errors import BusyError, LedgerError
from domain.index.aggregate import Index, project_index
from domain.index.revisions import INDEX_STREAM
from ledger.store.mapper import SNAPSHOT, EventMapper
from projections.tables.aggregates import stored_snapshot
from projections.tables.schema import Tables

FORMAT_VERSION = 2


class LedgerApplication(Application[str]):
    name = "ledger"

    def construct_env(self, name: str, env: EnvType | None = None) -> Environment:
        # The library would mix in os.environ, where a stray PERSISTENCE_MODULE could send
        # a ledger somewhere else.
        ours = {"ORIGINATOR_ID_TYPE": "text", "CREATE_TABLE": "no"}
        return Environment(name, {**ours, **(env or {})})

    def construct_mapper(self) -> Mapper[str]:
        return EventMapper()

    def get_index(self, name: str, version: int | None, snapshots: Tables | None) -> Index | None:
        """The aggregate, from its snapshot among the read models unless that is later."""
        store = EventStore(self.mapper, _SnapshotRecorder(snapshots)) if snapshots else None
        repository: Repository[Any] = Repository(self.events, snapshot_store=store)
        try:
            stream, project = INDEX_STREAM + name, cast(Any, project_index)
            return cast(Index, repository.get(stream, version=version, projector_func=project))
        except AggregateNotFoundError:
            return None


class _SnapshotRecorder(AggregateRecorder):
    """Snapshots are disposable, so they stay out of the log. The projector takes them."""

    def __init__(self, tables: Tables) -> None:
        self._tables = tables

    def insert_events(self, stored_events: Sequence[StoredEvent], **kwargs: Any) -> None:
        raise NotImplementedError

    def select_events(self, originator_id: Any, **bounds: Any) -> list[StoredEvent]:
        found = stored_snapshot(self._tables, originator_id.removeprefix(INDEX_STREAM))
        if not found or found[0] > (bounds.get("lte") or found[0]):
            return []
        return [StoredEvent(originator_id, found[0], SNAPSHOT, found[1].encode())]


class Database(ABC):
    """Where a ledger is kept. `str()` of it is safe to show."""

    # Over a network, a commit can succeed and its answer be lost.
    commits_can_be_unknown = False
    # What another process would open it by. It may hold a password.
    location: str

    @abstractmethod
    def open(self) -> LedgerApplication | None:
        """Opens the log, or gives None if there is none. A file that is no ledger is refused."""

    @abstractmethod
    def create(self) -> None:
        """Makes an empty ledger, whole or not at all. The caller holds the writer's lock."""

    @abstractmethod
    def writer_lock(self, wait_seconds: float) -> AbstractContextManager[None]: ...

    @abstractmethod
    def query(self, application: LedgerApplication, sql: str, *values: object) -> Sequence[Any]:
        """Rows as tuples. In `sql`, `{events}` is the table and `?` a value."""

    @abstractmethod
    def check(self, query: Callable[[str], Sequence[Any]]) -> None:
        """Raises if the database's own structures are damaged."""

    @abstractmethod
    def explain(self, error: Exception) -> LedgerError | None:
        """A driver's error in the user's terms, or None if it is not a driver's."""

    @property
    @abstractmethod
    def projections(self) -> Path:
        """The local file for this ledger's read models."""

    def require_format(self, version: int) -> None:
        if version > FORMAT_VERSION:
            raise LedgerError(
                f"{self} is in format {version}, and this version of index-ledger reads up to "
                f"format {FORMAT_VERSION}. Upgrade index-ledger."
            )

    def busy(self, wait_seconds: float) -> BusyError:
        return BusyError(
            f"Another command has been writing to {self} for {wait_seconds:g} seconds, so nothing "
            "was written. Try again when it has finished, or raise --wait."
        )
