"""A day's gains by source: each holding's price, income, currency and option trades."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from math import fsum

from domain.errors import LedgerError
from domain.events.day import DayClosed, DayEvent
from domain.index.history import History
from domain.market.instruments import as_option
from domain.market.times import OPEN
from domain.portfolio.positions import CASH, Portfolio
from domain.pricing.currencies import recorded_rate
from replay.gains import gains, with_marks
from replay.valuation import close_before

_ADDS_UP_WITHIN = 1e-9


@dataclass
class Earnings:
    """What an index earned in a day, in `points` by holding and kind, on the portfolio `before`."""

    events: list[DayEvent]
    close: DayClosed
    before: Portfolio
    previous_level: float
    points: dict[tuple[str, str], float] = field(default_factory=lambda: defaultdict(float))
    turnover: float = 0.0


def earnings(history: History, first: date, last: date) -> Iterator[Earnings]:
    """The earnings of each day from `first`, which is after the index's start, to `last`."""
    reader = _EarningsReader(history.portfolio_before(first), history.definition.currency)
    previous = close_before(history, first)
    for events in history.days(first, last):
        day = reader.read(previous, events)
        earned, moved = fsum(day.points.values()), day.close.level - previous.level
        if not abs(earned - moved) <= _ADDS_UP_WITHIN * max(previous.level, day.close.level):
            raise LedgerError(
                f"The events of {history.definition.name} on {day.close.day} account for "
                f"{earned!r} points, and its level moved by {moved!r}. Run `verify`. If that "
                "passes, an event of its family does not declare the cash that it takes in."
            )
        yield day
        previous = day.close


class _Turnover:
    """One-way turnover: the lesser of what a day buys and sells, as a share of the index's value.

    The day's trades are netted, so that cash or bonds that only pass through count for nothing.
    """

    def __init__(self, closes: Mapping[str, float]) -> None:
        self._closes = closes
        self._bought: dict[str, float] = defaultdict(float)

    def add_weights(self, portfolio: Portfolio, sign: float) -> None:
        share, bought = sign / portfolio.value(), self._bought
        bought[CASH] += share * portfolio.cash
        for symbol, quantity in portfolio.quantities.items():
            held = portfolio.instruments.get(symbol)
            if not (held and held.basket) or held.kind == "option":
                bought[symbol] += share * quantity * portfolio.prices[symbol]
                continue
            for part, amount in portfolio.baskets[held.basket].items():
                price = 1.0 if part == CASH else self._closes.get(part)
                bought[part] += share * quantity * amount * (price or portfolio.prices[part])

    def total(self) -> float:
        purchases = fsum(w for symbol, w in self._bought.items() if w > 0 and symbol != CASH)
        # A bond that is sold out has no close that day, so the sales follow from the cash.
        sales = purchases + self._bought.get(CASH, 0.0)
        return max(0.0, min(purchases, sales))


class _EarningsReader:
    """Reads one day's earnings after another, and moves `portfolio` to each close."""

    def __init__(self, portfolio: Portfolio, currency: str) -> None:
        self._portfolio, self._currency = portfolio, currency
        self._names: dict[str, tuple[str, bool]] = {}

    def read(self, previous: DayClosed, events: list[DayEvent]) -> Earnings:
        portfolio, close = self._portfolio, events[-1]
        assert isinstance(close, DayClosed)
        self._day = Earnings(events, close, portfolio.copy(), previous.level)
        self._previous, turnover = previous, _Turnover(close.marks)
        # The foreign holdings whose price still stands at yesterday's rate, and their currencies.
        self._unconverted = dict(previous.currencies)
        for event, marks in with_marks(events):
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

    def _apply(self, event: DayEvent, turnover: _Turnover) -> None:
        portfolio, trades = self._portfolio, event.part_of in ("roll", "rebalance")
        changed = event.change.quantities if event.change and event.part_of != "action" else {}
        held, divisor = {s: portfolio.quantities.get(s, 0.0) for s in changed}, portfolio.divisor
        if trades:
            turnover.add_weights(portfolio, -1.0)
        event.apply(portfolio)
        if trades:
            turnover.add_weights(portfolio, 1.0)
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
            close, events = self._day.close, self._day.events
            # The close keeps no rate for a currency whose last holding has just been sold.
            inputs = (each for e in events if e.time >= OPEN for each in e.inputs)
            rate = close.rates.get(code) or recorded_rate(inputs, code, self._currency)
            # A security whose own currency changes has no move that is the rate's.
            if rate and close.currencies.get(symbol, code) == code:
                value = portfolio.quantities[symbol] * mark / portfolio.divisor
                self._transfer(symbol, "currency", value * (1 - self._previous.rates[code] / rate))
        return None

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
