"""The day of a bar, whose stamp may be another zone's midnight, and bars that are not a day's."""

import re

import numpy as np
import polars as pl

from domain.errors import LedgerError
from domain.market.calendar import NYSE
from domain.market.times import END_OF_DAY, MINUTE, from_day_number, to_nanos
from ledger.feeds.cells.batch import Batch, Column, for_each_day
from ledger.feeds.cells.stamps import on_the_clock
from ledger.feeds.cells.symbols import SymbolColumn
from ledger.feeds.options import ReadOptions
from ledger.feeds.tables import OpenTable

_HOUR = 60 * MINUTE
_EVENING = 17 * _HOUR
# In UTC, from Sydney's to London's in summer. Those at New York's close are left out.
_MIDNIGHTS = [int(hours * _HOUR) for hours in (13, 14, 15, 16, 17, 18.5, 22, 23)]
_MONDAY, _FRIDAY, _SATURDAY, _SUNDAY = 0, 4, 5, 6
_OPEN = to_nanos("09:30:00")
# Daily bars are stamped at the open (also an hour off, or as UTC with no offset), at noon, or at
# the close in London or Chicago.
_DAILY_STAMPS = [
    to_nanos(f"{clock}:00")
    for clock in ["09:30", "10:30", "13:30", "14:30", "12:00", "11:30", "15:00", "15:15"]
]
_MANY_DAYS = 3
_CLOCK = re.compile(r"(\d\d?):?([0-5]\d)(?::?[0-5]\d(?:\.\d+)?)? ?([AP]M)?(?: E[SD]?T)?", re.I)
_INSTEAD = "Download daily bars, or import intraday prices as time,symbol,price."


def bar_days(
    batch: Batch, table: OpenTable, symbols: SymbolColumn
) -> tuple[Column, Column, Column]:
    """Each row's day, and its day and time in New York. A whole day's time is END_OF_DAY."""
    written, there, time = table.stamps.clocked(batch, "date")
    timed = time != END_OF_DAY
    if not timed.any():
        return written.day, there, time
    stamps = pl.DataFrame({"owner": symbols.owner, "day": written.day, "time": written.time})
    if stamps.filter(timed).unique().drop("time").is_duplicated().any():  # They are intraday.
        return written.day, there, time

    def count(rows: Column, weekday: int) -> Column:
        """For each row, how many of its symbol's `rows` are written on that weekday."""
        found = rows & ((written.day + 3) % 7 == weekday)
        return np.bincount(symbols.owner, found).take(symbols.owner)

    in_utc = written.offset_minutes == 0
    # Midnight from Auckland to London, or the evening on which a currency's day begins.
    late = np.where(in_utc, written.time >= 11 * _HOUR, written.time >= _EVENING)
    evening = timed & late & (written.time % (_HOUR // 2) == 0) & ~(written.offset_minutes > 0)
    sundays, fridays = count(evening, _SUNDAY), count(evening, _FRIDAY)
    eve = evening & (sundays > 3 * fridays)
    day, is_midnight = written.day + eve, np.zeros(len(batch), bool)
    if zone := table.options.timezone:
        offset = np.nan_to_num(written.offset_minutes).astype(np.int64) * MINUTE
        zoned, clock = on_the_clock(written.day * END_OF_DAY + written.time - offset, zone)
        has_offset = timed & ~np.isnan(written.offset_minutes)
        eve &= ~has_offset | (clock >= _EVENING)
        is_midnight = has_offset & (clock == 0)
        day = np.where(is_midnight, zoned, written.day + eve)
    else:
        batch.refuse(
            "date",
            evening & in_utc & np.isin(written.time, _MIDNIGHTS) & (sundays + fridays == 0),
            "may be the next day's midnight abroad, and no Friday or Sunday shows if it is. "
            "Give the exchange's zone: --timezone Europe/Berlin, or --timezone America/New_York.",
        )
    batch.warn(eve, "row", "stamped from Sunday to Thursday evening, read as the next day's")
    eve |= is_midnight
    # An Asian morning is the evening before in New York, and a New York evening is never Sunday.
    early = timed & ~eve & (there < written.day)
    morning = early & (count(early, _MONDAY) > 0) & (count(early, _SATURDAY) == 0)
    whole = eve | morning
    return day, np.where(whole, day, there), np.where(whole, END_OF_DAY, time)


def bells(days: Column) -> Column:
    return for_each_day(days, lambda day: to_nanos(NYSE.bell(day)))


def refuse_intraday(
    batch: Batch,
    options: ReadOptions,
    symbols: SymbolColumn,
    day: Column,
    time: Column,
    close: Column,
) -> None:
    """Refuses bars of part of a day. `day` and `time` are New York's; END_OF_DAY is no time."""
    if "bar_period" in batch:
        other = batch.per_row("bar_period", lambda text: text.upper() not in ("D", ""))
        problem = f"is not D: these bars are intraday or longer. {_INSTEAD}"
        batch.refuse("bar_period", other, problem)
    column = "date"
    if "clock" in batch and (time == END_OF_DAY).all():
        column, time = "clock", batch.per_row("clock", _nanos)
    timed = (time != END_OF_DAY) & ~np.isnan(close)
    if not timed.any():
        return
    rows = np.flatnonzero(timed)
    series = symbols.owner, symbols.contract, day
    rows = rows[np.lexsort([each[rows] for each in series])]
    again = np.all([np.diff(each[rows]) == 0 for each in series], axis=0)
    again &= (np.diff(time[rows]) != 0) & (batch.layout.is_bars | (np.diff(close[rows]) != 0))
    if again.any():
        problem = f"is a second time on one day: these are intraday bars, not closes. {_INSTEAD}"
        raise batch.error(column, int(rows[1:][again].min()), problem)
    if options.layout or (column == "clock" and options.timezone):
        return
    # The last trade before the bell may date a close.
    inside = timed & (time >= _OPEN) & (time < bells(day) - MINUTE)
    if day.min() < day.max():
        inside &= ~np.isin(time, _DAILY_STAMPS)
    if batch.layout.is_bars:
        problem = f"is inside the trading day, as intraday bars are. {_INSTEAD} If each row is "
        problem += f"a whole day, add --layout {batch.layout.shape.name}."
        batch.refuse(column, inside, problem)
    batch.warn(inside, "row", "stamped inside the trading day, read as the day's close")


def _nanos(text: str) -> int:
    if not (match := _CLOCK.fullmatch(text)):
        return END_OF_DAY
    hour, half = int(match[1]), (match[3] or "").upper()
    hour = hour % 12 + 12 * (half == "PM") if half else hour
    return (hour * 60 + int(match[2])) * MINUTE or END_OF_DAY


def doubt_long_bars(batch: Batch, options: ReadOptions, day: Column) -> None:
    """Vendors date a week or a month by its first day, and give the close of its last."""
    if batch.layout.shape.name == "daily" and not batch.layout.is_bars:
        return
    days = np.flatnonzero(np.bincount(day - day.min())) + day.min()
    if len(days) > _MANY_DAYS and not _period(days):
        days = days[:-1]  # Yahoo adds the latest day.
    if not (period := _period(days)):
        return
    problem = f"dated at the start of each {period}"
    is_shut = any(not NYSE.is_open(from_day_number(each)) for each in days.tolist())
    if is_shut and batch.layout.is_bars and not options.layout:
        raise LedgerError(
            f"{batch.name} has {period}ly bars: they are {problem}, even when the market was "
            "shut, and each close is of a later day. Download daily bars."
        )
    batch.tally.note(
        f"The rows are {problem}. If they are {period}ly bars or averages, they are not the "
        "closes of the days they are stored under: download daily figures instead."
    )


def _period(days: Column) -> str | None:
    if len(days) < _MANY_DAYS or (steps := np.diff(days)).min() < 5:
        return None
    dates = [from_day_number(each) for each in days.tolist()]
    if steps.min() >= 25 and all(each.day <= 4 for each in dates):
        return "month"
    # A Sunday or a Monday, or the Tuesday after a holiday.
    if np.median(steps) <= 8 and all(each.weekday() in (6, 0, 1) for each in dates):
        return "week"
    return None
