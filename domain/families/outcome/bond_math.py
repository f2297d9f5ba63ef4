"""Coupon dates, accrued interest and yield, per 100 of face and settled on the day."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from itertools import count, pairwise

from domain.market.bond_terms import BondTerms
from domain.market.calendar import add_months, month_end

_LOWEST_YIELD, _HIGHEST_YIELD = -0.99, 1000.0


@lru_cache(maxsize=16_384)
def _stepped_back(maturity: date, months: int, keep_month_ends: bool) -> date:
    day = add_months(maturity, -months)
    return month_end(day) if keep_month_ends and maturity == month_end(maturity) else day


@dataclass(frozen=True)
class Bond:
    coupon: float  # percent a year
    frequency: int
    maturity: date
    day_count: str = "30/360"

    @classmethod
    def of(cls, terms: BondTerms) -> "Bond":
        # A zero's yield is quoted as if it paid twice a year.
        frequency = int(terms.number("frequency")) or 2
        day_count = terms.text("day_count", "30/360")
        return cls(terms.number("coupon"), frequency, terms.maturity, day_count)

    def _coupon_date(self, periods_back: int) -> date:
        months = periods_back * 12 // self.frequency
        return _stepped_back(self.maturity, months, "NON-EOM" not in self.day_count)

    def _periods_left(self, day: date) -> int:
        months = (self.maturity.year - day.year) * 12 + self.maturity.month - day.month
        about = max(months * self.frequency // 12, 0)
        return next(n for n in count(about) if self._coupon_date(n) <= day)

    def _years(self, start: date, end: date, period_end: date) -> float:
        """Counts the years from a coupon date to a day of the period that it starts."""
        days = (end - start).days
        if self.day_count == "ACT/ACT":
            return days / (period_end - start).days / self.frequency
        if self.day_count.startswith("ACT"):
            return days / int(self.day_count[-3:])
        first, last = start.day, end.day
        if self.day_count == "30/360" and start.month == 2 and start == month_end(start):
            first, last = 30, 30 if end.month == 2 and end == month_end(end) else last
        first = min(first, 30)
        if first == 30 or self.day_count == "30E/360":
            last = min(last, 30)
        return ((end.year - start.year) * 360 + (end.month - start.month) * 30 + last - first) / 360

    def _elapsed(self, day: date) -> float:
        left = self._periods_left(day)
        if not left:
            return 0.0
        return self._years(self._coupon_date(left), day, self._coupon_date(left - 1))

    def accrued(self, day: date) -> float:
        return self.coupon * self._elapsed(day)

    def coupons(self, after: date, until: date) -> Iterator[float]:
        """Gives the coupons that are dated after one day and up to another."""
        for periods_back in range(self._periods_left(until), self._periods_left(after)):
            start, end = self._coupon_date(periods_back + 1), self._coupon_date(periods_back)
            by_days = self.day_count in ("ACT/360", "ACT/365")
            yield self.coupon * (self._years(start, end, end) if by_days else 1 / self.frequency)

    def yield_to_maturity(self, day: date, dirty_price: float) -> float | None:
        """Gives the yield in percent, compounded as often as the coupon, if any fits the price."""
        dates = map(self._coupon_date, range(self._periods_left(day), -1, -1))
        flows, years = [], -self._elapsed(day)
        for start, end in pairwise(dates):
            length = self._years(start, end, end)
            years += length
            flows.append((years, self.coupon * length + (100 if end == self.maturity else 0)))

        def price(rate: float) -> float:
            growth = 1 + rate / self.frequency
            return sum(float(cash * growth ** (-self.frequency * t)) for t, cash in flows)

        low, high = _LOWEST_YIELD, _HIGHEST_YIELD
        if not price(high) < dirty_price < price(low):
            return None
        while high - low > 1e-14 * max(1.0, high):
            middle = (low + high) / 2
            low, high = (middle, high) if price(middle) > dirty_price else (low, middle)
        return 50 * (low + high)
