"""The days on which two series part, and whether they come together again."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from math import fsum, log1p
from statistics import median
from typing import Literal, NamedTuple

from domain.index.history import History
from domain.market.protocol import Market
from projections.reports.compare.causes import Cause, Interval, is_eventful, likely_causes
from projections.reports.report import Row

Shape = Literal["blip", "temporary", "lasting", "drift", "open"]

# The usual error is the median of this many days on one side, and needs half of them.
_NEIGHBOURS = 20
# In usual errors. Five medians are about 3.4 standard deviations of a normal error.
_STANDS_OUT, _BACK_WITHIN = 5.0, 3.0
# Less will do on a day with a roll, an action or an estimate, where an error is expected.
_STANDS_OUT_IF_EVENTFUL = 1.5
# A gap that is still there after this many days is taken to last.
_DAYS_TO_CLOSE = 5


class Gap(NamedTuple):
    """One day: our level against theirs, our return less theirs, and what rounding can explain."""

    date: datetime.date
    bp: float
    error_bp: float
    rounding_bp: float


@dataclass(frozen=True)
class Break:
    """`size_bp` is that day's error. The likeliest of the `causes` comes first."""

    date: datetime.date
    size_bp: float
    shape: Shape
    closed_on: datetime.date | None
    causes: Sequence[Cause]

    def words(self) -> str:
        return {
            "blip": "a one-day blip",
            "temporary": f"a gap that closes on {self.closed_on}",
            "lasting": "a gap that opens and stays",
            "drift": "after which the two differ on most days",
            "open": "on the last day, so it is too early to say if it stays",
        }[self.shape]

    def row(self) -> Row:
        heading = {name: value for name, value in vars(self).items() if name != "causes"}
        return heading | {"cause": self.causes[0].kind, "why": self.causes[0].text}

    def data(self) -> Row:
        return self.row() | {"causes": [each._asdict() for each in self.causes]}


def find_breaks(history: History, market: Market, gaps: Sequence[Gap]) -> list[Break]:
    series, breaks, at = _Gaps(gaps, partial(is_eventful, history)), [], 1
    while at < len(gaps):
        if not (shape := series.shape(at)):
            at += 1
            continue
        closes = series.closes(at)
        intervals = [series.interval(each) for each in range(at, (closes or at) + 1)]
        causes = likely_causes(history, market, intervals, drifts=shape == "drift")
        closed_on = gaps[closes].date if closes else None
        breaks.append(Break(gaps[at].date, gaps[at].error_bp, shape, closed_on, causes))
        at = (closes or at) + 1
    return breaks


class _Gaps:
    """A move is the change in the gap's logarithm, which is zero while the ratio holds."""

    def __init__(self, gaps: Sequence[Gap], is_eventful: Callable[[Interval], bool]) -> None:
        self._gaps, self._is_eventful = gaps, is_eventful
        logs = [log1p(max(each.bp / 10_000, -1 + 1e-15)) * 10_000 for each in gaps]
        self._moves = [0.0, *(logs[at] - logs[at - 1] for at in range(1, len(gaps)))]

    def _rounding(self, one: int, other: int) -> float:
        return self._gaps[one].rounding_bp + self._gaps[other].rounding_bp

    def _differs(self, at: int) -> bool:
        return abs(self._moves[at]) > self._rounding(at - 1, at)

    def _sides(self, at: int) -> tuple[range, range]:
        end = min(at + 1 + _NEIGHBOURS, len(self._gaps))
        return range(max(1, at - _NEIGHBOURS), at), range(at + 1, end)

    def _usual(self, at: int) -> float:
        """The usual error is the noisier side's, or zero if most days agree or few are known."""
        before, after = self._sides(at)
        sides = [e for e in (before, after, [*before, *after]) if len(e) >= _NEIGHBOURS / 2]
        sizes = ([abs(self._moves[day]) for day in side if self._differs(day)] for side in sides)
        noisy = (e for e, side in zip(sizes, sides, strict=True) if len(e) > len(side) / 2)
        return max(map(median, noisy), default=0.0)

    def _starts_drifting(self, at: int) -> bool:
        before, after = self._sides(at)
        return (
            min(len(before), len(after)) >= _DAYS_TO_CLOSE
            and not any(map(self._differs, before[-_DAYS_TO_CLOSE:]))
            and sum(map(self._differs, before)) < len(before) / 2
            and sum(map(self._differs, after)) > len(after) / 2
        )

    def _stands_out(self, at: int) -> bool:
        size, usual = abs(self._moves[at]), self._usual(at)
        return size > _STANDS_OUT * usual or (
            size > _STANDS_OUT_IF_EVENTFUL * usual and self._is_eventful(self.interval(at))
        )

    def shape(self, at: int) -> Shape | None:
        if not self._differs(at):
            return None
        if not self._stands_out(at):
            return "drift" if self._starts_drifting(at) else None
        if closes := self.closes(at):
            return "blip" if closes == at + 1 else "temporary"
        return "lasting" if at + 1 < len(self._gaps) else "open"

    def closes(self, at: int) -> int | None:
        """The day on which the gap is back where it was."""
        size, usual = abs(self._moves[at]), self._usual(at)
        # Noise alone would close a small gap within days, so that must close at once.
        days = _DAYS_TO_CLOSE if size > _STANDS_OUT * usual else 1
        for later in range(at + 1, min(at + 1 + days, len(self._gaps))):
            near = max(self._rounding(at - 1, later), _BACK_WITHIN * usual, size / 10)
            if abs(fsum(self._moves[at : later + 1])) <= min(near, size / 2):
                return later if self._stands_out(at) else None
        return None

    def interval(self, at: int) -> Interval:
        gap = self._gaps[at]
        slack = max(self._rounding(at - 1, at), _BACK_WITHIN * self._usual(at))
        return Interval(self._gaps[at - 1].date, gap.date, gap.error_bp, slack)
