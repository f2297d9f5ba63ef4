"""From what a user calls a ledger to its database."""

import os
import re
from pathlib import Path

from domain.errors import LedgerError
from ledger.store.application import Database
from ledger.store.sqlite import SqliteDatabase

_POSTGRES = re.compile(r"postgres(ql)?://")
# Taken as a path, one of these would put its password in a file's name.
_LIKE_A_URL = re.compile(r"://|^\s*postgres\S*?:|:[^\\]*@|\bpassword\s*=", re.IGNORECASE)


def database_at(location: str | os.PathLike[str]) -> Database:
    text = os.fspath(location)
    if _POSTGRES.match(text):
        try:
            from ledger.store.postgres import PostgresDatabase
        except ImportError:
            raise LedgerError(
                "A PostgreSQL ledger needs the extra `postgres`: in the project's folder, "
                "pip install '.[postgres]'."
            ) from None
        return PostgresDatabase(text)
    if _LIKE_A_URL.search(text):
        raise LedgerError(
            "A ledger is a file's path, or a URL such as postgresql://USER@HOST:5432/DATABASE. "
            "This is neither."
        )
    return SqliteDatabase(Path(text))
