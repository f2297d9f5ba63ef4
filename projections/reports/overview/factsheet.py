"""An index on one day, at a glance."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from domain.market.calendar import add_months
from domain.market.times import ONE_DAY
from projections.reports.holdings import Holdings, Position
from projections.reports.levels import Level, closing_levels, level_versions
from projections.reports.publications import last_sent
from projections.reports.report import Records, Row
from projections.tables.history import ProjectedHistory

_LARGEST = 10
_MONTHS_BACK = {"1 month": 1, "3 months": 3, "1 year": 12, "3 years": 36, "5 years": 60}


class TrailingReturn(NamedTuple):
    """The return from the close of `since`, which is not annualised."""

    period: str
    since: date
    total_return: float

    def row(self) -> Row:
        return self._asdict()


@dataclass(frozen=True)
class Factsheet(Records[TrailingReturn]):
    """A factsheet's records are the returns over each period that the index is old enough for."""

    columns = TrailingReturn._fields

    name: str
    currency: str
    close: Level
    previous: Level | None
    holdings: Holdings
    # What clients have for the day, and every value that it has had.
    sent: Level | None
    versions: Sequence[Level]

    @property
    def largest(self) -> list[Position]:
        """The positions with the largest weights, whether long or short."""
        return sorted(self.holdings.positions, key=lambda each: -abs(each.weight))[:_LARGEST]

    @property
    def change(self) -> float | None:
        return self.close.level / self.previous.level - 1 if self.previous else None

    @property
    def points(self) -> float | None:
        """The change is between the published levels, so that a reader's own subtraction agrees."""
        return self.close.published - self.previous.published if self.previous else None


def factsheet(history: ProjectedHistory, held: Holdings) -> Factsheet:
    day = held.at.day
    levels = closing_levels(history, date.min, day)
    return Factsheet(
        list(_trailing(levels)),
        history.name,
        history.definition.currency,
        levels[-1],
        levels[-2] if levels[1:] else None,
        held,
        last_sent(history, day, day).get(day),
        level_versions(history, day, day),
        caveats=held.caveats,
    )


def _trailing(levels: Sequence[Level]) -> Iterator[TrailingReturn]:
    last = levels[-1]
    starts = {
        "Month to date": last.date.replace(day=1) - ONE_DAY,
        "Year to date": last.date.replace(month=1, day=1) - ONE_DAY,
        **{name: add_months(last.date, -months) for name, months in _MONTHS_BACK.items()},
        "Since the start": levels[0].date,
    }
    for period, start in starts.items():
        if 0 < (known := bisect_right(levels, start, key=lambda each: each.date)) < len(levels):
            base = levels[known - 1]
            yield TrailingReturn(period, base.date, last.level / base.level - 1)
