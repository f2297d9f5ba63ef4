"""The portfolio at a moment, from the events in force."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date
from typing import TYPE_CHECKING

from domain.errors import LedgerError, NotFoundError
from domain.events.day import DayClosed, DayEvent
from domain.events.flags import kinds_of
from domain.index.definition import Definition
from domain.index.history import History
from domain.index.nesting import Nesting
from domain.late import LateModule
from domain.market.times import ONE_DAY, OPEN, Moment
from domain.portfolio.positions import Portfolio, Valuation
from domain.rules.registry import family
from replay.calculator import Calculator
from replay.flags import FlagReader

if TYPE_CHECKING:
    from domain.market.protocol import WholeMarket
    from replay import intraday
else:
    intraday = LateModule("replay.intraday")

# Finds one of the ledger's indices by its name in capitals.
IndexNamed = Callable[[str], History | None]


def closing_day(history: History, day: date | None) -> list[DayEvent]:
    """The events of `day`, or of the last close before it if the exchange was shut that day."""
    definition, last = history.definition, history.last_day
    if last is None:
        raise NotFoundError(f"{definition.name} has no levels yet. Calculate them with `run`.")
    day = day or last
    if day < definition.start:
        raise NotFoundError(f"{definition.name} starts on {definition.start}, after {day}.")
    if day > last and definition.calendar.after(last) <= day:
        if day >= definition.retired_from:
            raise NotFoundError(f"{definition.name} is retired. Its last day is {last}.")
        raise NotFoundError(
            f"{definition.name} is calculated through {last}, not {day}. `status` says what it "
            "needs to go further."
        )
    closed = history.last_day_by(day) or last
    return next(history.days(closed, closed))


def at_close(reader: FlagReader, events: list[DayEvent]) -> Valuation:
    """Moves the reader's portfolio through one day."""
    close = events[-1]
    assert isinstance(close, DayClosed)
    flags = kinds_of(reader.day(events))
    bell = Moment(close.day, close.time)
    carried = {symbol: Moment(day) for symbol, day in close.carried.items()}
    priced_at = dict.fromkeys(close.marks, bell) | carried
    held = reader.portfolio.copy()
    return Valuation(Moment(close.day), held, close.level, priced_at, flags, close.rates_used)


def valuation(
    history: History, at: Moment | None, market: Callable[[], "WholeMarket"], named: IndexNamed
) -> Valuation:
    """The portfolio at a moment. Only one before the bell needs `market` and `named`, for ticks."""
    events = closing_day(history, at.day if at else None)
    definition, close = history.definition, events[-1]
    if not (at and at.time) or at.day > close.day or at.time >= close.time:
        closed = at_close(FlagReader(definition, history.portfolio_before(close.day)), events)
        return replace(closed, at=at) if at and at.time else closed
    if at.day == definition.start:
        raise NotFoundError(f"{definition.name} opens at the close of {at.day}, after {at.time}.")
    require_intraday(definition)
    day = recorded_day(previous_close(history, at.day), events, market(), named)
    return day.valuation(at.day, at.time)


def previous_close(history: History, day: date) -> "intraday.PreviousClose":
    before = history.portfolio_before(day)
    return intraday.PreviousClose(history.definition, before, close_before(history, day))


def inner_indices(portfolio: Portfolio, named: IndexNamed) -> dict[str, History]:
    """The indices that it holds and that have intraday levels. The others' closes stand."""
    held = {each: named(each[1:]) for each in portfolio.quantities if each[0] == "@"}
    return {s: it for s, it in held.items() if it and family(it.definition.defined.family).hours}


def recorded_day(
    previous: "intraday.PreviousClose",
    events: list[DayEvent],
    market: "WholeMarket",
    named: IndexNamed,
) -> "intraday.Intraday":
    """A closed day at the stored ticks, with that of each index inside it."""
    day, outermost = events[0].day, previous.definition.symbol
    found = {outermost: (previous, events)}

    def held_by(symbol: str) -> list[str]:
        held = inner_indices(found[symbol][0].portfolio, named)
        for each, history in held.items():
            if each not in found and (same_day := next(history.days(day, day), None)):
                found[each] = previous_close(history, day), same_day
        return [each for each in held if each in found]

    nesting, days = Nesting([outermost], held_by), dict[str, intraday.Intraday]()
    for symbol in nesting.in_order():
        own = market.for_index(found[symbol][0].definition.name)
        inner = {each: days[each] for each in nesting.holds[symbol]}
        days[symbol] = intraday.Intraday(
            *found[symbol], own, intraday.StoredPrices(own, day), inner
        )
    return days[outermost]


def close_before(history: History, day: date) -> DayClosed:
    close = closing_day(history, day - ONE_DAY)[-1]
    assert isinstance(close, DayClosed)
    return close


def next_open(history: History, close: Valuation, market: "WholeMarket") -> Valuation:
    """A close's holdings after the next business day's corporate actions, at adjusted closes."""
    calculator = Calculator(history.definition, market)
    day, portfolio = calculator.day_after(close.at.day), close.portfolio.copy()
    events = next(history.days(day, day), None) or calculator.overnight(portfolio, day)
    for event in events:
        if event.time < OPEN:
            event.apply_before_the_close(portfolio)
    priced_at = dict.fromkeys(portfolio.quantities, close.at) | close.priced_at
    own = market.for_index(history.definition.name)
    rates = intraday.rates_until_the_bell(history.definition, close.rates, events, own)
    return Valuation(Moment(day, OPEN), portfolio, portfolio.level(), priced_at, close.flags, rates)


def require_intraday(
    definition: Definition, remedy: str = "Ask for a date alone, without --every or --range."
) -> None:
    if not family(definition.defined.family).hours:
        raise LedgerError(
            f"{definition.name} is calculated at the close only, so it has no intraday levels. "
            + remedy
        )


def closes(history: History, first: date, last: date) -> Iterator[Valuation]:
    reader = FlagReader(history.definition, history.portfolio_before(first))
    return (at_close(reader, events) for events in history.days(first, last))
