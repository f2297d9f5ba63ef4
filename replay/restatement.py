"""Calculates recorded days again, and finds those that come out differently."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date

from domain.errors import CalculationError, LedgerError, MissingInputError
from domain.events.day import DayEvent
from domain.index.history import History, Period, RestatedDay, fold
from domain.market.times import ONE_DAY
from domain.portfolio.positions import Portfolio
from replay.calculator import Calculator
from replay.sameness import DayResult, Mismatch, in_events, in_portfolios


class CodeChangeError(LedgerError):
    """A change of facts reaches a day that the installed code gives differently without it."""


@dataclass
class Restatement:
    history: History
    calculator: Calculator
    # Whether the last days may go, if they have no data left under them.
    may_shorten: bool = False
    # For days by other code: a day stands unless it differs in more than its events' detail.
    in_substance: bool = False
    # For days by other code: the installed code before the change, to tell the two causes apart.
    baseline: Calculator | None = None
    # For a revert: the days as they were. They come back, bit for bit, where they are the same.
    earlier: History | None = None
    # For a revert: the last day to bring back, and days that no installed code can give.
    extend_to: date = date.min
    restored: Mapping[date, list[DayEvent]] = field(default_factory=dict)
    # The first day whose level or holdings differ; and the first that is left as other code had it.
    moved: tuple[date, Mismatch] | None = field(default=None, init=False)
    left_standing: date | None = field(default=None, init=False)
    stopped_on: date | None = field(default=None, init=False)

    def days(self, periods: Iterable[Period]) -> Iterator[RestatedDay]:
        """The days whose events differ from those in force.

        Each period is calculated from the state before it, and past its end for as long as the
        portfolio differs from the recorded one.
        """
        last_day = self.history.last_day or date.min
        end, done = max(last_day, self.extend_to), date.min
        if end > last_day:
            periods = [*periods, Period(max(last_day, self.history.definition.start), end)]
        for first, last in periods:
            if last <= done:
                continue
            day = max(first, done + ONE_DAY)
            recorded = self.history.portfolio_before(day)
            portfolio, in_step = recorded.copy(), True
            in_force = self.history.days(day, end)
            upcoming = next(in_force, None)
            while day <= end and (day <= last or not in_step):
                before: list[DayEvent] = []
                if upcoming and upcoming[0].day == day:
                    before, upcoming = upcoming, next(in_force, None)
                if before or self.calculator.calendar.is_open(day) or day in self.restored:
                    try:
                        after = self._again(day, before, recorded, portfolio, in_step)
                    except CalculationError as error:
                        self.stopped_on = day
                        if day <= last_day:
                            yield from self._tail(day, error)
                        return
                    if after is not None:
                        yield RestatedDay(day, before, after)
                    if in_step := not in_portfolios(recorded, portfolio):
                        portfolio = recorded.copy()
                done = day
                day += ONE_DAY

    def _again(
        self,
        day: date,
        before: list[DayEvent],
        recorded: Portfolio,
        portfolio: Portfolio,
        in_step: bool,
    ) -> list[DayEvent] | None:
        """The day's new events, or None if it stands. Both portfolios are moved to its close."""
        opening = recorded.copy() if self.baseline else recorded
        old = DayResult(before, fold(recorded, before))
        # A day cannot stand if it rests on an event that went, such as a split on a new closure.
        follows = in_step or (
            self.baseline and not in_portfolios(recorded, fold(portfolio.copy(), before))
        )
        try:
            after = self._calculated(portfolio, day)
        except CalculationError as error:
            # It is not the change's doing if the installed code fails in the same way without it.
            if not (self.baseline and in_step and self._without_change(opening, day) == str(error)):
                raise
            self.left_standing = self.left_standing or day
            portfolio.become(recorded)
            return None
        new = DayResult(after, portfolio)
        if not in_events(before, after):
            return None
        if self.in_substance and in_step and not old.in_substance(new):
            portfolio.become(recorded)
            return None
        if self.baseline and day <= (self.history.last_day or date.min):
            plain = self._without_change(opening, day)
            by_code = isinstance(plain, str) or old.in_figures(plain)
            if follows and not isinstance(plain, str) and not plain.in_detail(new):
                self.left_standing = self.left_standing or (day if by_code else None)
                portfolio.become(recorded)
                return None
            if by_code:
                self.stopped_on = day
                raise CodeChangeError(f"The installed rules or calendar give {day} differently.")
        if not self.moved and (found := old.in_figures(new)):
            self.moved = day, found
        return after

    def _calculated(self, portfolio: Portfolio, day: date) -> list[DayEvent]:
        if day in self.restored:
            fold(portfolio, self.restored[day])
            return self.restored[day]
        if not self.calculator.calendar.is_open(day):
            return []
        opening = portfolio.copy() if self.earlier else portfolio
        events = self.calculator.calculate(portfolio, day)
        was = next(self.earlier.days(day, day), None) if self.earlier else None
        if was and not in_events(was, events):
            portfolio.become(fold(opening, was))
            return was
        return events

    def _without_change(self, opening: Portfolio, day: date) -> DayResult | str:
        """What the installed code gives on the old facts, or why it stops."""
        assert self.baseline
        try:
            is_open = self.baseline.calendar.is_open(day)
            return DayResult(self.baseline.calculate(opening, day) if is_open else [], opening)
        except CalculationError as error:
            return str(error)

    def _tail(self, day: date, error: CalculationError) -> list[RestatedDay]:
        """The days from one that cannot be calculated, if they may go. Otherwise it is a hole."""
        if not (self.may_shorten and isinstance(error, MissingInputError)):
            raise error
        portfolio, gone = self.history.portfolio_before(day), []
        for events in self.history.days(day, date.max):
            if events[0].day > day and self._has_its_data(portfolio.copy(), events):
                raise error
            fold(portfolio, events)
            gone.append(RestatedDay(events[0].day, events, []))
        level = getattr(gone[0].before[-1], "level", None)
        self.moved = self.moved or (gone[0].day, Mismatch("level", level, None))
        return gone

    def _has_its_data(self, portfolio: Portfolio, recorded: list[DayEvent]) -> bool:
        """Whether a day can still be calculated, with no more substitutes than it had."""
        day = recorded[0].day
        try:
            events = self._calculated(portfolio, day)
        except CalculationError as error:
            return not isinstance(error, MissingInputError)
        had, has = (
            {(each.symbol, each.missing) for event in these for each in event.substitutes}
            for these in (recorded, events)
        )
        return bool(events) and has <= had


def recalculation(history: History, calculator: Calculator, *, by_other_code: bool) -> Restatement:
    """What `recalculate` records, and `verify` and `status` look for."""
    return Restatement(history, calculator, may_shorten=True, in_substance=by_other_code)


def whole(history: History) -> list[Period]:
    return [Period(history.definition.start, history.last_day)] if history.last_day else []


def differing_days(before: History, after: History, span: Period) -> list[RestatedDay]:
    """What a revision did to some days, from the histories on either side of it."""
    old, new = ({day[0].day: day for day in each.days(*span)} for each in (before, after))
    return [RestatedDay(day, old.get(day, []), new.get(day, [])) for day in sorted({*old, *new})]
