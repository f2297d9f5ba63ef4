"""Bars that are not a day's: those of minutes or hours, and those of weeks or months."""

import re

import numpy as np

from domain.errors import LedgerError
from domain.market.calendar import NYSE
from domain.market.times import END_OF_DAY, MINUTE, from_day_number, to_nanos
from ledger.feeds.cells.batch import Batch, Column, distinct, for_each_day
from ledger.feeds.cells.symbols import Symbols
from ledger.feeds.options import ReadOptions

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


def bells(days: Column) -> Column:
    return for_each_day(days, lambda day: to_nanos(NYSE.bell(day)))


def refuse_intraday(
    batch: Batch, options: ReadOptions, symbols: Symbols, day: Column, time: Column, close: Column
) -> None:
    """Refuses bars of part of a day. `day` and `time` are New York's; END_OF_DAY is no time."""
    if "bar_period" in batch:
        texts, codes = distinct(batch["bar_period"])
        other = ~texts.str.to_uppercase().is_in(["D", ""]).to_numpy()[codes]
        batch.refuse(
            "bar_period", other, f"is not D: these bars are intraday or longer. {_INSTEAD}"
        )
    column = "date"
    if "clock" in batch and (time == END_OF_DAY).all():
        column, time = "clock", _clocks(batch)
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
        batch.refuse(
            column, inside, f"{problem}a whole day, add --layout {batch.layout.shape.name}."
        )
    batch.warn(inside, "row", "stamped inside the trading day, read as the day's close")


def _clocks(batch: Batch) -> Column:
    def nanos(text: str) -> int:
        if not (match := _CLOCK.fullmatch(text)):
            return END_OF_DAY
        hour, half = int(match[1]), (match[3] or "").upper()
        hour = hour % 12 + 12 * (half == "PM") if half else hour
        return (hour * 60 + int(match[2])) * MINUTE or END_OF_DAY

    texts, codes = distinct(batch["clock"])
    clocks: Column = np.array([nanos(text) for text in texts.to_list()])[codes]
    return clocks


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
