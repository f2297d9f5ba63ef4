"""`backup` and `copy`: the same stored bytes in another database, so the same hashes."""

from contextlib import closing
from dataclasses import dataclass
from os import PathLike

from eventsourcing.persistence import StoredEvent

from domain.errors import LedgerError
from ledger.connection import Connection
from ledger.progress import Progress
from ledger.store import chain
from ledger.store.integrity import check_chain
from ledger.store.locations import database_at
from ledger.store.log import Head, Log
from ledger.store.sqlite import SqliteDatabase
from projections.reports.report import Report, Row

_BYTES_IN_A_TRANSACTION = 64 << 20


@dataclass(frozen=True)
class Copy(Report):
    target: str
    revision: int
    head: str
    added: int  # the revisions that the target did not have yet

    def rows(self) -> list[Row]:
        return [dict(vars(self))]

    def data(self) -> Row:
        return self.rows()[0]


def copy(ledger: Connection, place: str | PathLike[str]) -> Copy:
    """A new file appears only once it is whole and checked."""
    source, head, progress = ledger.log, ledger.head(), ledger.progress
    database = database_at(place)
    if database.projections == source.database.projections:
        raise LedgerError(f"{database} is the ledger itself. Name another place.")
    with closing(Log(database)) as target, target.writing(ledger.wait):
        if isinstance(database, SqliteDatabase) and not database.path.exists():
            with database.drafting() as draft, closing(Log(draft)) as drafted:
                return _copy_into(source, head, drafted, progress)
        updated = _copy_into(source, head, target, progress)
        if isinstance(database, SqliteDatabase):
            database.make_self_contained()
        return updated


def _copy_into(source: Log, head: Head, target: Log, progress: Progress) -> Copy:
    """Adds the revisions that the target lacks. It must be empty, or an earlier copy."""
    had = target.head()
    if not head.revision:
        raise LedgerError(f"{source.database} has no revision to copy.")
    if had.revision > head.revision or source.hash_of(had.revision) != had.hash:
        raise LedgerError(
            f"{target.database} holds revisions that this ledger does not, and was left "
            "untouched. Name another place."
        )
    batch: list[StoredEvent] = []
    size = 0
    for revision in source.revisions(had.revision + 1, head.revision):
        progress("Copying", revision.number, head.revision)
        events = [
            each for span in revision.spans for each in source.read_span(span, revision.number)
        ]
        batch += [*events, *source.read(chain.REVISIONS, revision.number, revision.number)]
        size += sum(len(each.state) for each in events)
        if size > _BYTES_IN_A_TRANSACTION or revision.number == head.revision:
            target.append(batch)
            batch, size = [], 0
    check_chain(target, head.hash, progress)
    return Copy(str(target.database), *head, added=head.revision - had.revision)
