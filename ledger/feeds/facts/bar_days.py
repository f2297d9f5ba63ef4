"""The trading day of a daily bar whose stamp has a time, which may be another zone's midnight."""

import numpy as np
import polars as pl

from domain.market.times import END_OF_DAY, MINUTE
from ledger.feeds.cells.batch import Batch, Column
from ledger.feeds.cells.readers import Cells
from ledger.feeds.cells.stamps import Written, on_the_clock
from ledger.feeds.cells.symbols import Symbols

_HOUR = 60 * MINUTE
_EVENING = 17 * _HOUR
# In UTC, from Sydney's to London's in summer. Those at New York's close are left out.
_MIDNIGHTS = [int(hours * _HOUR) for hours in (13, 14, 15, 16, 17, 18.5, 22, 23)]
_MONDAY, _FRIDAY, _SATURDAY, _SUNDAY = 0, 4, 5, 6


def bar_days(batch: Batch, cells: Cells, symbols: Symbols) -> tuple[Column, Column, Column]:
    """Each row's day, and its day and time in New York. A whole day's time is END_OF_DAY."""
    written, there, time = cells.stamps.clocked(batch, "date")
    timed = time != END_OF_DAY
    if not timed.any() or _are_intraday(written, symbols.owner, timed):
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
    if zone := cells.options.timezone:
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


def _are_intraday(written: Written, owner: Column, timed: Column) -> bool:
    stamps = pl.DataFrame({"owner": owner, "day": written.day, "time": written.time})
    return bool(stamps.filter(timed).unique().drop("time").is_duplicated().any())
