"""Reads a market data file into the store's rows, a batch at a time."""

import hashlib
import stat
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from domain.calendar import NYSE
from domain.errors import LedgerError
from domain.instruments import canonical_symbol
from domain.times import from_day_number
from ledger.feeds.batch import Array, Batch, is_blank
from ledger.feeds.delimited import DelimitedFile
from ledger.feeds.facts import Cells, Facts, read_facts
from ledger.feeds.folders import find_files, unreadable
from ledger.feeds.layouts import check_names
from ledger.feeds.numbers import NumberReader
from ledger.feeds.options import ReadOptions
from ledger.feeds.partitions import has_value, partitioned
from ledger.feeds.problems import Tally, bad_line, shown
from ledger.feeds.report import FileReport
from ledger.feeds.stamps import StampReader
from ledger.feeds.symbols import symbol_in
from ledger.store.rows import Rows, source_label
from ledger.store.tables import QUOTES, Partition

__all__ = ["find_files", "read_file", "read_series"]

BATCH_BYTES = 16 << 20
CLOSED = "dated on a weekend or holiday"
EMPTY = "with no value"


def read_file(
    path: Path,
    options: ReadOptions,
    emit: Callable[[Partition, Rows], None],
    *,
    batch_bytes: int = BATCH_BYTES,
) -> FileReport:
    """Calls `emit` for each partition of each batch. A later batch may still be refused."""
    with _reading(path):
        file = _open(path, options, batch_bytes)
        version = _version(path)
        with path.open("rb") as stream:
            sha256 = hashlib.file_digest(stream, "sha256").hexdigest()
    report = FileReport(file.name, sha256, file.layout.shape.name)
    symbol = _series_symbol(file, options, report) if report.layout == "history" else ""
    tally = Tally()
    for batch, facts in _facts(path, file, options, symbol, tally):
        taken = _take(batch, facts, report)
        source = source_label(file.name, sha256)
        for partition, rows in partitioned(facts, taken, batch.lines, source):
            emit(partition, rows)
    with _reading(path):
        if _version(path) != version:
            raise LedgerError(f"{file.name} changed while it was read. Import it again.")
    report.warnings += tally.warnings()
    if unread := file.layout.unread:
        names = ", ".join(shown(heading) for heading in unread[:20])
        report.warnings.append(f"Columns not read: {names}. To read one, use --map ours=theirs.")
    if not report.rows:
        report.warnings.append("The file has a header but no rows.")
    elif options.symbol and not symbol and report.symbols != [options.symbol.upper()]:
        report.warnings.append("--symbol was not used: the file names its own symbols.")
    return report


def read_series(path: Path, options: ReadOptions, prefer: str | None = None) -> dict[date, float]:
    """A published series of levels, by date. Of several, `options.symbol`, or else `prefer`."""
    with _reading(path):
        file = _open(path, options, BATCH_BYTES)
    if not {"close", "level"} & file.layout.positions.keys():
        raise LedgerError(
            f"{file.name} has no closes or levels. Give a file with columns such as date,level, "
            "or name the column with --map close=COLUMN."
        )
    found: dict[str, list[tuple[int, float, int]]] = {}
    for batch, facts in _facts(path, file, options, "SERIES", Tally()):
        names, codes = facts.symbols.spelled()
        columns = codes, facts.day, facts.values["close"], batch.lines
        for code, day, level, line in zip(*(each.tolist() for each in columns), strict=True):
            if level == level and level != 0:  # Publishers write zero for a day with no level.
                found.setdefault(names[code], []).append((day, level, line))
    series: dict[date, float] = {}
    for number, level, line in sorted(found[_choose(file, sorted(found), options, prefer)]):
        day = from_day_number(number)
        if series.setdefault(day, level) != level:
            problem = f"{day} has two levels, {series[day]} and {level}. Remove one."
            raise bad_line(file.name, line, problem)
    return series


def _choose(file: DelimitedFile, names: list[str], options: ReadOptions, prefer: str | None) -> str:
    if not names:
        raise LedgerError(f"{file.name} has no levels. Check that it is the right file.")
    asked = options.symbol if "symbol" in file.layout.positions else None
    if len(names) == 1 and not asked:
        return names[0]
    if (wanted := canonical_symbol(asked or prefer or "")) in names:
        return wanted
    listed = ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")
    lacks = f", but not {wanted!r}" if wanted else ""
    raise LedgerError(f"{file.name} has the series {listed}{lacks}. Choose one with --symbol.")


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise unreadable(path, error) from None


def _version(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def _open(path: Path, options: ReadOptions, batch_bytes: int) -> DelimitedFile:
    check_names(options)
    if options.dates not in (None, "dmy", "mdy"):
        raise LedgerError(f"--dates is dmy or mdy, not {options.dates!r}.")
    if options.decimal not in (None, ".", ","):
        raise LedgerError(f"--decimal is a point or a comma, not {options.decimal!r}.")
    # A pipe cannot be read twice, once for its hash and once for its rows.
    if not stat.S_ISREG(path.stat().st_mode):
        raise LedgerError(f"{str(path)!r} is not an ordinary file. Save the data to one first.")
    return DelimitedFile(path, options, batch_bytes)


def _series_symbol(file: DelimitedFile, options: ReadOptions, report: FileReport) -> str:
    if options.symbol:
        return options.symbol
    if symbol := file.layout.symbol:
        if not symbol.isupper():
            report.warnings.append(f"The heading {symbol!r} is read as a symbol; --symbol sets it.")
        return symbol
    if symbol := symbol_in(file.name):
        report.warnings.append(f"The symbol {symbol} is from the file's name; --symbol sets it.")
        return symbol
    raise LedgerError(
        f"{file.name} does not say which symbol it is for. Give it with --symbol, "
        "or name its column with --map symbol=COLUMN."
    )


def _facts(
    path: Path, file: DelimitedFile, options: ReadOptions, symbol: str, tally: Tally
) -> Iterator[tuple[Batch, Facts]]:
    def whole_file() -> Iterator[pl.DataFrame]:
        return file.batches(Tally())

    cells = Cells(
        NumberReader(options.decimal, file.separator, whole_file),
        StampReader(options, whole_file, _usual_order(file)),
        symbol,
    )
    with _reading(path), closing(file.batches(tally)) as frames:
        for frame in frames:
            if batch := _without_placeholders(Batch(file.name, file.layout, frame, tally)):
                yield batch, read_facts(batch, cells)


def _without_placeholders(batch: Batch) -> Batch:
    """Some chains are padded with rows that have neither a symbol nor a price."""
    if batch.layout.shape.name != "chain" or not (batch["option_symbol"].str.len_bytes() < 9).any():
        return batch
    no_ask = is_blank(batch["ask"]) | (batch["ask"].cast(pl.Float64, strict=False) == 0)
    empty = (is_blank(batch["option_symbol"]) & no_ask).fill_null(False)
    batch.warn(empty.to_numpy(), "row", "with no option symbol and no quote, left out")
    return replace(batch, frame=batch.frame.filter(~empty))


def _usual_order(file: DelimitedFile) -> str | None:
    """Month first, for a file whose dates do not show it but whose header is a US vendor's own."""
    layout = file.layout
    heading = layout.headings[layout.positions[layout.when]]
    american = (layout.shape.name, heading) in {("history", "DATE"), ("chain", "quotedate")}
    return "mdy" if american and file.separator == "," else None


def _take(batch: Batch, facts: Facts, report: FileReport) -> Array:
    """Which rows to store. The report gains them, and the reasons for the others."""
    first = int(facts.day.min())
    is_open = np.bincount(facts.day - first) > 0
    for at in np.flatnonzero(is_open).tolist():
        is_open[at] = NYSE.is_open(from_day_number(first + at))
    # A bond's terms can take effect on any day.
    on_open_day = is_open[facts.day - first] | (report.layout == "bonds")
    taken: Array = on_open_day & has_value(facts)
    report.rows += len(batch)
    for reason, rows in ((CLOSED, ~on_open_day), (EMPTY, on_open_day & ~taken)):
        if count := int(np.count_nonzero(rows)):
            report.left_out[reason] = report.left_out.get(reason, 0) + count
    batch.warn(~on_open_day, "row", f"{CLOSED}, left out")
    if facts.table is QUOTES:
        bid, ask = facts.values["bid"], facts.values["ask"]
        unusable = taken & ~((ask > 0) & (bid <= ask))
        batch.warn(unusable, "unusable quote", "(no ask, no bid or crossed), stored but not used")
    if taken.any():
        days = facts.day[taken]
        earliest, latest = from_day_number(int(days.min())), from_day_number(int(days.max()))
        report.first = min(report.first or earliest, earliest)
        report.last = max(report.last or latest, latest)
        owners = np.flatnonzero(np.bincount(facts.symbols.owner[taken])).tolist()
        report.symbols = sorted({*report.symbols, *(facts.symbols.owners[at] for at in owners)})
    return taken
