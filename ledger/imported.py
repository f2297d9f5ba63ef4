"""What an import reports back. `revision` is None if nothing was written."""

from dataclasses import dataclass

from domain.errors import LedgerError
from ledger.feeds.report import FileReport
from projections.audit import Audit
from projections.documents import printable, to_lines
from projections.notice import effects
from projections.reports import Records, Row


@dataclass(frozen=True)
class ImportedFile:
    report: FileReport
    recorded: int

    def row(self) -> Row:
        report = self.report
        return {
            "file": report.name,
            "layout": report.layout,
            "symbols": " ".join(report.symbols),
            "from": report.first,
            "to": report.last,
            "rows": report.rows,
            "left_out": sum(report.left_out.values()),
            "facts_recorded": self.recorded,
        }


@dataclass(frozen=True)
class Imported(Records[ImportedFile]):
    revision: int | None
    # What the import changed, if it did more than add facts that no calculated day reads.
    audit: Audit | None = None

    def data(self) -> Row:
        files = [vars(each.report) | each.row() for each in self]
        return {
            "revision": self.revision,
            "files": files,
            "audit": self.audit and self.audit.data(),
        }

    def notes(self) -> list[str]:
        notes = [f"{each.report.name}: {text}" for each in self for text in each.report.warnings]
        return [*self.remarks, *notes, *(self.audit.notes() if self.audit else ())]


class ReasonRequiredError(LedgerError):
    """An import that is a correction, and has no reason. `audit` is what it would do."""

    def __init__(self, audit: Audit) -> None:
        shown = "\n".join(map(printable, to_lines(effects(audit, 12))))
        super().__init__(
            "Nothing was imported: these files change stored facts or calculated levels.\n\n"
            f"{shown}\n\nIf they are right, import them again with --reason to record a correction."
        )
        self.audit = audit
