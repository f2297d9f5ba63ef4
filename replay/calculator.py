"""The one function: an index's events for a day, from its rules and the market's facts."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property
from typing import TYPE_CHECKING, NoReturn

from pydantic import ValidationError

from domain.errors import CalculationError, EndOfDataError, MissingFamilyError, MissingInputError
from domain.events.day import DayClosed, DayEvent
from domain.index.basis import FOREVER, Basis
from domain.index.definition import Definition
from domain.index.history import History, fold
from domain.index.settings import Settings
from domain.market.times import OPEN
from domain.market.vectors import symbols_of
from domain.portfolio.positions import Portfolio
from domain.rules.family import Family
from domain.rules.registry import OUR_PACKAGE, family
from domain.rules.trading_day import TradingDay
from replay.reads import NotingMarket

if TYPE_CHECKING:
    from domain.market.protocol import InnerIndex, WholeMarket

# A series matures up to two calendar years after the one in which it opens.
YEARS_AHEAD = 2
# What a slip in code raises. The store's own errors are none of these.
_FAULTS = (
    *(ArithmeticError, AssertionError, AttributeError, LookupError),
    *(NameError, RuntimeError, TypeError, ValueError),
)


class Calculator:
    def __init__(self, definition: Definition, market: "WholeMarket") -> None:
        self.definition = definition
        self.calendar = definition.calendar
        self._start = definition.start
        self._market = market.for_index(definition.name)
        self._noting = NotingMarket(self._market)
        # The days that it has calculated.
        self._days: set[date] = set()
        # Where the data ends, for the settings and the holdings that it was last asked for.
        self._end = date.min
        self._end_asked: object = None

    @cached_property
    def family(self) -> Family:
        """Loaded only once a day needs its rules, so an index can be retired without it."""
        return family(self.definition.defined.family)

    @cached_property
    def _is_ours(self) -> bool:
        return self.family.rules.__module__.startswith(OUR_PACKAGE)

    @cached_property
    def _settings(self) -> dict[date, Settings]:
        periods = self.definition.periods.items()
        return {since: self.family.settings.read(texts) for since, texts in periods}

    def day_after(self, last: date | None) -> date:
        return self.calendar.after(last) if last else self._start

    def end_of_data(self, portfolio: Portfolio, day: date) -> date:
        asked = self._settings[self.definition.period_of(day)], symbols_of(portfolio.quantities)
        if asked != self._end_asked:
            try:
                rules = self.family.rules(self.definition, asked[0], self._market)
                end = rules.end_of_data(self._market, asked[1])
            except _FAULTS as error:
                self._stop(error, day)
            # The start date is always tried, so that an index with no data says what it lacks.
            self._end = max(self.calendar.on_or_before(end) if end else date.min, self._start)
            self._end_asked = asked
        return self._end

    def calculate(self, portfolio: Portfolio, day: date) -> list[DayEvent]:
        """One day's events. Moves `portfolio` to that close; after an error, discard it."""
        if day >= self.definition.retired_from:
            raise EndOfDataError(f"It is retired from {self.definition.retired_from}.")
        if day > (end := self.end_of_data(portfolio, day)):
            raise EndOfDataError(f"It needs the closes of {day}, and its data ends on {end}.")
        trading = TradingDay(self.definition, day, portfolio)
        self._decide(trading)
        if not ((events := trading.events) and isinstance(events[-1], DayClosed)):
            raise CalculationError(f"The {self.family.name} rules did not close {day}. Mend them.")
        if trading.awaits and day == end and not self._has_later_closes(portfolio, day):
            raise MissingInputError(trading.awaits)
        self._annotate_close(events, day)
        return events

    def _has_later_closes(self, portfolio: Portfolio, day: date) -> bool:
        """An inner index that is behind holds the outer one back, but does not end its data."""
        held = portfolio.symbols
        if not (inner := self._market.inner_indices(held)):
            return False
        others = [each for each in held if each not in inner]
        return (self._market.last_close_day(others) or day) > day

    def _annotate_close(self, events: list[DayEvent], day: date) -> None:
        """Adds what the rules cannot tell from any other fact: judgements, and inner flags."""
        inner: dict[str, InnerIndex] = {}
        for event in events:
            if event.marks and (found := self._market.inner_indices(symbols_of(event.marks))):
                inner |= found
        if not (inner or self._market.judgements):
            return
        inherited = {each: kinds for each in sorted(inner) if (kinds := inner[each].flags(day))}
        since = self.calendar.before(day) if day > self._start else date.min
        judgements = tuple(e for e in self._market.judgements if since < (e.day or day) <= day)
        events[-1] = events[-1].model_copy(
            update={"inherited": inherited, "judgements": judgements}
        )

    def overnight(self, portfolio: Portfolio, day: date) -> list[DayEvent]:
        """What happens before a day's open, which is known before its prices are."""
        trading = TradingDay(self.definition, day, portfolio.copy())
        trading.until_the_open = True
        with suppress(MissingInputError):
            self._decide(trading)
        return [event for event in trading.events if event.time < OPEN]

    def so_far(self, portfolio: Portfolio, day: date) -> tuple[TradingDay, str]:
        """As much of a day as the facts decide, and what stops the rules from going further."""
        trading = TradingDay(self.definition, day, portfolio.copy())
        try:
            self._decide(trading)
        except CalculationError as error:
            return trading, str(error)
        return trading, ""

    def _decide(self, day: TradingDay) -> None:
        self._noting.move_to(today := day.date)
        self._days.add(today)
        before = None if self._is_ours else day.portfolio.copy()
        try:
            settings = self._settings[self.definition.period_of(today)]
            rules = self.family.rules(self.definition, settings, self._noting)
            if today != self._start:
                rules.advance(day)
            elif opening := self.definition.defined.holdings:
                rules.join(day, opening)
            else:
                rules.open(day)
            if before:
                _check_recorded(before, day)
        except _FAULTS as error:
            self._stop(error, today)

    def _stop(self, error: Exception, day: date) -> NoReturn:
        """Stops this index at a fault in its rules, so that the others can go on."""
        if not self._is_ours:
            fault = " ".join(f"{type(error).__name__}: {error}".split())
            told = f"The {self.family.name} rules fail on {day} ({fault}). Mend their package."
        elif isinstance(error, ArithmeticError | ValidationError):
            told = (
                f"A figure on {day} is too large or too small to calculate with. Check that day's "
                "prices, sizes and actions."
            )
        else:
            raise error
        raise CalculationError(told) from error

    def basis(self) -> Basis | None:
        """What the days that it has calculated rest on."""
        if not self._days:
            return None
        (reads, ahead), first, last = self._noting.reads(), min(self._days), max(self._days)
        back = max((n for each in reads.values() for n in each.values() if n < FOREVER), default=0)
        years = range((first - timedelta(back)).year, last.year + YEARS_AHEAD + 1)
        calendars = tuple(map(self.calendar.fingerprint, years))
        return Basis(rules=self.family.version, calendars=calendars, reads=reads, ahead=ahead)


def _check_recorded(before: Portfolio, day: TradingDay) -> None:
    """A package's events must be readable, and must hold all that its rules changed."""
    for event in day.events:
        event.words()
    if fold(before, day.events) != day.portfolio:
        raise ValueError("they changed the portfolio in place, and not by an event's `change`")


@dataclass
class NewDays:
    """Takes an index from where it stands to the end of its data, or to `until`."""

    calculator: Calculator
    portfolio: Portfolio
    last_day: date | None
    until: date = date.max
    stopped: str | None = field(default=None, init=False)
    # Why it was not tried: it needs a family that is not installed.
    passed_over: str | None = field(default=None, init=False)

    @classmethod
    def resume(
        cls, history: History, market: "WholeMarket", until: date | None = None
    ) -> "NewDays":
        calculator = Calculator(history.definition, market)
        portfolio = history.portfolio_before(date.max)
        return cls(calculator, portfolio, history.last_day, until or date.max)

    @property
    def next_day(self) -> date:
        return self.calculator.day_after(self.last_day)

    def __iter__(self) -> Iterator[list[DayEvent]]:
        return self.through(date.max)

    def through(self, until: date) -> Iterator[list[DayEvent]]:
        day, until, calculator = self.next_day, min(until, self.until), self.calculator
        try:
            while day <= until:
                events = calculator.calculate(self.portfolio, day)
                self.last_day, day = day, calculator.calendar.after(day)
                yield events
        except EndOfDataError:
            pass
        except CalculationError as error:
            self.stopped = str(error)
        except MissingFamilyError as error:
            self.passed_over = str(error)
