"""Our levels against a published series."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from math import fsum, sqrt
from typing import NamedTuple

from domain.errors import LedgerError
from domain.figures import basis_points, count, listed
from projections.reports.compare.breaks import Break, Gap, find_breaks
from projections.reports.levels import Levels
from projections.reports.report import LedgerView, PlainReport, Records, Report, Row, picked

_WORST = 5


class ComparedDay(NamedTuple):
    """`error_bp` is our return less theirs since the previous day that both series have."""

    date: date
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
    matching_days: frozenset[date] = frozenset()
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
    series: Mapping[date, float],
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
    gaps: list[Gap] = []
    for ours in common:
        given, error = series[ours.date], None
        theirs = given * scale
        if days:
            error = basis_points(days[-1].level, ours.level)
            error -= basis_points(days[-1].reference, theirs)
        gap = basis_points(theirs, ours.level)
        days.append(ComparedDay(ours.date, ours.level, theirs, gap, error, ours.estimated))
        # How far their true level may be from this one: half a last digit, and a float's dust.
        rounding = 0.5 * 10.0**-decimals / given * 10_000 + 1e-6
        gaps.append(Gap(ours.date, gap, error or 0.0, rounding))
    # Rebasing carries the first day's rounding into every other day.
    carried = gaps[0].rounding_bp if rebase else 0.0
    return Comparison(
        days,
        levels.name,
        file,
        levels.revision,
        decimals,
        frozenset(each.date for each in gaps if abs(each.bp) <= each.rounding_bp + carried),
        find_breaks(view.history(levels.name), view.market.for_index(levels.name), gaps),
        scale if rebase else None,
        remarks=[*levels.notes(), *_remarks(levels, file, series, days)],
        caveats=levels.caveats,
    )


def _remarks(
    levels: Levels, file: str, series: Iterable[date], days: list[ComparedDay]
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
