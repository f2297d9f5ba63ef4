"""Finds a file's header: by the names of its columns, and failing that by what is under them."""

import csv
import re
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from itertools import islice

from domain.errors import LedgerError
from ledger.feeds.containers.sources import SourceTable, check_width, line_blocks
from ledger.feeds.layouts import titles
from ledger.feeds.layouts.columns import key, locate
from ledger.feeds.layouts.contents import Contents, is_row_of_data
from ledger.feeds.layouts.headings import in_plain_words
from ledger.feeds.layouts.recognition import as_holdings, recognise, unrecognised
from ledger.feeds.layouts.shapes import Layout
from ledger.feeds.layouts.vendors import UNKNOWN, vendor_of
from ledger.feeds.options import ReadOptions
from ledger.feeds.problems import UNDECODED, BadHeaderError, bad_line, shown

MAX_TITLE_LINES = 100

_SEPARATORS = ",;\t|"
_HEAD_BYTES, _SAMPLE_ROWS = 1 << 14, 20
# Tried only on a header that is no UTF-8, and taken only if they turn it into known words.
_CODE_PAGES = ("cp932", "gb18030", "cp950", "cp1251")
_GAP, _MARGIN = re.compile(rb"[ \t]+"), re.compile(rb"(?m)^[ \t]+|[ \t]+$")


@dataclass(frozen=True)
class Text:
    """One way to read a source. Where it `is_aligned`, runs of spaces part its cells."""

    source: SourceTable
    encoding: str | None
    is_aligned: bool = False

    def blocks(self, size: int) -> Generator[bytes]:
        with closing(line_blocks(self.source, self.encoding, size)) as blocks:
            for block in blocks:
                yield _GAP.sub(b"\t", _MARGIN.sub(b"", block)) if self.is_aligned else block

    def head(self) -> list[str]:
        with closing(self.blocks(_HEAD_BYTES)) as blocks:
            lines = (line.decode() for block in blocks for line in block.split(b"\n")[:-1])
            return list(islice(lines, MAX_TITLE_LINES + 1 + _SAMPLE_ROWS))


@dataclass(frozen=True)
class HeaderLine:
    """A line that may be the header. `titles` are the lines above it that are not empty."""

    text: Text
    line: int
    separator: str
    cells: list[str]
    titles: list[str]
    below: list[str]

    def split(self, lines: Sequence[str]) -> list[list[str]]:
        return [split(line, self.separator) for line in lines]


def find_header(source: SourceTable, options: ReadOptions) -> tuple[HeaderLine, Layout]:
    text = Text(source, options.encoding)
    for loosely in (False, True):
        for row in candidate_rows(text):
            try:
                if layout := _layout(row, options, loosely=loosely):
                    return row, layout
            except BadHeaderError as error:
                raise bad_line(source.name, row.line, str(error)) from None
    rows = [row for row in _rows(text, text.head()) if any(row.cells)]
    if not rows:
        raise LedgerError(f"{source.name} is empty. Download it again, or leave it out.")
    if all(is_row_of_data(row.cells) for row in rows):
        problem = f"{shown(rows[0].separator.join(rows[0].cells))} is data. A file needs a header"
        raise bad_line(source.name, rows[0].line, f"{problem} above it, such as date,open,close.")

    def likeness(row: HeaderLine) -> tuple[int, int]:
        return len(set(locate(row.cells, options.columns).values())), min(len(row.cells), 2)

    best = max(rows, key=likeness)
    raise bad_line(source.name, best.line, unrecognised(best.cells, options))


def candidate_rows(text: Text) -> Iterator[HeaderLine]:
    """Gives each line that may be the header, under each way to read the text."""
    yield from _rows(text, lines := text.head())
    if text.source.is_typed:
        return
    if not text.encoding and any(UNDECODED in line for line in lines):
        for other in (replace(text, encoding=page) for page in _CODE_PAGES):
            head = []
            with suppress(LedgerError):
                head = other.head()
            yield from _rows(other, head)
    if not any(mark in line for line in lines[-3:] for mark in ';|"'):
        aligned = replace(text, is_aligned=True)
        yield from _rows(aligned, aligned.head())


def _rows(text: Text, lines: list[str]) -> Iterator[HeaderLine]:
    source = text.source
    filled = [at for at, line in enumerate(lines) if line.strip(_SEPARATORS + ' "')]
    for count, at in enumerate(filled):
        if at > MAX_TITLE_LINES:
            return
        if "\0" in lines[at]:
            raise LedgerError(
                f"{source.name} is not a text file. Save it as CSV, or give its --encoding."
            )
        above = [*source.titles, *(lines[each] for each in filled[:count])]
        below = [lines[each] for each in filled[count + 1 : count + 1 + _SAMPLE_ROWS]]
        for separator in [each for each in _SEPARATORS if each in lines[at]] or ",":
            cells = split(lines[at], separator)
            check_width(source.name, len(cells))
            # Any title is words with spaces between them.
            if not text.is_aligned or (below and below[0].count("\t") == len(cells) - 1 > 0):
                yield HeaderLine(text, at + source.first_line, separator, cells, above, below)


def _layout(row: HeaderLine, options: ReadOptions, *, loosely: bool) -> Layout | None:
    source, written = row.text.source, row.cells
    if loosely and is_row_of_data(written):
        return None
    vendor = vendor_of([each.lower() if each[:1] == "<" else key(each) for each in written])
    headings = in_plain_words(written, vendor, options.columns, loosely=loosely)
    about, above = " ".join([*source.hints, *row.titles]).lower(), row.split(row.titles[-3:])
    rows = [cells for cells in row.split(row.below) if len(cells) >= len(written)]
    contents = Contents(headings, rows, options.columns, about)  # It renames them in place.
    contents.name_contracts()
    contents.name_actions()
    if loosely:
        contents.name_date()
        contents.name_close()
    layout = recognise(headings, above, options)
    layout = as_holdings(headings, layout, options, loosely=loosely) or layout
    if not layout and loosely and not contents.dates:
        # One day's closes may have their date in a title. No other list's rows are of one day.
        layout = recognise(headings, above, replace(options, date="any"))
        layout = layout if layout and "close" in layout.positions else None
    if layout and not loosely and _lacks_a_day(row, layout, options):
        contents.name_date()
        dated = recognise(headings, above, options)
        layout = as_holdings(headings, dated, options, loosely=False) or dated or layout
    if not layout:
        return None
    if vendor is UNKNOWN:
        labels = {f"{key(cells[0])}:" for cells in above if len(cells) > 1}
        vendor = vendor_of(layout.keys | labels)
    renamed = {at: was for at, was in enumerate(written) if was != headings[at]}
    layout = replace(layout, vendor=vendor, written=renamed)
    return replace(layout, notes=[*layout.notes, *_inferences(row, layout, options)])


def _lacks_a_day(row: HeaderLine, layout: Layout, options: ReadOptions) -> bool:
    # Among a bond's terms, a date is one of its own life.
    if options.date or layout.positions.keys() & {"date", "time", "maturity"}:
        return False
    in_name = any(map(titles.date_in_name, row.text.source.hints))
    return not in_name and not titles.moment_in_titles(row.titles, options.dates)


def _inferences(row: HeaderLine, layout: Layout, options: ReadOptions) -> Iterator[str]:
    if row.text.encoding != options.encoding:
        yield f"The text is read as {row.text.encoding}, in which its headings are known words."
    read = [
        f"{shown(was)} as {layout.headings[at].lower()}"
        for at, was in layout.written.items()
        if at in layout.used and key(was) not in layout.vendor.columns
    ]
    if read:
        more = ", and so on" if len(read) > 8 else ""
        yield f"Read by their words or their cells: {', '.join(read[:8])}{more}."


def split(line: str, separator: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    return [cell.strip() for cell in cells]
