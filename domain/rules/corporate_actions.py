"""Splits, dividends and changes of divisor, as more than one rule treats them."""

from datetime import date

from domain.errors import CalculationError
from domain.events.holdings import DividendReinvested, DivisorChanged, SplitApplied
from domain.figures import exact
from domain.market.actions import DIVIDENDS, Actions
from domain.market.evidence import Price
from domain.market.times import BEFORE_OPEN, Clock
from domain.portfolio.positions import Change
from domain.rules.trading_day import TradingDay


def refuse_others(actions: Actions, family: str, *named: str) -> None:
    """Stops at any action but a halt, a dividend in dollars, and those `named`."""
    for field, value in actions.terms.items():
        idle = (field, value) == ("split", 1) or (field.endswith("_currency") and value == "USD")
        if not (idle or field in (*DIVIDENDS, "halt", "option_symbol", *named)):
            what = f"splits {exact(actions.split)} for 1" if field == "split" else None
            what = what or f"has an action ({actions.input(actions.day, field).words()})"
            kind = "a split" if field == "split" else "it"
            raise CalculationError(
                f"{actions.symbol} {what} on {actions.day}, and {family} has no rule for {kind}. "
                "Start a new index on that day, or withdraw the action if it is wrong."
            )


def require_below_price(
    symbol: str, dividend: float, previous_close: float, day: date, what: str = "dividend"
) -> None:
    if dividend and dividend >= previous_close:
        raise CalculationError(
            f"The {what} of {symbol} on {day}, {exact(dividend)}, is as large as its previous "
            f"close, {exact(previous_close)}. Correct one of them."
        )


def apply_split(day: TradingDay, actions: Actions) -> None:
    symbol = actions.symbol
    if (ratio := actions.split) != 1:
        held, price = day.portfolio.quantities[symbol], day.portfolio.prices[symbol]
        day.record(
            SplitApplied,
            BEFORE_OPEN,
            actions.total(day.date, "split"),
            symbol=symbol,
            ratio=ratio,
            change=Change(quantities={symbol: held * ratio}, prices={symbol: price / ratio}),
        )


def reinvest_in_payer(day: TradingDay, symbol: str, dividend: Price) -> None:
    """A dividend buys more of the payer, at its close less the dividend."""
    if dividend.value:
        held, price = day.portfolio.quantities[symbol], day.portfolio.prices[symbol]
        require_below_price(symbol, dividend.value, price, day.date)
        ex_price = price - dividend.value
        quantity = held * price / ex_price
        day.record(
            DividendReinvested,
            BEFORE_OPEN,
            dividend,
            symbol=symbol,
            cash=held * dividend.value,
            bought=quantity - held,
            change=Change(quantities={symbol: quantity}, prices={symbol: ex_price}),
        )


def note_divisor(
    day: TradingDay,
    time: Clock,
    cause: str,
    old: float,
    values: tuple[float, float],
    *using: Price,
    change: Change | None = None,
) -> None:
    """Records why the divisor moved. With no `change`, the event before has already set it."""
    new = change.divisor if change else day.portfolio.divisor
    terms = {"divisor_before": old, "value_before": values[0], "value_after": values[1]}
    day.record(DivisorChanged, time, *using, cause=cause, divisor=new, change=change, **terms)
