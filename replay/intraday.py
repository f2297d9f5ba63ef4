"""Values between closes: the day's events so far, at the latest ticks so far.

An event that rests on a later price, such as the close, is timed at that price. So nothing
here can depend on what was not yet known. Stored ticks and a live feed are valued alike.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from functools import cache
from math import isnan, nan
from typing import NamedTuple, Protocol

import numpy as np

from domain.errors import MissingInputError
from domain.events.day import DayClosed, DayEvent
from domain.events.flags import KINDS
from domain.index.definition import Definition
from domain.index.nesting import Nesting
from domain.market.instruments import as_option
from domain.market.protocol import Floats, Integers, Market
from domain.market.securities import USD
from domain.market.times import END_OF_DAY, OPEN, Clock, Moment, to_clock, to_nanos
from domain.market.vectors import as_array
from domain.portfolio.positions import Portfolio, RatesUsed, Valuation
from domain.pricing.closes import Pricer
from domain.pricing.currencies import Rates
from domain.rules.registry import family
from replay.flags import FlagReader, can_jump, holding_jumped, level_jumped

# Only a day that is not closed yet can have this flag.
PROVISIONAL = "provisional"
_KINDS = (*KINDS, PROVISIONAL)
_JUMP = 1 << _KINDS.index("jump")
_PRICES_AT_ONCE = 1_000_000
_ALL = slice(None)


def ticks(market: Market, symbol: str, day: date) -> tuple[Integers, Floats]:
    """The times and prices of an option's usable mids, or of anything else's trades."""
    if option := as_option(symbol):
        quotes = market.quotes(option.root, day).on(option)
        timed = quotes.usable & (quotes.time < END_OF_DAY)
        return quotes.time[timed], (quotes.bid[timed] + quotes.ask[timed]) / 2
    trades = market.trades(symbol, day)
    return trades.time, trades.price


class PriceSource(Protocol):
    def latest(self, symbols: tuple[str, ...], instants: Integers) -> Floats:
        """Gives a new array with a row for each instant, and NaN for a symbol with no tick yet."""


class StoredPrices:
    def __init__(self, market: Market, day: date) -> None:
        self.ticks = cache(lambda symbol: ticks(market, symbol, day))

    def latest(self, symbols: tuple[str, ...], instants: Integers) -> Floats:
        found = np.empty((len(instants), len(symbols)))
        for column, (times, prices) in enumerate(map(self.ticks, symbols)):
            found[:, column] = np.append(np.nan, prices)[times.searchsorted(instants, "right")]
        return found


class PreviousClose(NamedTuple):
    """The close that a day starts from."""

    definition: Definition
    portfolio: Portfolio
    close: DayClosed


class LevelPath(NamedTuple):
    """A day's levels. `flags` has a bit for each kind."""

    levels: Floats
    flags: Integers


def bits_of(kinds: Iterable[str]) -> int:
    return sum(1 << _KINDS.index(kind) for kind in set(kinds))


@cache
def kinds_in(bits: int) -> tuple[str, ...]:
    return tuple(kind for at, kind in enumerate(_KINDS) if bits >> at & 1)


def instants_of(step: int, first: int, last: int, *bells: int) -> Integers:
    """The instants in steps from the open. The bell is among them, so a series has the close."""
    grid = np.arange(to_nanos(OPEN), last + 1, step)
    return np.union1d(grid[grid >= first], bells)


def rates_until_the_bell(
    definition: Definition, closing: RatesUsed, events: list[DayEvent], market: Market
) -> RatesUsed:
    """The previous close's rates, with those of what enters as a new ticker or as a child.

    A rate that the market lacks is NaN, so that the security's ticks do not count.
    """
    rates, calendar = dict(closing), definition.calendar
    for event in events:
        described = event.change.instruments.items() if event.change else ()
        for symbol in (*event.new_tickers().values(), *(s for s, it in described if it.parent)):
            rates.pop(symbol, None)
            code = market.securities().currency(symbol, event.day) or USD
            if code != definition.currency:
                known = Rates(Pricer(definition.common_settings_on(event.day), market, calendar))
                try:
                    rate = known.between(code, definition.currency, calendar.before(event.day))
                    rates[symbol] = code, rate.value
                except MissingInputError:
                    rates[symbol] = code, nan
    return rates


def _spin_offs(portfolio: Portfolio) -> list[list[str]]:
    """Each parent with the children that have entered at zero.

    Its previous close still holds them, so none of their ticks counts until each has one.
    """
    groups: dict[str, list[str]] = {}
    for symbol, held in portfolio.instruments.items():
        if held.parent in portfolio.quantities and not portfolio.prices[symbol]:
            groups.setdefault(held.parent, [held.parent]).append(symbol)
    return list(groups.values())


class _Stretch:
    """What is held from one event until the next, at `end`."""

    def __init__(
        self, end: int, portfolio: Portfolio, rates: RatesUsed, doubts: Mapping[str, int]
    ) -> None:
        self.end, self.portfolio = end, portfolio.copy()
        self.symbols = symbols = portfolio.symbols
        self.quantities = as_array(self.portfolio.quantities, symbols)
        self.closes = as_array(self.portfolio.prices, symbols)
        self.rates = np.array([rates[each][1] if each in rates else 1.0 for each in symbols])
        self.indices = [(at, each) for at, each in enumerate(symbols) if each[0] == "@"]
        self.doubts = [(at, doubts[each]) for at, each in enumerate(symbols) if doubts.get(each)]
        self.spin_offs = [list(map(symbols.index, each)) for each in _spin_offs(portfolio)]
        # The closes that a jump is measured from, or zero where a move is no jump.
        self.jump_from = self.closes * [can_jump(portfolio, each) for each in symbols]
        self.jump_from[[columns[0] for columns in self.spin_offs]] = 0.0

    def ticked(self, latest: Floats) -> Floats:
        """The latest ticks that count, in the index's currency, and NaN where a close stands."""
        latest *= self.rates
        for columns in self.spin_offs:
            waits = np.isnan(latest[:, columns]).any(axis=1, keepdims=True)
            latest[:, columns] = np.where(waits, np.nan, latest[:, columns])
        return latest

    def value(self, ticked: Floats, flags: Integers) -> Floats:
        """Gives the levels, and adds to `flags` what is doubtful in these prices."""
        waiting = np.isnan(ticked)
        marks = np.where(waiting, self.closes, ticked)
        for at, bits in self.doubts:
            flags[waiting[:, at]] |= bits
        flags[holding_jumped(self.jump_from, marks).any(axis=1)] |= _JUMP
        values: Floats = self.portfolio.cash + (marks * self.quantities).sum(axis=1)
        return values / self.portfolio.divisor


class Intraday:
    """One index's day, ready to be valued at any instants.

    `inner` has the same day of each index that it holds, by symbol. `doubts` are further flags
    for as long as a symbol has no tick.
    """

    def __init__(
        self,
        previous: PreviousClose,
        events: list[DayEvent],
        market: Market,
        prices: PriceSource,
        inner: Mapping[str, "Intraday"],
        doubts: Mapping[str, int] | None = None,
    ) -> None:
        definition, before, self._previous = previous
        close = events[-1]
        assert isinstance(close, DayClosed)
        self.prices, self.inner, self.bell = prices, inner, to_nanos(close.time)
        self._events, self._market, self._closing_level = events, market, close.level
        self._rates = rates_until_the_bell(definition, self._previous.rates_used, events, market)
        # Each of the day's flags holds from the time that it is known.
        self.flags = [
            (to_nanos(flag.time), bits_of([flag.kind]))
            for flag in FlagReader(definition, before.copy()).day(events)
        ]
        self._stretches = list(self._stretches_from(definition, before.copy(), doubts or {}))
        hours = family(definition.defined.family).hours
        assert hours
        first, self.last = map(to_nanos, hours(events))
        # While an index is silent, so is any that holds it.
        self.first: int = max([first, *(each.first for each in inner.values())])

    def _stretches_from(
        self, definition: Definition, portfolio: Portfolio, further: Mapping[str, int]
    ) -> Iterator[_Stretch]:
        # A doubtful close stays in the level until a new price comes.
        doubts: dict[str, int] = defaultdict(int, further)
        for flag in self._previous.flags(definition.settings_on(self._previous.day)):
            doubts[flag.symbol] |= bits_of([flag.kind])
        start = 0
        for event in self._events:
            if (end := to_nanos(event.time)) > start:
                yield _Stretch(end, portfolio, self._rates, doubts)
                start = end
            event.apply_before_the_close(portfolio)
            doubts.update({new: doubts.pop(old, 0) for old, new in event.new_tickers().items()})
            for symbol in doubts.keys() & event.marks.keys():
                del doubts[symbol]

    def symbols(self, since: int = 0) -> set[str]:
        """The symbols that it holds before the bell and that need ticks of their own."""
        held = (each.symbols for each in self._stretches if each.end > since)
        return set().union(*held) - self.inner.keys()

    def instants(self, step: int) -> Integers:
        """The instants at which it is published."""
        return instants_of(step, self.first, self.last, self.bell)

    def at(self, instants: Integers, paths: Mapping["Intraday", LevelPath]) -> LevelPath:
        """Gives the index's levels, from the `paths` of its inner indices at the same instants."""
        levels = np.full(len(instants), self._closing_level)
        flags, start = np.zeros(len(instants), np.int64), 0
        for time, bits in self.flags:
            flags[instants >= time] |= bits
        for stretch in self._stretches:
            end = int(instants.searchsorted(stretch.end))
            while start < end:
                rows = slice(start, min(end, start + 1 + _PRICES_AT_ONCE // len(stretch.symbols)))
                ticked = self._ticked(stretch, instants, rows, paths)
                levels[rows] = stretch.value(ticked, flags[rows])
                flags[rows][level_jumped(self._previous.level, levels[rows])] |= _JUMP
                for _, symbol in stretch.indices:
                    if symbol in self.inner:
                        flags[rows] |= paths[self.inner[symbol]].flags[rows]
                start = rows.stop
        return LevelPath(levels, flags)

    def _ticked(
        self,
        stretch: _Stretch,
        instants: Integers,
        rows: slice,
        paths: Mapping["Intraday", LevelPath],
    ) -> Floats:
        latest = self.prices.latest(stretch.symbols, instants[rows])
        for column, symbol in stretch.indices:
            if symbol in self.inner:
                latest[:, column] = paths[self.inner[symbol]].levels[rows]
        return stretch.ticked(latest)

    def valuation(self, day: date, time: Clock) -> Valuation:
        """The holdings behind its level at one instant before the bell."""
        close, instant = self._previous, np.array([to_nanos(time)])
        paths = paths_at(with_inner([self]), instant)
        stretch = next(each for each in self._stretches if each.end > instant[0])
        portfolio, ticked = stretch.portfolio.copy(), self._ticked(stretch, instant, _ALL, paths)
        priced_at = dict.fromkeys(stretch.symbols, Moment(close.day))
        priced_at |= dict.fromkeys(close.marks, Moment(close.day, close.time))
        priced_at |= {symbol: Moment(since) for symbol, since in close.carried.items()}
        for event in self._events:
            if event.time <= time:
                priced_at |= dict.fromkeys(event.marks, Moment(day, event.time))
        for symbol, price in zip(stretch.symbols, ticked[0].tolist(), strict=True):
            if not isnan(price):
                times = instant if symbol in self.inner else ticks(self._market, symbol, day)[0]
                portfolio.prices[symbol] = price
                priced_at[symbol] = Moment(day, to_clock(int(times[times <= instant[0]][-1])))
        (level,), (bits,) = (each.tolist() for each in paths[self])
        return Valuation(
            Moment(day, time), portfolio, level, priced_at, kinds_in(bits), self._rates
        )


def with_inner(days: Iterable[Intraday]) -> list[Intraday]:
    """Lists some indices' days and those of all that they hold, each once, innermost first."""
    return Nesting(days, lambda each: each.inner.values()).in_order()


def paths_at(in_order: Iterable[Intraday], instants: Integers) -> dict[Intraday, LevelPath]:
    paths: dict[Intraday, LevelPath] = {}
    for each in in_order:
        paths[each] = each.at(instants, paths)
    return paths
