"""Reads a day's flags from its events, and from the portfolio that they started with."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from domain.events.day import DayClosed, DayEvent
from domain.events.flags import KINDS, SLACK, Flag
from domain.events.holdings import SplitApplied
from domain.figures import money
from domain.index.definition import Definition
from domain.market.instruments import as_option
from domain.market.vectors import BySymbol, Vector, as_array, updated
from domain.portfolio.positions import Portfolio
from replay.option_flags import OptionFlags

LEVEL_JUMP, HOLDING_JUMP = 0.10 + SLACK, 0.20 + SLACK
# An action that the close does not show is flagged if it is worth this much of the level.
_MATERIAL = 0.01 + SLACK
_BOND_RISE = 0.05 + SLACK


def holding_jumped(was: Any, price: Any) -> Any:
    """Whether a holding moved too far. It takes two prices, or two arrays of them."""
    return (abs(price - was) > HOLDING_JUMP * was) & (was > 0)


def level_jumped(previous: float, level: Any) -> Any:
    """Whether the level moved too far. It takes a level, or an array of them."""
    return abs(level / previous - 1) > LEVEL_JUMP


def can_jump(portfolio: Portfolio, symbol: str) -> bool:
    """Options may move by any amount, and a fund inside a blend is judged by that blend."""
    if held := portfolio.instruments.get(symbol):
        return held.kind != "option"
    if as_option(symbol):
        return False
    funds = (each for each in portfolio.instruments.values() if each.kind == "bond fund")
    return not any(symbol in portfolio.baskets[each.basket] for each in funds)


class FlagReader:
    """Takes days in order, and moves `portfolio` to each close."""

    def __init__(self, definition: Definition, portfolio: Portfolio) -> None:
        self.portfolio = portfolio
        self._definition = definition
        underlying = definition.underlying
        self._options = OptionFlags(underlying, definition.option_root) if underlying else None
        self._level = portfolio.level() if portfolio.quantities else None

    def day(self, events: list[DayEvent]) -> list[Flag]:
        close = events[-1]
        assert isinstance(close, DayClosed)
        previous, self._level = self._level, close.level
        portfolio, flags = self.portfolio, []
        if len(events) > 1 or close.substitutes or close.inherited or close.judgements:
            settings = self._definition.settings_on(close.day)
            # A judgement is recorded on the close, and says itself when it first counts.
            flags += [
                flag
                if flag.kind == "judgement" and flag.symbol[0] != "@"
                else flag._replace(time=event.time)
                for event in events
                for flag in event.flags(settings)
            ]
        if close.currencies != portfolio.currencies:
            renamed = {new for event in events for new in event.new_tickers().values()}
            flags += (e for e in _currency_flags(portfolio, close) if e.symbol not in renamed)
        held = portfolio.instruments.copy()
        standing = self._apply(events, flags, (previous or close.level) * portfolio.divisor)
        if self._options:
            flags += self._options.of_day(events, standing, held)
        if portfolio.baskets:
            flags += _bond_flags(close, standing)
        if previous and level_jumped(previous, close.level):
            move = close.level / previous - 1
            told = f"the level moved {move:+.2%}, from {money(previous)} to {money(close.level)}"
            flags.append(Flag("jump", "", told, close.time))
        return flags and sorted(_each_once(flags), key=lambda flag: KINDS.index(flag.kind))

    def _apply(self, events: list[DayEvent], flags: list[Flag], value: float) -> BySymbol:
        """Adds the flags of prices, and gives the previous closes after the day's actions."""
        portfolio, close = self.portfolio, events[-1]
        assert isinstance(close, DayClosed)
        standing, closes = portfolio.prices.copy(), close.marks
        if len(events) > 1 and events[-2].marks:  # A rebalance has priced what it sold.
            closes = updated(events[-2].marks.copy(), closes)
        ignored = close.dividends_left_out() if close.left_out else {}
        for event in events:
            for symbol in _far_from(standing, event.marks) if event.marks else ():
                was, price = standing[symbol] - ignored.get(symbol, 0.0), event.marks[symbol]
                if can_jump(portfolio, symbol) and holding_jumped(was, price):
                    told = f"{symbol} moved {price / was - 1:+.1%}, from {money(was)}"
                    flags.append(Flag("jump", symbol, f"{told} to {money(price)}", event.time))
            if event is not close and (ex_prices := event.ex_prices(portfolio, closes)):
                for symbol, ex in ex_prices.items():
                    was, price = standing.get(symbol, 0.0), closes.get(symbol, 0.0)
                    weight = abs(portfolio.quantities.get(symbol, 0.0)) / value
                    kind = was > 0 and price > 0 and _not_shown(event, was, ex, price, weight)
                    if kind and can_jump(portfolio, symbol):
                        told = (
                            f"the close of {symbol}, {money(price)}, does not show the action that "
                            f"took its previous close from {money(was)} to {money(ex)}"
                        )
                        flags.append(Flag(kind, symbol, told, close.time))
                standing = updated(standing, ex_prices)
            event.apply(portfolio)
        return standing


def _not_shown(event: DayEvent, was: float, ex: float, price: float, weight: float) -> str | None:
    """The flag for a close at `price` that belies an action. `weight` is that of one point."""
    # The close is nearer to the price before the action than to the one after it.
    if ex > 0 and (price * price - was * ex) * (was - ex) > 0:
        if isinstance(event, SplitApplied):
            return "jump"
        return "implausible" if weight * abs(was - ex) > _MATERIAL else None
    # What a holding hands out in shares is only as right as their number and their price.
    gap = abs(price - ex)
    is_far = gap > was / 10 and weight * gap > _MATERIAL and was != ex
    return "implausible" if is_far and event.change and event.change.instruments else None


def _currency_flags(before: Portfolio, close: DayClosed) -> Iterator[Flag]:
    old, new = before.currencies, close.currencies
    for symbol in sorted({symbol for symbol, _ in old.items() ^ new.items()}):
        if symbol in before.quantities and symbol in close.marks:
            was, now = (each.get(symbol, "the index's own") for each in (old, new))
            yield Flag(
                "implausible", symbol, f"the currency of {symbol} changed from {was} to {now}"
            )


def _bond_flags(close: DayClosed, standing: Mapping[str, float]) -> Iterator[Flag]:
    """A short bond of investment grade falls with a coupon or a default, but does not leap."""
    for symbol in {each.symbol: None for each in close.inputs if each.field == "price"}:
        was, price = standing.get(symbol), close.marks.get(symbol)
        if was and price and price / was - 1 > _BOND_RISE:
            told = (
                f"the dirty price of {symbol} rose from {money(100 * was)} to {money(100 * price)}"
            )
            yield Flag("implausible", symbol, told, close.time)


def _far_from(standing: BySymbol, marks: BySymbol) -> list[str]:
    if type(marks) is Vector:
        return marks.where(holding_jumped(as_array(standing, marks.symbols), marks.array))
    far = []
    for symbol, mark in marks.items():
        # A newcomer has no previous close.
        if holding_jumped(standing.get(symbol, 0.0), mark):
            far.append(symbol)
    return far


def _each_once(flags: Iterable[Flag]) -> Iterable[Flag]:
    """Drops the repeats, since several events of a day may use one input."""
    first: dict[tuple[str, str], Flag] = {}
    for flag in flags:
        first.setdefault((flag.kind, flag.text), flag)
    return first.values()
