"""Values between closes: the day's events so far, at the latest ticks so far.

An event that rests on a later price, such as the close, is timed at that price. So nothing
here can depend on what was not yet known. Stored ticks and a live feed are valued alike.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from functools import cache
from typing import NamedTuple, Protocol

import numpy as np

from domain.events.day import DayClosed, DayEvent
from domain.events.flags import KINDS
from domain.index.definition import Definition
from domain.market.instruments import as_option
from domain.market.protocol import Floats, Integers, Market
from domain.market.securities import USD
from domain.market.times import END_OF_DAY, OPEN, Moment, to_clock, to_nanos
from domain.portfolio.positions import Portfolio, Valuation
from domain.rules.registry import family
from replay.flags import HOLDING_JUMP, LEVEL_JUMP, FlagReader

# Only a day that is not closed yet can have this flag.
PROVISIONAL = "provisional"
_KINDS = (*KINDS, PROVISIONAL)
_JUMP = 1 << _KINDS.index("jump")
_PRICES_AT_ONCE = 1_000_000


def ticks(market: Market, symbol: str, day: date) -> tuple[Integers, Floats]:
    """The times and prices of an option's usable mids, or of anything else's trades."""
    if option := as_option(symbol):
        quotes = market.quotes(option.root, day).on(option)
        timed = quotes.usable & (quotes.time < END_OF_DAY)
        return quotes.time[timed], (quotes.bid[timed] + quotes.ask[timed]) / 2
    trades = market.trades(symbol, day)
    return trades.time, trades.price


class Prices(Protocol):
    def latest(self, symbols: tuple[str, ...], instants: Integers) -> Floats:
        """A new array, with a row for each instant. NaN is for a symbol with no tick yet."""


class StoredPrices:
    def __init__(self, market: Market, day: date) -> None:
        self.ticks = cache(lambda symbol: ticks(market, symbol, day))

    def latest(self, symbols: tuple[str, ...], instants: Integers) -> Floats:
        found = np.empty((len(instants), len(symbols)))
        for column, (times, prices) in enumerate(map(self.ticks, symbols)):
            found[:, column] = np.append(np.nan, prices)[times.searchsorted(instants, "right")]
        return found


class Opening(NamedTuple):
    """What a day starts from."""

    definition: Definition
    portfolio: Portfolio
    close: DayClosed


class Path(NamedTuple):
    """A day's levels. `flags` has a bit for each kind."""

    levels: Floats
    flags: Integers


def bits_of(kinds: Iterable[str]) -> int:
    return sum(1 << _KINDS.index(kind) for kind in set(kinds))


@cache
def kinds_in(bits: int) -> tuple[str, ...]:
    return tuple(kind for at, kind in enumerate(_KINDS) if bits >> at & 1)


def instants_of(step: int, first: int, last: int, *bells: int) -> Integers:
    """Steps from the open. The bell is always among them, so a series reaches the close."""
    grid = np.arange(to_nanos(OPEN), last + 1, step)
    return np.union1d(grid[grid >= first], bells)


def _rates(
    opening: Opening, events: list[DayEvent], market: Market
) -> dict[str, tuple[str, float]]:
    """Until the bell, a foreign security's ticks are converted at the previous close's rate."""
    close = opening.close
    rates = {symbol: (code, close.rates[code]) for symbol, code in close.currencies.items()}
    # One that enters before the open, under a new ticker or as a child, may be foreign too.
    entering = {s for e in events if e.time < OPEN and e.change for s in e.change.quantities}
    if rates and (entering := entering - close.marks.keys()):
        foreign = market.securities().foreign(events[0].day)
        codes = {symbol: foreign.get(symbol, USD) for symbol in entering}
        rates |= {s: (code, close.rates[code]) for s, code in codes.items() if code in close.rates}
    return rates


def _spin_offs(portfolio: Portfolio) -> list[list[str]]:
    """Each parent with the children that have entered at zero.

    Its previous close still holds them, so none of their ticks counts until each has one.
    """
    families: dict[str, list[str]] = {}
    for symbol, held in portfolio.instruments.items():
        if held.parent in portfolio.quantities and not portfolio.prices[symbol]:
            families.setdefault(held.parent, [held.parent]).append(symbol)
    return list(families.values())


class _Stretch:
    """What is held from one event until the next, at `end`."""

    def __init__(
        self,
        end: int,
        portfolio: Portfolio,
        rates: Mapping[str, tuple[str, float]],
        doubts: Mapping[str, int],
    ) -> None:
        self.end, self.cash, self.divisor = end, portfolio.cash, portfolio.divisor
        self.symbols = symbols = tuple(portfolio.quantities)
        self.quantities = np.array(list(portfolio.quantities.values()))
        self.marks = np.array([portfolio.prices[each] for each in symbols])
        self.rates = np.array([rates[each][1] if each in rates else 1.0 for each in symbols])
        self.indices = [(at, each) for at, each in enumerate(symbols) if each[0] == "@"]
        self.doubts = [(at, doubts[each]) for at, each in enumerate(symbols) if doubts.get(each)]
        self.spin_offs = [list(map(symbols.index, each)) for each in _spin_offs(portfolio)]
        can_jump = np.array([not as_option(each) for each in symbols]) & (self.marks != 0)
        can_jump[[columns[0] for columns in self.spin_offs]] = False
        self.largest_move = np.where(can_jump, HOLDING_JUMP * abs(self.marks), np.inf)

    def value(self, latest: Floats, flags: Integers) -> Floats:
        """Adds to `flags` what is doubtful in these prices."""
        waiting = np.isnan(latest)
        for columns in self.spin_offs:
            waiting[:, columns] = waiting[:, columns].any(axis=1, keepdims=True)
        marks = np.where(waiting, self.marks, latest * self.rates)
        for at, bits in self.doubts:
            flags[waiting[:, at]] |= bits
        flags[(abs(marks - self.marks) > self.largest_move).any(axis=1)] |= _JUMP
        levels: Floats = (self.cash + (marks * self.quantities).sum(axis=1)) / self.divisor
        return levels


class Day:
    """One index's day, ready to be valued at any instants.

    `inner` has the same day of each index that it holds, by symbol. `doubts` are further flags
    for as long as a symbol has no tick.
    """

    def __init__(
        self,
        opening: Opening,
        events: list[DayEvent],
        market: Market,
        prices: Prices,
        inner: Mapping[str, "Day"],
        doubts: Mapping[str, int] | None = None,
    ) -> None:
        definition, before, previous = opening
        close = events[-1]
        assert isinstance(close, DayClosed)
        self.prices, self.inner, self.bell = prices, inner, to_nanos(close.time)
        self.rates = _rates(opening, events, market)
        self._previous_level, self._closing_level = previous.level, close.level
        # Each of the day's flags holds from the time that it is known.
        self.flags = [
            (to_nanos(flag.time), bits_of([flag.kind]))
            for flag in FlagReader(definition, before.copy()).day(events)
        ]
        self._stretches = list(self._stretches_of(opening, events, doubts or {}))
        hours = family(definition.defined.family).hours
        assert hours
        first, self.last = map(to_nanos, hours(events))
        # While an index is silent, so is any that holds it.
        self.first: int = max([first, *(each.first for each in inner.values())])

    def _stretches_of(
        self, opening: Opening, events: list[DayEvent], further: Mapping[str, int]
    ) -> Iterator[_Stretch]:
        definition, portfolio, previous = opening.definition, opening.portfolio.copy(), opening[2]
        # A doubtful close stays in the level until a new price comes.
        doubts: dict[str, int] = defaultdict(int, further)
        for flag in previous.flags(definition.settings_on(previous.day)):
            doubts[flag.symbol] |= bits_of([flag.kind])
        start = 0
        for event in events:
            if (end := to_nanos(event.time)) > start:
                yield _Stretch(end, portfolio, self.rates, doubts)
                start = end
            event.apply_before_the_close(portfolio)
            for symbol in doubts.keys() & event.marks.keys():
                del doubts[symbol]

    def symbols(self, since: int = 0) -> set[str]:
        """Those that it holds before the bell and that need ticks of their own."""
        held = (each.symbols for each in self._stretches if each.end > since)
        return set().union(*held) - self.inner.keys()

    def with_inner(self) -> Iterator["Day"]:
        yield self
        for each in self.inner.values():
            yield from each.with_inner()

    def instants(self, step: int) -> Integers:
        """Those at which it is published."""
        return instants_of(step, self.first, self.last, self.bell)

    def at(self, instants: Integers) -> Path:
        path = Path(np.full(len(instants), self._closing_level), np.zeros(len(instants), np.int64))
        for time, bits in self.flags:
            path.flags[instants >= time] |= bits
        start = 0
        for stretch in self._stretches:
            end, most = int(instants.searchsorted(stretch.end)), _PRICES_AT_ONCE
            while start < end:
                rows = slice(start, min(end, start + 1 + most // len(stretch.symbols)))
                path.levels[rows] = self._value(stretch, instants[rows], path.flags[rows])
                start = rows.stop
        return path

    def _value(self, stretch: _Stretch, instants: Integers, flags: Integers) -> Floats:
        latest = self.prices.latest(stretch.symbols, instants)
        for column, symbol in stretch.indices:
            if symbol in self.inner:
                latest[:, column], inherited = self.inner[symbol].at(instants)
                flags |= inherited
        levels = stretch.value(latest, flags)
        flags[abs(levels / self._previous_level - 1) > LEVEL_JUMP] |= _JUMP
        return levels


def at_instant(
    opening: Opening, events: list[DayEvent], day: Day, market: Market, at: Moment
) -> Valuation:
    assert at.time
    close, portfolio = opening.close, opening.portfolio.copy()
    instant = np.array([to_nanos(at.time)])
    priced_at = dict.fromkeys(close.marks, Moment(close.day, close.time))
    priced_at |= {symbol: Moment(since) for symbol, since in close.carried.items()}
    for event in events:
        if event.time <= at.time:
            event.apply_before_the_close(portfolio)
            priced_at = dict.fromkeys(portfolio.quantities, Moment(close.day)) | priced_at
            priced_at |= dict.fromkeys(event.marks, Moment(at.day, event.time))
    rates, flags = day.rates, kinds_in(int(day.at(instant).flags[0]))
    pairs = (
        each
        for each in _spin_offs(portfolio)
        if np.isnan(day.prices.latest(tuple(each), instant)).any()
    )
    standing = set[str]().union(*pairs)
    for symbol in (each for each in portfolio.quantities if each not in standing):
        inner = day.inner.get(symbol)
        times, prices = (instant, inner.at(instant)[0]) if inner else ticks(market, symbol, at.day)
        if row := int(times.searchsorted(instant[0], side="right")):
            portfolio.prices[symbol] = float(prices[row - 1]) * rates.get(symbol, (USD, 1.0))[1]
            priced_at[symbol] = Moment(at.day, to_clock(int(times[row - 1])))
    return Valuation(
        at, portfolio, portfolio.level(), "estimated" in flags, priced_at, flags, rates
    )
