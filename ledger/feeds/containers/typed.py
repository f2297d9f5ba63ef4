"""Parquet files, data frames and workbooks, written out as text so that one reader checks all.

Floats are written with the digits that give them back exactly. A frame's header is line 1, and a
sheet's row is on the line of its number.
"""

import hashlib
import io
import re
import zipfile
from collections.abc import Callable, Generator, Iterator
from dataclasses import replace
from functools import partial, reduce
from typing import IO, TYPE_CHECKING, Any

import polars as pl

from domain.errors import LedgerError
from domain.late import LateModule
from ledger.feeds.containers.sources import (
    SourceTable,
    check_unpacked,
    check_width,
    text_blocks,
    unpacking,
)
from ledger.feeds.problems import stored_name

if TYPE_CHECKING:
    import fastexcel
    import xlrd
else:
    fastexcel, xlrd = LateModule("fastexcel"), LateModule("xlrd")

_BYTES_A_CELL = 10
# A sheet is read as a full grid, however few of its cells are filled.
MAX_SHEET_CELLS = 10_000_000

_REFERENCE = re.compile(rb"""\sr=["']([A-Za-z]{1,9})([0-9]{1,12})["']""")
_FROM_1904 = re.compile(rb"""date1904=["'](?:1|true)""")
_FIGURE = r"^\s*[-+$(]?(?:[A-Za-z]{3,9}\.?,? ){0,2}[0-9].{0,30}$"
# The cells of each sheet that is not empty, by its title, and whether dates count from 1904.
_Workbook = tuple[dict[str, pl.DataFrame], bool]


def parquet_source(file: SourceTable, opened: Callable[[], IO[bytes]]) -> SourceTable:
    reading = partial(unpacking, file.name, "a Parquet file", pl.exceptions.PolarsError, OSError)

    def blocks(size: int) -> Generator[bytes]:
        with opened() as stream, reading():
            yield from _blocks(file.name, pl.scan_parquet(stream), size)

    with opened() as stream, reading():
        frame = pl.scan_parquet(stream)
        schema = frame.collect_schema()
        least = frame.select(pl.len()).collect().item() * len(schema)
    check_unpacked(file.name, least, least)
    return replace(file, blocks=blocks, is_typed=True, decimal=_decimal(schema))


def frame_source(frame: Any) -> SourceTable:
    """Opens a polars frame, or one that writes itself as pandas does, as a table."""
    blocks: Callable[[int], Generator[bytes]]
    if isinstance(frame, pl.DataFrame | pl.LazyFrame):
        table = frame.lazy().collect()
        blocks, decimal = partial(_blocks, "The data frame", table.lazy()), _decimal(table.schema)
    elif hasattr(frame, "to_csv") and hasattr(frame, "index"):
        if not any(frame.index.names) and frame.index.dtype.kind == "M":
            frame = frame.rename_axis("date")
        opened = partial(io.BytesIO, frame.to_csv(index=any(frame.index.names)).encode())
        blocks, decimal = partial(text_blocks, "The data frame", opened), "."
    else:
        raise LedgerError(f"Cannot read a {type(frame).__name__}. Give a path or a data frame.")
    digest = hashlib.sha256()
    for block in blocks(1 << 24):
        digest.update(block)
    # Files of one name are editions of each other, which two frames need not be.
    name = f"data frame {digest.hexdigest()[:8]}"
    return SourceTable(name, digest.hexdigest(), blocks, is_typed=True, decimal=decimal)


def _decimal(schema: pl.Schema) -> str | None:
    return "." if any(each.is_float() or each.is_decimal() for each in schema.dtypes()) else None


def _blocks(name: str, frame: pl.LazyFrame, size: int) -> Generator[bytes]:
    schema = frame.collect_schema()
    check_width(name, len(schema))
    start, rows = 0, max(size // (_BYTES_A_CELL * len(schema) + 1), 1)
    while (part := frame.slice(start, rows).collect()).height or not start:
        text = pl.DataFrame([_writable(column) for column in part])
        yield text.write_csv(include_header=not start).encode()
        start += rows


def _writable(column: pl.Series) -> pl.Series:
    kind = column.dtype
    if kind.is_float():  # In a typed column NaN is how pandas and numpy say no value.
        return column.fill_nan(None)
    if isinstance(kind, pl.Datetime):
        if kind.time_zone is None and (column.dt.truncate("1d") == column).all():
            return column.dt.date()
        fraction = {"ms": "%.3f", "us": "%.6f", "ns": "%.9f"}[kind.time_unit]
        return column.dt.to_string(f"%Y-%m-%d %H:%M:%S{fraction}{'%:z' if kind.time_zone else ''}")
    if isinstance(kind, pl.List) and (kind.inner.is_integer() or kind.inner == pl.String):
        return column.cast(pl.List(pl.String)).list.join(" ")
    if kind.is_nested() or kind in (pl.Binary, pl.Object, pl.Duration):
        # Refused if the column is one that is read, and harmless if not.
        return pl.repeat(f"<{kind.base_type()}>", len(column), eager=True).alias(column.name)
    return column.str.replace_all(r"[\r\n]", " ") if kind == pl.String else column


def xlsx_sheets(name: str, archive: zipfile.ZipFile, file: IO[bytes]) -> _Workbook:
    for member in archive.namelist():
        if member.startswith("xl/worksheets/"):
            _check_size(name, archive, member)
    file.seek(0)
    sheets = {}
    with unpacking(name, "an xlsx workbook", fastexcel.FastExcelError):
        book = fastexcel.read_excel(file.read())
        for title in book.sheet_names:
            load = partial(book.load_sheet, title, header_row=None, skip_rows=0)
            texts = pl.DataFrame(load(dtypes="string"))
            if texts.width and texts.height:
                numbers = pl.DataFrame(load(dtypes="float"))
                sheets[stored_name(title)] = pl.DataFrame(list(map(_cells, texts, numbers)))
    return sheets, bool(_FROM_1904.search(archive.read("xl/workbook.xml")))


def xls_sheets(name: str, content: bytes) -> _Workbook:
    """Reads the older format with xlrd, since the library for xlsx garbles the text of some."""
    # The library lets out whatever damaged bytes make it raise.
    with unpacking(name, "an xls workbook", Exception):
        book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO())
        sheets = {
            stored_name(sheet.name): pl.DataFrame(
                [[_xls_text(cell, book.datemode) for cell in row] for row in sheet.get_rows()],
                dict.fromkeys(map(str, range(sheet.ncols)), pl.String),
                orient="row",
            )
            for sheet in book.sheets()
            if sheet.nrows
        }
    return sheets, bool(book.datemode)


def sheet_sources(file: SourceTable, book: _Workbook, skipped: list[str]) -> Iterator[SourceTable]:
    sheets, is_1904 = book
    tables = {title: cells for title, cells in sheets.items() if _has_figures(cells)}
    # With no figures anywhere, the first sheet is read, to be refused for what it lacks.
    tables = tables or dict(list(sheets.items())[:1])
    if not tables:
        raise LedgerError(f"{file.name} is empty. Download it again, or leave it out.")
    skipped += [f"{file.name}/{title}" for title in sheets if title not in tables]
    for title, cells in tables.items():
        name, hints = file.name, (*file.hints, title)
        if len(tables) > 1:
            name, hints = f"{name}/{title}", hints[::-1]
        has_point = any(column.str.contains(r"^-?[0-9]+\.[0-9]+$").any() for column in cells)
        blocks, decimal = partial(_sheet_blocks, cells), "." if has_point else None
        yield SourceTable(name, file.sha256, blocks, hints, True, decimal, is_1904=is_1904)


def _check_size(name: str, archive: zipfile.ZipFile, member: str) -> None:
    rows, columns, tail = 0, 0, b""
    with archive.open(member) as sheet:
        while block := sheet.read(1 << 22):
            if found := _REFERENCE.findall(tail + block):
                letters, numbers = map(set, zip(*found, strict=True))
                rows = max(rows, *map(int, numbers))
                columns = max(columns, *map(_column_number, letters))
            tail = block[-32:]
            check_width(name, columns)
            if rows * columns > MAX_SHEET_CELLS:
                raise LedgerError(
                    f"{name} has a sheet of over {MAX_SHEET_CELLS:,} cells. Save it as CSV."
                )


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: number * 26 + letter - ord("A") + 1, letters.upper(), 0)


def _cells(texts: pl.Series, numbers: pl.Series) -> pl.Series:
    # The library rounds a number that it gives as text.
    rounded = (texts.cast(pl.Float64, strict=False) != numbers).fill_null(False)
    return (
        numbers.cast(pl.String)
        .zip_with(rounded, texts)
        .str.replace(r"^([0-9]{4}-[0-9]{2}-[0-9]{2}) 00:00:00$", "${1}")
        .str.replace(r"^(?:1899-12-3[01]|1904-01-01) ", "")  # A time alone is on day zero.
        .str.replace_all(r"[\r\n]", " ")
    )


def _xls_text(cell: Any, datemode: Any) -> str | None:
    if cell.ctype == xlrd.XL_CELL_DATE:
        moment = xlrd.xldate_as_datetime(cell.value, datemode)
        return str(moment.time()) if cell.value < 1 else str(moment).removesuffix(" 00:00:00")
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        return repr(cell.value).removesuffix(".0")
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code[cell.value])
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value))
    return " ".join(cell.value.splitlines()) or None


def _has_figures(cells: pl.DataFrame) -> bool:
    """Whether a row could be a date and a value, or heads a list of symbols, as no note does."""
    figures = pl.sum_horizontal(pl.all().str.contains(_FIGURE))
    is_header = pl.any_horizontal(pl.all().str.contains(r"(?i)^\s*(?:ticker|symbol)\s*$"))
    return bool(cells.select(((figures >= 2) | (is_header & (figures.sum() > 1))).any()).item())


def _sheet_blocks(cells: pl.DataFrame, size: int) -> Generator[bytes]:
    for rows in cells.iter_slices(max(size // (_BYTES_A_CELL * cells.width), 1)):
        yield rows.write_csv(include_header=False).encode()
