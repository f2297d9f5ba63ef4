"""How a monthly buy-write's day is shown: as the rulebook's formula, and through the day."""

from collections.abc import Mapping

from domain.events.day import DayClosed, DayEvent
from domain.events.holdings import DividendReceived
from domain.events.options import OptionTraded
from domain.families.buywrite.rules import short_call
from domain.figures import exact
from domain.market.instruments import as_option
from domain.market.times import OPEN, Clock
from domain.portfolio.positions import Portfolio


def chained_return(before: Portfolio, events: list[DayEvent]) -> list[str]:
    """The day as the rulebook writes it: one gross return up to each trade, and to the close."""
    portfolio, factors, dividend = before.copy(), [], ""

    def package(marks: Mapping[str, float], plus: str = "") -> str:
        (underlying,) = (symbol for symbol in portfolio.quantities if not as_option(symbol))
        text = exact(marks[underlying]) + plus
        if call := short_call(portfolio):
            share = -portfolio.quantities[call.symbol] / portfolio.quantities[underlying]
            text += f" - {'' if exact(share) == '1' else exact(share) + ' x '}"
            text += exact(marks[call.symbol])
        return f"({text})" if " " in text else text

    start = package(before.prices)
    for event in events:
        if isinstance(event, DividendReceived):
            dividend = f" {'-' if event.dividend < 0 else '+'} {exact(abs(event.dividend))}"
        is_step = isinstance(event, OptionTraded | DayClosed)
        if is_step:
            factors.append(f"{package(event.marks, dividend)} / {start}")
        event.apply(portfolio)
        if is_step:
            start, dividend = package(event.marks), ""
    return [f"level = {' x '.join([exact(before.level()), *factors])} = {exact(portfolio.level())}"]


def publishing_hours(events: list[DayEvent]) -> tuple[Clock, Clock]:
    """Calculation and Dissemination: on a roll day, nothing goes out until its windows end."""
    trades = (event.time for event in events if isinstance(event, OptionTraded))
    return max(trades, default=OPEN), events[-1].time
