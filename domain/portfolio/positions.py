"""What an index holds. Every family uses this one model."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from itertools import filterfalse
from math import fsum

from pydantic import Field

from domain.market.instruments import Right
from domain.market.times import Moment
from domain.market.vectors import (
    BySymbol,
    Vector,
    as_array,
    exact_value,
    symbols_of,
    updated,
    without,
)
from domain.model import Part

# Stored symbols are upper case, so this is none of them.
CASH = "USD cash"
# For each converted price: the currency that it is quoted in, and what one unit of that is worth.
RatesUsed = dict[str, tuple[str, float]]


class Instrument(Part):
    """What a position is, where its symbol does not say."""

    kind: str
    series: str = ""
    # For a blend of other instruments, its entry in `baskets`. This is not the family `basket`.
    basket: str = ""
    # For an option that is not listed: its terms, and how many a share of its series has.
    right: Right | None = None
    strike: float | None = None
    expiry: date | None = None
    count: float | None = None
    # For a spun-off child that no announcement has taken in yet.
    parent: str = ""


class Series(Part):
    """Positions that mature together, and their outcome from `price` of the underlying."""

    maturity: date
    price: float
    cap: float | None = None
    floor: float | None = None


class Change(Part):
    """An event's result. Each figure is the new value, not a difference."""

    quantities: dict[str, float] = Field(default_factory=dict)  # zero closes the position
    prices: dict[str, float] = Field(default_factory=dict)  # restated by a split or a dividend
    instruments: dict[str, Instrument] = Field(default_factory=dict)
    baskets: dict[str, dict[str, float] | None] = Field(default_factory=dict)  # None ends one
    series: dict[str, Series | None] = Field(default_factory=dict)
    cash: float | None = None
    divisor: float | None = None
    memo: dict[str, float | str] = Field(default_factory=dict)


@dataclass(slots=True)
class Portfolio:
    """What an index holds. An event may replace `quantities` or `prices`, so read them afresh."""

    quantities: BySymbol = field(default_factory=dict)
    prices: BySymbol = field(default_factory=dict)
    instruments: dict[str, Instrument] = field(default_factory=dict)
    cash: float = 0.0
    divisor: float = 1.0
    # What the rules must remember from one day to the next.
    memo: dict[str, float | str] = field(default_factory=dict)
    # For each price carried over a halt, the day that it is from.
    carried: dict[str, date] = field(default_factory=dict)
    # How much of each part one unit of a blend holds. An entry is replaced, never altered.
    baskets: dict[str, dict[str, float]] = field(default_factory=dict)
    series: dict[str, Series] = field(default_factory=dict)
    # At the last close, the currency of each price that was converted. It is never altered.
    currencies: dict[str, str] = field(default_factory=dict)

    @property
    def symbols(self) -> tuple[str, ...]:
        return symbols_of(self.quantities)

    def prices_at(self, marks: Mapping[str, float] | None) -> BySymbol:
        """The latest prices, with `marks` in the place of any that they name."""
        return updated(self.prices.copy(), marks) if marks else self.prices

    def value(self, marks: Mapping[str, float] | None = None) -> float:
        prices = marks if marks and symbols_of(marks) == self.symbols else self.prices_at(marks)
        return exact_value(self.cash, self.quantities, prices)

    def level(self, marks: Mapping[str, float] | None = None) -> float:
        return self.value(marks) / self.divisor

    def series_values(self, marks: Mapping[str, float] | None = None) -> dict[str, float]:
        prices = self.prices_at(marks)
        values: dict[str, list[float]] = {name: [] for name in self.series}
        for symbol, instrument in self.instruments.items():
            if instrument.series:
                values[instrument.series].append(self.quantities[symbol] * prices[symbol])
        return {name: fsum(each) for name, each in values.items()}

    def mark(self, marks: Mapping[str, float]) -> None:
        if marks:
            self.prices = updated(self.prices, marks)

    def close_at(self, marks: BySymbol) -> None:
        """Replaces every price. Beside a vector of marks, the quantities become one too."""
        self.prices, held = marks.copy(), self.quantities
        if type(marks) is Vector and type(held) is dict and tuple(held) == marks.symbols:
            self.quantities = Vector(marks.symbols, as_array(held, marks.symbols))

    def alter(self, change: Change) -> None:
        self.mark(change.prices)
        self.instruments |= change.instruments
        self.memo |= change.memo
        if quantities := change.quantities:
            self.quantities = updated(self.quantities, quantities)
            if closed := tuple(filterfalse(quantities.get, quantities)):
                self.quantities = without(self.quantities, closed)
            for symbol in closed:
                self.instruments.pop(symbol, None)
        if change.baskets:
            self.baskets = {n: each for n, each in (self.baskets | change.baskets).items() if each}
        if change.series:
            self.series = {n: each for n, each in (self.series | change.series).items() if each}
        if change.cash is not None:
            self.cash = change.cash
        if change.divisor is not None:
            self.divisor = change.divisor

    def become(self, other: "Portfolio") -> None:
        copied = other.copy()
        for name in self.__slots__:
            setattr(self, name, getattr(copied, name))

    def copy(self) -> "Portfolio":
        return Portfolio(
            self.quantities.copy(),
            self.prices.copy(),
            dict(self.instruments),
            self.cash,
            self.divisor,
            dict(self.memo),
            dict(self.carried),
            dict(self.baskets),
            dict(self.series),
            self.currencies,
        )


@dataclass(frozen=True)
class Valuation:
    """A portfolio at a moment, and when each of its prices is from."""

    at: Moment
    portfolio: Portfolio
    level: float
    priced_at: dict[str, Moment]
    flags: tuple[str, ...] = ()
    rates: RatesUsed = field(default_factory=dict)

    @property
    def estimated(self) -> bool:
        return "estimated" in self.flags
