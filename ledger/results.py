"""What the commands that write report back. `revision` is None when nothing was written."""

from dataclasses import dataclass
from datetime import date

from ledger.feeds.report import FileReport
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

    def notes(self) -> list[str]:
        return [f"{each.report.name}: {text}" for each in self for text in each.report.warnings]


@dataclass(frozen=True)
class Created:
    name: str
    rules: str
    start: date
    level: float

    def row(self) -> Row:
        return dict(vars(self))


@dataclass(frozen=True)
class CreatedIndices(Records[Created]):
    revision: int | None


@dataclass(frozen=True)
class IndexRun:
    name: str
    days: int
    estimated_days: int
    through: date | None
    level: float | None
    stopped: str | None
    warnings: tuple[str, ...]

    def row(self) -> Row:
        return {name: value for name, value in vars(self).items() if name != "warnings"}


@dataclass(frozen=True)
class Runs(Records[IndexRun]):
    revision: int | None

    @property
    def stopped(self) -> list[IndexRun]:
        return [each for each in self if each.stopped]

    def notes(self) -> list[str]:
        return [f"{each.name} {text}" for each in self for text in each.warnings]
