"""A ledger in a PostgreSQL database, in the connection's current schema."""

import logging
import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from hashlib import sha256
from inspect import unwrap
from pathlib import Path
from typing import Any, cast
from urllib.parse import quote, urlencode

import psycopg
from eventsourcing.persistence import (
    InterfaceError,
    OperationalError,
    PersistenceError,
    StoredEvent,
)
from eventsourcing.postgres import PostgresApplicationRecorder, PostgresDatastore, PostgresFactory
from eventsourcing.utils import retry
from psycopg.conninfo import conninfo_to_dict
from psycopg.rows import dict_row, tuple_row
from psycopg.sql import SQL, Identifier, Literal
from psycopg.types.composite import CompositeInfo

from domain.errors import LedgerError
from ledger.store.application import FORMAT_VERSION, Database, LedgerApplication

TABLE = "ledger_events"
_MARK = "index-ledger format "
_CONNECT_SECONDS = 10
# What says which ledger is meant, and is no secret.
_SHOWN = ("hostaddr", "service", "options", "sslmode")
# These would cut short the wait for the lock, or free it during a long calculation. Older servers
# lack the last two.
_TIMEOUTS = ["statement_timeout", "idle_session_timeout", "transaction_timeout"]
_UNUSED = dict.fromkeys(("dbname", "host", "port", "user", "password"), "unused")
# Our reads are tried again as the library's are, since the pool replaces a dropped connection.
_retried = retry((InterfaceError, OperationalError), max_attempts=10, wait=0.2)
_insert_once = unwrap(PostgresApplicationRecorder.insert_events)

# The pool logs each attempt to reconnect. The command's own error says it once.
logging.getLogger("psycopg").addHandler(logging.NullHandler())


class Datastore(PostgresDatastore):
    def __init__(self, parameters: dict[str, Any], schema: str) -> None:
        super().__init__(
            **cast(Any, _UNUSED),
            schema=schema,
            originator_id_type="text",
            # A read is tried ten times, so a server that has gone must fail fast.
            connect_timeout=0.5,
            # One statement a commit. The library's other way needs a right to update the table,
            # and its pipeline can hang on a large revision.
            enable_db_functions=True,
        )
        # The library takes five parameters; a URL can have sslmode and many more.
        self.pool.kwargs = parameters | {"row_factory": dict_row}

    def after_connect_func(self) -> Callable[[psycopg.Connection[Any]], None]:
        prepare = super().after_connect_func()

        def after_connect(connection: psycopg.Connection[Any]) -> None:
            prepare(connection)
            # With `off`, a crash of the server loses commits that it has acknowledged.
            connection.execute(
                "SELECT set_config('synchronous_commit', 'on', false) "
                "WHERE current_setting('synchronous_commit') = 'off'"
            )

        return after_connect

    def register_type_adapters(self) -> None:
        """The library leaves the schema unquoted, and so misses one with capitals or a hyphen."""
        for name in self.db_type_names - self.psycopg_type_adapters.keys():
            if info := self._type(name):
                self.psycopg_type_adapters[name] = info
                with self.get_connection():  # It registers the type.
                    self.psycopg_python_types[name] = info.python_type

    @_retried
    def _type(self, name: str) -> CompositeInfo | None:
        with self.get_connection() as connection:
            return CompositeInfo.fetch(connection, Identifier(self.schema, name))

    @_retried
    def read(self, statement: str, values: Sequence[object] = ()) -> Sequence[Any]:
        with self.get_connection() as connection:
            cursor = connection.cursor(row_factory=tuple_row)
            return cursor.execute(statement.encode(), values).fetchall()


class _SendOnceRecorder(PostgresApplicationRecorder):
    def insert_events(
        self, stored_events: Sequence[StoredEvent], **kwargs: Any
    ) -> Sequence[int] | None:
        """Sends a commit once. The library would send it again without knowing if it was made."""
        # The server may have dropped the connection during a long calculation.
        cast(Datastore, self.datastore).read("SELECT 1")
        return cast(Sequence[int] | None, _insert_once(self, stored_events, **kwargs))


class PostgresApplication(LedgerApplication):
    """The library's application, changed where it does not do what a ledger promises."""

    def __init__(self, parameters: dict[str, Any], schema: str) -> None:
        self.datastore = Datastore(parameters, schema)
        unused = {f"POSTGRES_{key.upper()}": value for key, value in _UNUSED.items()}
        super().__init__({"PERSISTENCE_MODULE": "eventsourcing.postgres", **unused})

    def construct_recorder(self) -> _SendOnceRecorder:
        # The factory's own has not connected yet.
        cast(PostgresFactory, self.factory).datastore = self.datastore
        return _SendOnceRecorder(self.datastore, events_table_name=TABLE)


class PostgresDatabase(Database):
    commits_can_be_unknown = True

    def __init__(self, url: str) -> None:
        self.location = url
        try:
            # With a bare @ or / in it, part of a password would be taken for a host and shown.
            if not re.fullmatch(r"\w+://(?:[^@/?]*@)?[^@]*", url):
                raise ValueError
            self._parameters: dict[str, Any] = conninfo_to_dict(url)
        except (ValueError, psycopg.Error):
            raise LedgerError(
                "That is not a valid PostgreSQL URL. Write postgresql://USER:PASSWORD@HOST:5432/"
                "DATABASE, with any @, /, ? or % in the password percent-encoded; or set "
                "PGPASSWORD."
            ) from None
        self._parameters.setdefault("connect_timeout", _CONNECT_SECONDS)
        self._schema = ""

    def __str__(self) -> str:
        user, host, port, name = map(self._parameters.get, ("user", "host", "port", "dbname"))
        shown = {key: self._parameters[key] for key in _SHOWN if key in self._parameters}
        place = f"{host or ''}{f':{port}' if port else ''}"
        if re.search("[/:,]", host or ""):  # a socket's folder, an IPv6 address or a list
            place, shown = "", {"host": host} | ({"port": port} if port else {}) | shown
        query = f"?{urlencode(shown, safe='/', quote_via=quote)}" if shown else ""
        return f"postgresql://{f'{quote(user)}@' if user else ''}{place}/{quote(name or '')}{query}"

    @property
    def projections(self) -> Path:
        # The user counts, since each may have a schema of their own name.
        names = ("HOST", "PORT", "DATABASE", "USER", "OPTIONS", "SERVICE")
        place = [str(self), *(os.environ.get(f"PG{name}") for name in names)]
        cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "index-ledger"
        with suppress(OSError):  # The projections are then kept in memory.
            cache.mkdir(mode=0o700, parents=True, exist_ok=True)
        return cache / f"{sha256(repr(place).encode()).hexdigest()[:16]}.projections"

    def _connect(self) -> psycopg.Connection[Any]:
        connection = psycopg.connect(**self._parameters, autocommit=True)
        ((self._schema,),) = connection.execute("SELECT current_schema()").fetchall()
        if not self._schema:
            connection.close()
            raise LedgerError(
                f"{self} has no schema on its search_path that this role may use. Create the "
                "schema, or grant USAGE on it. A name with capitals needs double quotes there."
            )
        if "%" in self._schema or self._schema != self._schema.strip():
            connection.close()
            raise LedgerError(
                f"The schema {self._schema!r} cannot hold a ledger, as its name has a % or a space "
                "at one end. Use another."
            )
        self._table = Identifier(self._schema, TABLE)
        return connection

    def open(self) -> LedgerApplication | None:
        with self._connect() as connection:
            ((found, mark),) = connection.execute(
                "SELECT to_regclass(%(it)s), obj_description(to_regclass(%(it)s), 'pg_class')",
                {"it": self._table.as_string()},
            ).fetchall()
        if found is None:
            return None
        if not (mark and re.fullmatch(rf"{_MARK}\d+", mark)):
            raise LedgerError(
                f"{self} has a table {TABLE} that is not a ledger, and was left untouched. Use "
                "another database or schema."
            )
        self.require_format(int(mark.removeprefix(_MARK)))
        return PostgresApplication(self._parameters, self._schema)

    def create(self) -> None:
        with self._connect() as connection, connection.transaction():
            application = PostgresApplication(self._parameters, self._schema)
            recorder = cast(PostgresApplicationRecorder, application.recorder)
            application.close()
            for statement in recorder.sql_create_statements:
                with suppress(psycopg.errors.DuplicateObject), connection.transaction():
                    connection.execute(statement)
            # Streams are found by ranges of names, which need byte order.
            collate = SQL('ALTER TABLE {} ALTER originator_id TYPE text COLLATE "C"')
            connection.execute(collate.format(self._table))
            mark = Literal(f"{_MARK}{FORMAT_VERSION}")
            connection.execute(SQL("COMMENT ON TABLE {} IS {}").format(self._table, mark))

    @contextmanager
    def writer_lock(self, wait_seconds: float) -> Iterator[None]:
        """An advisory lock, which the server frees when its connection ends.

        If that happens early, the revision number's key still lets only one writer commit.
        """
        with closing(self._connect()) as connection:
            connection.execute(
                "SELECT set_config(name, '0', false) FROM unnest(%s::text[]) AS name "
                "WHERE current_setting(name, true) IS NOT NULL",
                (_TIMEOUTS,),
            )
            wait = Literal(f"{round(min(max(1, wait_seconds * 1000), 2**31 - 1))}ms")
            connection.execute(SQL("SET lock_timeout = {}").format(wait))
            key = int.from_bytes(sha256(self._table.as_string().encode()).digest()[:7])
            try:
                connection.execute("SELECT pg_advisory_lock(%s)", (key,))
            except psycopg.errors.LockNotAvailable:
                raise self.busy(wait_seconds) from None
            yield

    def query(self, application: LedgerApplication, sql: str, *values: object) -> Sequence[Any]:
        assert isinstance(application, PostgresApplication)
        statement = sql.replace("?", "%s").format(events=self._table.as_string())
        return cast(Sequence[Any], application.datastore.read(statement, values))

    def check(self, query: Callable[[str], Sequence[Any]]) -> None:
        """The server looks after its own pages."""

    def explain(self, error: Exception) -> LedgerError | None:
        if not isinstance(error, psycopg.Error | PersistenceError):
            return None
        cause = " ".join(str(error).split()).partition(" DETAIL:")[0].rstrip(".")
        if "permission denied" in cause or "read-only" in cause:
            return LedgerError(f"{self} refuses this role: {cause}. Nothing was written.")
        if "statement timeout" in cause:
            return LedgerError(
                f"{self} stopped a statement at its statement_timeout. A revision is recorded "
                "whole or not at all, so raise that limit for this role and repeat the command."
            )
        if re.match("connection (failed|is bad|timeout)|bad ", cause):
            return LedgerError(f"{self} cannot be reached: {cause}. Check the URL and the server.")
        return LedgerError(
            f"{self} cannot be used: {cause}. A revision is recorded whole or not at all, so "
            "repeat the command once the server can be reached."
        )
