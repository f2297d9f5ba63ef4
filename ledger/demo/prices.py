"""Invented prices: a random walk, and option quotes that are consistent with it."""

from collections.abc import Iterator
from datetime import date
from math import exp, log, sqrt
from random import Random
from typing import NamedTuple

from domain.market.calendar import NYSE
from domain.market.instruments import Option
from domain.market.times import MINUTE, OPEN, to_clock, to_nanos
from domain.pricing.black_scholes import option_value

VOLATILITY = 0.18


class Bar(NamedTuple):
    day: date
    open: float
    close: float

    def at(self, clock: str) -> float:
        """The price moves in a straight line from the open to the close."""
        start, end = to_nanos(OPEN), to_nanos(NYSE.bell(self.day))
        share = min(max((to_nanos(clock) - start) / (end - start), 0), 1)
        return round(self.open + share * (self.close - self.open), 2)

    def clocks(self, minutes: int) -> Iterator[str]:
        return map(to_clock, range(to_nanos(OPEN), to_nanos(NYSE.bell(self.day)), minutes * MINUTE))


def walk(
    random: Random, first: date, last: date, price: float, volatility: float = VOLATILITY
) -> Iterator[Bar]:
    daily, start = volatility / sqrt(252), price
    for day in NYSE.days(first, last):
        opening = price * exp(random.gauss(0, daily * 0.4))
        # Drawn back towards its start, so that decades of it stay within any listed strike.
        price = opening * exp(random.gauss(0.0003 * (1 - 2 * log(price / start)), daily * 0.9))
        yield Bar(day, round(opening, 2), round(price, 2))


def fair_value(option: Option, day: date, underlying: float) -> float:
    years = ((option.expiry - day).days + 0.25) / 365
    return option_value(option, underlying, VOLATILITY * sqrt(years))


def quote(option: Option, day: date, underlying: float) -> tuple[float, float]:
    value = fair_value(option, day, underlying)
    spread = 0.01 + value * 0.005
    return round(max(value - spread, 0), 2), round(value + spread, 2)


def strikes_around(price: float, step: float, each_side: int) -> list[float]:
    middle = round(price / step)
    return [step * n for n in range(middle - each_side, middle + each_side + 1) if n > 0]
