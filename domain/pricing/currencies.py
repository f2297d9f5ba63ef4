"""Exchange rates, through the dollar. Every conversion in the ledger is made here."""

from collections.abc import Callable, Iterable
from datetime import date
from itertools import chain
from math import isfinite, nan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from domain.errors import CalculationError, MissingInputError
from domain.market.evidence import Input, Price
from domain.market.protocol import Floats, Integers
from domain.market.securities import USD
from domain.pricing.closes import Pricer, dated

_HUNDREDTHS = {"GBX": "GBP", "ZAC": "ZAR", "ILA": "ILS"}
_SMALLEST, _LARGEST = 1e-50, 1e50


def _pairs_of(currency: str) -> list[tuple[str, int]]:
    """The symbols that its rate may have, each with the power that gives its units per dollar."""
    return [
        (symbol, power)
        for base, quote, power in ((currency, USD, -1), (USD, currency, 1))
        for symbol in (base + quote, f"{base}/{quote}", f"{base}{quote}=X")
    ] + [(f"{currency}=X", 1)]


def _crossed(source: str, target: str, per_dollar: Callable[[str], Any]) -> Any:
    """What one unit of `source` is worth in `target`, as a number or as an array of them."""
    one, other = (_HUNDREDTHS.get(each, each) for each in (source, target))
    old, new = (1.0 if code == USD or one == other else per_dollar(code) for code in (one, other))
    return new * (1 if other == target else 100) / (old * (1 if one == source else 100))


def recorded_rate(inputs: Iterable[Input], source: str, target: str) -> float | None:
    """What one unit of `source` was worth in `target`, by the rates among an event's inputs."""
    closes = {each.symbol: each.value for each in inputs if each.field == "close" and each.value}

    def per_dollar(code: str) -> float:
        return next((closes[s] ** power for s, power in _pairs_of(code) if s in closes), nan)

    rate: float = _crossed(source, target, per_dollar)
    return rate if isfinite(rate) else None


class Rates:
    def __init__(self, prices: Pricer) -> None:
        self._prices = prices
        self._known: dict[tuple[str, str, date], Price] = {}

    def between(self, source: str, target: str, day: date) -> Price:
        """What one unit of `source` is worth in `target`, at that day's closing rates."""
        if (source, target, day) not in self._known:
            used: list[Price] = []

            def per_dollar(code: str) -> float:
                used.append(self._per_dollar(code, day))
                return used[-1].value

            self._known[source, target, day] = Price.derived(
                _crossed(source, target, per_dollar), *used
            )
        return self._known[source, target, day]

    def during(
        self, source: str, target: str, day: date, instants: Integers
    ) -> tuple[Floats, NDArray[np.bool_]]:
        """The rate at each instant before a close, and whether a carried one stands in it.

        It is the latest tick, or else the previous close.
        """
        prices, carried = self._prices, np.zeros(len(instants), bool)

        def per_dollar(code: str) -> Floats:
            previous = self._per_dollar(code, prices.calendar.before(day))
            traded = [(prices.market.trades(s, day), power) for s, power in _pairs_of(code)]
            trades, power = next((each for each in traded if len(each[0])), traded[0])
            if not ((trades.price > _SMALLEST) & (trades.price < _LARGEST)).all():
                raise CalculationError(
                    f"A trade in {trades.symbol} on {day} cannot be a rate. Correct it."
                )
            latest = trades.time.searchsorted(instants, side="right")
            carried[latest == 0] |= bool(previous.substitutes)
            return np.append(previous.value, trades.price**power)[latest]

        return _crossed(source, target, per_dollar), carried

    def _per_dollar(self, currency: str, day: date) -> Price:
        """A currency's units for one dollar. A missing rate is carried, like a close."""
        prices = self._prices
        for each in chain([day], prices.calendar.days_before(day, prices.max_stale_days)):
            for symbol, power in _pairs_of(currency):
                if close := prices.official_close(symbol, each):
                    if not _SMALLEST < close.value < _LARGEST:
                        raise CalculationError(
                            f"The close of {symbol} on {each} is {close.value:g}, which cannot be "
                            "a rate. Correct it."
                        )
                    rate = close.value if power > 0 else 1 / close.value
                    if each == day:
                        return Price(rate, close.inputs)
                    carried = prices.kept(symbol, "close", "carried", close.value, each)
                    return Price(rate, dated(close, each).inputs, (carried,))
        raise MissingInputError(
            f"No rate for {currency} on {day}, nor in the {prices.max_stale_days} business days "
            f"before it. Import closes of {currency}USD (dollars for one {currency}) or "
            f"USD{currency}, with --symbol if the file calls it something else."
        )
