"""An index in another currency: its level x the rate now / the rate on its base date."""

from dataclasses import replace
from datetime import date
from functools import cache
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from domain.errors import LedgerError, NotFoundError
from domain.events.flags import in_order
from domain.figures import count, listed, published
from domain.index.definition import Definition
from domain.market.protocol import Floats, Integers, WholeMarket
from domain.market.securities import USD
from domain.market.times import Clock, to_nanos
from domain.pricing.currencies import pairs_of
from projections.reports.levels import Level, Levels
from replay.calculator import calendar_of

# The flags of a level that rests on an earlier day's rate.
CARRIED_RATE = ("estimated", "carried")
_SMALLEST_RATE, _LARGEST_RATE = 1e-50, 1e50


class ExchangeRate:
    def __init__(self, definition: Definition, market: WholeMarket, currency: str) -> None:
        self.currency = code = currency.strip().upper()
        if not (len(code) == 3 and code.isalpha()):
            raise LedgerError(f"--currency takes a code such as EUR, not {currency!r}.")
        self._definition = definition
        self._market = market
        self._calendar = calendar_of(definition)
        self._stale_days: dict[str, set[date]] = {}
        self._pair = cache(self._find_pair)
        # Through the dollar: into it from the index's own currency, and out of it to the other.
        legs = {} if code == definition.currency else {definition.currency: -1, code: 1}
        self._legs = {each: power for each, power in legs.items() if each != USD}

    def _base(self, day: date) -> date:
        text = self._definition.settings_on(day).get("base_date", "none")
        return self._definition.start if text == "none" else date.fromisoformat(text)

    def _find_pair(self, code: str) -> tuple[str, int]:
        """The stored symbol, and the power of it that gives units of the currency per dollar."""
        base = self._base(self._definition.start)
        if stored := [pair for pair in pairs_of(code) if self._market.last_close_day([pair[0]])]:
            # Of several, one that can be used from the start.
            return min(stored, key=lambda pair: self._market.value(pair[0], "close", base) is None)
        raise NotFoundError(
            f"There is no rate for {code}. Import closes of {code}USD (dollars for one {code}) or "
            f"of USD{code}, with --symbol if the file calls it something else."
        )

    def _close(self, code: str, day: date) -> tuple[float, bool]:
        """Its units per dollar, and whether that had to be taken from an earlier day."""
        symbol, power = self._pair(code)
        limit = int(self._definition.settings_on(day)["max_stale_days"])
        for each in chain([day], self._calendar.days_before(day, limit)):
            if (rate := self._market.value(symbol, "close", each)) is not None:
                if not _SMALLEST_RATE < rate < _LARGEST_RATE:
                    raise LedgerError(f"The close of {symbol} on {each} is {rate:g}. Correct it.")
                if each != day:
                    self._stale_days.setdefault(symbol, set()).add(day)
                return rate**power, each != day
        raise NotFoundError(
            f"No close for {symbol} on {day}, nor in the {limit} business days before it. Import "
            "it; the base date's rate is always needed, and others only from --from to --to."
        )

    def _growth(self, code: str, day: date, base: date) -> tuple[float, bool]:
        (now, stale), (then, was_stale) = self._close(code, day), self._close(code, base)
        return now / then, stale or was_stale

    def closes(self, levels: Levels) -> Levels:
        if not self._legs:
            return levels
        converted = []
        for each in levels:
            level, flags = each.level, each.flags
            for code, power in self._legs.items():
                growth, stale = self._growth(code, each.date, self._base(each.date))
                level, flags = level * growth**power, in_order(flags + CARRIED_RATE * stale)
            converted.append(
                Level(each.date, level, published(level), "estimated" in flags).flagged(flags)
            )
        remarks = [*levels.remarks, *self.remarks()]
        return replace(levels, records=converted, currency=self.currency, remarks=remarks)

    def through_the_day(
        self, day: date, bell: Clock, instants: Integers
    ) -> tuple[Floats, NDArray[np.bool_]]:
        """The latest tick, or else the previous close; and the day's close from the bell on."""
        factors, carried = np.ones(len(instants)), np.zeros(len(instants), bool)
        base, closed = self._base(day), instants >= to_nanos(bell)
        for code, direction in self._legs.items():
            before, was_stale = self._growth(code, self._calendar.before(day), base)
            after, stale = self._growth(code, day, base)
            symbol, power = self._pair(code)
            trades = self._market.trades(symbol, day)
            if not ((trades.price > _SMALLEST_RATE) & (trades.price < _LARGEST_RATE)).all():
                raise LedgerError(f"A trade in {symbol} on {day} cannot be a rate. Correct it.")
            latest = trades.time.searchsorted(instants, side="right")
            ticks = trades.price**power / self._close(code, base)[0]
            factors *= np.where(closed, after, np.append(before, ticks)[latest]) ** direction
            carried |= np.where(closed, stale, was_stale & (latest == 0))
        return factors, carried

    def remarks(self) -> list[str]:
        return [
            f"{symbol} has no close on {count(len(days), 'day')} "
            f"({listed(sorted(map(str, days)), 4)}). The latest one stands, and the levels that "
            "rest on it are marked estimated."
            for symbol, days in self._stale_days.items()
        ]
