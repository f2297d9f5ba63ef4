"""The expiry under which a contract is stored.

It is part of the stored format, so it rests on the closures below and never on the installed
calendar. Do not change them: rules find a contract whose expiry has since become a closure.
"""

from datetime import date, timedelta
from functools import cache

from dateutil.easter import easter

_MONDAY, _THURSDAY, _FRIDAY = 0, 3, 4
_YEARS = range(1973, 2073)
# The days on which the NYSE was closed for an election, a funeral, a storm or an attack.
_UNUSUAL = """
    1973-01-25 1976-11-02 1977-07-14 1980-11-04 1985-09-27 1994-04-27 2001-09-11 2001-09-12
    2001-09-13 2001-09-14 2004-06-11 2007-01-02 2012-10-29 2012-10-30 2018-12-05 2025-01-09
"""


@cache
def _closures(year: int) -> set[date]:
    def first(weekday: int, month: int, since: int) -> date:
        day = date(year, month, since)
        return day + timedelta((weekday - day.weekday()) % 7)

    def observed(month: int, number: int) -> date:
        day = date(year, month, number)
        return day + timedelta({5: -1, 6: 1}.get(day.weekday(), 0))

    days = {observed(1, 1), observed(7, 4), observed(12, 25), easter(year) - timedelta(2)}
    days |= {first(_MONDAY, 2, 15), first(_MONDAY, 5, 25), first(_MONDAY, 9, 1)}
    days |= {first(_THURSDAY, 11, 22), *map(date.fromisoformat, _UNUSUAL.split())}
    if year >= 1998:
        days.add(first(_MONDAY, 1, 15))
    if year >= 2022:
        days.add(observed(6, 19))
    return days


def stored_expiry(day: date) -> date:
    """An expiry on a Saturday or a holiday means the business day before it."""
    while day.weekday() > _FRIDAY or (day.year in _YEARS and day in _closures(day.year)):
        day -= timedelta(days=1)
    return day
