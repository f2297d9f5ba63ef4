"""Market time: a day, and a time of day on New York's clock.

Events write a time of day as text (`Clock`), which sorts correctly and keeps nanoseconds.
Arrays of ticks hold it as nanoseconds since midnight.
"""

import re
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple, TypeAlias
from zoneinfo import ZoneInfo

from domain.errors import LedgerError

Clock: TypeAlias = str

NEW_YORK = ZoneInfo("America/New_York")
ONE_DAY = timedelta(days=1)
SECOND = 1_000_000_000
MINUTE = 60 * SECOND
# The time given to a quote that has a date alone. It sorts after every tick of its day.
END_OF_DAY = 24 * 60 * MINUTE

BEFORE_OPEN: Clock = "00:00:00"
OPEN: Clock = "09:30:00"

_EPOCH = date(1970, 1, 1).toordinal()
_CLOCK = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d)(?:\.(\d{1,9}))?)?")
_MOMENT = re.compile(r"(\d{4}-\d\d-\d\d)(?:[ T]([\d:.]+) ?(Z|[+-]\d\d(?::?\d\d)?)?)?")
_MIDNIGHT = re.compile(r"T00:00(:00(\.0+)?)?(Z|[+-][\d:]+)?$")


@lru_cache(256)
def to_nanos(clock: Clock) -> int:
    match = _CLOCK.fullmatch(clock)
    if not match:
        raise ValueError(f"{clock!r} is not a time of day such as 13:45 or 13:45:00")
    hours, minutes, seconds, fraction = match.groups("0")
    whole = (int(hours) * 60 + int(minutes)) * 60 + int(seconds)
    return whole * SECOND + int(fraction.ljust(9, "0"))


def to_clock(nanos: int) -> Clock:
    seconds, fraction = divmod(nanos, SECOND)
    clock = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return f"{clock}.{fraction:09}".rstrip("0") if fraction else clock


def day_number(day: date) -> int:
    """Days since 1970-01-01, as arrays hold a date."""
    return day.toordinal() - _EPOCH


def from_day_number(number: int) -> date:
    return date.fromordinal(number + _EPOCH)


@dataclass(frozen=True, slots=True)
class Moment:
    """An instant; or, with no `time`, the end of a day: its close and all that it triggers."""

    day: date
    time: Clock | None = None

    def __str__(self) -> str:
        return f"{self.day} {self.time}" if self.time else str(self.day)

    def instant(self) -> datetime:
        """Gives the moment as a datetime. A date alone gives that day's last instant."""
        nanos = to_nanos(self.time) if self.time else END_OF_DAY - 1
        midnight = datetime(self.day.year, self.day.month, self.day.day, tzinfo=NEW_YORK)
        return midnight + timedelta(microseconds=nanos // 1000)

    @classmethod
    def of(cls, value: "When") -> "Moment":
        """Reads a date or a time, which is New York's unless it has an offset.

        A datetime at midnight is its date, since that is how pandas and numpy hold a date.
        """
        if isinstance(value, Moment):
            return value
        text = _text(value) if isinstance(value, str) else _MIDNIGHT.sub("", _text(value))
        try:
            return cls._parse(text)
        except (ValueError, OverflowError):
            raise LedgerError(
                f"{text!r} is not a date or time from 1900 to 2099. Write 2024-03-15 or "
                "'2024-03-15 13:45:00' (New York, unless it ends in an offset such as Z or +01:00)."
            ) from None

    @classmethod
    def _parse(cls, text: str) -> "Moment":
        match = _MOMENT.fullmatch(text)
        if not match or not "1900" <= text[:4] <= "2099":
            raise ValueError(text)
        day, clock, offset = match.groups()
        if clock is None:
            return cls(date.fromisoformat(day))
        nanos = to_nanos(clock)
        if offset is None:
            return cls(date.fromisoformat(day), to_clock(nanos))
        fraction = nanos % SECOND
        local = datetime.fromisoformat(f"{day}T{to_clock(nanos - fraction)}{offset}")
        local = local.astimezone(NEW_YORK)
        return cls(local.date(), to_clock(to_nanos(f"{local:%H:%M:%S}") + fraction))


When: TypeAlias = Moment | datetime | date | str


class Window(NamedTuple):
    """Part of a day, including its start and excluding its end."""

    start: Clock
    end: Clock

    def __str__(self) -> str:
        return "-".join(clock[:5] if clock[5:] == ":00" else clock for clock in self)


def _text(value: When) -> str:
    text = value.isoformat() if isinstance(value, date) else str(value).strip()
    return re.sub(" UTC$", "Z", text)


def instant(value: When) -> datetime:
    """A time with an offset keeps it: New York's clock repeats an hour each autumn."""
    text = _text(value)
    moment = Moment.of(text)
    match = _MOMENT.fullmatch(text)
    if match and match[3]:
        return datetime.fromisoformat(f"{match[1]}T{to_clock(to_nanos(match[2]))}{match[3]}")
    return moment.instant()


class Range(NamedTuple):
    """A span of market time that includes both ends. A date alone includes all of its day."""

    start: Moment
    end: Moment

    @classmethod
    def of(cls, start: When | None, end: When | None) -> "Range":
        first = Moment(date.min) if start is None else Moment.of(start)
        last = Moment(date.max) if end is None else Moment.of(end)
        if (first.day, first.time or "") > (last.day, last.time or "24"):
            raise LedgerError(f"The start, {first}, is after the end, {last}. Swap them.")
        return cls(first, last)

    @property
    def days(self) -> tuple[date, date]:
        return self.start.day, self.end.day

    def includes(self, day: date, time: Clock | None) -> bool:
        """Says whether a moment is in the range. With no time, it is the end of its day."""
        start, end = self
        at = day, time or "24"
        return (start.day, start.time or "") <= at <= (end.day, end.time or "24")
