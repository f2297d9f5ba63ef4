"""The job of taking some indices to the end of their data."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import NamedTuple

from domain.errors import CalculationError, MissingFamilyError
from domain.events.flags import days_by_flag
from domain.figures import listed
from domain.market.times import Range
from ledger.cluster.workers import calculated
from ledger.progress import Progress
from ledger.store.log import Calculated
from ledger.store.market.stored import QUOTES_IN_HAND, StoredMarket
from ledger.store.packed import Packed
from ledger.store.view import View
from projections.reports.code_changes import unchecked
from projections.reports.report import Row
from projections.tables.day_rows import DayProjector
from projections.tables.inner import NewCloses, closes_of
from replay.calculator import NewDays

# The indices of a task take turns, so that each turn's market data is decoded once for them all.
# Long turns are quicker, but their chains must fit in the market's cache.
_LONGEST_TURN, _QUOTES_IN_A_TURN = 128, QUOTES_IN_HAND // 2


@dataclass(frozen=True)
class IndexRun:
    name: str
    days: int
    estimated_days: int
    through: date | None
    level: float | None
    stopped: str | None
    warnings: tuple[str, ...]
    note: str | None
    # The last day's change as a fraction, and how many of the new days have each flag.
    change: float | None = None
    flagged_days: Mapping[str, int] = field(default_factory=dict)

    def row(self) -> Row:
        return {name: value for name, value in vars(self).items() if name != "warnings"}


class RunResult(NamedTuple):
    outcome: IndexRun
    calculated: Calculated
    # For an index that others hold.
    closes: NewCloses | None


@dataclass(frozen=True)
class RunJob:
    span: Range
    progress: Progress
    # The indices that others hold, and the new closes of those that these hold.
    inner: set[str]
    held: dict[str, NewCloses]

    def __call__(self, view: View, names: Sequence[str]) -> list[RunResult]:
        market = view.market_with({}, self.held) if self.held else view.market
        indices = [_IndexInHand(view, name, market, self.span) for name in names]
        first, days, length = min(each.days.next_day for each in indices), indices[0].days, 0
        with suppress(MissingFamilyError, CalculationError):
            end = days.calculator.end_of_data(days.portfolio, first)
            length = (min(days.until, end) - first).days
        waiting, turn = indices, 1
        while waiting:
            day, read = min(each.days.next_day for each in waiting), market.quotes.rows_read
            self.progress(f"Calculating {listed(list(names), 3)}", (day - first).days, length)
            waiting = [each for each in waiting if each.take_turn(day + timedelta(turn - 1))]
            fitting = turn * _QUOTES_IN_A_TURN // (market.quotes.rows_read - read + 1)
            turn = max(1, min(fitting, 4 * turn, _LONGEST_TURN))
        return [each.result(self.inner) for each in indices]


class _IndexInHand:
    """One index's new days, as the aggregate's events and as the tables' rows."""

    def __init__(self, view: View, name: str, market: StoredMarket, span: Range) -> None:
        self.history = history = view.history(name)
        self.days = NewDays.resume(history, market, history.definition.calendar.closes_in(span)[1])
        portfolio = self.days.portfolio.copy()
        self.projector = DayProjector(history.definition, portfolio, history.last_day)
        self.packed = Packed(view.index(history), rows=self.projector.rows)
        self.warnings: list[str] = []

    def take_turn(self, until: date) -> bool:
        """Calculates and records the days up to `until`, and says whether there may be more."""
        days, version = list(self.days.through(until)), self.packed.index.version + 1
        self.packed.collect(self.packed.index.add_days(days))
        for events in days:
            self.projector.add(version, events)
            version += len(events)
            for event in events:
                for text in event.warnings():
                    self.warnings.append(f"{event.day}: {text}.")
        return self.days.next_day > until

    def result(self, inner: set[str]) -> RunResult:
        history, closes = self.history, None
        if history.name in inner:
            days = closes_of(self.projector.rows)
            closes = NewCloses(history.definition.currency, self.days.last_day, days)
        result = calculated(history, self.packed, self.days.calculator)
        return RunResult(self._outcome(), result, closes)

    def _outcome(self) -> IndexRun:
        history, rows, why = self.history, self.projector.rows, self.days.passed_over
        recorded = history.select("level", "levels", "ORDER BY date DESC LIMIT 2")
        levels = [row[1] for row in rows.levels[:-3:-1]] + [level for (level,) in recorded]
        caveats = [*history.caveats(date.max), *filter(None, (row[-1] for row in rows.events))]
        doubts = why and f"is passed over. {why}", unchecked(history)
        return IndexRun(
            history.name,
            len(rows.levels),
            sum(row[3] for row in rows.levels),
            self.days.last_day,
            levels[0] if levels else None,
            self.days.stopped,
            (*filter(None, doubts), *self.warnings),
            " ".join(dict.fromkeys(caveats)) or None,
            levels[0] / levels[1] - 1 if len(levels) > 1 else None,
            days_by_flag(rows.flags.values()),
        )
