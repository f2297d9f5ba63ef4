"""Prices of an underlying and its listed options, official or estimated."""

from datetime import date, timedelta
from functools import lru_cache
from math import sqrt
from typing import NamedTuple

import numpy as np

from domain.errors import CalculationError
from domain.events.flags import STALE_AFTER
from domain.figures import exact
from domain.index.settings import OptionSettings
from domain.market.calendar import Calendar
from domain.market.evidence import Input, LeftOut, Price, Substitute
from domain.market.instruments import EXPIRY_FACTOR, PUT_FACTOR, Option, Right
from domain.market.protocol import Coverage, Market, Quotes, is_usable
from domain.market.times import (
    BEFORE_OPEN,
    END_OF_DAY,
    MINUTE,
    OPEN,
    Clock,
    from_day_number,
    to_nanos,
)
from domain.pricing.black_scholes import implied_deviation, option_value
from domain.pricing.closes import Pricer, dated

_AFTER_THE_BELL = 15 * MINUTE


class Listing(NamedTuple):
    """The options of one expiry and right, by rising strike, and where the list came from."""

    options: list[Option]
    evidence: Price


@lru_cache(256)
def _end_of_day_mid(symbol: str, bid: float, ask: float, bell: Clock) -> Price:
    quote = Input(symbol=symbol, field="quote", bid=bid, ask=ask)
    return Price((bid + ask) / 2, (quote,), known_at=bell)


class OptionPricer(Pricer):
    def __init__(
        self,
        settings: OptionSettings,
        market: Market,
        calendar: Calendar,
        *,
        quote_at_bell_counts: bool = False,
    ) -> None:
        super().__init__(settings, market, calendar)
        self.underlying = settings.underlying
        self.root = settings.root
        self.aligning = settings.align_quotes and self.estimating
        self.quote_at_bell_counts = quote_at_bell_counts

    def end_of_data(self, coverage: Coverage) -> date | None:
        """The underlying's last close; when estimating, a later chain's printed price counts."""
        last = coverage.last_close_day([self.underlying])
        if self.estimating:
            since = last + timedelta(days=1) if last else date.min
            for day in reversed(coverage.quote_days(self.root, since)):
                if self.calendar.is_open(day) and self._chain_price(day):
                    return day
        return last

    # The underlying

    def close(self, day: date) -> Price:
        if close := self.close_if_any(day):
            return close
        raise self.missing(self.underlying, "close", day)

    def close_if_any(self, day: date) -> Price | None:
        close = self.official_close(self.underlying, day)
        if close or not self.estimating:
            return close
        return self._chain_price(day) or self.latest_close(self.underlying, day)

    def close_instead_of(self, field: str, what: str, day: date) -> Price:
        self.require_estimates(self.underlying, what, day)
        return self.close(day).standing_in(self.underlying, field, "close")

    def _chain_price(self, day: date) -> Price | None:
        quotes = self.market.quotes(self.root, day)
        printed = quotes.underlying_price > 0
        if not printed.any():
            return None
        bell = self.calendar.bell(day)
        times = np.unique(quotes.time[printed])
        by_the_bell = times[(times <= to_nanos(bell)) | (times == END_OF_DAY)]
        snapshot = by_the_bell[-1] if len(by_the_bell) else times[0]
        # A chain is not taken at one instant, so its rows can differ. Take the middle one.
        prices = np.sort(quotes.underlying_price[printed & (quotes.time == snapshot)])
        value = float(prices[len(prices) // 2])
        fact = Input(symbol=self.root, field="underlying_price", value=value)
        price = Price(value, (fact,), known_at=bell)
        return price.standing_in(self.underlying, "close", "chain_price")

    def settlement_value(self, day: date) -> Price:
        if soq := self.daily(self.underlying, "soq", day, OPEN):
            return soq
        what = "opening settlement (soq)"
        self.require_estimates(self.underlying, what, day)
        if opening := self.open(self.underlying, day):
            return opening.standing_in(self.underlying, "soq", "open")
        return self.close_instead_of("soq", what, day)

    # Options

    def closing_mid(self, option: Option, day: date) -> Price:
        if mid := self.closing_mid_if_any(option, day):
            return mid
        raise self.missing(option.symbol, "closing quote", day)

    def closing_mid_if_any(self, option: Option, day: date) -> Price | None:
        mid, printed, unusable = self._closing_quote(option, day)
        if option.root != self.root:
            pass  # An adjusted contract is not on one share, so Black-Scholes cannot move it.
        elif mid and self.aligning and printed and printed.value != self.close(day).value:
            mid = self._repriced(option, mid, printed, day, day)
        elif mid is None and self.estimating:
            mid = self._latest_mid_repriced(option, day)
        return mid and mid.leaving_out(*unusable)

    def _closing_quote(
        self, option: Option, day: date
    ) -> tuple[Price | None, Price | None, list[LeftOut]]:
        """The mid, the underlying price printed beside it, and the unusable quotes passed over."""
        chain, bell = self.market.quotes(option.root, day), self.calendar.bell(day)
        if not self.aligning and (sides := chain.end_of_day_sides(option)):
            # A usable quote with a date alone comes before every other.
            return _end_of_day_mid(option.symbol, *sides, bell), None, []
        quotes, unusable = chain.on(option), []
        for row in self._closing_rows(quotes, to_nanos(bell)):
            if not is_usable(quotes.bid.item(row), quotes.ask.item(row)):
                unusable.append(LeftOut(input=quotes.input(row), reason="unusable"))
                continue
            mid = Price(quotes.mid(row), (quotes.input(row),), known_at=bell)
            value = float(quotes.underlying_price[row])
            if not (self.aligning and value > 0):
                return mid, None, unusable
            fact = Input(symbol=option.symbol, field="underlying_price", value=value)
            return mid, Price(value, (fact,)), unusable
        return None, None, unusable

    def _closing_rows(self, quotes: Quotes, bell: int) -> list[int]:
        """Candidates for the closing quote, best first."""
        last = bell + self.quote_at_bell_counts
        bounds = (bell - STALE_AFTER, last, bell + _AFTER_THE_BELL, END_OF_DAY)
        fresh, at_bell, too_late, date_only = quotes.time.searchsorted(bounds).tolist()
        return [
            *range(date_only, len(quotes)),
            *range(at_bell - 1, fresh - 1, -1),
            *range(at_bell, too_late),
            *range(fresh - 1, -1, -1),
        ]

    def _latest_mid_repriced(self, option: Option, day: date) -> Price | None:
        for earlier in self.earlier_days(self.underlying, day):
            mid, printed, _ = self._closing_quote(option, earlier)
            if mid:
                then = dated(printed or self.close(earlier), earlier)
                return self._repriced(option, dated(mid, earlier), then, earlier, day)
        return None

    def _repriced(self, option: Option, mid: Price, then: Price, since: date, day: date) -> Price:
        deviation = implied_deviation(option, then.value, mid.value)
        if deviation is None:
            raise CalculationError(
                f"The mid of {option} on {since}, {exact(mid.value)}, cannot be repriced: no "
                f"volatility gives it with {self.underlying} at {exact(then.value)}. Check both."
            )
        now = self.close(day)
        days_then, days_now = (option.expiry - since).days, (option.expiry - day).days
        volatility = deviation / sqrt(days_then / 365) if days_then > 0 else 0.0
        value = option_value(option, now.value, volatility * sqrt(max(days_now, 0) / 365))
        substitute = Substitute(
            symbol=option.symbol,
            missing="closing_quote",
            method="aligned" if since == day else "repriced",
            value=value,
            day=None if since == day else since,
            numbers={"volatility": volatility, "days_then": days_then, "days_now": days_now},
        )
        return Price.derived(value, mid, then, now).with_substitute(substitute)

    def listing(self, expiry: date, right: Right, day: date) -> Listing:
        if options := self.listed(expiry, right, day):
            return Listing(options, Price(0.0))
        what = f"usable quote on any {right} expiring {expiry}"
        self.require_estimates(self.root, what, day)
        for earlier in self.earlier_days(self.underlying, day):
            if options := self.listed(expiry, right, earlier):
                substitute = Substitute(
                    symbol=self.root, missing="strikes", method="earlier_listing", day=earlier
                )
                return Listing(options, Price(0.0, substitutes=(substitute,)))
        raise self.missing(self.root, what, day)

    def listed(self, expiry: date, right: Right, day: date) -> list[Option]:
        quotes = self.market.quotes(self.root, day)
        # Contracts dated on one of this index's `closed_days` expire the business day before.
        first = Option(self.root, expiry, "call", 0).code
        end = Option(self.root, self.calendar.after(expiry), "call", 0).code
        return quotes.listed(first, end, right)

    def call_at(self, expiry: date, strike: float, day: date) -> Option:
        """A contract keeps its listed expiry, though that day becomes a closure."""
        listed = (each for each in self.listed(expiry, "call", day) if each.strike == strike)
        return next(listed, Option(self.root, expiry, "call", strike))

    def chosen_call(self, expiry: date, day: date) -> tuple[Option, Price] | None:
        """The call that the calculation agent has chosen for that day, if it has."""
        strike = self.daily(self.underlying, "chosen_strike", day, BEFORE_OPEN)
        return (self.call_at(expiry, strike.value, day), strike) if strike else None

    def passed_over(self, chosen: Option, day: date, low: float, high: float) -> list[LeftOut]:
        """The quotes of strikes between `low` and `high` that a choice could not use."""
        first, last = (chosen._replace(strike=strike).code for strike in (max(low, 0.0), high))
        quotes = self.market.quotes(self.root, day).unusable(first, last + 1)
        return [LeftOut(input=each, reason="unusable") for each in quotes]

    def listed_expiries(self, right: Right, day: date) -> list[date]:
        """The expiries that have a usable quote on that day, in order."""
        quotes = self.market.quotes(self.root, day)
        wanted = (quotes.contract % EXPIRY_FACTOR >= PUT_FACTOR) == (right == "put")
        numbers = set((quotes.contract[wanted & quotes.usable] // EXPIRY_FACTOR).tolist())
        return sorted({self.calendar.on_or_before(from_day_number(each)) for each in numbers})
