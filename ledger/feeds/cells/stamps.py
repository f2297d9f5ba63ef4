"""Columns of dates and times, as day numbers and nanoseconds on New York's clock."""

import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import polars as pl

from domain.errors import LedgerError
from domain.market.times import END_OF_DAY, MINUTE, NEW_YORK, SECOND, day_number
from ledger.feeds.cells.batch import Batch, Column, distinct, is_blank
from ledger.feeds.dates import LAST_MATURITY_YEAR, LAST_YEAR, needs_order, order_shown, read_date
from ledger.feeds.layouts.columns import key
from ledger.feeds.layouts.delimited import DelimitedFile
from ledger.feeds.options import ReadOptions
from ledger.feeds.problems import Tally

NO_DAY = np.iinfo(np.int32).min
ANOTHER_DAY = "is on another day in New York. Write the trading date alone."

_DAYS_TO_1904 = 1462
_CLOCK = (
    r"(?<hour>[0-9]{1,2}):(?<minute>[0-5][0-9])"
    r"(?::(?<second>[0-5][0-9])(?:[.,](?<fraction>[0-9]{1,9}))?)?\s*(?<half>[AP]M)?"
)
_ZONE = r"(?<zone>Z|UTC|GMT|E[SD]?T)?(?:(?<sign>[+-])(?<hours>[01][0-9]):?(?<minutes>[0-5][0-9])?)?"
_STAMP = rf"(?s)^(?<date>.*?)(?:(?:T|,?\s+){_CLOCK}\s*{_ZONE})?$"
_ISO = re.compile(
    r"(?:19|20)[0-9]{2}-[0-9]{2}-[0-9]{2}[ T](?:[01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9]"
    r"(?:\.[0-9]{1,9})?"
)
_OFFSETS = {0: "", 1: "Z", 6: "[+-][01][0-9]:[0-5][0-9]"}  # By their length.
# A spreadsheet's days since 1899, and the part of a day.
_SERIAL = r"^([1-6][0-9]{4})[.,]([0-9]{1,20})$"
# Seconds since 1970, or thousandths and so on of them, from 1979 to 2033.
_EPOCH = r"^(1[0-9]{9}|[3-9][0-9]{8})((?:[0-9]{3}){0,3})(?:\.0+)?$"
_SECONDS = r"^(?:-[0-9]{9,10}|[1-9][0-9]{8})$"
_IN_UTC = re.compile(r"(?i)(?<![a-z])(?:utc|gmt)(?![a-z]| ?[-+] ?\d)")
# Cboe's histories and HistoricalOptionData's chains, which have no heading of their own.
_MONTH_FIRST = {("history", "DATE"), ("chain", "quotedate")}
_NOT_A_DATE = "is not a date or time. Write it as 2024-03-15 or 2024-03-15 13:45:00."


class Written(NamedTuple):
    """Stamps as the file has them. A date alone has END_OF_DAY; no offset is NaN."""

    day: Column
    time: Column
    offset_minutes: Column
    in_new_york: Column


class StampReader:
    """Reads a file's dates and times. The whole file is searched if a batch shows no order."""

    def __init__(self, file: DelimitedFile, options: ReadOptions) -> None:
        headings = (file.layout.heading(name, as_written=True) for name in ("date", "time"))
        zone = options.timezone or ("UTC" if any(map(_IN_UTC.search, headings)) else None)
        self._zone = None if zone == NEW_YORK.key else zone  # Its times need no conversion.
        self._order: str | None = options.dates
        self._file, self._searched, self._timed = file, False, False

    def days(self, batch: Batch, column: str, *, optional: bool = False) -> Column:
        """Gives dates as written: a midnight in any zone is that date, not the evening before."""
        written, day, _ = self.clocked(batch, column, optional=optional)
        batch.refuse(column, day != written.day, ANOTHER_DAY)
        return written.day

    def clocked(
        self, batch: Batch, column: str, *, optional: bool = False
    ) -> tuple[Written, Column, Column]:
        """The stamps as written, and New York's day and time. A midnight has END_OF_DAY."""
        written = self._written(batch, column, batch[column], optional)
        timed = (written.time != END_OF_DAY) & (written.time != 0)
        if not timed.any():
            return written, written.day, np.broadcast_to(END_OF_DAY, len(batch))
        day, time = self._in_new_york(batch, column, written)
        return written, np.where(timed, day, written.day), np.where(timed, time, END_OF_DAY)

    def instants(self, batch: Batch) -> tuple[Column, Column]:
        """Each row's day and time, from a column of either or a column of each."""
        column = "time" if "time" in batch else "date"
        heading = key(batch.layout.heading(column))
        if heading == "msofday":
            batch = batch.with_column(_clock_of_millis(batch[column]))
        cells = batch[column]
        dated = self.days(batch, "date") if "time" in batch and "date" in batch else None
        if dated is not None:
            clock = pl.col("time").fill_null("").str.strip_chars()
            joined = pl.col("date").fill_null("").str.strip_chars() + " " + clock
            apart = clock.str.contains(r"^(?:[0-9]{1,2}:|$)")
            cells = batch.frame.select(pl.when(apart).then(joined).otherwise(clock)).to_series()
        written = self._written(batch, column, cells, optional=False)
        if dated is not None:  # A stamp in another zone can be a day from its trading date.
            problem = "is not a time on its row's date. Write it as 13:45:00."
            batch.refuse(column, abs(written.day - dated) > 1, problem)
        midnight = written.time == 0
        untimed = written.time == batch.layout.vendor.closing_hour * 60 * MINUTE
        self._timed = self._timed or not (untimed | (written.time == END_OF_DAY)).all()
        if not self._timed:  # Spreadsheets and databases write a date as its midnight.
            return written.day, np.full(len(batch), END_OF_DAY)
        batch.warn(midnight, "row", "stamped at midnight, read as a time and not as the close")
        return self._in_new_york(batch, column, written)

    def _written(self, batch: Batch, column: str, cells: pl.Series, optional: bool) -> Written:
        if written := _iso(cells):
            return written
        texts, codes = distinct(cells)
        parts = _parts(texts)
        dates, date_codes = distinct(parts["date"])
        names = dates.to_list()
        if self._order is None and not self._searched and any(map(needs_order, names)):
            self._settle_order(batch)
        last_year = LAST_MATURITY_YEAR if column == "maturity" else LAST_YEAR
        read = [read_date(name, self._order, last_year) for name in names]
        days = np.array([day_number(day) if day else NO_DAY for day in read])
        is_serial = np.array([len(name) == 5 and name.isdigit() for name in names])
        days[is_serial & (days != NO_DAY)] += _DAYS_TO_1904 if self._file.source.is_1904 else 0
        days = days[date_codes]
        bad = (days == NO_DAY) | ~parts["valid"].to_numpy()
        if optional:
            bad &= ~is_blank(texts).to_numpy()
        if bad.any():
            row = int(bad[codes].argmax())
            raise batch.error(column, row, self._problem(names[date_codes[codes[row]]]))
        rest = (parts[name].to_numpy()[codes] for name in ("time", "offset", "in_new_york"))
        return Written(days[codes], *rest)

    def _settle_order(self, batch: Batch) -> None:
        self._searched = True
        seen = _date_texts(batch.frame)
        self._order = order_shown(seen)
        for frame in () if self._order else self._file.batches(Tally()):
            seen |= _date_texts(frame)
            if order := order_shown(seen):
                self._order = order
                return
        layout = batch.layout
        is_american = (layout.shape.name, layout.heading("date")) in _MONTH_FIRST
        is_american = (is_american or layout.vendor.month_first) and self._file.separator == ","
        if self._order is None and is_american and all("/" in text for text in seen):
            self._order = "mdy"
            remark = "with dates read as month/day, as this layout has them; if not, --dates dmy"
            batch.tally.add("file", remark, batch["line"][0])

    def _problem(self, text: str) -> str:
        is_a_date = needs_order(text) and (read_date(text, "dmy") or read_date(text, "mdy"))
        if not is_a_date or (self._order and read_date(text, self._order)):
            return _NOT_A_DATE
        if self._order is None:
            return (
                "is ambiguous: nothing in the file shows the order of day, month and year. "
                "Give --dates dmy or --dates mdy, or write dates as 2024-03-15."
            )
        order = "day/month/year" if self._order == "dmy" else "month/day/year"
        return f"is not a date in the order {order}. Mend it, or give the order with --dates."

    def _in_new_york(self, batch: Batch, column: str, written: Written) -> tuple[Column, Column]:
        timed = written.time != END_OF_DAY
        has_offset = ~np.isnan(written.offset_minutes)
        local = timed & ~has_offset & ~written.in_new_york & (self._zone is not None)
        if not has_offset.any() and not local.any():
            return written.day, written.time
        wall = np.where(timed, written.day, 0) * END_OF_DAY + written.time
        utc = wall - np.nan_to_num(written.offset_minutes).astype(np.int64) * MINUTE
        if local.any():
            zoned = _datetimes(wall).dt.replace_time_zone(
                self._zone, ambiguous="null", non_existent="null"
            )
            problem = f"is skipped or repeated by a clock change in {self._zone}. Add its offset."
            batch.refuse(column, local & zoned.is_null().to_numpy(), problem)
            utc = np.where(local, zoned.cast(pl.Int64).fill_null(0).to_numpy(), utc)
        day, time = on_the_clock(utc, NEW_YORK.key)
        moved = has_offset | local
        return np.where(moved, day, written.day), np.where(moved, time, written.time)


def on_the_clock(utc: Column, zone: str) -> tuple[Column, Column]:
    """Gives the day and the time in a zone, of nanoseconds since 1970 in UTC."""
    there = _datetimes(utc).dt.replace_time_zone("UTC").dt.convert_time_zone(zone)
    return np.divmod(there.dt.replace_time_zone(None).cast(pl.Int64).to_numpy(), END_OF_DAY)


def _clock_of_millis(cells: pl.Series) -> pl.Series:
    millis = cells.str.strip_chars().cast(pl.Int64, strict=False)
    is_clock = millis.is_between(0, END_OF_DAY // 1_000_000 - 1).fill_null(False)
    clocks = (millis * is_clock).cast(pl.Datetime("ms")).dt.to_string("%H:%M:%S%.3f")
    return clocks.zip_with(is_clock, cells)


def _datetimes(nanos: Column) -> pl.Series:
    return pl.Series(nanos).cast(pl.Datetime("ns"))


def check_zone(zone: str) -> None:
    with suppress(pl.exceptions.PolarsError):
        if zone.isprintable() and zone[:1].isalpha():
            _datetimes(np.zeros(1, np.int64)).dt.replace_time_zone(zone)
            return
    raise LedgerError(f"Unknown --timezone {zone!r}. Give a name such as UTC or America/Chicago.")


def _iso(cells: pl.Series) -> Written | None:
    """Reads ticks quickly if they are all stamped in one ISO form, and otherwise gives None."""
    first = cells[0] or ""
    match = _ISO.match(first)
    if not match or cells.has_nulls() or (tail := len(first) - match.end()) not in _OFFSETS:
        return None
    if not cells.str.contains(f"^{_ISO.pattern}{_OFFSETS[tail]}$").all():
        return None
    offset = np.full(len(cells), np.nan)
    if tail:
        zones, codes = distinct(cells.str.tail(tail))
        offset = _parts("T00:00" + zones)["offset"].to_numpy()[codes]
        cells = cells.str.head(-tail)
    # polars has a quicker parser for forms of a fixed length.
    fixed = (cells.str.len_bytes() == match.end()).all()
    fraction = {19: "", 23: "%.3f", 26: "%.6f", 29: "%.9f"}.get(match.end() if fixed else 0, "%.f")
    form = f"%Y-%m-%d{first[10]}%H:%M:%S{fraction}"
    stamps = cells.str.to_datetime(form, time_unit="ns", strict=False, cache=False)
    if stamps.has_nulls():
        return None
    day, time = np.divmod(stamps.cast(pl.Int64).to_numpy(), END_OF_DAY)
    return Written(day, time, offset, np.zeros(len(day), bool))


def _date_texts(frame: pl.DataFrame) -> set[str]:
    dated = ("date", "time", "expiry", "maturity", "issued")
    columns = [frame[name] for name in dated if name in frame.columns]
    dates = _parts(distinct(pl.concat(columns))[0])["date"].unique()
    return set(filter(needs_order, dates.to_list()))


def _spelled_out(texts: pl.Series) -> pl.Series:
    """Rewrites each time that is written as one number as a date and a clock."""
    if texts.str.contains(_SECONDS).any():  # Beside those, a short number is of the 1970s.
        early = texts.str.contains(r"^(?:-[0-9]{1,10}|[0-9]{1,9})$")
        seconds = texts.cast(pl.Int64, strict=False) * early * 1000
        texts = seconds.cast(pl.Datetime("ms")).dt.to_string("%F %TZ").zip_with(early, texts)
    if (epoch := texts.str.contains(_EPOCH)).any():
        seconds = texts.str.extract(_EPOCH, 1).cast(pl.Int64) * 1000
        clock = seconds.cast(pl.Datetime("ms")).dt.to_string("%Y-%m-%d %H:%M:%S.")
        spelled = clock + texts.str.extract(_EPOCH, 2).str.pad_end(9, "0") + "Z"
        texts = spelled.zip_with(epoch, texts)
    if texts.str.contains(_SERIAL).any():
        digits = texts.str.extract(_SERIAL, 2)
        millis = ("0." + digits).cast(pl.Float64) * 86_400_000
        # With few digits, 0.66666 could be either side of the bell.
        exact = (digits.str.len_bytes() >= 9) | (millis.round() % 1000 == 0)
        whole = millis.round().cast(pl.Int64)
        clock = whole.cast(pl.Datetime("ms")).dt.to_string(" %H:%M:%S%.3f")
        spelled = texts.str.extract(_SERIAL, 1) + clock
        texts = spelled.zip_with((exact & (whole < 86_400_000)).fill_null(False), texts)
    return texts


def _parts(texts: pl.Series) -> pl.DataFrame:
    """Each stamp's date, still as text, and its time and offset."""
    texts = _spelled_out(texts.str.to_uppercase())

    def number(name: str) -> pl.Expr:
        return pl.col(name).cast(pl.Int64).fill_null(0)

    hour, half, zone = number("hour"), pl.col("half"), pl.col("zone").fill_null("")
    hour24 = pl.when(half.is_null()).then(hour).otherwise(hour % 12 + 12 * (half == "PM"))
    nanos = pl.col("fraction").str.pad_end(9, "0").cast(pl.Int64).fill_null(0)
    time = (hour24 * 60 + number("minute")) * MINUTE + number("second") * SECOND + nanos
    offset = (number("hours") * 60 + number("minutes")) * (1 - 2 * (pl.col("sign") == "-"))
    in_utc = pl.when(zone.is_in(["Z", "UTC", "GMT"])).then(0)
    groups = texts.str.extract_groups(_STAMP).struct.unnest()
    return groups.select(
        "date",
        time=pl.when(pl.col("hour").is_null()).then(END_OF_DAY).otherwise(time),
        offset=pl.coalesce(offset, in_utc).cast(pl.Float64),
        # People write EST all year for New York's clock.
        in_new_york=zone.str.starts_with("E"),
        valid=pl.when(half.is_null()).then(hour < 24).otherwise(hour.is_between(1, 12)),
    )
