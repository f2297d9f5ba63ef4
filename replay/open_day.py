"""A day that may not be over: what can be published of it, from the facts so far."""

from contextlib import suppress
from datetime import date
from typing import NamedTuple

from domain.errors import CalculationError
from domain.events.day import DayClosed, DayEvent
from domain.index.history import History
from domain.market.protocol import WholeMarket
from domain.market.times import END_OF_DAY, OPEN, to_nanos
from domain.market.vectors import as_dict
from domain.rules.trading_day import TradingDay
from replay.calculator import Calculator
from replay.intraday import PROVISIONAL, Intraday, PreviousClose, PriceSource, bits_of, ticks
from replay.valuation import previous_close


class OpenDay(NamedTuple):
    """A day whose levels hold before `known_until`. `lacks` says why they go no further.

    At each of `steps` the rules act on the day's ticks, so it must be worked out again then.
    """

    day: Intraday
    known_until: int
    lacks: str = ""
    steps: tuple[int, ...] = ()


def why_shut(history: History, day: date) -> str | None:
    """Why an index has no intraday levels that day, whatever is imported."""
    definition = history.definition
    if day <= definition.start:
        return f"it opens at the close of {definition.start}"
    if day >= definition.retired_from:
        return f"it is retired from {definition.retired_from}"
    return None if definition.calendar.is_open(day) else "that is not one of its business days"


def required_close(history: History, day: date) -> PreviousClose:
    name, last = history.definition.name, history.last_day
    if why := why_shut(history, day):
        raise CalculationError(f"{name} has no level then: {why}.")
    if (last or date.min) < (before := history.definition.calendar.before(day)):
        stands = f"is calculated through {last}" if last else "has no levels yet"
        raise CalculationError(
            f"{name} {stands}, and must start from its close of {before}. Import what `status` "
            "asks for, and `run` it."
        )
    return previous_close(history, day)


def open_day(
    previous: PreviousClose,
    history: History,
    whole: WholeMarket,
    prices: PriceSource,
    inner: dict[str, OpenDay],
    day: date,
    now: int,
) -> OpenDay:
    market = whole.for_index(previous.definition.name)
    held, provisional = {symbol: each.day for symbol, each in inner.items()}, bits_of([PROVISIONAL])
    if recorded := next(history.days(day, day), None):
        return OpenDay(Intraday(previous, recorded, market, prices, held), END_OF_DAY)
    calculator = Calculator(previous.definition, whole)
    events = None
    if now >= to_nanos(calculator.calendar.bell(day)):
        with suppress(CalculationError):  # What `run` would record now, if the closes have come.
            events = calculator.calculate(previous.portfolio.copy(), day)
    if events:
        closed = Intraday(previous, events, market, prices, held)
        closed.flags.append((closed.bell, provisional))
        return OpenDay(closed, END_OF_DAY)
    trading, lacks = calculator.so_far(previous.portfolio, day)
    known_until, steps = to_nanos(trading.known_until), tuple(map(to_nanos, trading.steps))
    if trading.known_until < OPEN and not steps:
        raise CalculationError(lacks or "Its rules do not say what it holds before the close.")
    # Until its first trade, the underlying may turn out to stand at a price that a step used.
    doubts = {previous.definition.underlying: provisional} if steps else {}
    valued = Intraday(previous, _ended(trading, previous, market), market, prices, held, doubts)
    if steps:  # A fixing, or a strike that the feed did not quote, can still change the roll.
        valued.flags.append((steps[-1], provisional))
    for symbol, each in inner.items():
        steps = tuple({*steps, *each.steps})
        if each.known_until < known_until:
            known_until, lacks = each.known_until, f"It holds {symbol}. {each.lacks}"
    return OpenDay(valued, known_until, lacks, steps)


def _ended(trading: TradingDay, previous: PreviousClose, market: WholeMarket) -> list[DayEvent]:
    """The events so far and a mock close, which flags are read against and which is never shown."""
    events = [each for each in trading.events if not isinstance(each, DayClosed)]
    marks = as_dict(previous.portfolio.prices) | as_dict(trading.portfolio.prices)
    last, underlying = previous.close, previous.definition.underlying
    if underlying and len(prices := ticks(market, underlying, trading.date)[1]):
        marks[underlying] = float(prices[-1])
    close = DayClosed(
        day=trading.date,
        time=trading.bell,
        marks=marks,
        level=last.level,
        currencies=last.currencies,
        judgements=tuple(
            e for e in market.judgements if last.day < (e.day or trading.date) <= trading.date
        ),
    )
    return [*events, close]
