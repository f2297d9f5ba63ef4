"""What an index holds. Every family uses this one model."""

from dataclasses import dataclass, field
from datetime import date
from math import fsum

from pydantic import Field

from domain.model import Model


class Instrument(Model):
    """What a position is, where its symbol does not say."""

    kind: str


class Change(Model):
    """An event's result. Each figure is the new value, not a difference."""

    quantities: dict[str, float] = Field(default_factory=dict)  # zero closes the position
    prices: dict[str, float] = Field(default_factory=dict)  # restated by a split or a dividend
    instruments: dict[str, Instrument] = Field(default_factory=dict)
    cash: float | None = None
    divisor: float | None = None
    memo: dict[str, float | str] = Field(default_factory=dict)


@dataclass(slots=True)
class Portfolio:
    quantities: dict[str, float] = field(default_factory=dict)
    prices: dict[str, float] = field(default_factory=dict)
    instruments: dict[str, Instrument] = field(default_factory=dict)
    cash: float = 0.0
    divisor: float = 1.0
    # What the rules must remember from one day to the next.
    memo: dict[str, float | str] = field(default_factory=dict)
    # For each price carried over a halt, the day that it is from.
    carried: dict[str, date] = field(default_factory=dict)

    def value(self, marks: dict[str, float] | None = None) -> float:
        """Market value at `marks`, and at the latest prices for what they leave out."""
        prices = self.prices | marks if marks else self.prices
        # An exact sum, so that the order of the positions can never move the last digit.
        return fsum([self.cash, *[q * prices[symbol] for symbol, q in self.quantities.items()]])

    def level(self, marks: dict[str, float] | None = None) -> float:
        return self.value(marks) / self.divisor

    def alter(self, change: Change) -> None:
        self.prices.update(change.prices)
        self.instruments.update(change.instruments)
        self.memo.update(change.memo)
        for symbol, quantity in change.quantities.items():
            if quantity:
                self.quantities[symbol] = quantity
            else:
                self.quantities.pop(symbol, None)
                self.instruments.pop(symbol, None)
        if change.cash is not None:
            self.cash = change.cash
        if change.divisor is not None:
            self.divisor = change.divisor

    def copy(self) -> "Portfolio":
        return Portfolio(
            dict(self.quantities),
            dict(self.prices),
            dict(self.instruments),
            self.cash,
            self.divisor,
            dict(self.memo),
            dict(self.carried),
        )
