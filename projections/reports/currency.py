"""An index in another currency: its level x the rate now / the rate on its base date."""

from datetime import date

import numpy as np
from numpy.typing import NDArray

from domain.errors import LedgerError, MissingInputError, NotFoundError
from domain.figures import count, listed
from domain.index.definition import Definition
from domain.market.protocol import Floats, Integers, WholeMarket
from domain.market.securities import currency_code
from domain.market.times import Clock, to_nanos
from domain.pricing.closes import Pricer
from domain.pricing.currencies import Rates


class CurrencyVariant:
    def __init__(self, definition: Definition, market: WholeMarket, currency: str) -> None:
        try:
            self.currency = code = currency_code(currency.strip())
        except ValueError:
            raise LedgerError(f"--currency takes a code such as EUR, not {currency!r}.") from None
        self._definition, self._pair = definition, (definition.currency, code)
        self._stale_days: dict[str, set[date]] = {}
        # From each day on which the settings change: the rates and the base date.
        self._periods = {}
        for since in definition.periods:
            settings = definition.common_settings_on(since)
            rates = Rates(Pricer(settings, market, definition.calendar))
            self._periods[since] = rates, settings.base_date or definition.start

    def _close(self, rates: Rates, day: date) -> tuple[float, bool]:
        """The closing rate, and whether any of it had to be taken from an earlier day."""
        try:
            rate = rates.between(*self._pair, day)
        except MissingInputError as error:
            needed = "The base date's rate is always needed, and others only from --from to --to."
            raise NotFoundError(f"{error} {needed}") from None
        for each in rate.substitutes:
            self._stale_days.setdefault(each.symbol, set()).add(day)
        return rate.value, bool(rate.substitutes)

    def at_close(self, day: date) -> tuple[float, bool]:
        """What to multiply a closing level by, and whether that rests on a carried rate."""
        rates, base = self._periods[self._definition.period_of(day)]
        (now, stale), (then, was_stale) = (self._close(rates, each) for each in (day, base))
        return now / then, stale or was_stale

    def through_the_day(
        self, day: date, bell: Clock, instants: Integers
    ) -> tuple[Floats, NDArray[np.bool_]]:
        """What to multiply each instant's level by, and whether that rests on a carried rate."""
        rates, base = self._periods[self._definition.period_of(day)]
        closed = instants >= to_nanos(bell)
        days = base, self._definition.calendar.before(day), day
        (then, was_stale), _, (now, stale) = (self._close(rates, each) for each in days)
        ticks, carried = rates.during(*self._pair, day, instants)
        return np.where(closed, now, ticks) / then, np.where(closed, stale, carried) | was_stale

    def remarks(self) -> list[str]:
        return [
            f"{symbol} has no close on {count(len(days), 'day')} "
            f"({listed(sorted(map(str, days)), 4)}). The latest one stands, and the levels that "
            "rest on it are marked estimated."
            for symbol, days in self._stale_days.items()
        ]
