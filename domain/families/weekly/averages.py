"""Moving averages of closes that are adjusted for later dividends and splits."""

from datetime import date
from math import fsum
from typing import NamedTuple

from domain.corporate_actions import require_below_price
from domain.errors import MissingInputError
from domain.evidence import Price, Substitute
from domain.figures import count
from domain.market import NO_ACTIONS
from domain.option_pricing import OptionPricer


class Averages(NamedTuple):
    short: float
    long: float
    first_day: date
    evidence: Price


def moving_averages(
    prices: OptionPricer, day: date, price: float, lengths: tuple[int, int]
) -> Averages:
    """Of `price` and the closes before `day`. A halted day counts at the close that stood."""
    symbol, market = prices.underlying, prices.market
    wanted = lengths[1] - 1
    # The extra days at the front serve only a halt on the first day that counts.
    days = [*reversed(list(prices.calendar.days_before(day, wanted + prices.max_stale_days))), day]
    closes: list[float | None] = []
    factors, halts = [], []
    standing, stale_days = None, 0
    for each in days:
        factor = 1.0
        if standing and (actions := market.actions(each).get(symbol, NO_ACTIONS)) != NO_ACTIONS:
            dividend, before = actions.dividend + actions.special_dividend, standing / actions.split
            require_below_price(symbol, dividend, before, each)
            factor = (1 - dividend / before) / actions.split
        factors.append(factor)
        close = price if each == day else market.value(symbol, "close", each)
        if close is None:
            stale_days += 1
            close = standing * factor if standing and stale_days <= prices.max_stale_days else None
            halts.append(each)
        else:
            stale_days = 0
            if close <= 0:
                prices.official_close(symbol, each)  # Refuses it by name.
        closes.append(standing := close)
    counted = days[-wanted - 1 :]
    adjusted, scale = [], 1.0
    for close, factor in zip(closes[: -wanted - 2 : -1], reversed(factors), strict=False):
        if close is None:
            raise _too_little_history(symbol, counted, halts)
        adjusted.append(close * scale)
        scale *= factor
    carried = (
        Substitute(symbol=symbol, missing="close", method="carried", day=each, official=True)
        for each in halts
        if each >= counted[0]
    )
    short, long = (fsum(adjusted[:length]) / length for length in lengths)
    return Averages(short, long, counted[0], Price(0.0, substitutes=tuple(carried)))


def _too_little_history(symbol: str, counted: list[date], halts: list[date]) -> MissingInputError:
    missing = [each for each in halts if each >= counted[0]]
    return MissingInputError(
        f"The {len(counted)}-day average on {counted[-1]} needs the closes of {symbol} from "
        f"{counted[0]}, and lacks {count(len(missing), 'close')}, from {missing[0]} to "
        f"{missing[-1]}. Import them, or start the index later."
    )
