"""The holdings with which an index joins one that is already running."""

from datetime import date

from pydantic import Field

from domain.errors import CalculationError
from domain.figures import basis_points, money
from domain.market.evidence import Price, Substitute
from domain.model import Model

# Typed figures are rounded, and two vendors' closes differ a little.
_MOST_BP_APART = 5.0


class Held(Model):
    symbol: str
    quantity: float | None = None
    weight: float | None = None
    price: float | None = None
    carried_from: date | None = None
    parent: str = ""
    # For a leg of a series: that series, and the listed contracts that stand for the leg.
    series: str = ""
    strike: float | None = None
    parts: dict[str, float] = Field(default_factory=dict)

    def carried(self, missing: str, *, official: bool) -> Price | None:
        """Gives the price that the joined index was carrying through a halt, if any."""
        if not (self.carried_from and self.price):
            return None
        substitute = Substitute(
            symbol=self.symbol,
            missing=missing,
            method="carried",
            value=self.price,
            day=self.carried_from,
            official=official,
        )
        return Price(self.price, substitutes=(substitute,))


class HeldSeries(Model):
    """A series to open with. A factsheet gives `shares` and `strikes`, and an export `bonds`."""

    maturity: date
    value: float
    price: float | None = None
    bonds: float | None = None
    shares: float | None = None
    strikes: dict[str, float] = Field(default_factory=dict)


class Opening(Model):
    file: str
    sha256: str
    positions: tuple[Held, ...] = ()
    series: tuple[HeldSeries, ...] = ()
    cash: float | None = None
    divisor: float | None = None
    # What the other index's rules remember, beside what it holds.
    memory: dict[str, float | str] = Field(default_factory=dict)

    def quantity(self, symbol: str) -> float | None:
        return next((each.quantity for each in self.positions if each.symbol == symbol), None)

    def refusal(self, why: str) -> CalculationError:
        return CalculationError(f"The holdings in {self.file} {why}.")

    def scale(self, value: float, level: float, prices: str) -> float:
        """What to multiply them by, for a `value` that is the level but for rounding."""
        if not abs(gap := basis_points(level, value)) <= _MOST_BP_APART:
            raise self.refusal(
                f"are worth {money(value)} at {prices}, and the level is {money(level)}: a "
                f"difference of {value - level:+.4f} ({gap:+,.1f} bp). Check the quantities, any "
                "cash, the date and the level"
            )
        return level / value if abs(gap) > 1e-9 else 1.0
