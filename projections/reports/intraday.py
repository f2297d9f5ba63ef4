"""Intraday levels and each day's range, calculated on request from the events and the ticks."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from operator import eq
from typing import overload

import numpy as np

from domain.errors import LedgerError, NotFoundError
from domain.figures import count, listed, published
from domain.index.history import fold
from domain.market.instruments import as_option, spoken
from domain.market.protocol import Floats, Integers
from domain.market.times import END_OF_DAY, OPEN, SECOND, Moment, Range, to_clock, to_nanos
from projections.reports.currency import CurrencyVariant
from projections.reports.levels import (
    CARRIED_RATE,
    IntradayLevel,
    IntradayLevels,
    Level,
    Levels,
    closing,
)
from projections.reports.report import LedgerView, Records, Row
from replay.intraday import Intraday, PreviousClose, bits_of, kinds_in, paths_at, with_inner
from replay.valuation import close_before, recorded_day, require_intraday

_STEP = re.compile(r"(\d{1,5}) ?(s|m|min|h)")
_SECONDS = {"s": 1, "m": 60, "min": 60, "h": 3600}


def step_of(every: str | timedelta) -> int:
    """The step that `--every` gives, in nanoseconds."""
    if isinstance(every, timedelta):
        seconds = every.total_seconds()
    else:
        match = _STEP.fullmatch(every.strip().lower())
        seconds = int(match[1]) * _SECONDS[match[2]] if match else 0
    if not 1 <= seconds <= 86_400:
        raise LedgerError(f"--every {every} is not a step from a second to a day. Write 15s or 5m.")
    return int(seconds * SECOND)


class LevelSeries(Sequence[IntradayLevel]):
    """Levels, kept only at the instants at which they change, so few ticks take little room."""

    def __init__(self) -> None:
        self._days: list[tuple[date, Integers, Integers, Floats, Integers]] = []
        self._ends: list[int] = []
        self._grids: dict[bytes, Integers] = {}

    def add(self, day: date, instants: Integers, levels: Floats, flags: Integers) -> None:
        if len(instants):
            changes = np.flatnonzero(
                np.append(True, (np.diff(levels) != 0) | (np.diff(flags) != 0))
            )
            grid = self._grids.setdefault(instants.tobytes(), instants)
            self._days.append((day, grid, changes, levels[changes], flags[changes]))
            self._ends.append(len(self) + len(instants))

    def __len__(self) -> int:
        return self._ends[-1] if self._ends else 0

    @overload
    def __getitem__(self, at: int) -> IntradayLevel: ...
    @overload
    def __getitem__(self, at: slice) -> list[IntradayLevel]: ...
    def __getitem__(self, at: int | slice) -> IntradayLevel | list[IntradayLevel]:
        wanted = range(len(self))[at]
        if isinstance(wanted, int):
            return next(self._between(wanted, wanted + 1))
        if wanted.step == 1:
            return list(self._between(wanted.start, wanted.stop))
        return [self[each] for each in wanted]

    def __iter__(self) -> Iterator[IntradayLevel]:
        return self._between(0, len(self))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and len(self) == len(other) and all(map(eq, self, other))

    def extremes(self) -> Iterator[tuple[date, float, float, tuple[str, ...]]]:
        """Each day's high and low, and the flags of those two levels."""
        for day, _, _, levels, flags in self._days:
            high, low = levels.argmax(), levels.argmin()
            kinds = kinds_in(int(flags[high] | flags[low]))
            yield day, float(levels[high]), float(levels[low]), kinds

    def _between(self, first: int, end: int) -> Iterator[IntradayLevel]:
        for number in range(bisect_right(self._ends, first), len(self._days)):
            day, instants, changes, levels, flags = self._days[number]
            base = self._ends[number] - len(instants)
            if base >= end:
                return
            rows = np.arange(max(first - base, 0), min(end - base, len(instants)))
            at = changes.searchsorted(rows, side="right") - 1
            for time, level, bits in zip(
                *(e.tolist() for e in (instants[rows], levels[at], flags[at])), strict=True
            ):
                kinds, moment = kinds_in(bits), Moment(day, to_clock(time))
                each = IntradayLevel(moment, level, published(level), "estimated" in kinds)
                yield each.flagged(kinds)


def _ticking(day: Intraday, since: int = 0) -> Iterator[tuple[str, bool]]:
    """Each symbol that it or an index in it holds, and whether that has a tick."""
    for each in with_inner([day]):
        symbols = tuple(each.symbols(since))
        (last,) = each.prices.latest(symbols, np.array([END_OF_DAY]))
        yield from zip(symbols, (last == last).tolist(), strict=True)


def intraday_levels(
    view: LedgerView, name: str, span: Range, every: str | timedelta, currency: str | None
) -> IntradayLevels:
    history, (start, end) = view.history(name), span
    definition = history.definition
    require_intraday(definition)
    market, step = view.market.for_index(definition.name), step_of(every)
    rate = CurrencyVariant(definition, market, currency or definition.currency)
    portfolio = history.portfolio_before(start.day)
    series = LevelSeries()
    days, skipped, never_ticked = 0, 0, set()
    for events in history.days(start.day, end.day):
        day, bell = events[0].day, events[-1].time
        if day == definition.start:  # It opens at that close.
            fold(portfolio, events)
            continue
        days += 1
        valued = None
        if any(each[0] == "@" or day in market.trade_days(each) for each in portfolio.quantities):
            previous = PreviousClose(definition, portfolio, close_before(history, day))
            valued = recorded_day(previous, events, view.market, view.named)
        fold(portfolio, events)
        # Option quotes against a frozen underlying would be a series of the wrong sign.
        if not (valued and any(ticks and not as_option(s) for s, ticks in _ticking(valued))):
            skipped += 1
            continue
        instants = valued.instants(step)
        if start.time and day == start.day:
            instants = instants[instants >= to_nanos(start.time)]
        if end.time and day == end.day:
            instants = instants[instants <= to_nanos(end.time)]
        levels, flags = paths_at(with_inner([valued]), instants)[valued]
        factors, stale = rate.through_the_day(day, bell, instants)
        never_ticked |= {s for s, ticks in _ticking(valued, to_nanos(OPEN)) if not ticks}
        series.add(
            day, instants, levels * factors, flags | np.where(stale, bits_of(CARRIED_RATE), 0)
        )
    if not days:
        raise NotFoundError(
            f"{definition.name} opens at the close of {definition.start}, and no calculated day "
            "after that is in the range asked for."
        )
    if skipped == days:
        raise NotFoundError(
            f"{definition.name} has no intraday data on the {count(days, 'calculated day')} asked "
            "for. Import trades of what it holds, and timed quotes of its options."
        )
    remarks = rate.remarks()
    if skipped:
        remarks.append(f"Left out: {count(skipped, 'day')} with no intraday data.")
    if never_ticked:
        names = listed(sorted(map(spoken, never_ticked)))
        remarks.append(
            f"On some days there is no intraday price for {names}: its last mark stands."
        )
    caveats = list(history.caveats(end.day))
    return IntradayLevels(
        series, definition.name, history.revision, rate.currency, remarks=remarks, caveats=caveats
    )


class LevelRange(Level):
    """`high` and `low` are None on a day with no intraday data. `range_flags` are theirs."""

    high: float | None = None
    low: float | None = None
    range_flags: tuple[str, ...] = ()

    def row(self) -> Row:
        return super().row() | {"high": self.high, "low": self.low, "range_flags": self.range_flags}


class LevelRanges(Levels, Records[LevelRange]):
    columns = (*Levels.columns, "high", "low", "range_flags")  # type: ignore[assignment]


def level_ranges(view: LedgerView, name: str, span: Range, currency: str | None) -> LevelRanges:
    closes, calendar = closing(view, name, span, currency), view.history(name).definition.calendar
    whole_days = Range(*map(Moment, calendar.closes_in(span)))
    series = intraday_levels(view, name, whole_days, "15s", currency)
    assert isinstance(series.records, LevelSeries)
    days = {each.date: LevelRange(*each).flagged(each.flags) for each in closes}
    for day, high, low, flags in series.records.extremes():
        days[day].high, days[day].low, days[day].range_flags = high, low, flags
    remarks = [*closes.remarks, *(e for e in series.remarks if not e.startswith("Left out"))]
    if bare := [str(day) for day, each in days.items() if each.high is None]:
        remarks.append(
            f"No high or low on {count(len(bare), 'day')} with no intraday levels: "
            f"{listed(bare, 4)}."
        )
    heading, told = (closes.name, closes.revision, closes.currency), list(dict.fromkeys(remarks))
    return LevelRanges(list(days.values()), *heading, remarks=told, caveats=closes.caveats)
