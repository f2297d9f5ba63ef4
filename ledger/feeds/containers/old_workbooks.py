"""The sheets of an xls workbook as text. The library for xlsx garbles the text of some."""

import io
from typing import TYPE_CHECKING, Any

import polars as pl

from domain.late import LateModule
from ledger.feeds.containers.sources import SourceTable, damaged
from ledger.feeds.containers.workbooks import as_sources
from ledger.feeds.problems import stored_name

if TYPE_CHECKING:
    import xlrd
else:
    xlrd = LateModule("xlrd")


def old_sheet_sources(
    name: str, sha256: str, content: bytes, skipped: list[str]
) -> list[SourceTable]:
    try:
        book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO())
        sheets = {
            stored_name(sheet.name): pl.DataFrame(
                [[_text(cell, book.datemode) for cell in row] for row in sheet.get_rows()],
                dict.fromkeys(map(str, range(sheet.ncols)), pl.String),
                orient="row",
            )
            for sheet in book.sheets()
            if sheet.nrows
        }
    except Exception as error:  # The library lets out whatever damaged bytes make it raise.
        raise damaged(name, "an xls workbook", error) from None
    return as_sources(name, sha256, sheets, skipped, is_1904=bool(book.datemode))


def _text(cell: Any, datemode: Any) -> str | None:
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
