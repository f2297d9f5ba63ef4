"""Reports as CSV, JSON, Parquet and xlsx."""

from __future__ import annotations

import csv
import io
import json
import os
import re
from collections.abc import Iterable, Iterator, Sized
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from domain.errors import LedgerError
from domain.late import LateModule
from domain.market.times import Moment
from projections import reports
from projections.render.documents import to_html, to_markdown
from projections.reports.blocks import printable
from projections.reports.report import Cell, Report

if TYPE_CHECKING:
    import xlsxwriter

    from projections.render import notice, plots
    from projections.reports.attribution import Attribution
    from projections.reports.compare.levels import Comparison
    from projections.reports.levels import IntradayLevels, Levels
else:
    xlsxwriter = LateModule("xlsxwriter")
    notice = LateModule("projections.render.notice")
    plots = LateModule("projections.render.plots")

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_AS_THEY_ARE = frozenset({float, int, Decimal, date, type(None)})
_PUBLISHED = ("published", "old_published", "new_published")
_XLSX_ROWS = 1_048_575


@lru_cache(16_384, typed=True)
def _csv_cell(cell: Cell) -> object:
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, str):
        # A spreadsheet would run such text as a formula; the apostrophe keeps it text.
        return ("'" if _FORMULA.match(cell) else "") + printable(cell)
    return _time_as_text(cell) if isinstance(cell, Moment | datetime) else cell


def _quoted(header: list[str], rows: list[list[Cell]]) -> list[list[Any]]:
    """Writes each published level as it is quoted: 1010.10, and not 1010.1."""
    quoted: list[list[Any]] = rows
    for at in (header.index(name) for name in _PUBLISHED if name in header):
        for row in quoted:
            if isinstance(row[at], float):
                row[at] = Decimal(f"{row[at]:.2f}")
    return quoted


def csv_parts(report: Report) -> Iterator[str]:
    for at, part in enumerate(report.parts()):
        header, rows = part.table()
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        if not at:
            writer.writerow(header)
        writer.writerows(
            [e if type(e) in _AS_THEY_ARE else _csv_cell(e) for e in row]
            for row in _quoted(header, rows)
        )
        yield text.getvalue()


def _time_as_text(value: object) -> str:
    if isinstance(value, Moment):
        return str(value)
    if isinstance(value, date):
        return value.isoformat()
    raise TypeError(f"{type(value).__name__} is not JSON")


def json_parts(report: Report) -> Iterator[str]:
    """A report of several parts is one list."""
    texts = (
        json.dumps(part.data(), indent=2, default=_time_as_text, allow_nan=False)
        for part in report.parts()
    )
    text = next(texts)
    for following in texts:
        yield text.removesuffix("\n]") + ","
        text = following.removeprefix("[")
    yield text + "\n"


def _to_xlsx(report: Report) -> bytes:
    if isinstance(report, Sized):
        _require_room(len(report))
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "remove_timezone": True}) as book:
        for name, table in {type(report).__name__: report, **report.appendices()}.items():
            _add_sheet(book, name, *table.table())
    return content.getvalue()


def _require_room(rows: int) -> None:
    if rows > _XLSX_ROWS:
        raise LedgerError(
            f"{rows:,} rows are more than a worksheet holds. Write .parquet or .csv, or narrow "
            "--from and --to."
        )


def _add_sheet(book: Any, name: str, header: list[str], rows: list[list[Cell]]) -> None:
    _require_room(len(rows))
    sheet = book.add_worksheet(name)
    day = book.add_format({"num_format": "yyyy-mm-dd"})
    instant = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
    sheet.write_row(0, 0, header, book.add_format({"bold": True}))
    for line, row in enumerate(rows, 1):
        for column, cell in enumerate(row):
            if isinstance(cell, Moment):
                cell = cell.instant() if cell.time else cell.day
            if isinstance(cell, str):
                sheet.write_string(line, column, cell)  # Never a formula or a link.
            elif isinstance(cell, date):
                sheet.write_datetime(
                    line, column, cell, instant if isinstance(cell, datetime) else day
                )
            elif cell is not None:
                sheet.write(line, column, cell)
    sheet.freeze_panes(1, 0)
    sheet.set_column(0, max(len(header) - 1, 0), 19)


def _chunks(report: Report, extension: str) -> Iterable[bytes]:
    match extension.lower():
        case ".csv":
            return map(str.encode, csv_parts(report))
        case ".json":
            return map(str.encode, json_parts(report))
        case ".parquet":
            content = io.BytesIO()
            report.to_polars().write_parquet(content, metadata=report.note() or None)
            return [content.getvalue()]
        case ".xlsx":
            return [_to_xlsx(report)]
        case ".html" if isinstance(report, reports.audit.Audit):
            return [to_html(*notice.notice(report)).encode()]
        case ".md" if isinstance(report, reports.audit.Audit):
            return [to_markdown(*notice.notice(report)).encode()]
    known = ".csv, .json, .parquet, .xlsx"
    known += ", .html, .md" if isinstance(report, reports.audit.Audit) else ""
    raise LedgerError(f"No format ends in {extension!r}. Use one of {known}.")


def rendered(report: Report, extension: str) -> bytes:
    return b"".join(_chunks(report, extension))


def export(report: Report, path: str | Path) -> None:
    """Writes a report in the format that the file's extension names."""
    write_whole(Path(path), _chunks(report, Path(path).suffix))


def plot(report: Levels | IntradayLevels | Comparison | Attribution, path: str | Path) -> None:
    """Writes a chart, in one HTML file that needs no network."""
    if len(report) > _XLSX_ROWS:
        raise LedgerError(f"{len(report):,} points are too many for a chart. Take a longer step.")
    if Path(path).suffix.lower() != ".html":
        raise LedgerError(f"A chart is a web page, so {path} must end in .html.")
    write_whole(Path(path), plots.standalone_page(report).encode())


def write_whole(path: Path, content: bytes | Iterable[bytes]) -> None:
    """Writes through a draft, which takes the file's place only once it is complete."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        with draft.open("wb") as file:
            file.writelines([content] if isinstance(content, bytes) else content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise LedgerError(f"Cannot write {path}: {error.strerror}. Nothing was written.") from None
    finally:
        if os.path.lexists(draft):
            draft.unlink()
