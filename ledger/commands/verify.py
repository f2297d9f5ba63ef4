"""`verify`: the hash chain, then every event against the rules, then the projections."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

from domain.errors import LedgerError, MissingFamilyError
from domain.events.lifecycle import HistoryRestated
from domain.figures import count
from domain.index.history import Period
from ledger.cluster.workers import Workers
from ledger.connection import Connection
from ledger.progress import Progress
from ledger.store import chain
from ledger.store.integrity import check_chain
from ledger.store.log import Head, Log
from ledger.store.read_models import ReadModels
from ledger.store.view import View
from projections.reports.code_changes import disagreement
from projections.reports.report import Records, Row
from projections.tables.projector import project
from projections.tables.schema import TABLES, UNCOUNTED_TABLES, Tables
from replay.restatement import whole

_FAILURES_TOLD = 12
_HASH = re.compile(r"[0-9a-f]{12,64}")


class Check(NamedTuple):
    check: str
    passed: bool
    detail: str

    def row(self) -> Row:
        return self._asdict()


@dataclass(frozen=True)
class Verification(Records[Check]):
    revision: int
    head: str

    @property
    def ok(self) -> bool:
        return all(each.passed for each in self)

    def data(self) -> Row:
        return {"ok": self.ok, "revision": self.revision, "head": self.head, "checks": self.rows()}


def verify(ledger: Connection, known_head: str | None) -> Verification:
    ledger.log.require()
    return Verifier(ledger.log, ledger.models, ledger.progress, ledger.workers).verify(
        known_head, ledger.head
    )


class Verifier:
    def __init__(self, log: Log, models: ReadModels, progress: Progress, workers: Workers) -> None:
        self.workers = workers
        self.log = log
        self.models = models
        self.progress = progress
        self.fresh = ReadModels(log, only=())
        self.head = Head(0, chain.GENESIS)
        self.remarks: list[str] = []

    def verify(self, known_head: str | None, pinned: Callable[[], Head]) -> Verification:
        """Stops at the first check that fails, since the later ones rest on it."""
        if known_head is not None and not _HASH.fullmatch(known_head := known_head.strip().lower()):
            raise LedgerError("--head takes a hash as `status` prints it, or its first 12 digits.")
        steps: dict[str, Callable[[], str]] = {
            "hash chain": lambda: self._chain(known_head, pinned),
            "recalculation": lambda: self.fresh.use(self.head, self._recalculation),
            "projections": lambda: self.models.use(self.head, self._projections),
        }
        checks = []
        with closing(self.fresh):
            for name, step in steps.items():
                try:
                    checks.append(Check(name, True, step()))
                except LedgerError as error:
                    checks.append(Check(name, False, str(error)))
                    break
        return Verification(checks, *self.head, remarks=self.remarks)

    def _chain(self, known_head: str | None, pinned: Callable[[], Head]) -> str:
        verdict = check_chain(self.log, known_head, self.progress)
        self.head = pinned()
        return verdict

    def _recalculation(self, tables: Tables) -> str:
        view = View(self.log, tables, self.head)
        # Freed names too: their days were once in force.
        ever = "SELECT DISTINCT name FROM indices WHERE revision <= :it ORDER BY name"
        names = [name for (name,) in tables.query(ever, it=view.revision)]
        days, failures = 0, list[str]()
        checked = self.workers.map(_recalculate, view, names, from_log=True)
        for done, (agreeing, remarks, failure) in enumerate(checked):
            self.progress("Recalculating", done, len(names))
            days += agreeing
            self.remarks += remarks
            failures += filter(None, [failure])
        if failures:
            told = sorted(failures)[:_FAILURES_TOLD]
            if more := len(failures) - len(told):
                told.append(f"... and {more} more.")
            raise LedgerError("\n".join(told))
        indices = count(len(names), "index", "indices")
        return f"{count(days, 'day')} of {indices}, superseded ones too, follow from the facts"

    def _projections(self, tables: Tables) -> str:
        tables.connection.execute("BEGIN")
        with tables.connection:
            reached, _ = tables.position() or (0, "")
            return self.fresh.use(self.head, lambda fresh: self._compare(tables, fresh, reached))

    def _compare(self, stored: Tables, fresh: Tables, reached: int) -> str:
        rebuilt, _ = fresh.position() or (0, "")
        project(fresh, self.log, rebuilt + 1, reached)
        # Without its family, an index's events have other words and fewer flags.
        stood_in, rows = ", ".join(map(repr, fresh.stood_in_for())), 0
        for table, (key, columns) in TABLES.items():
            others = f"WHERE name NOT IN ({stood_in})" if table in ("events", "flags") else ""
            sql = f"SELECT {', '.join(columns)} FROM {table} {others} ORDER BY {', '.join(key)}"
            for found, right in zip_longest(*(t.connection.execute(sql) for t in (stored, fresh))):
                rows += table not in UNCOUNTED_TABLES
                if found != right:
                    raise LedgerError(
                        f"The table {table} of {self.log.database.projections.name} has "
                        f"{_row(found)} where the log gives {_row(right)}. The log is intact: "
                        "run `rebuild`."
                    )
        return f"{count(rows, 'row')} match the log"


def _recalculate(view: View, names: Sequence[str]) -> list[tuple[int, list[str], str | None]]:
    return [_recalculate_one(view, name) for name in names]


def _recalculate_one(view: View, name: str) -> tuple[int, list[str], str | None]:
    """The number of days that agree, any remarks, and what fails."""
    days, remarks = 0, []
    for known, period in _claims(view, name):
        history = known.history_of(name)
        try:
            found = disagreement(history, known.market, [period])
        except MissingFamilyError as error:
            remarks.append(f"Only the hashes of {name} are checked. {error}")
            break
        if found and found.cause and known is not view:
            remarks.append(
                f"{name}: the days that revision {known.revision + 1} superseded were calculated "
                f"with {found.cause}, so only their hashes are checked."
            )
            continue
        if found and found.matters:
            as_of = "" if known is view else f"As of revision {known.revision}, "
            return days, remarks, f"{as_of}{found}"
        if found:
            remarks.append(f"No level or holding differs, but {found}")
        span = {"first": str(period.first), "last": str(period.last)}
        where = "AND date BETWEEN :first AND :last"
        days += history.select("COUNT(*)", "levels", where, **span)[0][0]
    return days, list(dict.fromkeys(remarks)), None


def _row(row: tuple[object, ...] | None) -> str:
    return "no row" if row is None else f"({', '.join(str(cell)[:40] for cell in row)})"


def _claims(view: View, name: str) -> Iterator[tuple[View, Period]]:
    """Every recorded day, with the last revision at which it was in force."""
    history = view.history_of(name)
    sql = "SELECT version FROM events WHERE name = :it AND type = :type AND revision <= :revision"
    for (version,) in view.tables.query(
        sql, it=name, type=HistoryRestated.topic, revision=view.revision
    ):
        event = history.event(version)
        assert isinstance(event, HistoryRestated)
        yield view.at(event.revision - 1), Period(event.first, event.last)
    yield from ((view, period) for period in whole(history))
