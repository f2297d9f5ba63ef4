"""The library's PostgreSQL application, changed where it does not do what a ledger promises."""

from collections.abc import Callable, Sequence
from inspect import unwrap
from typing import Any, cast

from eventsourcing.persistence import (
    InfrastructureFactory,
    InterfaceError,
    OperationalError,
    StoredEvent,
)
from eventsourcing.postgres import PostgresApplicationRecorder, PostgresDatastore, PostgresFactory
from eventsourcing.utils import Environment, retry
from psycopg import Connection
from psycopg.rows import dict_row, tuple_row
from psycopg.sql import Identifier
from psycopg.types.composite import CompositeInfo

from ledger.store.application import LedgerApplication

_UNUSED = dict.fromkeys(("dbname", "host", "port", "user", "password"), "unused")
# Our reads are tried again as the library's are, since the pool replaces a dropped connection.
_retried = retry((InterfaceError, OperationalError), max_attempts=10, wait=0.2)
_insert_once = unwrap(PostgresApplicationRecorder.insert_events)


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

    def after_connect_func(self) -> Callable[[Connection[Any]], None]:
        prepare = super().after_connect_func()

        def after_connect(connection: Connection[Any]) -> None:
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
            if info := _retried(self._type)(name):
                self.psycopg_type_adapters[name] = info
                with self.get_connection():  # It registers the type.
                    self.psycopg_python_types[name] = info.python_type

    def _type(self, name: str) -> CompositeInfo | None:
        with self.get_connection() as connection:
            return CompositeInfo.fetch(connection, Identifier(self.schema, name))

    def read(self, statement: str, values: Sequence[object] = ()) -> Sequence[Any]:
        def rows() -> Sequence[Any]:
            with self.get_connection() as connection:
                cursor = connection.cursor(row_factory=tuple_row)
                return cursor.execute(statement.encode(), values).fetchall()

        return cast(Sequence[Any], _retried(rows)())


class _SendOnceRecorder(PostgresApplicationRecorder):
    def insert_events(
        self, stored_events: Sequence[StoredEvent], **kwargs: Any
    ) -> Sequence[int] | None:
        """Sends a commit once. The library would send it again without knowing if it was made."""
        # The server may have dropped the connection during a long calculation.
        cast(Datastore, self.datastore).read("SELECT 1")
        return cast(Sequence[int] | None, _insert_once(self, stored_events, **kwargs))


class _Factory(PostgresFactory):
    application_recorder_class = _SendOnceRecorder


class PostgresApplication(LedgerApplication):
    name = "ledger"

    def __init__(self, parameters: dict[str, Any], schema: str) -> None:
        self.datastore = Datastore(parameters, schema)
        super().__init__({f"POSTGRES_{key.upper()}": value for key, value in _UNUSED.items()})

    def construct_factory(self, env: Environment) -> InfrastructureFactory:
        factory = _Factory(env)
        factory.datastore = self.datastore  # Its own has not connected yet.
        return cast(InfrastructureFactory, factory)
