"""The one function: an index's events for a day, from its rules and the market's facts."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from domain.errors import CalculationError, EndOfDataError, MissingInputError
from domain.events.day import DayEvent
from domain.index.basis import FOREVER, Basis
from domain.index.definition import Definition
from domain.index.history import History
from domain.index.settings import Settings
from domain.market.calendar import Calendar
from domain.market.times import ONE_DAY, OPEN
from domain.plain_days import PlainDays
from domain.portfolio.positions import Portfolio
from domain.rules.base import Rules
from domain.rules.registry import family
from domain.rules.trading_day import TradingDay
from replay.reads import NotingMarket

if TYPE_CHECKING:
    from domain.market.protocol import Market, WholeMarket

# A series matures up to two calendar years after the one in which it opens.
YEARS_AHEAD = 2


def calendar_of(definition: Definition) -> Calendar:
    """One history has one calendar."""
    texts = definition.settings_on(definition.start)
    closed_days = Settings.read({"closed_days": texts["closed_days"]}).closed_days
    return Calendar(closed_days, texts.get("calendar", "nyse"))


class Calculator:
    def __init__(self, definition: Definition, market: "WholeMarket") -> None:
        self.definition = definition
        self.family = family(definition.defined.family)
        self._market = market.for_index(definition.name)
        self._noting = NotingMarket(self._market)
        read = self.family.settings.read
        self._settings = {since: read(texts) for since, texts in definition.periods.items()}
        self.calendar = self._settings[definition.start].business_days
        self._span: tuple[date, date] | None = None
        # Where the data ends, for the settings and the holdings that it was last asked for.
        self._end: tuple[object, Collection[str], date] = None, (), date.min

    def _settings_on(self, day: date) -> Settings:
        for since in reversed(self._settings):
            if since <= day:
                break
        return self._settings[since]

    def _rules(self, day: date, market: "Market") -> Rules[Any]:
        return self.family.rules(self.definition.defined, self._settings_on(day), market)

    def day_after(self, last: date | None) -> date:
        return self.calendar.after(last) if last else self.definition.start

    def end_of_data(self, portfolio: Portfolio, day: date) -> date:
        settings, held = self._settings_on(day), portfolio.quantities.keys()
        if self._end[0] is not settings or held != self._end[1]:
            end = self._rules(day, self._market).end_of_data(self._market, held)
            # The start date is always tried, so that an index with no data says what it lacks.
            end = max(self.calendar.on_or_before(end) if end else date.min, self.definition.start)
            self._end = settings, set(held), end
        return self._end[2]

    def calculate(self, portfolio: Portfolio, day: date) -> list[DayEvent]:
        """One day's events. Moves `portfolio` to that close; after an error, discard it."""
        if day >= self.definition.retired_from:
            raise EndOfDataError(f"It is retired from {self.definition.retired_from}.")
        if day > (end := self.end_of_data(portfolio, day)):
            raise EndOfDataError(f"It needs the closes of {day}, and its data ends on {end}.")
        trading = TradingDay(self.definition, day, self.calendar.bell(day), portfolio)
        self._decide(trading)
        if trading.awaits and day == end and not self._has_later_closes(portfolio, day):
            raise MissingInputError(trading.awaits)
        if self._noting.inner or self._market.judgements:
            self._annotate_close(trading.events, day)
        return trading.events

    def _has_later_closes(self, portfolio: Portfolio, day: date) -> bool:
        """An inner index that is behind holds the outer one back, but does not end its data."""
        held = tuple(portfolio.quantities)
        if not (inner := self._market.inner_indices(held)):
            return False
        others = [each for each in held if each not in inner]
        return (self._market.last_close_day(others) or day) > day

    def _annotate_close(self, events: list[DayEvent], day: date) -> None:
        """With what the rules cannot tell from any other fact: judgements, and inner flags."""
        inner = self._noting.inner
        marked = (e for e in sorted(inner) if any(e in each.marks for each in events))
        inherited = {each: kinds for each in marked if (kinds := inner[each].flags(day))}
        since = self.calendar.before(day) if day > self.definition.start else date.min
        judgements = tuple(e for e in self._market.judgements if since < (e.day or day) <= day)
        events[-1] = events[-1].model_copy(
            update={"inherited": inherited, "judgements": judgements}
        )

    def overnight(self, portfolio: Portfolio, day: date) -> list[DayEvent]:
        """What happens before a day's open, which is known before its prices are."""
        trading = TradingDay(self.definition, day, self.calendar.bell(day), portfolio.copy())
        trading.until_the_open = True
        with suppress(MissingInputError):
            self._decide(trading)
        return [event for event in trading.events if event.time < OPEN]

    def plain_days(self, portfolio: Portfolio, first: date, until: date) -> PlainDays | None:
        """The days from `first` that the rules can take by their short cut. Moves `portfolio`."""
        changes = (day for day in (*self._settings, self.definition.retired_from) if day >= first)
        last = min(until, self.end_of_data(portfolio, first), min(changes) - ONE_DAY)
        if last <= first or self._market.judgements or self._noting.inner:
            return None
        self._noting.today, self._noting.through = first, last
        if not (marks := self._rules(first, self._noting).closes_alone(portfolio, first, last)):
            return None
        # The long way says what is wrong with a day that has no level.
        if not (plain := PlainDays.valued(marks, portfolio)).levels:
            return None
        plain.apply(portfolio)
        self._covered(plain.days[-1])
        return plain

    def _covered(self, day: date) -> None:
        first, last = self._span or (day, day)
        self._span = min(first, day), max(last, day)

    def so_far(self, portfolio: Portfolio, day: date) -> tuple[TradingDay, str]:
        """As much of a day as the facts decide, and what stops the rules from going further."""
        trading = TradingDay(self.definition, day, self.calendar.bell(day), portfolio.copy())
        try:
            self._decide(trading)
        except CalculationError as error:
            return trading, str(error)
        return trading, ""

    def _decide(self, day: TradingDay) -> None:
        self._noting.today = self._noting.through = today = day.date
        self._covered(today)
        rules = self._rules(today, self._noting)
        try:
            if today != self.definition.start:
                rules.advance(day)
            elif opening := self.definition.defined.holdings:
                rules.join(day, opening)
            else:
                rules.open(day)
        except (ArithmeticError, ValidationError) as error:
            raise CalculationError(
                f"A figure on {today} is too large or too small to calculate with. Check that "
                "day's prices, sizes and actions."
            ) from error

    def basis(self) -> Basis | None:
        """What the days that it has calculated rest on."""
        if not self._span:
            return None
        reads, (first, last) = self._noting.reads(), self._span
        back = max((n for each in reads.values() for n in each.values() if n < FOREVER), default=0)
        years = range((first - timedelta(back)).year, last.year + YEARS_AHEAD + 1)
        calendars = tuple(map(self.calendar.fingerprint, years))
        ahead = dict(sorted(self._noting.ahead.items()))
        return Basis(rules=self.family.version, calendars=calendars, reads=reads, ahead=ahead)


@dataclass
class Run:
    """Takes an index from where it stands to the end of its data, or to `until`."""

    calculator: Calculator
    portfolio: Portfolio
    last_day: date | None
    until: date = date.max
    stopped: str | None = field(default=None, init=False)

    @classmethod
    def resume(cls, history: History, market: "WholeMarket", until: date | None = None) -> "Run":
        calculator = Calculator(history.definition, market)
        portfolio = history.portfolio_before(date.max)
        return cls(calculator, portfolio, history.last_day, until or date.max)

    @property
    def next_day(self) -> date:
        return self.calculator.day_after(self.last_day)

    def __iter__(self) -> Iterator[list[DayEvent]]:
        with self._to_the_end():
            while (day := self.next_day) <= self.until:
                events = self.calculator.calculate(self.portfolio, day)
                self.last_day = day
                yield events

    def with_short_cuts(self) -> Iterator[list[DayEvent] | PlainDays]:
        with self._to_the_end():
            for events in self:
                yield events
                if plain := self.calculator.plain_days(self.portfolio, self.next_day, self.until):
                    self.last_day = plain.days[-1]
                    yield plain

    @contextmanager
    def _to_the_end(self) -> Iterator[None]:
        try:
            yield
        except EndOfDataError:
            pass
        except CalculationError as error:
            self.stopped = str(error)
