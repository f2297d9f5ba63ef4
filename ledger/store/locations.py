"""Finds the database that a ledger's path or URL names."""

import os
import re
import shutil
import tempfile
import weakref
from pathlib import Path
from typing import TYPE_CHECKING

from domain.errors import LedgerError, missing_extra
from domain.late import LateModule
from ledger.store.application import Database, LedgerApplication
from ledger.store.sqlite import SIDE_FILES, SqliteDatabase

if TYPE_CHECKING:
    from ledger.store import postgres
else:
    postgres = LateModule("ledger.store.postgres")

MEMORY = ":memory:"
_POSTGRES = re.compile(r"postgres(ql)?://")
_LIKE_A_URL = re.compile(r"://|^\s*postgres\S*?:|:[^\\]*@|\bpassword\s*=", re.IGNORECASE)


class ScratchDatabase(SqliteDatabase):
    """A ledger for an experiment, which lasts only as long as the object that made it.

    It is a file in a private folder, so that workers and the explorer can open it.
    """

    def __init__(self) -> None:
        folder = tempfile.mkdtemp(prefix="index-ledger-")
        self.discard = weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        super().__init__(Path(folder, "ledger.db"), shown=MEMORY)
        self.create()

    def open(self) -> LedgerApplication | None:
        if not self.discard.alive:
            raise LedgerError(f"This {MEMORY} ledger was closed, and so is gone. Make another.")
        return super().open()


def is_like_a_url(path: str | os.PathLike[str]) -> bool:
    """A URL that was taken for a path would put its password in a file's name."""
    return bool(_LIKE_A_URL.search(os.fspath(path)))


def database_at(location: str | os.PathLike[str]) -> Database:
    text = os.fspath(location)
    if text == MEMORY:
        raise LedgerError(
            f'What is written to {MEMORY} would be lost at once. Only Ledger("{MEMORY}") in Python '
            f"takes it. Give a file's path, which may be ./{MEMORY}."
        )
    if _POSTGRES.match(text):
        try:
            return postgres.PostgresDatabase(text)
        except ImportError:
            raise missing_extra("A PostgreSQL ledger", "postgres") from None
    if is_like_a_url(text):
        raise LedgerError(
            "A ledger is a file's path, or a URL such as postgresql://USER@HOST:5432/DATABASE. "
            "This is neither."
        )
    try:
        database = SqliteDatabase(Path(text).expanduser(), shown=str(Path(text)))
    except RuntimeError:
        raise LedgerError(f"{text} starts with an unknown home folder. Give a full path.") from None
    if database.path.name.lower().endswith(SIDE_FILES):
        raise LedgerError(
            f"{database} cannot be a ledger: names that end in {', '.join(SIDE_FILES)} are for the "
            "files kept beside one. Give another path."
        )
    return database
