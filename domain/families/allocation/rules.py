"""NYSE's dynamic allocation index: a price-return basket of two assets, rebalanced monthly.

The rulebook does not publish the monthly formula. Where nothing is announced, a stand-in gives
the weights that replicate an option on the better of the two assets (Margrabe).

Numbers are sections of NYUSDA's rulebook. The basket keeps the divisor of 5.1, and takes in the
announced weights of 4.3 and 6.1.
"""

from math import log, sqrt
from typing import Annotated

from pydantic import Field, field_validator

from domain.families.allocation.pair import Pair, year_end
from domain.families.basket.divisor import DivisorBasket
from domain.families.basket.settings import DivisorSettings
from domain.families.basket.targets import Target
from domain.index.settings import CommaSeparated, Positive, Symbol
from domain.market.evidence import Price
from domain.pricing.black_scholes import normal_cdf
from domain.rules.trading_day import TradingDay

STAND_IN = "the stand-in formula"


class AllocationSettings(DivisorSettings):
    fixed = frozenset({"constituents"})

    # 6.2
    constituents: Annotated[tuple[Symbol, ...], CommaSeparated] = Field(
        default=("NYLGCAPT", "USTTEN"), description="the two assets"
    )
    spread_volatility: Positive = Field(
        default=0.15, description="sigma in the stand-in formula: the volatility of their ratio"
    )

    @field_validator("constituents")
    @classmethod
    def _two(cls, symbols: tuple[str, ...]) -> tuple[str, ...]:
        if len(symbols) != 2 or symbols[0] == symbols[1]:
            raise ValueError("it must be two different symbols, such as RSP,IEF")
        return symbols


def first_weight(a: float, b: float, years: float, sigma: float) -> tuple[float, float, float]:
    """Stands in for 6.3: the first asset's weight, d1 and d2, from this year's two growths."""
    deviation = sigma * sqrt(years)
    d1 = (log(a / b) + deviation**2 / 2) / deviation
    d2 = d1 - deviation
    first, second = a * normal_cdf(d1), b * normal_cdf(-d2)
    return first / (first + second), d1, d2


class Allocation(DivisorBasket[AllocationSettings]):
    def own_target(self, trading: TradingDay) -> Target | None:
        """6.1 and 6.3: each month ends with new weights, and each year with equal ones."""
        day, start = trading.date, self.index.start
        if day == start:
            return Target("the yearly reset", dict.fromkeys(self.settings.constituents, 0.5))
        if not self.calendar.is_month_end(day):
            return None
        pair = Pair(self.prices, trading.definition, self.settings.constituents, day)
        symbols = pair.symbols
        if day.month == 12:
            return Target("the yearly reset", dict.fromkeys(symbols, 0.5))
        a, b = pair.growths(year_end(self.calendar, day), self.calendar.before(day))
        years, sigma = (12 - day.month) / 12, self.settings.spread_volatility
        weight, d1, d2 = first_weight(a.value, b.value, years, sigma)
        weights = {symbols[0]: weight, symbols[1]: 1 - weight}
        numbers = {"A": a.value, "B": b.value, "tau": years, "sigma": sigma, "d1": d1, "d2": d2}
        return Target(
            STAND_IN,
            {symbol: each for symbol, each in weights.items() if each},
            evidence=Price.derived(weight, a, b),
            stand_in={**numbers, "A N(d1) / (A N(d1) + B N(-d2))": weight},
        )
