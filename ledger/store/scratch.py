"""A ledger for an experiment, which lasts only as long as the object that made it."""

import shutil
import tempfile
import weakref
from pathlib import Path

from domain.errors import LedgerError
from ledger.store.application import LedgerApplication
from ledger.store.sqlite import SqliteDatabase

MEMORY = ":memory:"


class ScratchDatabase(SqliteDatabase):
    """The ledger is a file in a private folder, so that workers and the explorer can open it."""

    def __init__(self) -> None:
        folder = tempfile.mkdtemp(prefix="index-ledger-")
        self.discard = weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        super().__init__(Path(folder, "ledger.db"), shown=MEMORY)
        self.create()

    def open(self) -> LedgerApplication | None:
        if not self.discard.alive:
            raise LedgerError(f"This {MEMORY} ledger was closed, and so is gone. Make another.")
        return super().open()
