"""The job of taking some indices to the end of their data."""

import heapq
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from domain.events.day import DayEvent
from domain.events.flags import Flag, days_by_flag, kinds_of
from domain.figures import listed
from domain.plain_days import PlainDays
from domain.portfolio.positions import Portfolio
from ledger.cluster.jobs import calculated
from ledger.progress import Progress
from ledger.store.log import Calculated
from ledger.store.mapper import encode, encode_plain
from ledger.store.market.stored import StoredMarket
from ledger.store.packed import Packed
from ledger.store.view import View
from projections.reports.code_changes import unchecked
from projections.reports.report import Row
from projections.tables.aggregates import snapshot_of
from projections.tables.day_rows import DayRows
from projections.tables.history import dump_snapshot, month_of
from projections.tables.inner import Close, NewCloses
from projections.tables.schema import checksum
from replay.calculator import Run
from replay.flags import FlagReader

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


class Ran(NamedTuple):
    outcome: IndexRun
    result: Calculated
    # For an index that others hold.
    closes: NewCloses | None


@dataclass(frozen=True)
class Running:
    until: date
    progress: Progress
    # The indices that others hold, and the new closes of those that these hold.
    inner: set[str]
    held: dict[str, NewCloses]

    def __call__(self, view: View, names: Sequence[str]) -> list[Ran]:
        market = view.market_with({}, self.held) if self.held else view.market
        runners = [_Runner(view, name, market, self.until) for name in names]
        first, run = min(each.run.next_day for each in runners), runners[0].run
        span = (min(self.until, run.calculator.end_of_data(run.portfolio, first)) - first).days
        # In step, day by day, so that each day's market data is decoded once for all of them.
        for done, day in enumerate(heapq.merge(*(each.days() for each in runners))):
            if not done % 16:
                self.progress(f"Calculating {listed(list(names), 3)}", (day - first).days, span)
        return [each.result(self.inner) for each in runners]


class _Runner:
    """One index's new days, as stored bytes and as the tables' rows."""

    def __init__(self, view: View, name: str, market: StoredMarket, until: date) -> None:
        self.history = history = view.history(name)
        self.index, self.run = view.index(history), Run.resume(history, market, until)
        self.reader = FlagReader(history.definition, self.run.portfolio.copy())
        self.rows = DayRows()
        self.encoded: list[tuple[str, bytes]] = []
        self.warnings: list[str] = []

    def days(self) -> Iterator[date]:
        """Each day that it has reached."""
        in_hand: list[list[DayEvent]] = []
        for step in self.run.with_short_cuts():
            if isinstance(step, PlainDays):
                self._record(in_hand)
                self._record_plain(step)
                yield step.days[-1]
                continue
            in_hand.append(step)
            if len(in_hand) == _DAYS_IN_HAND:
                self._record(in_hand)
            yield step[0].day
        self._record(in_hand)

    def _record(self, days: list[list[DayEvent]]) -> None:
        """Empties `days`."""
        before, index = self.index.last_day, self.index.add_days(days)
        version, self.index = self.index.version + 1, index.model_copy(update={"pending": ()})
        self.encoded += map(encode, index.pending)
        for events in days:
            day = events[0].day
            self.warnings += [f"{day}: {text}." for each in events for text in each.warnings()]
            if before and before.month != day.month:
                self._snapshot(day, self.reader.portfolio)
            self._flag(day, self.reader.day(events))
            self.rows.add_day(version, events)
            version, before = version + len(events), day
        days.clear()

    def _record_plain(self, plain: PlainDays) -> None:
        days = plain.days
        for row, (before, day) in enumerate(pairwise([self.index.last_day or days[0], *days])):
            if before.month != day.month:
                portfolio = self.reader.portfolio.copy()
                plain.apply(portfolio, row)
                self._snapshot(day, portfolio)
        for day, flags in self.reader.plain_days(plain).items():
            self._flag(day, flags)
        self.rows.add_plain_days(self.index.version + 1, plain)
        self.index = self.index.add_plain_days(days)
        self.encoded += encode_plain(plain)

    def _snapshot(self, day: date, portfolio: Portfolio) -> None:
        month, text = month_of(day), dump_snapshot(portfolio)
        self.rows.snapshots.append((month, text, checksum(self.index.name, month, text)))

    def _flag(self, day: date, flags: list[Flag]) -> None:
        if flags:
            self.rows.flags.append((day.isoformat(), "|".join(kinds_of(flags))))

    def result(self, inner: set[str]) -> Ran:
        history, rows, index = self.history, self.rows, self.index
        rows.aggregate = snapshot_of(index)
        flags, closes = {day: tuple(kinds.split("|")) for day, kinds in rows.flags}, None
        if history.name in inner:
            days = {
                date.fromisoformat(day): Close(level, flags.get(day, ()))
                for day, level, *_ in rows.levels
            }
            closes = NewCloses(history.definition.currency, index.last_day, days)
        events = Packed(index.id, index.version, (), self.encoded, rows)
        return Ran(self._outcome(flags), calculated(history, events, self.run.calculator), closes)

    def _outcome(self, flags: Mapping[str, tuple[str, ...]]) -> IndexRun:
        history, new = self.history, self.rows.levels
        recorded = history.select("level", "levels", "ORDER BY date DESC LIMIT 2")
        levels = [row[1] for row in new[:-3:-1]] + [level for (level,) in recorded]
        caveats = [*history.caveats(date.max), *filter(None, (row[-1] for row in self.rows.events))]
        return IndexRun(
            history.name,
            len(new),
            sum(row[3] for row in new),
            self.run.last_day,
            levels[0] if levels else None,
            self.run.stopped,
            (*filter(None, [unchecked(history)]), *self.warnings),
            " ".join(dict.fromkeys(caveats)) or None,
            levels[0] / levels[1] - 1 if len(levels) > 1 else None,
            days_by_flag(flags.values()),
        )
