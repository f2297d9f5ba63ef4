"""Consecutive days on which an index only closes, at official prices, held as one table."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from itertools import repeat, takewhile
from math import fsum, inf
from typing import TYPE_CHECKING, Any, NamedTuple

from domain.events.day import DayClosed
from domain.market.evidence import Input
from domain.market.times import Clock
from domain.portfolio.positions import Portfolio

if TYPE_CHECKING:
    from domain.market.protocol import Floats

# Past this, products and ratios may overflow, which the day-by-day rules explain.
_EXTREME = 1e100


@dataclass(frozen=True, eq=False)
class ClosingMarks:
    """A row of `prices` for each day, and a column for each symbol, in the portfolio's order.

    Indices that hold the same symbols can share one, whatever their quantities.
    """

    days: Sequence[date]
    bells: Sequence[Clock]
    symbols: tuple[str, ...]
    prices: "Floats"
    inputs: Sequence[tuple[Input, ...]] = ()
    # What has been worked out from these alone, for the next index that shares them.
    known: dict[object, Any] = field(default_factory=dict, kw_only=True)

    @cached_property
    def closes(self) -> list[DayClosed]:
        """Each day's event, with no level yet."""
        days = zip(self.days, self.bells, self.inputs or repeat(()), strict=False)
        closes = [DayClosed(day=day, time=bell, inputs=e, level=0.0) for day, bell, e in days]
        # A finite level proves every mark finite, so they are spared the model's check.
        for close, prices in zip(closes, self.prices.tolist(), strict=True):
            close.marks.update(zip(self.symbols, prices, strict=True))
        return closes

    @cached_property
    def is_extreme(self) -> bool:
        return not 1 / _EXTREME < self.prices.min() <= self.prices.max() < _EXTREME

    @cached_property
    def dates(self) -> list[str]:
        return [day.isoformat() for day in self.days]


class PlainDays(NamedTuple):
    """It stands for the `DayClosed` of each day that has a level, which are the first of them."""

    marks: ClosingMarks
    levels: list[float]

    @classmethod
    def valued(cls, marks: ClosingMarks, portfolio: Portfolio) -> "PlainDays":
        """Up to the first day whose level cannot be one. The sums are `Portfolio.level`'s."""
        held = [portfolio.quantities[symbol] for symbol in marks.symbols]
        if marks.is_extreme or max(map(abs, held)) > _EXTREME:
            return cls(marks, [])
        cash, divisor, rows = portfolio.cash, portfolio.divisor, (marks.prices * held).tolist()
        levels = (fsum([cash, *row] if cash else row) / divisor for row in rows)
        return cls(marks, list(takewhile(lambda level: 0 < level < inf, levels)))

    @property
    def days(self) -> Sequence[date]:
        return self.marks.days[: len(self.levels)]

    def close(self, row: int) -> DayClosed:
        return self.marks.closes[row].model_copy(update={"level": self.levels[row]})

    def apply(self, portfolio: Portfolio, rows: int | None = None) -> None:
        """Moves the portfolio through all of the days, or so many."""
        if rows := len(self.levels) if rows is None else rows:
            self.marks.closes[rows - 1].apply(portfolio)
