"""The day on which rules record their decisions."""

from datetime import date
from math import fsum, isclose, isfinite
from operator import neg
from typing import Any

from domain.errors import CalculationError
from domain.events.day import DayClosed, DayEvent, IndexOpened
from domain.index.definition import Definition
from domain.market.evidence import Price
from domain.market.times import BEFORE_OPEN, Clock
from domain.market.vectors import WIDE, BySymbol, as_dict, exact_value, products, rough_value
from domain.portfolio.positions import Change, Instrument, Portfolio

_SAME_LEVEL = 1e-10


class TradingDay:
    """Collects one day's events, applying and checking each before it can be written."""

    def __init__(self, definition: Definition, day: date, portfolio: Portfolio) -> None:
        self.definition = definition
        self.date = day
        self.bell = definition.calendar.bell(day)
        self.portfolio = portfolio
        self.events: list[DayEvent] = []
        # What the index must wait for, if its data goes no further than this day.
        self.awaits: str | None = None
        # For a day that is not over: the holdings are known before this time, whatever fails later.
        self.known_until: Clock = BEFORE_OPEN
        # The times at which the rules act on the day's own ticks.
        self.steps: tuple[Clock, ...] = ()
        # Whether only what happens before the open is wanted, so that the rules may stop there.
        self.until_the_open = False
        # Terms that sum to the market value, once it has been asked for.
        self._value: list[float] | None = None

    @property
    def value(self) -> float:
        """The market value at the latest prices. Each action moves it by what it touches alone."""
        if self._value is None:
            held = self.portfolio
            self._value = _shortened([held.cash, *products(held.quantities, held.prices)])
        return self._value[0]

    def record(self, kind: type[DayEvent], time: Clock, *using: Price, **fields: Any) -> None:
        """Records an event at `time`, or later if one of its prices was not known until later."""
        if using:
            evidence = using[0] if len(using) == 1 else Price.derived(0.0, *using)
            time, fields["inputs"] = max(time, evidence.known_at), evidence.inputs
            if evidence.substitutes or evidence.left_out:
                fields["substitutes"], fields["left_out"] = evidence.substitutes, evidence.left_out
        if self.events:
            time = max(time, self.events[-1].time)
        fields["day"], fields["time"] = self.date, min(time, self.bell)
        # The same checks as calling the class, without the cost of its Python wrapper.
        event: DayEvent = kind.__pydantic_validator__.validate_python(fields)
        if moved := self.apply(event):
            raise _moved(event, *moved)
        self.events.append(event)

    def mark(self, marks: BySymbol) -> None:
        if marks:
            self._value = None
            self.portfolio.mark(marks)

    def apply(self, event: DayEvent) -> tuple[float, float] | None:
        """Applies an event. If it moves a level that it must keep, gives that before and after."""
        portfolio, change = self.portfolio, event.change
        if change is None or not event.keeps_level:
            if self._value and (change or event.marks):
                self._value = None
            event.apply(portfolio)
            return None
        self.mark(event.marks)
        touched = {*change.quantities, *change.prices}
        old, old_divisor = self._values_of(touched), portfolio.divisor
        # The other positions count only if the divisor moves.
        others = 0.0 if change.divisor is None else self.value - fsum(old)
        event.apply(portfolio)
        new = self._values_of(touched)
        self._value = self._value and _shortened([*self._value, *map(neg, old), *new])
        before, after = (others + fsum(old)) / old_divisor, (others + fsum(new)) / portfolio.divisor
        size = (
            fsum(map(abs, [others, *old])) / old_divisor + fsum(map(abs, new)) / portfolio.divisor
        )
        return None if abs(after - before) <= _SAME_LEVEL * size else (before, after)

    def _values_of(self, symbols: set[str]) -> list[float]:
        held, prices = self.portfolio.quantities, self.portfolio.prices
        if len(symbols) >= WIDE:
            held, prices = as_dict(held), as_dict(prices)
        return [self.portfolio.cash, *[held[e] * prices[e] for e in symbols if e in held]]

    def open_in(self, underlying: str, close: Price, level: float) -> None:
        """Opens an index with all of its value in one underlying."""
        change = Change(
            quantities={underlying: level / close.value},
            instruments={underlying: Instrument(kind="underlying")},
        )
        marks = {underlying: close.value}
        self.record(IndexOpened, self.bell, close, level=level, marks=marks, change=change)

    def close(
        self, marks: BySymbol, *using: Price, level: float | None = None, **fields: Any
    ) -> None:
        """Ends the day. `marks` must price every position; give `level` if it is known."""
        held, value_of = self.portfolio, rough_value if level else exact_value
        try:
            valued = value_of(held.cash, held.quantities, marks) / held.divisor
        except KeyError as symbol:
            raise CalculationError(f"The close of {self.date} has no price for {symbol}.") from None
        if not (isfinite(valued) and valued > 0):
            raise CalculationError(
                f"The level on {self.date} would be {valued:.6g}. Check that day's prices."
            )
        self.record(DayClosed, self.bell, *using, marks=marks, level=level or valued, **fields)
        if level and not isclose(level, valued, rel_tol=_SAME_LEVEL):
            raise _moved(self.events[-1], level, valued)


def _shortened(terms: list[float]) -> list[float]:
    """The sum and what its rounding lost, so that adding to them is as exact as starting again."""
    total = fsum(terms)
    return [total, fsum([*terms, -total])]


def _moved(event: DayEvent, before: float, after: float) -> CalculationError:
    return CalculationError(
        f"{event.topic} on {event.day} would turn {before!r} index points into {after!r} at its "
        "own prices. Check that day's prices; if they are right, the rules' code is at fault."
    )
