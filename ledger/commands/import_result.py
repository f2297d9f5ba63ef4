"""What an import reports back. `revision` is None if nothing was written."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from domain.errors import LedgerError
from domain.figures import count
from ledger.feeds.report import FileReport
from projections.render.documents import to_lines
from projections.render.notice import effects
from projections.reports.audit import Audit
from projections.reports.blocks import printable
from projections.reports.report import Records, Row

# What differs between two files' warnings of one kind: counts, dates, symbols and plurals.
_PARTICULARS = re.compile(r"[A-Z0-9][A-Z0-9,.=-]*|s\b|first on ")
_MOST_ALIKE = 3
_INTERNAL = ("adjustment", "securities")


@dataclass(frozen=True)
class ImportedFile:
    """What came of one file. Each row is `taken` (it adds or changes a fact), or is not."""

    report: FileReport
    recorded: int
    taken: int

    @property
    def unchanged(self) -> int:
        return self.report.rows - sum(self.report.left_out.values()) - self.taken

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
            "taken": self.taken,
            "unchanged": self.unchanged,
        }


@dataclass(frozen=True)
class Imported(Records[ImportedFile]):
    revision: int | None
    # What the import changed, if it did more than add facts that no calculated day reads.
    audit: Audit | None = None
    # Files and sheets that are not market data.
    skipped: Sequence[str] = ()
    # What is probably wrong in the figures.
    doubts: Sequence[str] = ()

    def data(self) -> Row:
        files = [
            {name: value for name, value in vars(each.report).items() if name not in _INTERNAL}
            | each.row()
            | {"left_out_reasons": each.report.left_out, "adjusted": each.report.adjusted}
            for each in self
        ]
        return {
            "revision": self.revision,
            "files": files,
            "skipped": list(self.skipped),
            "doubts": list(self.doubts),
            "audit": self.audit and self.audit.data(),
        }

    def notes(self) -> list[str]:
        of_audit = self.audit.notes() if self.audit else ()
        return [*self.remarks, *self.doubts, *self._notes_of_files(), *of_audit]

    def _notes_of_files(self) -> Iterator[str]:
        """A warning that many files share is given once. JSON has each file's own."""
        kinds: dict[str, list[str]] = {}
        for report in (each.report for each in self):
            for text in report.warnings:
                kinds.setdefault(_PARTICULARS.sub("", text), []).append(f"{report.name}: {text}")
        for notes in kinds.values():
            if len(notes) > _MOST_ALIKE:
                yield f"{notes[0]} Likewise in {count(len(notes) - 1, 'other file')}."
            else:
                yield from notes


class ReasonRequiredError(LedgerError):
    """An import that is a correction, and has no reason. `audit` is what it would do."""

    def __init__(self, audit: Audit) -> None:
        shown = "\n".join(map(printable, to_lines(effects(audit, 12))))
        super().__init__(
            "Nothing was imported: these files change stored facts or calculated levels.\n\n"
            f"{shown}\n\nIf they are right, import them again with --reason to record a correction."
        )
        self.audit = audit
