"""The public API: import each name here from `ledger`.

`X as X` tells a type checker that a name is exported.
"""

from domain.errors import CalculationError as CalculationError
from domain.errors import DamagedLedgerError as DamagedLedgerError
from domain.errors import LedgerError as LedgerError
from domain.errors import NotFoundError as NotFoundError
from domain.market.times import Moment as Moment
from ledger.api import Ledger as Ledger
from ledger.commands.copy import Copy as Copy
from ledger.commands.create import CreatedIndices as CreatedIndices
from ledger.commands.import_result import Imported as Imported
from ledger.commands.import_result import ReasonRequiredError as ReasonRequiredError
from ledger.commands.live import Live as Live
from ledger.commands.publish import Publication as Publication
from ledger.commands.run import IndexRun as IndexRun
from ledger.commands.run import Runs as Runs
from ledger.commands.verify import Verification as Verification
from ledger.feeds.options import ReadOptions as ReadOptions
from ledger.live.indices import LiveLevel as LiveLevel
from ledger.reader import Reader as Reader
from projections.render.export import export as export
from projections.render.export import plot as plot
from projections.reports.attribution import Attribution as Attribution
from projections.reports.attribution import Contribution as Contribution
from projections.reports.audit import Audit as Audit
from projections.reports.audit import Revisions as Revisions
from projections.reports.compare.causes import Cause as Cause
from projections.reports.compare.holdings import Difference as Difference
from projections.reports.compare.holdings import HoldingsComparison as HoldingsComparison
from projections.reports.compare.levels import Break as Break
from projections.reports.compare.levels import ComparedDay as ComparedDay
from projections.reports.compare.levels import Comparison as Comparison
from projections.reports.events import Events as Events
from projections.reports.events import RecordedEvent as RecordedEvent
from projections.reports.explanation import Explanation as Explanation
from projections.reports.holdings import DailyHoldings as DailyHoldings
from projections.reports.holdings import Holdings as Holdings
from projections.reports.holdings import Position as Position
from projections.reports.intraday import LevelRange as LevelRange
from projections.reports.intraday import LevelRanges as LevelRanges
from projections.reports.levels import IntradayLevel as IntradayLevel
from projections.reports.levels import IntradayLevels as IntradayLevels
from projections.reports.levels import Level as Level
from projections.reports.levels import Levels as Levels
from projections.reports.overview import Performance as Performance
from projections.reports.prices import Prices as Prices
from projections.reports.report import Report as Report
from projections.reports.status import IndexStatus as IndexStatus
from projections.reports.status import Status as Status
