"""A day's gains by source: each holding's price, income, currency and option trades."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from math import fsum

from domain.errors import LedgerError
from domain.events.day import DayClosed, DayEvent
from domain.index.history import History
from domain.market.evidence import Input
from domain.market.instruments import as_option
from domain.market.times import OPEN
from domain.portfolio.positions import CASH, Portfolio
from domain.pricing.currencies import recorded_rate
from replay.gains import gains, with_marks
from replay.turnover import DayTurnover
from replay.valuation import close_before

_ADDS_UP_WITHIN = 1e-9


@dataclass
class Earnings:
    """One day. `points` are by holding and kind, and `before` is the previous close's portfolio."""

    events: list[DayEvent]
    close: DayClosed
    before: Portfolio
    previous_level: float
    points: dict[tuple[str, str], float] = field(default_factory=lambda: defaultdict(float))
    turnover: float = 0.0


def earnings(history: History, first: date, last: date) -> Iterator[Earnings]:
    """The earnings of each day from `first`, which is after the index's start, to `last`."""
    portfolio, previous = history.portfolio_before(first), close_before(history, first)
    names: dict[str, tuple[str, bool]] = {}
    for events in history.days(first, last):
        day = _EarningsReader(
            portfolio, previous, events, history.definition.currency, names
        ).read()
        earned, moved = fsum(day.points.values()), day.close.level - previous.level
        if not abs(earned - moved) <= _ADDS_UP_WITHIN * max(previous.level, day.close.level):
            raise LedgerError(
                f"The events of {history.definition.name} on {day.close.day} account for "
                f"{earned!r} points, and its level moved by {moved!r}. Run `verify`. If that "
                "passes, an event of its family does not declare the cash that it takes in."
            )
        yield day
        previous = day.close


class _EarningsReader:
    """Reads one day's earnings, and moves `portfolio` to its close."""

    def __init__(
        self,
        portfolio: Portfolio,
        previous: DayClosed,
        events: list[DayEvent],
        currency: str,
        names: dict[str, tuple[str, bool]],
    ) -> None:
        close = events[-1]
        assert isinstance(close, DayClosed)
        self._portfolio, self._previous, self._close = portfolio, previous, close
        self._currency, self._names = currency, names
        self._day = Earnings(events, close, portfolio.copy(), previous.level)
        # The foreign holdings whose price still stands at yesterday's rate, and their currencies.
        self._unconverted = dict(previous.currencies)

    def read(self) -> Earnings:
        portfolio, turnover = self._portfolio, DayTurnover(self._close.marks)
        for event, marks in with_marks(self._day.events):
            for symbol, kind, points in gains(portfolio, event, marks):
                if kind == "price" and symbol in marks:
                    self._move(event, symbol, marks[symbol], points)
                else:
                    self._add(symbol, kind, points)
            for symbol, kind, amount in event.payouts(portfolio):
                self._transfer(symbol, kind, amount / portfolio.divisor)
            portfolio.mark(marks)
            self._apply(event, turnover)
        self._day.turnover = turnover.total()
        return self._day

    def _apply(self, event: DayEvent, turnover: DayTurnover) -> None:
        portfolio, trades = self._portfolio, event.part_of in ("roll", "rebalance")
        changed = event.change.quantities if event.change and event.part_of != "action" else {}
        held, divisor = {s: portfolio.quantities.get(s, 0.0) for s in changed}, portfolio.divisor
        if trades:
            turnover.before_trade(portfolio)
        event.apply(portfolio)
        if trades:
            turnover.after_trade(portfolio)
        for symbol, quantity in changed.items():
            if (quantity or held[symbol]) and self._name(symbol)[1]:
                sold = held[symbol] / divisor - quantity / portfolio.divisor
                self._transfer(symbol, event.option_cash, sold * portfolio.prices[symbol])
        for old, new in event.new_tickers().items():
            if code := self._unconverted.pop(old, None):
                self._unconverted[new] = code

    def _move(self, event: DayEvent, symbol: str, mark: float, points: float) -> None:
        portfolio = self._portfolio
        held = portfolio.instruments.get(symbol)
        if held and held.parent and not portfolio.prices[symbol]:
            # A child enters at zero, so its first price is value that its parent has lost.
            self._unconverted.pop(symbol, None)
            return self._add(held.parent, "spin-off", points)
        self._add(symbol, "price", points)
        if event.time >= OPEN and (code := self._unconverted.pop(symbol, None)):
            # The close keeps no rate for a currency whose last holding has just been sold.
            rate = self._close.rates.get(code) or recorded_rate(
                self._closing_inputs(), code, self._currency
            )
            # A security whose own currency changes has no move that is the rate's.
            if rate and self._close.currencies.get(symbol, code) == code:
                value = portfolio.quantities[symbol] * mark / portfolio.divisor
                self._transfer(symbol, "currency", value * (1 - self._previous.rates[code] / rate))
        return None

    def _closing_inputs(self) -> list[Input]:
        return [each for event in self._day.events if event.time >= OPEN for each in event.inputs]

    def _transfer(self, symbol: str, kind: str, points: float) -> None:
        """Gives a part of what the position's price shows another name."""
        self._add(symbol, kind, points)
        self._add(symbol, "price", -points)

    def _add(self, symbol: str, kind: str, points: float) -> None:
        holding, is_option = self._name(symbol)
        if points:
            self._day.points[holding, "marks" if is_option and kind == "price" else kind] += points

    def _name(self, symbol: str) -> tuple[str, bool]:
        """What to report a position under, and whether it is an option. Rolls keep the name."""
        if symbol not in self._names:
            held = self._portfolio.instruments.get(symbol)
            if option := as_option(symbol):
                self._names[symbol] = f"{option.root} {option.right}s", True
            elif held and held.series:
                role = symbol.removeprefix(held.series).strip()
                self._names[symbol] = role, held.kind == "option"
            else:
                self._names[symbol] = "cash" if symbol == CASH else symbol, False
        return self._names[symbol]
