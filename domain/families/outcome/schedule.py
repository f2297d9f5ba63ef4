"""When series mature."""

from collections.abc import Collection, Iterator
from datetime import date, timedelta

from domain.market.calendar import Calendar, add_months, month_end

DAYS_APART = 65


def expiration_dates(calendar: Calendar, since: date) -> Iterator[date]:
    """4a and 4b: the monthly expiries, and each quarter's last business day, from `since` on."""
    month = since.replace(day=1)
    while True:
        days = [calendar.monthly_expiry(month.year, month.month)]
        if month.month % 3 == 0:
            days.append(calendar.on_or_before(month_end(month)))
        yield from (day for day in days if day >= since)
        month = add_months(month, 1)


def is_expiration(calendar: Calendar, day: date) -> bool:
    return next(expiration_dates(calendar, day)) == day


def next_maturity(calendar: Calendar, day: date, others: Collection[date]) -> date:
    """4c: the first expiration a year and a day away that is not close to another series'."""
    return next(
        maturity
        for maturity in expiration_dates(calendar, add_months(day, 12) + timedelta(days=1))
        if all(abs((maturity - other).days) > DAYS_APART for other in others)
    )
