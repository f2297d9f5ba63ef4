"""The read models' file: plain tables that anyone may query, and that can always be rebuilt.

No row is ever removed. Each has the `revision` that made it and, once it is out of force, the
revision that it was `superseded_by`, so one file answers for every revision.
"""

import sqlite3
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from hashlib import sha256
from typing import TYPE_CHECKING, Any

from domain.late import LateModule

if TYPE_CHECKING:
    import sqlite_utils
else:
    sqlite_utils = LateModule("sqlite_utils")

# Raise this when a table, a stored sentence or `Portfolio` changes: older files are rebuilt.
LAYOUT = 10

_IN_FORCE: dict[str, type] = {"revision": int, "superseded_by": int}
IN_FORCE = "revision <= :revision AND (superseded_by IS NULL OR superseded_by > :revision)"

TABLES: dict[str, tuple[tuple[str, ...], dict[str, type]]] = {
    "position": (("layout",), {"layout": int, "revision": int, "hash": str, "seal": str}),
    "revisions": (
        ("revision",),
        {
            "revision": int,
            "recorded_at": str,
            "author": str,
            "command": str,
            "summary": str,
            "reason": str,
            "hash": str,
        },
    ),
    "indices": (
        ("name", "revision"),
        {"name": str, "preset": str, "start": str, "level": float, "through": str, **_IN_FORCE},
    ),
    "origins": (("name", "revision"), {"name": str, "origin": str, "checksum": str, **_IN_FORCE}),
    "aggregates": (("name",), {"name": str, "version": int, "state": str, "checksum": str}),
    "levels": (
        ("name", "date", "revision"),
        {
            "name": str,
            "date": str,
            "level": float,
            "published": float,
            "estimated": int,
            "first_version": int,
            "last_version": int,
            **_IN_FORCE,
        },
    ),
    "flags": (("name", "date", "revision"), {"name": str, "date": str, "flags": str, **_IN_FORCE}),
    "publications": (
        ("name", "date", "revision"),
        {"name": str, "date": str, "level": float, "flags": str, **_IN_FORCE},
    ),
    "events": (
        ("name", "type", "version"),
        {
            "name": str,
            "version": int,
            "date": str,
            "type": str,
            "description": str,
            "caveat": str,
            **_IN_FORCE,
        },
    ),
    "snapshots": (
        ("name", "month", "revision"),
        {"name": str, "month": str, "portfolio": str, "checksum": str, **_IN_FORCE},
    ),
}
_STOOD_IN_FOR = "stand-ins for "
_NOTES = {"subject": str, "text": str, "checksum": str}

# `verify` checks these too, and leaves them out of the number of rows that it has always given.
UNCOUNTED_TABLES = {"origins", "aggregates", "flags", "publications"}


class StaleProjectionError(Exception):
    """The file does not fit the log. It is dropped and built again."""


class Tables:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self.connection = connection

    @cached_property
    def _database(self) -> "sqlite_utils.Database":
        return sqlite_utils.Database(self.connection, execute_plugins=False)

    def query(self, sql: str, **values: object) -> list[Any]:
        """Asks the connection itself, since merely loading sqlite-utils costs a read a tenth."""
        return self.connection.execute(sql, values).fetchall()

    def position(self) -> tuple[int, str] | None:
        """The revision reached and its hash; None if the tables are absent or of another layout."""
        if not self.query("SELECT 1 FROM sqlite_master WHERE name = 'position'"):
            return None
        rows = self.query("SELECT revision, hash FROM position WHERE layout = :it", it=LAYOUT)
        return rows[0] if rows else None

    def move_to(self, revision: int, head: str) -> None:
        self.insert("position", [(LAYOUT, revision, head, self._seal())], replace=True)

    def _seal(self) -> str:
        """A checksum of which indices there are."""
        rows = self.query("SELECT name, revision, superseded_by FROM indices ORDER BY 1, 2")
        return sha256(repr(rows).encode()).hexdigest()

    def require_unedited(self) -> None:
        """Checks the list of indices, since with a row of it lost wrong events would be written."""
        if self.query("SELECT seal FROM position") not in ([], [(self._seal(),)]):
            raise StaleProjectionError("the list of indices")

    def reset(self) -> None:
        for name in self._database.table_names():
            self._database.table(name).drop()
        for name, (key, columns) in TABLES.items():
            sql = self._database.create_table_sql(name, columns, pk=key if key[1:] else key[0])
            # Levels are many and small, so they are kept in their key's own tree.
            self._database.execute(sql.replace(";", " WITHOUT ROWID;") if name == "levels" else sql)
        self._database.table("events").create_index(["name", "date"])
        self._database.execute("CREATE INDEX caveats ON events (name, date) WHERE caveat NOTNULL")
        self._database.table("notes").create(_NOTES, pk="subject")

    def insert(
        self, table: str, rows: Sequence[Sequence[object]], *, replace: bool = False
    ) -> None:
        """Adds rows through the connection, for the cost in docs/explanation/architecture.md."""
        places = ", ".join("?" * len(TABLES[table][1]))
        verb = "REPLACE" if replace else "INSERT"
        self.connection.executemany(f"{verb} INTO {table} VALUES ({places})", rows)

    def add(self, table: str, name: str, revision: int, rows: Iterable[tuple[Any, ...]]) -> None:
        """Puts rows of an index in force. Each has the columns between its name and `revision`."""
        # NULL is written out, since sqlite3 looks for an adapter for each None that it binds.
        places = "?, " * (len(TABLES[table][1]) - len(_IN_FORCE))
        sql = f"INSERT INTO {table} VALUES ({places}{revision:d}, NULL)"
        self.connection.executemany(sql, map((name,).__add__, rows))

    def update(self, table: str, change: str, where: str = "1", **values: object) -> None:
        """Changes an index's rows that are in force. `values` has its `name`."""
        mine = f"name = :name AND superseded_by IS NULL AND {where}"
        self.connection.execute(f"UPDATE {table} SET {change} WHERE {mine}", values)

    def supersede(self, table: str, where: str = "1", **values: object) -> None:
        """Takes an index's rows out of force. `values` has its `name` and the `revision`."""
        self.update(table, "superseded_by = :revision", where, **values)

    def note(self, subject: str, text: str) -> None:
        """Keeps what took long to work out. Losing it only costs that time again."""
        with suppress(sqlite3.Error):
            row = subject, text, checksum(subject, text)
            self.connection.execute("INSERT OR REPLACE INTO notes VALUES (?, ?, ?)", row)

    def note_stand_in(self, index: str, family: str) -> None:
        """Notes that an index's rows were made without its family's words and flags."""
        self.note(f"{_STOOD_IN_FOR}{index}", family)

    def stood_in_for(self) -> dict[str, str]:
        """The family of each index that has such rows."""
        sql = "SELECT subject, text FROM notes WHERE subject GLOB :it"
        rows = self.query(sql, it=f"{_STOOD_IN_FOR}*")
        return {subject.removeprefix(_STOOD_IN_FOR): family for subject, family in rows}

    def noted(self, subject: str) -> str | None:
        rows = self.query("SELECT text, checksum FROM notes WHERE subject = :it", it=subject)
        return next((text for text, seal in rows if seal == checksum(subject, text)), None)


def checksum(*parts: object) -> str:
    return sha256(" ".join(map(str, parts)).encode()).hexdigest()
