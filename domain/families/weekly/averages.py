"""Moving averages of closes that are adjusted for later dividends and splits."""

from datetime import date
from math import fsum

from domain.errors import MissingInputError
from domain.figures import count
from domain.market.evidence import Price
from domain.pricing.closes import dated
from domain.pricing.options import OptionPricer
from domain.rules.corporate_actions import refuse_others, require_below_price


def moving_averages(
    prices: OptionPricer, day: date, price: float, lengths: tuple[int, int], start: date
) -> tuple[list[float], date, Price]:
    """5.2(2): the short and the long average of `price` and the closes before `day`.

    A day with no close counts as the index marks one: at its estimate or, from the index's `start`
    on, at the close that stood through the halt. With them come their first day and evidence.
    """
    symbol, market = prices.underlying, prices.market
    # The extra days at the front serve only a halt on the first day that counts.
    days = [*prices.calendar.days_before(day, lengths[1] - 1 + prices.max_stale_days)][::-1]
    counted = [*days, day][-lengths[1] :]
    closes: list[float] = []
    factors, missing, substitutes = [], [], []
    standing, stale_days = None, 0
    coming = market.actions((symbol,), days[0], day)
    for each in (*days, day):
        factor = 1.0
        while coming and coming[0].day <= each:
            actions = coming.pop(0)
            if standing:
                if each > counted[0]:
                    refuse_others(actions, "the weekly buy-write's average", "split")
                dividend = actions.dividend + actions.special_dividend
                before = standing * factor / actions.split
                require_below_price(symbol, dividend, before, each)
                factor *= (1 - dividend / before) / actions.split
        close = price if each == day else market.value(symbol, "close", each)
        stale_days = stale_days + 1 if close is None else 0
        if close is None or close <= 0:
            substitute = prices.close_if_any(each)  # It refuses a close of zero or less.
            if not substitute and standing and each > start and stale_days <= prices.max_stale_days:
                official = not prices.estimating
                substitute = Price(standing * factor).standing_in(
                    symbol, "close", "carried", official=official
                )
            close = substitute.value if substitute else None
            if each >= counted[0]:
                substitutes += [dated(substitute, each)] if substitute else []
                missing += [] if substitute else [each]
        standing = close
        factors.append(factor)
        closes.append(close or 0.0)
    if missing:
        raise MissingInputError(
            f"The {lengths[1]}-day average on {day} needs {symbol}'s closes from {counted[0]}, "
            f"and lacks {count(len(missing), 'close')}, from {missing[0]} to {missing[-1]}. Import "
            "them, or start the index later; pricing=estimate fills only short gaps."
        )
    adjusted, scale = [], 1.0
    for close, factor in zip(reversed(closes), reversed(factors), strict=True):
        adjusted.append(close * scale)
        scale *= factor
    averages = [fsum(adjusted[:length]) / length for length in lengths]
    return averages, counted[0], Price.derived(0.0, *substitutes)
