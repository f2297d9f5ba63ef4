"""The day on which rules record their decisions."""

from collections.abc import Iterable
from datetime import date
from math import fsum, isclose, isfinite
from typing import Any

from domain.errors import CalculationError
from domain.events.day import DayClosed, DayEvent, IndexOpened
from domain.index.definition import Definition
from domain.market.evidence import Price
from domain.market.times import BEFORE_OPEN, Clock
from domain.portfolio.positions import Change, Instrument, Portfolio

_SAME_LEVEL = 1e-10
_MANY_MARKS = 100


class TradingDay:
    """Collects one day's events, applying and checking each before it can be written."""

    def __init__(
        self, definition: Definition, day: date, bell: Clock, portfolio: Portfolio
    ) -> None:
        self.definition = definition
        self.date = day
        self.bell = bell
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

    def record(self, kind: type[DayEvent], time: Clock, *using: Price, **fields: Any) -> None:
        """Records an event at `time`, or later if one of its prices was not known until later."""
        if using:
            evidence = using[0] if len(using) == 1 else Price.derived(0.0, *using)
            time = max(time, evidence.known_at)
            fields.update(
                inputs=evidence.inputs, substitutes=evidence.substitutes, left_out=evidence.left_out
            )
        if self.events:
            time = max(time, self.events[-1].time)
        event = kind(day=self.date, time=min(time, self.bell), **fields)
        self._apply(event)
        self.events.append(event)

    def _apply(self, event: DayEvent) -> None:
        portfolio, change = self.portfolio, event.change
        if change is None or not event.keeps_level:
            event.apply(portfolio)
            return
        # Only what the event touches is summed, unless the divisor moves all of it.
        symbols = {*change.quantities, *change.prices} if change.divisor is None else None
        portfolio.prices.update(event.marks)
        before = self._points(symbols)
        event.apply(portfolio)
        after = self._points(symbols)
        if not abs(fsum(after) - fsum(before)) <= _SAME_LEVEL * fsum(map(abs, before + after)):
            raise _moved(event, fsum(before), fsum(after))

    def _points(self, symbols: Iterable[str] | None) -> list[float]:
        if symbols is None:
            return [self.portfolio.level()]
        held, prices = self.portfolio.quantities, self.portfolio.prices
        values = [
            self.portfolio.cash,
            *(held[each] * prices[each] for each in symbols if each in held),
        ]
        return [value / self.portfolio.divisor for value in values]

    def open_in(self, underlying: str, close: Price, level: float) -> None:
        """Opens an index with all of its value in one underlying."""
        change = Change(
            quantities={underlying: level / close.value},
            instruments={underlying: Instrument(kind="underlying")},
        )
        marks = {underlying: close.value}
        self.record(IndexOpened, self.bell, close, level=level, marks=marks, change=change)

    def close(
        self, marks: dict[str, float], *using: Price, level: float | None = None, **fields: Any
    ) -> None:
        """Ends the day. `marks` must price every position; give `level` if it is known."""
        try:
            self.portfolio.prices = marks
            valued = self.portfolio.level()
        except KeyError as symbol:
            raise CalculationError(f"The close of {self.date} has no price for {symbol}.") from None
        if not (isfinite(valued) and valued > 0):
            raise CalculationError(
                f"The level on {self.date} would be {valued:.6g}. Check that day's prices."
            )
        # A finite level proves every position's mark finite, so many are spared the model's check.
        proven = len(marks) > _MANY_MARKS and len(marks) == len(self.portfolio.quantities)
        checked = {} if proven else marks
        self.record(DayClosed, self.bell, *using, marks=checked, level=level or valued, **fields)
        if proven:
            self.portfolio.prices = dict(marks)
            self.events[-1] = self.events[-1].model_copy(update={"marks": marks})
        if level and not isclose(level, valued, rel_tol=_SAME_LEVEL):
            raise _moved(self.events[-1], level, valued)


def _moved(event: DayEvent, before: float, after: float) -> CalculationError:
    return CalculationError(
        f"{event.topic} on {event.day} would turn {before!r} index points into {after!r} at its "
        "own prices. Check that day's prices; if they are right, the rules' code is at fault."
    )
