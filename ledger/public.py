"""The public API. Import these names from `ledger`."""

from domain.errors import CalculationError, DamagedLedgerError, LedgerError, NotFoundError
from domain.times import Moment
from ledger.api import Ledger
from ledger.feeds.options import ReadOptions
from ledger.imported import Imported, ReasonRequiredError
from ledger.reader import Reader
from ledger.results import Copy, CreatedIndices, IndexRun, Runs, Verification
from projections.audit import Audit, Revisions
from projections.comparison import ComparedDay, Comparison
from projections.events import Events, RecordedEvent
from projections.explanation import Explanation
from projections.export import export, plot
from projections.facts import Prices
from projections.holdings import DailyHoldings, Holdings, Position
from projections.levels import IntradayLevel, IntradayLevels, Level, Levels
from projections.performance import Performance
from projections.reports import Report
from projections.status import IndexStatus, Status

__all__ = [
    "Audit",
    "CalculationError",
    "ComparedDay",
    "Comparison",
    "Copy",
    "CreatedIndices",
    "DailyHoldings",
    "DamagedLedgerError",
    "Events",
    "Explanation",
    "Holdings",
    "Imported",
    "IndexRun",
    "IndexStatus",
    "IntradayLevel",
    "IntradayLevels",
    "Ledger",
    "LedgerError",
    "Level",
    "Levels",
    "Moment",
    "NotFoundError",
    "Performance",
    "Position",
    "Prices",
    "ReadOptions",
    "Reader",
    "ReasonRequiredError",
    "RecordedEvent",
    "Report",
    "Revisions",
    "Runs",
    "Status",
    "Verification",
    "export",
    "plot",
]
