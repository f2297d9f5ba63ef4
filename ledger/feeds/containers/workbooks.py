"""The sheets of an xlsx or xls workbook as text, each row on the line of its number."""

import io
import re
import zipfile
from collections.abc import Generator, Iterator
from functools import partial, reduce
from typing import IO, TYPE_CHECKING, Any

import polars as pl

from domain.errors import LedgerError
from domain.late import LateModule
from ledger.feeds.containers.sources import SourceTable, check_width, unpacking
from ledger.feeds.problems import stored_name

if TYPE_CHECKING:
    import fastexcel
    import xlrd
else:
    fastexcel, xlrd = LateModule("fastexcel"), LateModule("xlrd")

# A sheet is read as a full grid, however few of its cells are filled.
MAX_SHEET_CELLS = 10_000_000

_REFERENCE = re.compile(rb"""\sr=["']([A-Za-z]{1,9})([0-9]{1,12})["']""")
_FROM_1904 = re.compile(rb"""date1904=["'](?:1|true)""")
_FIGURE = r"^\s*[-+$(]?(?:[A-Za-z]{3,9}\.?,? ){0,2}[0-9].{0,30}$"
# The cells of each sheet that is not empty, by its title, and whether dates count from 1904.
_Workbook = tuple[dict[str, pl.DataFrame], bool]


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
        blocks, decimal = partial(_blocks, cells), "." if has_point else None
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


def _blocks(cells: pl.DataFrame, size: int) -> Generator[bytes]:
    for rows in cells.iter_slices(max(size // (10 * cells.width), 1)):
        yield rows.write_csv(include_header=False).encode()
