"""`verify`: the hash chain, then every event against the rules, then the projections."""

import re
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import zip_longest
from typing import NamedTuple

from domain.errors import LedgerError, MissingFamilyError
from domain.events.lifecycle import HistoryRestated
from domain.figures import count
from domain.index.history import Period
from ledger.connection import Connection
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
_CHECKS = ("hash chain", "recalculation", "projections")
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
    """Stops at the first check that fails, since the later ones rest on it."""
    ledger.log.require()
    if known_head is not None and not _HASH.fullmatch(known_head := known_head.strip().lower()):
        raise LedgerError("--head takes a hash as `status` prints it, or its first 12 digits.")
    checks, remarks, head = list[Check](), list[str](), Head(0, chain.GENESIS)

    def note(detail: str, *, passed: bool = True) -> None:
        checks.append(Check(_CHECKS[len(checks)], passed, detail))

    with closing(ReadModels(ledger.log, only=())) as fresh:
        try:
            verdict, head = check_chain(ledger.log, known_head, ledger.progress), ledger.head()
            note(verdict)
            note(fresh.use(head, partial(_recalculation, ledger, head, remarks)))
            note(ledger.models.use(head, partial(_projections, ledger.log, head, fresh)))
        except LedgerError as error:
            note(str(error), passed=False)
    return Verification(checks, *head, remarks=remarks)


def _recalculation(ledger: Connection, head: Head, remarks: list[str], tables: Tables) -> str:
    # Freed names too: their days were once in force.
    ever = "SELECT DISTINCT name FROM indices WHERE revision <= :it ORDER BY name"
    names = [name for (name,) in tables.query(ever, it=head.revision)]
    days, failures = 0, list[str]()
    checked = ledger.workers.map(_recalculate, View(ledger.log, tables, head), names, from_log=True)
    for done, (agreeing, its_remarks, failure) in enumerate(checked):
        ledger.progress("Recalculating", done, len(names))
        days += agreeing
        remarks += its_remarks
        failures += filter(None, [failure])
    if failures:
        told = sorted(failures)[:_FAILURES_TOLD]
        if more := len(failures) - len(told):
            told.append(f"... and {more} more.")
        raise LedgerError("\n".join(told))
    indices = count(len(names), "index", "indices")
    return f"{count(days, 'day')} of {indices}, superseded ones too, follow from the facts"


def _projections(log: Log, head: Head, fresh: ReadModels, stored: Tables) -> str:
    stored.connection.execute("BEGIN")
    with stored.connection:
        return fresh.use(head, partial(_compare, log, stored))


def _compare(log: Log, stored: Tables, fresh: Tables) -> str:
    reached, rebuilt = ((each.position() or (0, ""))[0] for each in (stored, fresh))
    project(fresh, log, rebuilt + 1, reached)
    # Without its family, an index's events have other words and fewer flags.
    stood_in, rows = ", ".join(map(repr, fresh.stood_in_for())), 0
    for table, (key, columns) in TABLES.items():
        others = f"WHERE name NOT IN ({stood_in})" if table in ("events", "flags") else ""
        sql = f"SELECT {', '.join(columns)} FROM {table} {others} ORDER BY {', '.join(key)}"
        for found, right in zip_longest(*(t.connection.execute(sql) for t in (stored, fresh))):
            rows += table not in UNCOUNTED_TABLES
            if found != right:
                raise LedgerError(
                    f"The table {table} of {log.database.projections.name} has {_row(found)} "
                    f"where the log gives {_row(right)}. The log is intact: run `rebuild`."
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
        days += len(history.between("date", "levels", *period))
    return days, list(dict.fromkeys(remarks)), None


def _row(row: tuple[object, ...] | None) -> str:
    return "no row" if row is None else f"({', '.join(str(cell)[:40] for cell in row)})"


def _claims(view: View, name: str) -> Iterator[tuple[View, Period]]:
    """Every recorded day, with the last revision at which it was in force."""
    history = view.history_of(name)
    sql = "SELECT version FROM events WHERE name = :it AND type = :type AND revision <= :revision"
    restated = view.tables.query(sql, it=name, type=HistoryRestated.topic, revision=view.revision)
    for (version,) in restated:
        event = history.event(version)
        assert isinstance(event, HistoryRestated)
        yield view.at(event.revision - 1), Period(event.first, event.last)
    yield from ((view, period) for period in whole(history))
