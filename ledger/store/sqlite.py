"""A ledger in one SQLite file."""

import os
import sqlite3
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path, PurePath
from time import monotonic
from typing import Any, cast

from eventsourcing.persistence import PersistenceError
from eventsourcing.sqlite import (
    SQLiteAggregateRecorder,
    SQLiteApplicationRecorder,
    SQLiteConnection,
    SQLiteConnectionPool,
    SQLiteFactory,
)

from domain.errors import DamagedLedgerError, LedgerError
from ledger.disk import sync_folder
from ledger.store.application import FORMAT_VERSION, Database, LedgerApplication

APPLICATION_ID = int.from_bytes(b"IXLG")
_BUSY_SECONDS = 60
_JOURNALS = ("-journal", "-wal", "-shm")
# A ledger overwrites or deletes its own files of these names, so none may be another ledger.
SIDE_FILES = (*_JOURNALS, ".lock", ".projections", ".draft")
# How SQLite's own files begin. After a crash they may also be empty, or zeros.
_SIGNATURES = {
    "-journal": b"\xd9\xd5\x05\xf9",
    "-wal": b"\x37\x7f\x06",
    "-shm": (3007000).to_bytes(4, sys.byteorder),
    ".projections": b"SQLi",
}


# On macOS only fullfsync reaches the disk itself. Elsewhere it changes nothing.
DURABLE = "PRAGMA synchronous=FULL; PRAGMA fullfsync=ON"


def file_uri(path: PurePath) -> str:
    """SQLite refuses a host in a URI, so that of a UNC path goes in the path."""
    uri = path.as_uri()
    return uri if uri.startswith("file:///") else "file://" + uri.removeprefix("file:")


class _Pool(SQLiteConnectionPool):
    def _create_connection(self) -> SQLiteConnection:
        # A ledger is made in WAL mode, and one in a read-only folder must not be asked to switch.
        self.is_journal_mode_wal = True
        connection = super()._create_connection()
        connection.cursor().sqlite_cursor.executescript(DURABLE)
        return connection


class _Recorder(SQLiteApplicationRecorder):
    # One statement for all of a commit's rows. The library's takes each in turn, for its row id.
    _insert_events = SQLiteAggregateRecorder._insert_events


class _Application(LedgerApplication):
    def __init__(self, uri: str) -> None:
        super().__init__({"PERSISTENCE_MODULE": "eventsourcing.sqlite", "SQLITE_DBNAME": uri})
        self.datastore.pool = _Pool(db_name=uri, lock_timeout=_BUSY_SECONDS)

    def construct_recorder(self) -> _Recorder:
        self.datastore = cast(SQLiteFactory, self.factory).datastore
        return _Recorder(self.datastore)


class SqliteDatabase(Database):
    def __init__(self, path: Path, shown: str | None = None) -> None:
        self._shown = shown or str(path)
        # Resolved, so that two names for one file share one lock.
        self.path = Path(os.path.realpath(path))
        if not self.path.name:
            raise self._not_a_ledger()
        self.location = str(self.path)

    def __str__(self) -> str:
        return self._shown

    def _beside(self, suffix: str) -> Path:
        return self.path.with_name(self.path.name + suffix)

    @property
    def projections(self) -> Path:
        return self._beside(".projections")

    def open(self) -> LedgerApplication | None:
        if not self.path.exists():
            return None
        if not self.path.is_file() or not self.path.stat().st_size:
            raise self._not_a_ledger()
        self._require_ours("-journal")  # SQLite would delete it as it opens the ledger.
        uri = f"{file_uri(self.path)}?mode=rw"
        if not (os.access(self.path.parent, os.W_OK) and os.access(self.path, os.W_OK)):
            # WAL mode makes files beside the ledger, unless told that nothing can change it.
            idle = not self._beside("-wal").exists()
            uri = f"{file_uri(self.path)}?mode=ro" + ("&immutable=1" if idle else "")
        with closing(sqlite3.connect(uri, uri=True, timeout=_BUSY_SECONDS)) as connection:
            try:
                kind, version, page = (
                    connection.execute(f"PRAGMA {name}").fetchone()[0]
                    for name in ("application_id", "user_version", "page_size")
                )
            except sqlite3.DatabaseError as error:
                if error.sqlite_errorcode == sqlite3.SQLITE_NOTADB:
                    raise self._not_a_ledger() from None
                raise
        if kind != APPLICATION_ID:
            raise self._not_a_ledger()
        self.require_format(version)
        if self.path.stat().st_size % page and not self._beside("-wal").exists():
            raise DamagedLedgerError(f"{self} is cut short")
        return _Application(uri)

    def _not_a_ledger(self) -> LedgerError:
        return LedgerError(f"{self} is not a ledger, and was left untouched. Give another path.")

    def _require_ours(self, suffix: str) -> None:
        """A user's `trade-journal` must outlive a ledger called `trade`."""
        with suppress(FileNotFoundError), self._beside(suffix).open("rb") as file:
            start = file.read(4)
            if any(start) and not start.startswith(_SIGNATURES[suffix]):
                raise self._in_the_way(suffix)

    def _in_the_way(self, suffix: str) -> LedgerError:
        return LedgerError(
            f"{self._beside(suffix)} is in the way: a ledger called {self.path.name} needs that "
            "name for a file of its own. Nothing was written. Move it, or give another path."
        )

    def create(self) -> None:
        with self.drafting():
            pass

    @contextmanager
    def drafting(self) -> Iterator["SqliteDatabase"]:
        """An empty ledger that becomes this one if all goes well. It needs the writer's lock."""
        draft = SqliteDatabase(self.path.with_name(f".{self.path.name}.draft"), str(self))
        try:
            for suffix in _SIGNATURES:
                self._require_ours(suffix)
            draft._remove(*_JOURNALS, "")  # what a killed process left
            draft._lay_out()
            yield draft
            draft._checkpoint()
            self._remove(*_JOURNALS)  # SQLite would replay a deleted ledger's into the new one.
            draft.path.replace(self.path)
            sync_folder(self.path.parent)
        except (OSError, sqlite3.Error, PersistenceError) as error:
            raise self.explain(error) or error from None
        finally:
            with suppress(OSError):
                draft._remove(*_JOURNALS, "")

    def _lay_out(self) -> None:
        with closing(sqlite3.connect(self.path)) as connection:
            connection.execute("PRAGMA page_size=16384")  # Blocks and wide closes are large rows.
            connection.execute(f"PRAGMA application_id={APPLICATION_ID}")
            connection.execute(f"PRAGMA user_version={FORMAT_VERSION}")
        with _Application(file_uri(self.path)) as application:
            cast(SQLiteApplicationRecorder, application.recorder).create_table()
        with closing(sqlite3.connect(self.path)) as connection:
            connection.execute("PRAGMA journal_mode=WAL")

    def _checkpoint(self) -> None:
        """Moves the journal into the file. Closing does too, but is silent when it fails."""
        if not self._beside("-wal").exists():
            return
        with closing(sqlite3.connect(self.path, timeout=_BUSY_SECONDS)) as connection:
            connection.executescript(DURABLE)
            busy, _, _ = connection.execute("PRAGMA wal_checkpoint(FULL)").fetchone()
        if busy:
            raise sqlite3.OperationalError("another program is reading it")

    def make_self_contained(self) -> None:
        """Folds the journal into the file, so that the file can be taken away alone."""
        try:
            self._checkpoint()
        except sqlite3.Error as error:
            raise LedgerError(
                f"{self} is whole only together with {self.path.name}-wal, which could not be "
                f"merged into it: {error}. Keep both, check that the disk has room, and run the "
                "command again."
            ) from None

    def _remove(self, *suffixes: str) -> None:
        for suffix in suffixes:
            self._beside(suffix).unlink(missing_ok=True)

    @contextmanager
    def writer_lock(self, wait_seconds: float) -> Iterator[None]:
        """An exclusive transaction on an empty database: portable, and freed if we are killed."""
        if not self.path.parent.is_dir():
            raise LedgerError(f"The folder of {self} does not exist. Make it first.")
        deadline = monotonic() + wait_seconds
        # Short waits, so that Ctrl-C is heard between them.
        with closing(sqlite3.connect(self._beside(".lock"), timeout=0.1)) as lock:
            while True:
                try:
                    lock.execute("PRAGMA journal_mode=OFF")
                    lock.execute("BEGIN EXCLUSIVE")
                    break
                except sqlite3.DatabaseError as error:
                    if error.sqlite_errorcode == sqlite3.SQLITE_NOTADB:
                        raise self._in_the_way(".lock") from None
                    if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                        raise
                    if monotonic() >= deadline:
                        raise self.busy(wait_seconds) from None
            yield

    def query(self, application: LedgerApplication, sql: str, *values: object) -> Sequence[Any]:
        with cast(_Application, application).datastore.transaction(commit=False) as cursor:
            cursor.sqlite_cursor.row_factory = None
            cursor.execute(sql.format(events="stored_events"), values)
            return cursor.sqlite_cursor.fetchall()

    def check(self, query: Callable[[str], Sequence[Any]]) -> None:
        for (verdict,) in query("PRAGMA integrity_check(1)"):
            if verdict != "ok":
                raise DamagedLedgerError(f"SQLite's own check of {self} says: {verdict}")

    def explain(self, error: Exception) -> LedgerError | None:
        if not isinstance(error, sqlite3.Error | PersistenceError | OSError):
            return None
        cause = str(error)
        if any(sign in cause for sign in ("malformed", "not a database", "no such", "decode")):
            return DamagedLedgerError(f"SQLite cannot read {self} ({cause})")
        return LedgerError(
            f"{self} cannot be used: {cause}. Nothing was written. Check that the disk has room "
            "and that you may write to the ledger and its folder, then try again."
        )
