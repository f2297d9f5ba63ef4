"""Our levels against a published series, and the days on which the two part."""

import datetime
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import fsum, log1p, sqrt
from statistics import median
from typing import Literal, NamedTuple

from domain.errors import LedgerError
from domain.figures import basis_points, count, listed
from domain.index.history import History
from domain.market.protocol import Market
from domain.market.times import ONE_DAY
from projections.reports.compare.causes import Cause, Interval, likely_causes
from projections.reports.levels import Levels
from projections.reports.report import LedgerView, PlainReport, Records, Report, Row, picked

Shape = Literal["blip", "temporary", "lasting", "drift", "open"]

# The usual error is the median of this many days on one side, and needs half of them.
_NEIGHBOURS = 20
# In usual errors. Five medians are about 3.4 standard deviations of a normal error.
_STANDS_OUT, _BACK_WITHIN = 5.0, 3.0
# Less will do on a day with a roll, an action or an estimate, where an error is expected.
_STANDS_OUT_IF_EVENTFUL = 1.5
# A gap that is still there after this many days is taken to last.
_DAYS_TO_CLOSE = 5
_WORST = 5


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
        heading = picked(self, "date", "size_bp", "shape", "closed_on")
        return heading | {"cause": self.causes[0].kind, "why": self.causes[0].text}

    def data(self) -> Row:
        return self.row() | {"causes": [each._asdict() for each in self.causes]}


class ComparedDay(NamedTuple):
    """`error_bp` is our return less theirs since the previous day that both series have."""

    date: datetime.date
    level: float
    reference: float
    gap_bp: float
    error_bp: float | None
    estimated: bool

    def row(self) -> Row:
        return self._asdict()


@dataclass(frozen=True)
class Comparison(Records[ComparedDay]):
    name: str
    file: str
    revision: int
    decimals: int = 2
    # The days on which our level, rounded to the file's `decimals`, is the file's.
    matching_days: frozenset[datetime.date] = frozenset()
    breaks: Sequence[Break] = ()
    # With `rebase`, what the file's levels were multiplied by.
    rebased_by: float | None = None

    @property
    def matched(self) -> int:
        return len(self.matching_days)

    @property
    def other_days_bp(self) -> float:
        """The sum of the daily errors that belong to no break."""
        spans = [(each.date, each.closed_on or each.date) for each in self.breaks]
        quiet = (day for day in self if not any(a <= day.date <= b for a, b in spans))
        return fsum(day.error_bp or 0.0 for day in quiet)

    @property
    def gap_bp(self) -> float:
        """The gap between our level and theirs on the last day."""
        return self[-1].gap_bp

    @property
    def rms_error_bp(self) -> float | None:
        errors = [day.error_bp for day in self if day.error_bp is not None]
        return sqrt(sum(error**2 for error in errors) / len(errors)) if errors else None

    @property
    def worst_days(self) -> list[ComparedDay]:
        return sorted(self[1:], key=lambda day: -abs(day.error_bp or 0))[:_WORST]

    def rows(self) -> list[Row]:
        breaks = {each.date: each.row() for each in self.breaks}
        return [
            day.row()
            | {"matched": day.date in self.matching_days}
            | {"break": found.get("shape"), "cause": found.get("cause")}
            for day in self
            for found in [breaks.get(day.date, {})]
        ]

    def appendices(self) -> dict[str, Report]:
        breaks = [each.row() for each in self.breaks]
        return super().appendices() | ({"Breaks": PlainReport(breaks)} if breaks else {})

    def data(self) -> Row:
        return {
            "index": self.name,
            "file": self.file,
            "revision": self.revision,
            "from": self[0].date,
            "to": self[-1].date,
            "gap_bp": self.gap_bp,
            "rms_error_bp": self.rms_error_bp,
            "estimated_days": sum(day.estimated for day in self),
            "worst_days": [day.row() for day in self.worst_days],
            "caveats": self.caveats,
            "days": self.rows(),
            **picked(self, "matched", "decimals", "rebased_by", "other_days_bp"),
            "breaks": [each.data() for each in self.breaks],
        }


def compare(
    view: LedgerView,
    levels: Levels,
    file: str,
    series: Mapping[datetime.date, float],
    decimals: int,
    rebase: bool,
) -> Comparison:
    common = [ours for ours in levels if series.get(ours.date, 0.0) > 0]
    if not common:
        covered = f"{min(series)} to {max(series)}" if series else "no day"
        ours_cover = f"{levels[0].date} to {levels[-1].date}" if levels else "no day"
        raise LedgerError(
            f"No day to compare: {file} covers {covered}, and {levels.name} {ours_cover}."
        )
    scale = common[0].level / series[common[0].date] if rebase else 1.0
    days: list[ComparedDay] = []
    for ours in common:
        theirs, error = series[ours.date] * scale, None
        if days:
            error = basis_points(days[-1].level, ours.level)
            error -= basis_points(days[-1].reference, theirs)
        gap = basis_points(theirs, ours.level)
        days.append(ComparedDay(ours.date, ours.level, theirs, gap, error, ours.estimated))
    # How far each true level may be from the file's, in bp: half a last digit, and a float's dust.
    roundings = [0.5 * 10.0**-decimals / series[each.date] * 10_000 + 1e-6 for each in days]
    # Rebasing carries the first day's rounding into every other day.
    carried = roundings[0] if rebase else 0.0
    near = (e for e, bp in zip(days, roundings, strict=True) if abs(e.gap_bp) <= bp + carried)
    gaps = _Gaps(days, roundings, view.history(levels.name))
    return Comparison(
        days,
        levels.name,
        file,
        levels.revision,
        decimals,
        frozenset(each.date for each in near),
        list(gaps.breaks(view.market.for_index(levels.name))),
        scale if rebase else None,
        remarks=[*levels.notes(), *_remarks(levels, file, series, days)],
        caveats=levels.caveats,
    )


def _remarks(
    levels: Levels, file: str, series: Iterable[datetime.date], days: list[ComparedDay]
) -> Iterator[str]:
    if absent := len(levels) - len(days):
        yield f"{file} has no level for {count(absent, 'day')} of {levels.name}."
    ours, first, last = {each.date for each in days}, days[0].date, days[-1].date
    if extra := [str(day) for day in series if first < day < last and day not in ours]:
        yield f"{levels.name} has no level on {listed(extra, 4)}, and {file} has."
    if abs(days[0].gap_bp) > 1:
        yield (
            f"The two series are already {days[0].gap_bp:+.1f} bp apart on {first}, and the gap "
            "includes that. The daily error does not depend on where they start. --rebase "
            "starts them together."
        )


class _Gaps:
    """Finds the breaks between two series. A move is the change in their ratio's logarithm."""

    def __init__(
        self, days: Sequence[ComparedDay], roundings: Sequence[float], history: History
    ) -> None:
        self._days, self._roundings, self._history = days, roundings, history
        logs = [log1p(max(each.gap_bp / 10_000, -1 + 1e-15)) * 10_000 for each in days]
        self._moves = [0.0, *(after - before for before, after in pairwise(logs))]

    def breaks(self, market: Market) -> Iterator[Break]:
        at = 1
        while at < len(self._days):
            if shape := self._shape(at):
                day, closes = self._days[at], self._closes(at)
                intervals = list(map(self._interval, range(at, (closes or at) + 1)))
                causes = likely_causes(self._history, market, intervals, drifts=shape == "drift")
                closed_on = self._days[closes].date if closes else None
                yield Break(day.date, intervals[0].error_bp, shape, closed_on, causes)
                at = closes or at
            at += 1

    def _rounding(self, one: int, other: int) -> float:
        return self._roundings[one] + self._roundings[other]

    def _differs(self, at: int) -> bool:
        return abs(self._moves[at]) > self._rounding(at - 1, at)

    def _sides(self, at: int) -> tuple[range, range]:
        end = min(at + 1 + _NEIGHBOURS, len(self._days))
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
        if size > _STANDS_OUT * usual:
            return True
        days = self._history.days(self._days[at - 1].date + ONE_DAY, self._days[at].date)
        eventful = (event.part_of or event.substitutes for events in days for event in events)
        return size > _STANDS_OUT_IF_EVENTFUL * usual and any(eventful)

    def _shape(self, at: int) -> Shape | None:
        if not self._differs(at):
            return None
        if not self._stands_out(at):
            return "drift" if self._starts_drifting(at) else None
        if closes := self._closes(at):
            return "blip" if closes == at + 1 else "temporary"
        return "lasting" if at + 1 < len(self._days) else "open"

    def _closes(self, at: int) -> int | None:
        """The day on which the gap is back where it was."""
        size, usual = abs(self._moves[at]), self._usual(at)
        # Noise alone would close a small gap within days, so that must close at once.
        days = _DAYS_TO_CLOSE if size > _STANDS_OUT * usual else 1
        for later in range(at + 1, min(at + 1 + days, len(self._days))):
            near = max(self._rounding(at - 1, later), _BACK_WITHIN * usual, size / 10)
            if abs(fsum(self._moves[at : later + 1])) <= min(near, size / 2):
                return later if self._stands_out(at) else None
        return None

    def _interval(self, at: int) -> Interval:
        gap = self._days[at]
        slack = max(self._rounding(at - 1, at), _BACK_WITHIN * self._usual(at))
        return Interval(self._days[at - 1].date, gap.date, gap.error_bp or 0.0, slack)
