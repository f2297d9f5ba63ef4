"""The job of taking some indices to the end of their data."""

import heapq
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from domain.errors import MissingFamilyError
from domain.events.day import DayEvent
from domain.events.flags import days_by_flag
from domain.figures import listed
from ledger.cluster.workers import calculated
from ledger.progress import Progress
from ledger.store.log import Calculated
from ledger.store.market.stored import StoredMarket
from ledger.store.packed import Packed
from ledger.store.view import View
from projections.reports.code_changes import unchecked
from projections.reports.report import Row
from projections.tables.day_rows import DayProjector
from projections.tables.inner import NewCloses, closes_of
from replay.calculator import NewDays

# Days wait as objects only this long, since their bytes take a tenth of the memory.
_DAYS_IN_HAND = 64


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
    result: Calculated
    # For an index that others hold.
    closes: NewCloses | None


@dataclass(frozen=True)
class RunJob:
    until: date
    progress: Progress
    # The indices that others hold, and the new closes of those that these hold.
    inner: set[str]
    held: dict[str, NewCloses]

    def __call__(self, view: View, names: Sequence[str]) -> list[RunResult]:
        market = view.market_with({}, self.held) if self.held else view.market
        indices = [_IndexInHand(view, name, market, self.until) for name in names]
        first, days, span = min(each.days.next_day for each in indices), indices[0].days, 0
        with suppress(MissingFamilyError):
            end = days.calculator.end_of_data(days.portfolio, first)
            span = (min(self.until, end) - first).days
        # In step, day by day, so that each day's market data is decoded once for all of them.
        for done, day in enumerate(heapq.merge(*indices)):
            if not done % 64:
                self.progress(f"Calculating {listed(list(names), 3)}", (day - first).days, span)
        return [each.result(self.inner) for each in indices]


class _IndexInHand:
    """One index's new days, as the aggregate's events and as the tables' rows."""

    def __init__(self, view: View, name: str, market: StoredMarket, until: date) -> None:
        self.history = history = view.history(name)
        self.days = NewDays.resume(history, market, until)
        portfolio = self.days.portfolio.copy()
        self.projector = DayProjector(history.definition, portfolio, history.last_day)
        self.packed = Packed(view.index(history), rows=self.projector.rows)
        self.warnings: list[str] = []

    def __iter__(self) -> Iterator[date]:
        """Calculates the days, and gives each as it is reached."""
        in_hand = []
        for events in self.days:
            in_hand.append(events)
            if len(in_hand) == _DAYS_IN_HAND:
                self._record(in_hand)
                in_hand = []
            yield events[0].day
        self._record(in_hand)

    def _record(self, days: list[list[DayEvent]]) -> None:
        version = self.packed.index.version + 1
        self.packed.collect(self.packed.index.add_days(days))
        for events in days:
            self.projector.add(version, events)
            version += len(events)
            for event in events:
                for text in event.warnings():
                    self.warnings.append(f"{event.day}: {text}.")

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
