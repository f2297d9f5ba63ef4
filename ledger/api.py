"""`Ledger`: the commands that write, on top of those that read."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Collection, Iterable, Mapping
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Self, Unpack

from domain.errors import missing_extra
from domain.late import LateModule
from domain.market.times import When
from ledger import commands
from ledger.cluster.workers import Workers
from ledger.connection import Connection, WriteOptions
from ledger.feeds.options import ReadFlags, ReadOptions
from ledger.progress import Progress, silent
from ledger.reader import PathLike, Reader
from ledger.store.locations import MEMORY, ScratchDatabase

if TYPE_CHECKING:
    import polars as pl

    from ledger import web
    from ledger.commands.copy import Copy
    from ledger.commands.create import CreatedIndices
    from ledger.commands.demo import Demo
    from ledger.commands.import_result import Imported
    from ledger.commands.live import Live
    from ledger.commands.publish import Publication
    from ledger.commands.run import Runs
    from projections.reports.audit import Audit
else:
    web = LateModule("ledger.web")


DEFAULT_LEDGER = "ledger.db"


class Ledger(Reader):
    """A ledger, as a context manager. The first write creates it; a read never does.

    `Ledger(":memory:")` is a new one for an experiment, and is gone once it is closed.
    `by` is the author of what is written. A writer waits up to `wait` seconds for another.
    With `workers` or a Dask `scheduler`, runs, restatements and `verify` use other processes.
    Whatever is refused raises `LedgerError`, and leaves the ledger as it was. Only a long `run`
    takes several revisions, and its error names those that it did record.
    """

    def __init__(
        self,
        location: PathLike | None = None,
        *,
        by: str | None = None,
        wait: float = 600.0,
        workers: int | None = None,
        scheduler: str | None = None,
        progress: Progress = silent,
    ) -> None:
        helpers = Workers(workers, scheduler)
        self._scratch = ScratchDatabase() if location == MEMORY else None
        place = self._scratch or location or os.environ.get("INDEX_LEDGER") or DEFAULT_LEDGER
        super().__init__(
            Connection.to(place, author=by, wait=wait, workers=helpers, progress=progress)
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()
        if self._scratch:
            self._scratch.discard()

    def import_(
        self,
        *sources: PathLike | pl.DataFrame,
        reason: str | None = None,
        dry_run: bool = False,
        by: str | None = None,
        **options: Unpack[ReadFlags],
    ) -> Imported:
        """Records the market data in files, folders and data frames: all of it or none.

        If it changes a stored fact or a calculated level it is a correction, and needs a `reason`.
        """
        return commands.import_.import_(
            self._connection, sources, ReadOptions(**options), WriteOptions(by, reason, dry_run)
        )

    def create(
        self,
        name: str | None = None,
        rules: str | None = None,
        *,
        start: When | None = None,
        level: float | None = None,
        settings: Mapping[str, object] | None = None,
        file: PathLike | None = None,
        reason: str | None = None,
        dry_run: bool = False,
        by: str | None = None,
        holdings: PathLike | None = None,
    ) -> CreatedIndices:
        """Defines an index from a preset, or any number from a TOML `file`, in one revision.

        With a file of `holdings`, it joins an index that is already running.
        """
        request = commands.create.Request(name, rules, start, level, settings or {})
        return commands.create.create(
            self._connection, request, file, WriteOptions(by, reason, dry_run), holdings
        )

    def run(
        self,
        *names: str,
        until: When | None = None,
        dry_run: bool = False,
        reason: str | None = None,
        by: str | None = None,
    ) -> Runs:
        """Calculates the indices, or all of them. See `stopped` for any that could not finish."""
        return commands.run.run(self._connection, names, until, WriteOptions(by, reason, dry_run))

    def publish(
        self,
        *names: str,
        output: PathLike,
        until: When | None = None,
        sign: PathLike | None = None,
        reason: str | None = None,
        dry_run: bool = False,
        by: str | None = None,
    ) -> Publication:
        """Records the new and restated levels as sent, and writes a folder of them in `output`."""
        options = WriteOptions(by, reason, dry_run)
        return commands.publish.publish(self._connection, names, output, until, sign, options)

    def live(
        self,
        *names: str,
        ticks: Iterable[str],
        every: str | timedelta = "15s",
        warn: Callable[[str], object] = warnings.warn,
        reason: str | None = None,
        dry_run: bool = False,
        by: str | None = None,
    ) -> Live:
        """Gives each index's level at each instant, and records the `ticks` in batches.

        `ticks` are lines of CSV or JSON, and are read in another thread. `warn` is told of each
        line that is skipped, and of each index that falls silent.
        """
        options = WriteOptions(by, reason, dry_run)
        return commands.live.Live(self._connection, names, ticks, every, options, warn)

    def correct(
        self,
        symbol: str,
        at: When,
        values: Mapping[str, object] | None = None,
        *,
        remove: Iterable[str] = (),
        trade: int | None = None,
        add: bool = False,
        reason: str | None = None,
        dry_run: bool = False,
        by: str | None = None,
        only: Iterable[str] = (),
        except_: Iterable[str] = (),
    ) -> Audit:
        """Sets or withdraws fields of one symbol, and restates every index that they touch.

        As a judgement, it holds for `only` some indices, or for all `except_` some.
        """
        change = commands.correct.Correction.of(symbol, at, values or {}, remove, trade, add)
        scope, options = commands.correct.Scope.of(only, except_), WriteOptions(by, reason, dry_run)
        return commands.correct.correct(self._connection, change, options, scope)

    def amend(
        self,
        name: str,
        start: When,
        settings: Mapping[str, object],
        *,
        reason: str | None = None,
        dry_run: bool = False,
        by: str | None = None,
    ) -> Audit:
        """Changes an index's settings from `start` on, and restates the days since."""
        return commands.amend.amend(
            self._connection, name, start, settings, WriteOptions(by, reason, dry_run)
        )

    def retire(
        self,
        name: str,
        start: When,
        *,
        reason: str | None = None,
        dry_run: bool = False,
        by: str | None = None,
    ) -> Audit:
        """Ends an index the day before `start`. Retired from its own start, its name is free."""
        return commands.retire.retire(
            self._connection, name, start, WriteOptions(by, reason, dry_run)
        )

    def recalculate(
        self, *names: str, reason: str | None = None, dry_run: bool = False, by: str | None = None
    ) -> Audit:
        """Restates what the installed rules and calendar give differently, in these or all."""
        return commands.recalculate.recalculate(
            self._connection, names, WriteOptions(by, reason, dry_run)
        )

    def revert(
        self,
        revision: int,
        *,
        reason: str | None = None,
        dry_run: bool = False,
        by: str | None = None,
    ) -> Audit:
        """Undoes a correction or an amendment, as a new one."""
        return commands.revert.revert(self._connection, revision, WriteOptions(by, reason, dry_run))

    def backup(self, file: PathLike) -> Copy:
        """Copies the ledger, while it is in use, and checks the copy against its hashes."""
        return self.copy(file)

    def copy(self, target: PathLike) -> Copy:
        """Copies the ledger to a file or a PostgreSQL URL. Every revision and the head are kept."""
        return commands.copy.copy(self._connection, target)

    def rebuild(self) -> int:
        """Drops and rebuilds the projections, and gives the revision that they reach."""
        head = self._connection.head()
        return self._connection.models.use(head, lambda tables: head.revision, afresh=True)

    def serve(
        self,
        port: int = 8000,
        *,
        host: str = "127.0.0.1",
        token: str | None = None,
        allowed_hosts: Collection[str] = (),
        ready: Callable[[str], object] = print,
    ) -> None:
        """Serves the explorer until interrupted. `ready` is given its address."""
        self._connection.log.require()
        try:
            serve = web.serve
        except ImportError:
            raise missing_extra("The explorer", "web") from None
        open_ledger = partial(Ledger, self._connection.log.database.location)
        serve(open_ledger, host, port, token, allowed_hosts, ready)

    @staticmethod
    def demo(folder: PathLike = "demo", location: PathLike | None = None) -> Demo:
        """Writes a synthetic market into `folder`, and builds every preset on it."""
        return commands.demo.build(Path(folder), location)
