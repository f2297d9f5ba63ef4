"""Reads a day's flags from its events, and from the portfolio that they started with."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from itertools import pairwise
from operator import truediv

from domain.events.day import DayClosed, DayEvent
from domain.events.flags import KINDS, SLACK, Flag
from domain.events.holdings import SplitApplied
from domain.figures import money
from domain.index.definition import Definition
from domain.market.instruments import as_option
from domain.plain_days import ClosingMarks, PlainDays
from domain.portfolio.positions import Portfolio
from replay.option_flags import OptionFlags

LEVEL_JUMP, HOLDING_JUMP = 0.10 + SLACK, 0.20 + SLACK
# An action that the close does not show is flagged if it is worth this much of the level.
_MATERIAL = 0.01 + SLACK
_BOND_RISE = 0.05 + SLACK
_FEW_MARKS = 20


class FlagReader:
    """Takes days in order, and moves `portfolio` to each close."""

    def __init__(self, definition: Definition, portfolio: Portfolio) -> None:
        self.portfolio = portfolio
        self._definition = definition
        settings = definition.settings_on(definition.start)
        self._options = OptionFlags.of(settings) if "underlying" in settings else None
        self._level = portfolio.level() if portfolio.quantities else None

    def day(self, events: list[DayEvent]) -> list[Flag]:
        close = events[-1]
        assert isinstance(close, DayClosed)
        previous, self._level = self._level, close.level
        portfolio, flags = self.portfolio, []
        # Most days are closes alone, and are spared all that concerns other events.
        is_plain = len(events) == 1
        if not is_plain or close.substitutes or close.inherited or close.judgements:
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
            flags += _currency_flags(portfolio, close)
        standing, held = portfolio.prices, portfolio.instruments
        if is_plain and not any(map(self._is_stock, _far_from(standing, close.marks))):
            close.apply(portfolio)
        else:
            standing, held = dict(standing), dict(held)
            flags += self._price_flags(events, close, standing)
        if self._options:
            flags += self._options.of_day(events, standing, held)
        if portfolio.baskets:
            flags += _bond_flags(close, standing)
        if previous and abs(move := close.level / previous - 1) > LEVEL_JUMP:
            told = f"the level moved {move:+.2%}, from {money(previous)} to {money(close.level)}"
            flags.append(Flag("jump", "", told, close.time))
        return flags and sorted(_each_once(flags), key=lambda flag: KINDS.index(flag.kind))

    def plain_days(self, plain: PlainDays) -> dict[date, list[Flag]]:
        """The same as `day` for each, which only the first and the doubtful ones go through."""
        levels, flags = plain.levels, {}
        moves = enumerate(map(truediv, levels[1:], levels), 1)
        jumps = (row for row, ratio in moves if abs(ratio - 1) > LEVEL_JUMP)
        for row in sorted({0, *jumps, *self._doubtful(plain.marks)}):
            if row < len(levels):
                self._pass(plain, row)
                flags[plain.marks.days[row]] = self.day([plain.close(row)])
        self._pass(plain, len(levels))
        return flags

    def _pass(self, plain: PlainDays, rows: int) -> None:
        plain.apply(self.portfolio, rows)
        self._level = plain.levels[rows - 1] if rows else self._level

    def _doubtful(self, marks: ClosingMarks) -> list[int]:
        """The rows after the first whose marks alone may raise a flag."""
        if (rows := marks.known.get(key := ("doubtful", self._options))) is None:
            ratios = marks.prices[1:] / marks.prices[:-1]
            far = (ratios < 1 - HOLDING_JUMP) | (ratios > 1 + HOLDING_JUMP)
            moved = zip(*(each.tolist() for each in far.nonzero()), strict=True)
            rows = [row + 1 for row, column in moved if self._is_stock(marks.symbols[column])]
            if self._options:
                for row, (before, close) in enumerate(pairwise(marks.closes), 1):
                    if self._options.of_day([close], before.marks, self.portfolio.instruments):
                        rows.append(row)
            marks.known[key] = rows
        return list(rows)

    def _price_flags(
        self, events: list[DayEvent], close: DayClosed, standing: dict[str, float]
    ) -> Iterator[Flag]:
        """Applies the events, and adjusts the `standing` closes for their actions."""
        portfolio = self.portfolio
        closes = events[-2].marks | close.marks if len(events) > 1 else close.marks
        value, ignored = portfolio.value(), close.dividends_left_out()
        for event in events:
            for symbol in _far_from(standing, event.marks):
                was, price = standing[symbol] - ignored.get(symbol, 0.0), event.marks[symbol]
                if was > 0 and abs(price / was - 1) > HOLDING_JUMP and self._is_stock(symbol):
                    told = f"{symbol} moved {price / was - 1:+.1%}, from {money(was)}"
                    yield Flag("jump", symbol, f"{told} to {money(price)}", event.time)
            for symbol, ex in event.ex_prices(portfolio, closes).items():
                was, price = standing.get(symbol, 0.0), closes.get(symbol, 0.0)
                standing[symbol] = ex
                if was > 0 and price > 0 and self._is_stock(symbol):
                    weight = abs(portfolio.quantities.get(symbol, 0.0)) / value
                    if kind := _not_shown(event, was, ex, price, weight):
                        told = (
                            f"the close of {symbol}, {money(price)}, does not show the action that "
                            f"took its previous close from {money(was)} to {money(ex)}"
                        )
                        yield Flag(kind, symbol, told, close.time)
            event.apply(portfolio)

    def _is_stock(self, symbol: str) -> bool:
        """Or a bond. A fund inside a blend is judged by the blend, which takes in its splits."""
        portfolio = self.portfolio
        if held := portfolio.instruments.get(symbol):
            return held.kind != "option"
        if as_option(symbol):
            return False
        funds = (each for each in portfolio.instruments.values() if each.kind == "bond fund")
        return not any(symbol in portfolio.baskets[each.basket] for each in funds)


def _not_shown(event: DayEvent, was: float, ex: float, price: float, weight: float) -> str | None:
    """The flag for a close at `price` that belies an action. `weight` is that of one point."""
    if ex > 0 and _ratio(price, was) < _ratio(price, ex):
        if isinstance(event, SplitApplied):
            return "jump"
        return "implausible" if weight * abs(was - ex) > _MATERIAL else None
    # What a holding hands out in shares is only as right as their number and their price.
    hands_out = event.change and event.change.instruments and was != ex
    gap = abs(price - ex)
    return "implausible" if hands_out and gap > was / 10 and weight * gap > _MATERIAL else None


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


def _ratio(one: float, other: float) -> float:
    return max(one / other, other / one)


def _far_from(standing: Mapping[str, float], marks: Mapping[str, float]) -> list[str]:
    low, high = 1 - HOLDING_JUMP, 1 + HOLDING_JUMP
    if len(marks) > _FEW_MARKS and _all_within(standing, marks, low, high):
        return []
    known = [symbol for symbol in marks if standing.get(symbol)]  # A newcomer has no close.
    return [symbol for symbol in known if not low <= marks[symbol] / standing[symbol] <= high]


def _all_within(
    standing: Mapping[str, float], marks: Mapping[str, float], low: float, high: float
) -> bool:
    in_order = list(standing) == list(marks)
    try:
        closes = standing.values() if in_order else map(standing.__getitem__, marks)
        ratios: list[float] = list(map(truediv, marks.values(), closes))
    except (KeyError, ZeroDivisionError):
        return False
    return low <= min(ratios) and max(ratios) <= high


def _each_once(flags: Iterable[Flag]) -> Iterable[Flag]:
    """Several events of a day may use one input."""
    first: dict[tuple[str, str], Flag] = {}
    for flag in flags:
        first.setdefault((flag.kind, flag.text), flag)
    return first.values()
