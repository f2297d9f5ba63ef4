"""What a family of rules must provide, and the day on which it records its decisions."""

import importlib
import pkgutil
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from math import fsum, isclose, isfinite
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from domain.calendar import Calendar
from domain.errors import CalculationError, unknown
from domain.events import DayClosed, DayEvent, Event, IndexDefined, IndexOpened
from domain.evidence import Input, LeftOut, Price
from domain.portfolio import Change, Instrument, Portfolio
from domain.settings import Settings
from domain.times import Clock

if TYPE_CHECKING:
    from domain.market import Market

S = TypeVar("S", bound=Settings)

_FAMILIES = "domain.families"
_SAME_LEVEL = 1e-10


class TradingDay:
    """Collects one day's events, applying and checking each before it can be written."""

    def __init__(self, day: date, bell: Clock, portfolio: Portfolio) -> None:
        self.date = day
        self.bell = bell
        self.portfolio = portfolio
        self.events: list[DayEvent] = []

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
        symbols = {*change.quantities, *change.prices}
        if change.divisor is not None:
            symbols.update(portfolio.quantities)
        portfolio.prices.update(event.marks)
        before = self._points(symbols)
        event.apply(portfolio)
        after = self._points(symbols)
        if not abs(fsum(after) - fsum(before)) <= _SAME_LEVEL * fsum(map(abs, before + after)):
            raise _moved(event, fsum(before), fsum(after))

    def _points(self, symbols: Iterable[str]) -> list[float]:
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
        self.record(DayClosed, self.bell, *using, marks=marks, level=level or valued, **fields)
        if level and not isclose(level, valued, rel_tol=_SAME_LEVEL):
            raise _moved(self.events[-1], level, valued)


def _moved(event: DayEvent, before: float, after: float) -> CalculationError:
    return CalculationError(
        f"{event.topic} on {event.day} would turn {before!r} index points into {after!r} at its "
        "own prices. Check that day's prices; if they are right, the rules' code is at fault."
    )


class Rules(ABC, Generic[S]):
    """One index's rules under one set of settings, reading one market."""

    def __init__(self, index: IndexDefined, settings: S, market: "Market") -> None:
        self.index = index
        self.settings = settings
        self.market = market
        self.calendar = Calendar(settings.closed_days)

    @abstractmethod
    def open(self, day: TradingDay) -> None:
        """Builds the portfolio at the close of the start date."""

    @abstractmethod
    def advance(self, day: TradingDay) -> None:
        """Takes the portfolio from the previous close to this day's."""

    @abstractmethod
    def end_of_data(self, portfolio: Portfolio) -> date | None:
        """The last day that the market has reached, for this index."""

    @abstractmethod
    def look_back(self, table: str, symbol: str) -> int | None:
        """For how many business days after its own a fact can be read; None if it never is.

        `symbol` is the root for an option. Too many days only cost time; too few leave a
        wrong level standing after a correction.
        """

    def stranded_dividends(self, day: date) -> tuple[LeftOut, ...]:
        """Those dated on `closed_days` since the last close. They are never used, so say so."""
        left_out = []
        for closed in sorted(self.calendar.closed_days):
            if self.calendar.after(closed) != day:
                continue
            for symbol, actions in self.market.actions(closed).items():
                if self.look_back("actions", symbol) is None:
                    continue
                if actions.split != 1:
                    raise CalculationError(
                        f"{symbol} splits on {closed}, one of this index's closed_days. Withdraw "
                        f"that split and record it on {day}."
                    )
                for name in ("dividend", "special_dividend"):
                    if value := getattr(actions, name):
                        fact = Input(symbol=symbol, field=name, value=value, day=closed)
                        left_out.append(LeftOut(input=fact, reason="closed_day"))
        return tuple(left_out)


@dataclass(frozen=True)
class Preset:
    name: str
    title: str
    start: date | None
    level: float
    settings: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Family:
    """`name` is stored with each index, and is the name of the family's module."""

    name: str
    settings: type[Settings]
    rules: type[Rules[Any]]
    presets: tuple[Preset, ...]
    events: tuple[type[Event], ...] = ()
    # A day in the rulebook's own terms, from the previous close and the day's events.
    formula: Callable[[Portfolio, list[DayEvent]], list[str]] | None = None
    # The first and last instant at which a day's levels are published; None if only the close is.
    hours: Callable[[list[DayEvent]], tuple[Clock, Clock]] | None = None


@cache
def family_names() -> list[str]:
    folder = importlib.import_module(_FAMILIES).__path__
    return sorted(module.name for module in pkgutil.iter_modules(folder))


def family(name: str) -> Family:
    if name not in family_names():
        raise unknown("family of rules", name, (), "Upgrade index-ledger to calculate this index.")
    found: Family = importlib.import_module(f"{_FAMILIES}.{name}").FAMILY
    return found


def presets() -> dict[str, tuple[Family, Preset]]:
    families = map(family, family_names())
    return {preset.name: (each, preset) for each in families for preset in each.presets}


def find_preset(name: str) -> tuple[Family, Preset]:
    known = presets()
    if name.lower() not in known:
        raise unknown("preset", name, known)
    return known[name.lower()]
