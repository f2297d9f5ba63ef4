"""Black-Scholes with zero rates and dividends, used only to move a stale mid to a new price."""

from math import erfc, log, sqrt

from domain.market.instruments import Option

_MAX_DEVIATION = 20.0


def normal_cdf(x: float) -> float:
    return erfc(-x / sqrt(2)) / 2


def option_value(option: Option, underlying: float, deviation: float) -> float:
    """Values an option. `deviation` is volatility x the square root of the time to expiry."""
    if deviation <= 0:
        return option.intrinsic(underlying)
    d1 = log(underlying / option.strike) / deviation + deviation / 2
    sign = 1 if option.right == "call" else -1
    return sign * (
        underlying * normal_cdf(sign * d1) - option.strike * normal_cdf(sign * (d1 - deviation))
    )


def implied_deviation(option: Option, underlying: float, mid: float) -> float | None:
    """Finds the deviation behind a mid: zero with no time value, and None if none gives it."""
    if mid <= option.intrinsic(underlying):
        return 0.0
    low, high = 0.0, _MAX_DEVIATION
    if mid >= option_value(option, underlying, high):
        return None
    # Bisection always converges, and to the same digits whatever the starting point.
    while low < (middle := (low + high) / 2) < high:
        if option_value(option, underlying, middle) < mid:
            low = middle
        else:
            high = middle
    return high
