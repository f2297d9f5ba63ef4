"""Returns, volatility and drawdown, from closing levels."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby, pairwise
from math import fsum, log, sqrt
from typing import NamedTuple

from projections.reports.levels import Level, Levels
from projections.reports.report import Records, Row

_DAYS_IN_A_YEAR = 252


class PeriodReturn(NamedTuple):
    """A period starts at the close before it, if any. `volatility` is of daily logs, annualised."""

    period: str
    days: int
    total_return: float
    volatility: float | None
    max_drawdown: float

    def row(self) -> Row:
        return self._asdict()


@dataclass(frozen=True)
class Performance(Records[PeriodReturn]):
    """The figures of each calendar year, and last those of the whole history."""

    columns = PeriodReturn._fields


def drawdowns(levels: Sequence[float]) -> list[float]:
    return [level / peak - 1 for level, peak in zip(levels, accumulate(levels, max), strict=True)]


def _period(name: str, days: Sequence[Level]) -> PeriodReturn:
    levels = [day.level for day in days]
    moves = [log(after / before) for before, after in pairwise(levels)]
    volatility = None
    if len(moves) > 1:
        mean = fsum(moves) / len(moves)
        variance = fsum((move - mean) ** 2 for move in moves) / (len(moves) - 1)
        volatility = sqrt(variance * _DAYS_IN_A_YEAR)
    return PeriodReturn(
        name, len(moves), levels[-1] / levels[0] - 1, volatility, min(drawdowns(levels))
    )


def performance(levels: Levels) -> Performance:
    periods: list[PeriodReturn] = []
    days: list[Level] = []
    for year, closes in groupby(levels, lambda day: day.date.year):
        days = [*days[-1:], *closes]
        periods.append(_period(str(year), days))
    if levels:
        periods.append(_period("all", levels.records))
    return Performance(periods, caveats=levels.caveats)
