"""The fixed-income side: one total-return unit, which every series holds some of.

A unit is a basket of face amounts and coupon cash, or else some shares of a bond fund.
Reading: the rulebook omits coupons, so bonds count at dirty prices, and coupons are cash until the
next selection.
"""

from abc import ABC, abstractmethod
from datetime import date, timedelta
from functools import cache
from math import fsum

from domain.errors import CalculationError
from domain.families.outcome.bond_math import Bond
from domain.families.outcome.eligibility import exclusion, term_input
from domain.families.outcome.events import BondIncomeReceived, BondRedeemed, BondsSelected
from domain.families.outcome.settings import OutcomeSettings
from domain.figures import exact, listed
from domain.market.actions import DIVIDENDS
from domain.market.calendar import is_bond_market_holiday
from domain.market.evidence import Input, LeftOut, Price
from domain.market.times import ONE_DAY
from domain.portfolio.opening import Opening
from domain.portfolio.positions import CASH, Change, Portfolio
from domain.pricing.closes import Pricer, dated
from domain.rules.corporate_actions import refuse_others, require_below_price
from domain.rules.trading_day import TradingDay

UNIT = "bond unit"
# A bond that matured longer ago than this is no longer listed among those left out.
_FORGOTTEN_AFTER = timedelta(days=45)


class FixedIncome(ABC):
    kind: str

    def __init__(self, settings: OutcomeSettings, prices: Pricer) -> None:
        self.settings = settings
        self.prices = prices
        self.market = prices.market

    @abstractmethod
    def price(self, symbol: str, day: date) -> Price:
        """Gives what one of a unit's parts is worth: B in eq. 6."""

    @abstractmethod
    def collect_income(self, day: TradingDay) -> None: ...

    @abstractmethod
    def select(self, day: TradingDay, unit: float) -> None:
        """Fills a unit that is worth `unit`."""

    @abstractmethod
    def annual_yield(self, day: TradingDay) -> Price:
        """Gives the unit's yield, in percent."""

    def require_fitting(self, opening: Opening, unit: dict[str, float], day: date) -> None:
        """Refuses to join an index whose unit these settings cannot price."""
        fund = self.settings.bond_index
        known = {fund} if fund else {CASH, *self.market.bond_terms(day)}
        if unknown := sorted(unit.keys() - known):
            remedy = (
                f"but bond_index is {fund}" if fund else "so import their terms or set bond_index"
            )
            raise opening.refusal(f"have {listed(unknown, 4)} as bonds, {remedy}")

    def marks(self, portfolio: Portfolio, day: date) -> tuple[dict[str, Price], float]:
        """Equation 6: the price of each of the unit's parts, and what the unit is worth."""
        parts = portfolio.baskets[UNIT]
        prices = {each: Price(1.0) if each == CASH else self.price(each, day) for each in parts}
        return prices, fsum(parts[each] * price.value for each, price in prices.items())

    def _figure(self, symbol: str, field: str, day: date) -> Price | None:
        if (value := self.market.value(symbol, field, day)) is None:
            return None
        return Price(value, (Input.of(symbol, field, value),))


class BondFund(FixedIncome):
    kind = "bond fund"

    def price(self, symbol: str, day: date) -> Price:
        return self.prices.close_or_latest(symbol, day)

    def collect_income(self, day: TradingDay) -> None:
        (symbol,) = day.portfolio.baskets[UNIT]
        price = day.portfolio.prices[symbol]
        for actions in self.prices.going_ex((symbol,), day.date):
            refuse_others(actions, "a defined-outcome index's bond fund", "split")
            price, dividend = price / actions.split, actions.total(day.date, *DIVIDENDS)
            if dividend.value or actions.split != 1:
                require_below_price(symbol, dividend.value, price, day.date)
                shares = day.portfolio.baskets[UNIT][symbol] * actions.split
                after = shares * price / (price - dividend.value)
                day.record(
                    BondIncomeReceived,
                    day.bell,
                    dividend,
                    actions.total(day.date, "split") if actions.split != 1 else Price(0.0),
                    income={symbol: shares * dividend.value},
                    reinvested=True,
                    change=Change(baskets={UNIT: {symbol: after}}),
                )
            price -= dividend.value

    def select(self, day: TradingDay, unit: float) -> None:
        if UNIT not in day.portfolio.baskets:
            symbol = self.settings.bond_index or ""
            close = self.price(symbol, day.date)
            change = Change(baskets={UNIT: {symbol: unit / close.value}})
            day.record(
                BondsSelected, day.bell, close, unit=unit, weights={symbol: 1.0}, change=change
            )

    def annual_yield(self, day: TradingDay) -> Price:
        symbol, limit = self.settings.bond_yield or "", self.settings.max_stale_days
        for each in (day.date, *self.prices.calendar.days_before(day.date, limit)):
            if quoted := self._figure(symbol, "close", each):
                return quoted if each == day.date else dated(quoted, each)
        raise self.prices.missing(symbol, f"yield within {limit} days", day.date, estimable=False)


class BondBasket(FixedIncome):
    kind = "bond"

    def __init__(self, settings: OutcomeSettings, prices: Pricer) -> None:
        super().__init__(settings, prices)
        self._quote = cache(self._read_quote)

    def _bond(self, symbol: str, day: date) -> Bond:
        return Bond.of(self.market.bond_terms(day)[symbol])

    def _read_quote(self, symbol: str, day: date) -> tuple[date, Price]:
        """Gives the day whose clean price counts, and the dirty price of one dollar of face."""
        todays = self._figure(symbol, "price", day)
        since, clean = (day, todays) if todays else self._latest(symbol, day)
        accrued = self._accrued(symbol, day)
        return since, Price.derived((clean.value + accrued.value) / 100, clean, accrued)

    def _accrued(self, symbol: str, day: date) -> Price:
        terms = self.market.bond_terms(day)[symbol]
        if terms.is_defaulted:
            return Price(0.0, (term_input(terms, "features"),))
        return self._figure(symbol, "accrued", day) or Price(Bond.of(terms).accrued(day))

    def _latest(self, symbol: str, day: date) -> tuple[date, Price]:
        holiday = is_bond_market_holiday(day)
        if not holiday:
            self.prices.require_estimates(symbol, "price", day)
        look_back = (self.settings.max_stale_days if self.prices.estimating else 0) or int(holiday)
        for age, earlier in enumerate(self.prices.calendar.days_before(day, look_back)):
            if clean := self._figure(symbol, "price", earlier):
                official = holiday and not age
                method = "bond_holiday" if official else "latest_price"
                kept = clean.standing_in(symbol, "price", method, official=official)
                return earlier, dated(kept, earlier)
        raise self.prices.missing(symbol, "price", day)

    def price(self, symbol: str, day: date) -> Price:
        return self._quote(symbol, day)[1]

    def _yield(self, symbol: str, day: date) -> Price:
        since, dirty = self._quote(symbol, day)
        if quoted := self._figure(symbol, "yield", since):
            return quoted if since == day else dated(quoted, since)
        if not all(each.official for each in dirty.substitutes):
            return dated(self._yield(symbol, since), since)
        value = self._bond(symbol, day).yield_to_maturity(day, 100 * dirty.value)
        if value is None:
            raise CalculationError(
                f"No yield gives {symbol} its dirty price of {exact(100 * dirty.value)} on {day}. "
                "Check its price and terms, or import its yield."
            )
        return Price(value)

    def collect_income(self, day: TradingDay) -> None:
        basket, yesterday = day.portfolio.baskets[UNIT], self.prices.calendar.before(day.date)
        paid = {each: self._coupons(each, yesterday, day.date) for each in basket if each != CASH}
        if income := {each: basket[each] * coupon / 100 for each, coupon in paid.items() if coupon}:
            terms = self.market.bond_terms(yesterday)
            coupons = Price(0.0, tuple(term_input(terms[symbol], "coupon") for symbol in income))
            cash = fsum([basket.get(CASH, 0.0), *income.values()])
            change = Change(baskets={UNIT: basket | {CASH: cash}})
            day.record(BondIncomeReceived, day.bell, coupons, income=income, change=change)
        for symbol in paid:
            if self.market.bond_terms(day.date)[symbol].is_redeemed:
                self._redeem(day, symbol, yesterday)

    def _coupons(self, symbol: str, yesterday: date, today: date) -> float:
        """Sums the coupons due since yesterday that are before a default and up to a redemption."""
        terms, until = self.market.bond_terms(today)[symbol], today
        if terms.is_redeemed:
            until = terms.since["par_outstanding"]
        if terms.is_defaulted:
            was = self.market.bond_terms(yesterday)[symbol].is_defaulted
            until = min(until, yesterday if was else terms.since["features"] - ONE_DAY)
        # On yesterday's terms: a coupon that steps up today does so for the next period.
        return sum(self._bond(symbol, yesterday).coupons(yesterday, until))

    def _redeem(self, day: TradingDay, symbol: str, yesterday: date) -> None:
        terms, basket = self.market.bond_terms(day.date)[symbol], dict(day.portfolio.baskets[UNIT])
        # The terms may be dated on a day when the index is closed.
        when, face = max(terms.since["par_outstanding"], yesterday + ONE_DAY), basket.pop(symbol)
        price, accrued = self._figure(symbol, "price", when), self._accrued(symbol, when)
        paid = Price.derived(price.value if price else 100.0, *filter(None, (price, accrued)))
        basket[CASH] = basket.get(CASH, 0.0) + face * (paid.value + accrued.value) / 100
        day.record(
            BondRedeemed,
            day.bell,
            paid if when == day.date else dated(paid, when),
            Price(0.0, (term_input(terms, "par_outstanding"),)),
            bond=symbol,
            price=paid.value,
            accrued=accrued.value,
            face=face,
            change=Change(baskets={UNIT: basket}),
        )

    def _screen(self, day: date) -> tuple[list[str], tuple[LeftOut, ...]]:
        bonds, allowed = self.market.bond_terms(day), self.settings.allowed_features
        recent = (each for each in bonds.values() if each.maturity > day - _FORGOTTEN_AFTER)
        reasons = {each.id: exclusion(each, day, allowed) for each in recent}
        return [e for e, why in reasons.items() if not why], tuple(filter(None, reasons.values()))

    def select(self, day: TradingDay, unit: float) -> None:
        """14a and 14b: takes the eligible bonds, weighted by market value as 11a and 11b say."""
        eligible, left_out = self._screen(day.date)
        if not eligible:
            raise CalculationError(f"No bond is eligible on {day.date}: {_why_none(left_out)}")
        terms = self.market.bond_terms(day.date)
        par = {symbol: terms[symbol].number("par_outstanding") for symbol in eligible}
        dirty = {symbol: self.price(symbol, day.date) for symbol in eligible}
        total = fsum(par[symbol] * dirty[symbol].value for symbol in eligible)
        sizes = tuple(term_input(terms[symbol], "par_outstanding") for symbol in eligible)
        day.record(
            BondsSelected,
            day.bell,
            *dirty.values(),
            Price(0.0, sizes, left_out=left_out),
            unit=unit,
            weights={symbol: par[symbol] * dirty[symbol].value / total for symbol in eligible},
            change=Change(
                baskets={UNIT: {symbol: unit * par[symbol] / total for symbol in eligible}},
                memo={"bonds selected": day.date.isoformat()},
            ),
        )

    def annual_yield(self, day: TradingDay) -> Price:
        """9b, eq. 10: weights each bond's yield by its value today, which 11c lets drift."""
        terms, held = self.market.bond_terms(day.date), day.portfolio.baskets[UNIT].items()
        faces = {each: face for each, face in held if each != CASH and not terms[each].is_defaulted}
        if not faces:
            raise CalculationError(
                f"The series opened on {day.date} needs the bonds' yield, and each bond that was "
                "held has defaulted or been redeemed. Check their terms."
            )
        dirty = [self.price(symbol, day.date) for symbol in faces]
        yields = [self._yield(symbol, day.date) for symbol in faces]
        values = [face * price.value for face, price in zip(faces.values(), dirty, strict=True)]
        mean = fsum(v * y.value for v, y in zip(values, yields, strict=True)) / fsum(values)
        selected = date.fromisoformat(str(day.portfolio.memo["bonds selected"]))
        left_out = self._screen(selected)[1] if selected < day.date else ()
        return Price.derived(mean, *dirty, *yields).leaving_out(*left_out)


def _why_none(left_out: tuple[LeftOut, ...]) -> str:
    simpler = "or set bond_index and bond_yield to use a fund instead."
    if not left_out:
        return f"none has terms in force. Import a bonds file, {simpler}"
    examples = "; ".join(f"{each.input.words()}: {each.why()}" for each in left_out[:3])
    return f"all {len(left_out):,} are left out ({examples}). Import other bonds, {simpler}"
