"""`Ledger`: every command as a method."""

import getpass
import os
from collections.abc import Callable, Mapping
from contextlib import nullcontext, suppress
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Self, TypeVar

from domain.errors import LedgerError, unknown
from domain.times import Moment, When
from ledger import defining, running
from ledger.feeds.options import ReadOptions
from ledger.progress import Progress, silent
from ledger.results import CreatedIndices, Imported, Runs
from ledger.store.log import Draft, Log
from ledger.store.mapper import event_types
from ledger.store.read_models import ReadModels
from ledger.store.sqlite import SqliteDatabase
from ledger.view import View, match_name
from projections import comparison, presets
from projections.comparison import Comparison
from projections.events import Events, recorded_events
from projections.facts import Prices
from projections.holdings import DailyHoldings, Holdings, holdings
from projections.levels import Levels, closing_levels
from projections.reports import Records
from projections.status import LOOK_AHEAD_DAYS, Status, index_status
from projections.tables import Tables
from replay.valuation import closes, valuation

if TYPE_CHECKING:
    from ledger.demo import Demo

T = TypeVar("T")
PathLike = str | os.PathLike[str]

DEFAULT_LEDGER = "ledger.db"


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # A container's user may have no name.
        return "unknown"


def _days(start: When | None, end: When | None) -> tuple[date, date]:
    first = date.min if start is None else Moment.of(start).day
    last = date.max if end is None else Moment.of(end).day
    if first > last:
        raise LedgerError(f"--from {first} is after --to {last}. Swap them.")
    return first, last


class Ledger:
    """A ledger, as a context manager. The first write creates it; a read never does.

    `by` is the author of what is written. A writer waits up to `wait` seconds for another.
    Whatever is refused raises `LedgerError`, and leaves the ledger as it was.
    """

    def __init__(
        self,
        location: PathLike | None = None,
        *,
        by: str | None = None,
        wait: float = 600.0,
        progress: Progress = silent,
    ) -> None:
        location = location or os.environ.get("INDEX_LEDGER") or DEFAULT_LEDGER
        self._log = Log(SqliteDatabase(Path(location)))
        self._models = ReadModels(self._log)
        self._by = by
        self._wait = wait
        self._progress = progress

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        self._models.close()
        self._log.close()

    @property
    def revision(self) -> int:
        """The latest revision's number; 0 before the first."""
        return self._log.head().revision

    def _read(self, work: Callable[[View], T]) -> T:
        self._log.require()
        head = self._log.head()
        return self._models.use(head, lambda tables: work(View(self._log, tables, head)))

    def _write(
        self,
        command: str,
        work: Callable[[View, Draft], T],
        *,
        by: str | None,
        reason: str | None = None,
        dry_run: bool = False,
    ) -> tuple[T, int | None]:
        """Does `work` on the latest revision, and records what it drafts as the next one."""
        log = self._log
        author = (by or self._by or "").strip() or _login_name()
        with nullcontext() if dry_run else log.writing(self._wait):
            head = log.head()

            def drafted(tables: Tables) -> tuple[T, Draft]:
                draft = Draft(command, author, (reason or "").strip())
                return work(View(log, tables, head), draft), draft

            result, draft = self._models.use(head, drafted)
            written = None if dry_run else log.commit(draft, head)
        if written:
            # For those who query the tables. The revision stands whatever happens here.
            with suppress(LedgerError):
                self._models.use(written, lambda tables: None)
            log.forget()
        return result, written and written.revision

    # Commands that write

    def import_(
        self,
        *paths: PathLike,
        symbol: str | None = None,
        layout: str | None = None,
        columns: Mapping[str, str] | None = None,
        dates: Literal["dmy", "mdy"] | None = None,
        decimal: Literal[".", ","] | None = None,
        encoding: str | None = None,
        timezone: str | None = None,
        reason: str | None = None,
        dry_run: bool = False,
        by: str | None = None,
    ) -> Imported:
        """Records the market data in files and folders: all of it or none."""
        from ledger import importing

        options = ReadOptions(symbol, layout, columns or {}, dates, decimal, encoding, timezone)
        staging = importing.stage(map(Path, paths), options, self._progress)
        files, revision = self._write(
            "import",
            lambda view, draft: importing.record(view, draft, staging, self._progress),
            by=by,
            reason=reason,
            dry_run=dry_run,
        )
        return Imported(files, revision)

    def create(
        self,
        name: str,
        rules: str | None = None,
        *,
        start: When | None = None,
        level: float | None = None,
        settings: Mapping[str, object] | None = None,
        file: PathLike | None = None,
        reason: str | None = None,
        by: str | None = None,
    ) -> CreatedIndices:
        """Defines an index from a preset, or from a TOML `file` that the arguments override."""
        given = defining.read_definition(Path(file)) if file else {}
        rules = rules or given.get("rules")
        if not rules:
            raise LedgerError(f'{name} needs --rules PRESET, or a --file with rules = "PRESET".')
        defined = defining.define(
            name,
            rules,
            given.get("start") if start is None else start,
            given.get("level") if level is None else level,
            {**given.get("settings", {}), **(settings or {})},
        )
        created, revision = self._write(
            "create",
            lambda view, draft: defining.record(view, draft, [defined]),
            by=by,
            reason=reason,
        )
        return CreatedIndices(created, revision)

    def run(
        self,
        *names: str,
        until: When | None = None,
        dry_run: bool = False,
        reason: str | None = None,
        by: str | None = None,
    ) -> Runs:
        """Calculates the indices, or all of them. See `stopped` for any that could not finish."""
        self._log.require()
        last = None if until is None else Moment.of(until).day
        outcomes, revision = self._write(
            "run",
            lambda view, draft: running.record(view, draft, names, last, self._progress),
            by=by,
            reason=reason,
            dry_run=dry_run,
        )
        return Runs(outcomes, revision)

    def rebuild(self) -> int:
        """Drops and rebuilds the projections, and gives the revision that they reach."""
        self._log.require()
        head = self._log.head()
        return self._models.use(head, lambda tables: head.revision, afresh=True)

    @staticmethod
    def demo(folder: PathLike = "demo", location: PathLike | None = None) -> "Demo":
        """Writes a synthetic market into `folder`, and builds every preset on it."""
        from ledger.demo import build

        return build(Path(folder), location)

    # Commands that read

    @staticmethod
    def rules(preset: str | None = None) -> Records[presets.PresetLine] | presets.PresetSettings:
        """The presets, or one preset's settings."""
        return presets.settings_of(preset) if preset else presets.preset_lines()

    def status(self) -> Status:
        """How far each index is, and what it lacks to go further."""

        def work(view: View) -> Status:
            look_ahead = max(1, LOOK_AHEAD_DAYS // max(1, len(view.names)))
            indices = [index_status(view.history(n), view.market, look_ahead) for n in view.names]
            return Status(indices, *view.head)

        return self._read(work)

    def prices(
        self,
        symbol: str,
        start: When | None = None,
        end: When | None = None,
        *,
        kind: str | None = None,
    ) -> Prices:
        """A symbol's stored `daily` figures, `quotes` or `trades`, with their sources."""
        from ledger.prices import prices

        return self._read(lambda view: prices(view.facts, symbol, *_days(start, end), kind))

    def levels(self, name: str, start: When | None = None, end: When | None = None) -> Levels:
        """The closing levels."""

        def work(view: View) -> Levels:
            history = view.history(name)
            remarks = [] if history.last_day else [f"{history.name} has no levels yet: `run` it."]
            days = closing_levels(history, *_days(start, end))
            return Levels(days, history.name, view.revision, remarks=remarks)

        return self._read(work)

    def holdings(self, name: str, at: When | None = None) -> Holdings:
        """The positions at a moment; by default, at the last close."""
        moment = None if at is None else Moment.of(at)

        def work(view: View) -> Holdings:
            history = view.history(name)
            return holdings(history.name, valuation(history, moment), *view.head)

        return self._read(work)

    def daily_holdings(
        self, name: str, start: When | None = None, end: When | None = None
    ) -> DailyHoldings:
        """One snapshot for each close."""

        def work(view: View) -> DailyHoldings:
            history = view.history(name)
            days = closes(history, *_days(start, end))
            return DailyHoldings([holdings(history.name, each, *view.head) for each in days])

        return self._read(work)

    def replay(self, name: str, at: When | None = None) -> Holdings:
        """As `holdings`, but from the events alone: no projection or snapshot is read."""
        self._log.require()
        head = self._log.head()
        name = match_name(name, self._log.index_names())
        index = self._log.index(name, head.revision)
        assert index
        return holdings(name, valuation(index, None if at is None else Moment.of(at)), *head)

    def events(
        self,
        name: str,
        start: When | None = None,
        end: When | None = None,
        *,
        types: tuple[str, ...] | list[str] = (),
    ) -> Events:
        """The events in force, or those of some `types`, such as `OptionWritten`."""
        wanted = {_event_type(each) for each in types}

        def work(view: View) -> Events:
            history = view.history(name)
            found = recorded_events(history, *_days(start, end))
            return Events([e for e in found if not wanted or e.type in wanted], history.name)

        return self._read(work)

    def compare(
        self,
        name: str,
        file: PathLike,
        start: When | None = None,
        end: When | None = None,
        *,
        options: ReadOptions | None = None,
    ) -> Comparison:
        """The levels against a published series."""
        from ledger.feeds.reader import read_series

        levels = self.levels(name, start, end)
        series = read_series(Path(file), options or ReadOptions(), levels.name)
        return comparison.compare(levels, series, Path(file).name)


def _event_type(text: str) -> str:
    topics = {topic.lower(): topic for topic in event_types()}
    spelling = "".join(filter(str.isalnum, text.lower()))
    if spelling not in topics:
        raise unknown("type of event", text, topics.values())
    return topics[spelling]
