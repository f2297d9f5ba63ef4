"""An exchange's business days, and the NYSE's half days and option expiries."""

from calendar import monthrange
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from functools import cache, lru_cache
from itertools import pairwise
from typing import TYPE_CHECKING
from zlib import crc32

from domain.late import LateModule
from domain.market.times import ONE_DAY, Clock, Range

if TYPE_CHECKING:
    import holidays
else:
    holidays = LateModule("holidays")

_FRIDAY = 4
_BELL, _EARLY_BELL = "16:00:00", "13:00:00"
# An unplanned close at 14:30, which `holidays` lists among the half days.
_NOT_HALF_DAYS = {date(1994, 2, 11)}


@cache
def _listed_in(decade: int, category: str) -> frozenset[date]:
    """A decade at a time, since the library takes as long to start as to work out two years."""
    years = range(10 * decade, 10 * decade + 10)
    return frozenset(holidays.financial_holidays("XNYS", years=years, categories=(category,)))


@cache
def _listed(year: int, category: str) -> frozenset[date]:
    return frozenset(day for day in _listed_in(year // 10, category) if day.year == year)


@cache
def _open_days(name: str, year: int) -> frozenset[date]:
    ordinals = range(date(year, 1, 1).toordinal(), date(year, 12, 31).toordinal() + 1)
    days = map(date.fromordinal, ordinals)
    if name in ("nyse", "weekdays"):
        weekdays = frozenset(day for day in days if day.weekday() <= _FRIDAY)
        return weekdays - _listed(year, "public") if name == "nyse" else weekdays
    # Not every exchange rests on Saturday and Sunday.
    return frozenset(filter(holidays.financial_holidays(name, years=year).is_working_day, days))


def calendar_name(text: str) -> str:
    if text.lower() in ("nyse", "xnys", "weekdays"):
        return text.lower().replace("xnys", "nyse")
    if text.upper() not in (known := sorted(holidays.list_supported_financial())):
        raise ValueError(f"it must be nyse, weekdays or one of {', '.join(known)}")
    return text.upper()


class Calendar:
    """An exchange's calendar, less any `closed_days` that the library does not know yet."""

    def __init__(self, closed_days: Iterable[date] = (), name: str = "nyse") -> None:
        self.closed_days = frozenset(closed_days)
        self.name = name
        # Rules ask for the day before and the day after several times each day.
        self._after: dict[date, date] = {}
        self._before: dict[date, date] = {}
        self._year = cache(self._read_year)

    def _read_year(self, year: int) -> dict[date, Clock]:
        """The bell of each business day."""
        days = sorted(_open_days(self.name, year) - self.closed_days)
        self._after.update(pairwise(days))
        self._before.update(pairwise(reversed(days)))
        early = filter(self.is_half_day, self._half_days(year).intersection(days))
        return dict.fromkeys(days, _BELL) | dict.fromkeys(early, _EARLY_BELL)

    def is_open(self, day: date) -> bool:
        return day in self._year(day.year)

    def _half_days(self, year: int) -> frozenset[date]:
        return _listed(year, "half_day") if self.name == "nyse" else frozenset()

    def is_half_day(self, day: date) -> bool:
        return day in self._half_days(day.year) and day not in _NOT_HALF_DAYS

    def fingerprint(self, year: int) -> str:
        """A digest that changes when the library learns of a closure or a half day in a year."""
        kinds = _open_days(self.name, year), self._half_days(year)
        days = repr([sorted(map(date.toordinal, each)) for each in kinds])
        return f"{self.name} {year} {crc32(days.encode()):08x}"

    def bell(self, day: date) -> Clock:
        return self._year(day.year).get(day, _BELL)

    def after(self, day: date) -> date:
        return self._after.get(day) or self._step(day, ONE_DAY)

    def before(self, day: date, days: int = 1) -> date:
        while days > 0:
            day, days = self._before.get(day) or self._step(day, -ONE_DAY), days - 1
        return day

    def _step(self, day: date, direction: timedelta) -> date:
        while not self.is_open(day := day + direction):
            pass
        return day

    def on_or_before(self, day: date) -> date:
        return day if self.is_open(day) else self.before(day)

    def days(self, first: date, last: date) -> Iterator[date]:
        """The business days from `first` to `last`, both included."""
        while first <= last:
            if self.is_open(first):
                yield first
            first += ONE_DAY

    def closes_in(self, span: Range) -> tuple[date, date]:
        """The first and last days whose bell lies in the range."""
        start, end = span
        late = start.time and start.time > self.bell(start.day)
        early = end.time and end.time < self.bell(end.day)
        return start.day + ONE_DAY if late else start.day, end.day - ONE_DAY if early else end.day

    def days_before(self, day: date, count: int) -> Iterator[date]:
        """The `count` business days before `day`, latest first."""
        for _ in range(count):
            day = self.before(day)
            yield day

    def is_month_end(self, day: date) -> bool:
        return day.day > 20 and self.after(day).month != day.month

    def monthly_expiry(self, year: int, month: int) -> date:
        """The third Friday, or the business day before it."""
        fifteenth = date(year, month, 15)
        return self.on_or_before(fifteenth + ONE_DAY * ((_FRIDAY - fifteenth.weekday()) % 7))

    def monthly_expiry_after(self, day: date) -> date:
        expiry = self.monthly_expiry(day.year, day.month)
        if expiry > day:
            return expiry
        return self.monthly_expiry(day.year + day.month // 12, day.month % 12 + 1)


@lru_cache(64)
def calendar_of(closed_days: frozenset[date], name: str) -> Calendar:
    """One object for each calendar, so that indices share the steps that it has worked out."""
    return Calendar(closed_days, name)


NYSE = Calendar()


def calendar_library() -> str:
    return f"holidays {holidays.version.__version__}"


def as_installed(fingerprint: str) -> str:
    """The fingerprint that the same calendar and year have now."""
    name, year, _ = fingerprint.split()
    return Calendar(name=name).fingerprint(int(year))


def is_bond_market_holiday(day: date) -> bool:
    """On Columbus Day and Veterans Day stocks trade, and bonds do not."""
    monday = day.weekday() == 0
    if day.month == 10:
        return monday and 8 <= day.day <= 14
    return day.month == 11 and (day.day == 11 or (day.day == 12 and monday))


def month_end(day: date) -> date:
    return day.replace(day=monthrange(day.year, day.month)[1])


def add_months(day: date, months: int) -> date:
    """The same day of the month, or that month's last."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))
