"""The day that every divisor index shares: level = sum(shares x price) / divisor.

For NYUSDA this is section 5.1, with the carried closes of 4.1 and the adjustments of 7.1.
"""

from abc import abstractmethod
from datetime import date
from math import fsum
from typing import TypeVar

from domain.errors import CalculationError
from domain.events.holdings import Rebalanced
from domain.families.basket import dividends
from domain.families.basket.ex_date import ExDate
from domain.families.basket.prices import Marks, MemberPrices, Pending
from domain.families.basket.settings import DivisorSettings
from domain.families.basket.targets import Target, announced, joining_shares
from domain.index.definition import Definition
from domain.market.actions import ORDINARY_DIVIDENDS
from domain.market.evidence import LeftOut, Price
from domain.market.protocol import Coverage, Market
from domain.market.times import ONE_DAY
from domain.market.vectors import as_dict
from domain.portfolio.opening import Opening
from domain.portfolio.positions import Change, Instrument
from domain.pricing.closes import through_halts
from domain.rules.base import Rules
from domain.rules.corporate_actions import note_divisor
from domain.rules.trading_day import TradingDay

S = TypeVar("S", bound=DivisorSettings)


class DivisorBasket(Rules[S]):
    def __init__(self, definition: Definition, settings: S, market: Market) -> None:
        super().__init__(definition, settings, market)
        self.method = settings.method
        self.prices = MemberPrices(settings, market, self.calendar, definition.currency)

    @abstractmethod
    def own_target(self, day: TradingDay, /) -> Target | None:
        """What the index moves to after this close, when nothing is announced."""

    def end_of_data(self, coverage: Coverage, held: tuple[str, ...]) -> date | None:
        if not (held and (last := coverage.last_close_day(held))):
            return None
        # The closes of a holding that is renamed next go on under its new symbol.
        tickers, next_day = coverage.tickers(), self.calendar.after(last)
        changing = [e.old for e in tickers.successions(last + ONE_DAY, next_day) if e.old in held]
        if renamed := set(tickers.on(next_day, changing, last).values()):
            last = max(last, coverage.last_close_day([*held, *renamed]) or last)
        return through_halts(coverage, self.calendar, held, last)

    def open(self, day: TradingDay) -> None:
        target = self._announced(day) or self.own_target(day)
        if target is None:
            raise CalculationError(
                f"Nothing is announced for {self.index.name} on its start date, {day.date}. Import "
                "a weights file with that date and index, or set weights=SPY:0.6,IEF:0.4."
            )
        marks = self.prices.of_newcomers(target.values, day.date)
        level, divisor = self.index.level, self.method.divisor
        shares = target.shares(level, marks.values, self.method.max_weight, day.date)
        value = fsum(shares[symbol] * marks.values[symbol] for symbol in shares)
        if divisor and not target.in_shares:
            raise CalculationError(
                f"{self.index.name} opens from weights, and an opening divisor is for shares. "
                "Announce shares, or amend divisor=none."
            )
        level = value / divisor if divisor else level
        divisor = divisor or (value / level if target.in_shares else 1.0)
        marks.open(day, level, Change(quantities=shares, divisor=divisor), target.evidence)
        marks.close(day, level=level)

    def join(self, day: TradingDay, opening: Opening) -> None:
        held, level, method = opening.positions, self.index.level, self.method
        if opening.series or opening.cash:
            raise opening.refusal("have cash or series, and a basket holds only securities")
        official = not self.prices.estimating
        halted = {e.symbol: price for e in held if (price := e.carried("close", official=official))}
        marks = self.prices.of_newcomers([each.symbol for each in held], day.date, halted)
        shares, divisor = joining_shares(opening, method.weighting, level, marks.values, day.date)
        value = fsum(shares[symbol] * marks.values[symbol] for symbol in shares)
        if method.divisor:
            divisor, level = method.divisor, value / method.divisor
        elif divisor:
            divisor /= opening.scale(value / divisor, level, f"the closes of {day.date}")
        children = {
            e.symbol: Instrument(kind="constituent", parent=e.parent) for e in held if e.parent
        }
        change = Change(quantities=shares, divisor=divisor or value / level, instruments=children)
        marks.open(day, level, change)
        self._close(day, marks, self._announced(day), level)

    def advance(self, day: TradingDay) -> None:
        method, pending, kept = self.method, Pending(), None
        if actions := self.prices.going_ex(day.portfolio.symbols, day.date):
            into_payer = method.returns == "total"
            pending = ExDate(day, self.prices, method.weighting, into_payer=into_payer).apply(
                actions
            )
        if pending.dividends and method.returns in ("gross", "net"):
            withholding = method.withholding if method.returns == "net" else None
            kept = dividends.receive(day, self.prices, pending.dividends, withholding)
            pending.dividends = {}
        day.known_until = day.bell
        if day.until_the_open:
            return
        marks = self.prices.of_holdings(day, pending)
        level = dividends.reinvest(day, kept, marks) if kept else None
        ignored = map(_ignored, pending.dividends.values())
        self._close(day, marks, self._announced(day) or self.own_target(day), level, *ignored)

    def _close(
        self,
        day: TradingDay,
        marks: Marks,
        target: Target | None,
        level: float | None,
        *using: Price,
    ) -> None:
        if target:
            level = level or day.portfolio.level(marks.values)
            entering = [symbol for symbol in target.values if symbol not in marks.values]
            if entering:
                marks |= self.prices.of_newcomers(entering, day.date)
            self._rebalance(day, target, marks)
            marks = marks.of(day.portfolio.symbols)
        marks.close(day, *using, level=level)

    def _announced(self, day: TradingDay) -> Target | None:
        # One that is dated on a closed day takes effect after the business day before.
        until, name = self.calendar.after(day.date) - ONE_DAY, self.index.name
        found = self.market.announcements(name, day.date, until)
        return announced(name, found[-1], self.method.weighting, day.date) if found else None

    def _rebalance(self, day: TradingDay, target: Target, marks: Marks) -> None:
        portfolio, closes = day.portfolio, as_dict(marks.values)
        before, old_divisor = portfolio.value(closes), portfolio.divisor
        shares = target.shares(before, closes, self.method.max_weight, day.date)
        after = fsum(shares[symbol] * closes[symbol] for symbol in shares)
        divisor = old_divisor * after / before if target.in_shares else None
        children = (symbol for symbol, each in portfolio.instruments.items() if each.parent)
        day.record(
            Rebalanced,
            day.bell,
            target.evidence,
            *marks.evidence,
            cause=target.cause,
            value_before=before,
            value_after=after,
            weights_before={s: q * closes[s] / before for s, q in portfolio.quantities.items()},
            weights={s: q * closes[s] / after for s, q in shares.items()},
            marks=marks.values,
            change=Change(
                quantities=dict.fromkeys(portfolio.quantities, 0.0) | shares,
                instruments={each: Instrument(kind="constituent") for each in children},
                divisor=divisor,
            ),
            stand_in=target.stand_in,
        )
        if divisor:
            note_divisor(day, day.bell, target.cause, old_divisor, (before, after))


def _ignored(dividend: Price) -> Price:
    rows = (each for each in dividend.inputs if each.field in ORDINARY_DIVIDENDS)
    return Price(0.0, left_out=tuple(LeftOut(input=each, reason="price_return") for each in rows))
