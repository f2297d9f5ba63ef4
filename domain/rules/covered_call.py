"""Joining a buy-write, monthly or weekly: an underlying, a short call and any cash."""

from datetime import date

from domain.events.day import IndexOpened
from domain.figures import listed
from domain.market.evidence import Price
from domain.market.instruments import Option, as_option
from domain.portfolio.opening import Held, Opening
from domain.portfolio.positions import Change, Instrument
from domain.rules.trading_day import TradingDay


def held_call(opening: Opening, underlying: str, day: date) -> tuple[Option, Held] | None:
    others = [each for each in opening.positions if each.symbol != underlying]
    call = as_option(others[0].symbol) if len(others) == 1 else None
    weighted = any(each.weight for each in opening.positions)
    if opening.series or weighted or (others and not (call and call.right == "call")):
        raise opening.refusal(
            f"must be quantities of {underlying} and of one call, by its OCC symbol. It has "
            + (listed([each.symbol for each in opening.positions]) or "series")
        )
    if call and call.expiry <= day:
        raise opening.refusal(f"have the {call}, which has expired by the close of {day}")
    return (call, others[0]) if call else None


def open_with(
    day: TradingDay,
    opening: Opening,
    level: float,
    marks: dict[str, Price],
    quantities: dict[str, float],
    *remembered: str,
    cash: float,
) -> None:
    """Opens an index with the holdings that it joins. The underlying is first in `quantities`."""
    prices = {symbol: mark.value for symbol, mark in marks.items()}
    value = cash + sum(quantity * prices[symbol] for symbol, quantity in quantities.items())
    scale = opening.scale(value, level, f"the closes of {day.date}")
    change = Change(
        quantities={symbol: quantity * scale for symbol, quantity in quantities.items()},
        instruments={next(iter(quantities)): Instrument(kind="underlying")},
        cash=cash * scale,
        memo={key: text for key, text in opening.memory.items() if key in remembered},
    )
    day.record(IndexOpened, day.bell, *marks.values(), level=level, marks=prices, change=change)
