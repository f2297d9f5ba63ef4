"""Keeps the projections' file in step with the log, and replaces it when it cannot be trusted."""

import sqlite3
from collections.abc import Callable, Collection
from contextlib import suppress
from typing import TypeVar

from domain.errors import LedgerError
from domain.rules.registry import why_missing
from ledger.store.log import Head, Log
from ledger.store.sqlite import DURABLE
from projections.tables.projector import project
from projections.tables.schema import StaleProjectionError, Tables

T = TypeVar("T")

_BUSY_SECONDS = 300
_MEMORY = ":memory:"
_CANNOT_WRITE = {
    sqlite3.SQLITE_CANTOPEN,
    sqlite3.SQLITE_FULL,
    sqlite3.SQLITE_IOERR,
    sqlite3.SQLITE_PERM,
    sqlite3.SQLITE_READONLY,
}


def _connect(place: object) -> Tables:
    connection = sqlite3.connect(str(place), timeout=_BUSY_SECONDS, isolation_level=None)
    # Unsynced, a power cut could keep the new position beside old levels, and nothing would show.
    try:
        connection.executescript(DURABLE)
    except sqlite3.Error:
        connection.close()  # Windows cannot delete a file that is open.
        raise
    return Tables(connection)


class ReadModels:
    def __init__(self, log: Log, *, only: Collection[str] | None = None) -> None:
        """Given `only`, it projects those indices afresh in memory, or all if that is empty."""
        self._log = log
        self._only = only
        self._in_memory = only is not None
        self._tables: Tables | None = None

    def close(self) -> None:
        if self._tables:
            self._tables.connection.close()
        self._tables = None

    def use(self, head: Head | None, work: Callable[[Tables], T], *, afresh: bool = False) -> T:
        """Does `work` on tables that have reached `head`, or the latest. It may be called again."""
        for last_resort in (False, True):
            try:
                return work(self._caught_up(head, afresh))
            except (sqlite3.Error, StaleProjectionError) as error:
                code = getattr(error, "sqlite_errorcode", 0) & 0xFF
                if code == sqlite3.SQLITE_BUSY:
                    raise LedgerError(
                        f"Another program has kept {self._log.database.projections} locked for "
                        f"{_BUSY_SECONDS} seconds. Close it and try again."
                    ) from None
                self.close()
                self._in_memory |= last_resort or code in _CANNOT_WRITE
                if not self._in_memory:
                    path = self._log.database.projections
                    with suppress(OSError):
                        path.with_name(path.name + "-journal").unlink(missing_ok=True)
                        path.unlink(missing_ok=True)
        return work(self._caught_up(head, afresh))

    def _caught_up(self, head: Head | None, afresh: bool) -> Tables:
        head = head or self._log.head()
        if not head.revision:
            # No file for a ledger that may never come to exist.
            self.close()
            tables = _connect(_MEMORY)
            tables.reset()
            return tables
        if self._tables is None:
            self._tables = _connect(_MEMORY if self._in_memory else self._log.database.projections)
        tables = self._tables
        if afresh or self._reached(tables) < head.revision:
            tables.connection.execute("BEGIN IMMEDIATE")
            with tables.connection:
                # Another process may have done it while this one waited.
                reached = 0 if afresh else self._reached(tables)
                if not reached:
                    tables.reset()
                project(tables, self._log, reached + 1, self._log.last_revision(), self._only)
            self._log.forget()
        return tables

    def _reached(self, tables: Tables) -> int:
        """The revision of this very ledger that the tables have reached."""
        head = Head(*tables.position() or (0, ""))
        known = isinstance(head.revision, int) and head.revision > 0
        # Rows that were made without a family are made again once it is installed.
        known = known and all(map(why_missing, tables.stood_in_for().values()))
        return head.revision if known and self._log.passes_through(head) else 0
