"""The flags of a day's option prices: old quotes, junk quotes, and moves that cannot be."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from domain.events.day import DayEvent
from domain.events.flags import SLACK, Flag, is_stale
from domain.events.options import OptionTraded, OptionWritten
from domain.figures import money
from domain.market.evidence import Input
from domain.market.instruments import Option, Right, as_option, spoken
from domain.market.times import Clock
from domain.portfolio.positions import Instrument

# Each as a share of the underlying's price.
_BELOW_INTRINSIC, _WIDEST_SPREAD, _UNEXPLAINED = 0.01 + SLACK, 0.05 + SLACK, 0.01 + SLACK
_FAR_OUTSIDE = 1.03

# The lowest and the highest that the underlying may have been.
Bounds = tuple[float, float]


@dataclass(frozen=True)
class OptionFlags:
    _underlying: str
    _root: str

    def of_day(
        self, events: list[DayEvent], standing: Mapping[str, float], held: Mapping[str, Instrument]
    ) -> list[Flag]:
        """One day's flags. `standing` are the previous closes, adjusted for the day's actions."""
        underlying, close = self._underlying, events[-1]
        if not (price := close.marks.get(underlying)):
            return []
        previous = standing.get(underlying, price)
        flags: list[Flag] = []
        # Each option's latest price, and where the underlying was then.
        last: dict[str, tuple[float, Bounds]] = {}
        for event in events:
            bounds, at_close = (price, price), True
            if event is not close:
                is_vwap = isinstance(event, OptionTraded) and event.window
                at_close = event.time == close.time and not is_vwap
                known = event.marks.get(underlying, price if at_close else None)
                seen = [previous, *(each.marks.get(underlying, price) for each in events)]
                bounds = (known, known) if known else (min(seen), max(seen))
                flags += self._fixings(event, previous, price, close.time)
            flags += self._quotes(event, bounds, at_close=at_close)
            for symbol, mark in event.marks.items():
                if symbol != underlying and (right := self._right(symbol, held, close.day)):
                    was, then = last.get(symbol) or (standing.get(symbol), (previous, previous))
                    last[symbol] = mark, bounds
                    # A leg is at most half of the index, and a review moves it a little.
                    room = _UNEXPLAINED * bounds[1] * (2 if symbol in held else 1)
                    if was is not None and _unexplained(right, mark - was, then, bounds, room):
                        move = f"the {spoken(symbol)} went from {money(was)} to {money(mark)}"
                        told = f"{move}, which the move in {underlying} cannot explain"
                        flags.append(Flag("implausible", symbol, told, event.time))
        return flags

    def _right(self, symbol: str, held: Mapping[str, Instrument], day: date) -> Right | None:
        """A leg is checked as well as its contracts, which a review may have just replaced."""
        if leg := held.get(symbol):
            return leg.right if leg.expiry and leg.expiry > day else None
        option = as_option(symbol)
        return option.right if option and option.root == self._root else None

    def _fixings(self, event: DayEvent, previous: float, price: float, bell: Clock) -> list[Flag]:
        low, high = min(previous, price) / _FAR_OUTSIDE, max(previous, price) * _FAR_OUTSIDE
        reference = event.reference if isinstance(event, OptionWritten) else None
        symbol, closes = self._underlying, f"its two closes, {money(previous)} and {money(price)}"
        return [
            Flag("implausible", symbol, f"{symbol} at {money(each)} is far outside {closes}", bell)
            for each in (event.marks.get(symbol), reference)
            if each and not low <= each <= high
        ]

    def _quotes(self, event: DayEvent, bounds: Bounds, *, at_close: bool) -> list[Flag]:
        quotes, flags = [], []
        for fact in event.inputs:
            if fact.field == "quote" and not fact.day:
                quotes.append(fact)
            elif fact.field == "underlying_price" and fact.value:
                # A chain taken before the bell was quoted against the price printed in it.
                bounds = min(bounds[0], fact.value), max(bounds[1], fact.value)
        for quote in quotes:
            if at_close and quote.time and is_stale(quote.time, event.time):
                flags.append(_doubt("stale", quote, "is the last before the bell", event))
            if why := _junk(quote, self._root, bounds):
                flags.append(_doubt("bad_quote", quote, why, event))
            elif not quote.bid and (quote.ask or 0.0) > _UNEXPLAINED * bounds[1]:
                why = "has no bid, and an ask that is far from nothing"
                flags.append(_doubt("implausible", quote, why, event))
        return flags


def _doubt(kind: str, quote: Input, why: str, event: DayEvent) -> Flag:
    return Flag(kind, quote.symbol, f"{quote.words()} {why}", event.time)


def _junk(quote: Input, root: str, underlying: Bounds) -> str | None:
    bid, ask, (low, high) = quote.bid or 0.0, quote.ask or 0.0, underlying
    if ask - bid > _WIDEST_SPREAD * high:
        return f"has a spread of {(ask - bid) / high:.1%} of the underlying"
    option = Option.of(quote.symbol)
    # An adjusted contract is not on one share, so its strike says nothing here.
    gain = low - option.strike if option.right == "call" else option.strike - high
    intrinsic = gain if option.root == root else 0.0
    if intrinsic - (bid + ask) / 2 > _BELOW_INTRINSIC * high:
        return f"is below its intrinsic value of {money(intrinsic)}"
    return None


def _unexplained(right: str, move: float, then: Bounds, now: Bounds, room: float) -> bool:
    """An option moves with its underlying or, for a put, against it, and by no more."""
    down, up = min(now[0] - then[1], 0.0), max(now[1] - then[0], 0.0)
    least, most = (down, up) if right == "call" else (-up, -down)
    return not least - room <= move <= most + room
