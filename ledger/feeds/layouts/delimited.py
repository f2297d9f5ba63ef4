"""Delimited text as batches of rows: checks each row's width, keeps its line."""

import csv
import io
import re
from collections.abc import Generator, Sequence
from contextlib import closing

import polars as pl

from ledger.feeds.containers.sources import MAX_LINE_BYTES
from ledger.feeds.gate.numbers import NO_VALUE
from ledger.feeds.gate.symbols import is_ticker
from ledger.feeds.layouts.columns import OF_HOLDINGS, locate
from ledger.feeds.layouts.contents import is_contract, is_row_of_data
from ledger.feeds.layouts.header import MAX_TITLE_LINES, HeaderLine, split
from ledger.feeds.layouts.shapes import Layout
from ledger.feeds.problems import Tally, bad_line, shown

BATCH_BYTES = 16 << 20

_QUOTED = re.compile(rb'"[^"\n]*"')
_PROSE = re.compile(r"[#*©(※†`-]|\W?[^\W\d][^\d]*[ :。]|end$", re.IGNORECASE)
_TOTAL = re.compile(r"(grand )?totals?:?", re.IGNORECASE)
# thinkorswim heads each expiry with its days to run and its multiplier.
_SECTION = re.compile(r"\d\d? [A-Z]{3} \d\d +\(\d+\) +100(?: +(?:\([A-Za-z ]+\)|AM|PM))*")
_FIGURE = re.compile(r"[-+$]?\d[\d.,/: T-]*%?")
_ACTION = re.compile(r"(?i)[\d.,:/]+ ?(?:dividend|stock splits?|capital gains?)")
_AMONG_PRICES = (
    "is an action among the prices, as on Yahoo's page. Move such rows to files headed "
    "Date,Dividends and Date,Stock Splits, and import them in the same command."
)
_OPEN_QUOTE = "a double quote opens a cell and is never closed. Close or remove it."
# The lines of text met since the last row of data, with their cells.
_Notes = list[tuple[int, list[str]]]


class DelimitedFile:
    """Text in batches, each with `line` and the layout's columns under our names."""

    def __init__(self, header: HeaderLine, layout: Layout) -> None:
        self.source, self.name, self.layout = header.text.source, header.text.source.name, layout
        self._header, self.separator, self.titles = header, header.separator, header.titles
        self._second_table: int | None = None
        first_row = header.below[0] if header.below else ""
        headings = self.layout.as_written
        self._is_spaced = self.separator + " " in first_row
        self._named = max(*(at for at, each in enumerate(headings) if each), *layout.used) + 1
        # Some programs end each row with a separator, or the header alone.
        cells = split(first_row, self.separator)
        regular = len(cells) >= self._named and not any(cells[self._named :])
        self._width = len(cells) if regular else len(headings)

    def batches(self, tally: Tally) -> Generator[pl.DataFrame]:
        line, rest = self.source.first_line, b""
        notes: _Notes = []
        with closing(self._header.text.blocks(BATCH_BYTES)) as blocks:
            for block in blocks:
                start = 0
                while line <= self._header.line and start < len(block):
                    end = block.index(b"\n", start) + 1
                    if line < self._header.line and block[start:end].strip(b',;\t| "\n'):
                        tally.add("line", "above the header, skipped", line)
                    line, start = line + 1, end
                if not (block := rest + block[start:]):
                    continue
                frame = None if notes else self._regular_rows(block, line)
                if frame is None:
                    frame, used, rest = self._any_rows(block, line, notes, tally)
                else:
                    used, rest = frame.height, b""
                line += used
                if frame.height:
                    yield self.layout.named(frame)
        if rest:
            raise bad_line(self.name, line, _OPEN_QUOTE)
        if self._second_table:
            tally.note(f"A second table starts on line {self._second_table}, and is not read.")
        for number, _ in notes:
            tally.add("line", "of text below the data, skipped", number)

    def _regular_rows(self, block: bytes, line: int) -> pl.DataFrame | None:
        """Reads a block quickly if each line is one row of the right width, and else gives None."""
        # polars pads a short row and may cut a long one, so the separators are counted here.
        separator = self.separator.encode()
        marks = block.translate(None, bytes(set(range(256)) - set(separator + b'"\n')))
        if quoted := b'"' in marks:
            marks = _QUOTED.sub(b"", marks.replace(b'""', b""))
        count = len(marks) // self._width
        if marks != (separator * (self._width - 1) + b"\n") * count:
            return None
        if self._is_spaced and not quoted:
            block = block.replace(separator + b" ", separator)
        spare = range(self._named, self._width)
        wanted = sorted({*self.layout.loaded, *spare})
        try:
            frame = pl.read_csv(
                block,
                has_header=False,
                separator=self.separator,
                schema={str(at): pl.String for at in range(self._width)},
                # Reading every column makes polars check the quoting of each.
                columns=None if quoted else wanted,
            )
        except pl.exceptions.PolarsError:
            return None
        if frame.height != count or any(frame[str(at)].count() for at in spare):
            return None
        frame = frame.with_columns(line=pl.int_range(line, line + count))
        # Empty rows, footers and repeated headers can have the right width, but not a date.
        when = frame[str(self.layout.anchor)]
        if when.has_nulls() or not "0" <= str(when.min()) <= str(when.max()) < ":":
            return None
        # polars keeps the quotes of a cell that has a space before them.
        return None if quoted and separator + b' "' in block else frame

    def _any_rows(
        self, block: bytes, line: int, notes: _Notes, tally: Tally
    ) -> tuple[pl.DataFrame, int, bytes]:
        """The rows, how many lines they took, and a last row whose quoted cell is still open."""
        lines = io.StringIO(block.decode(), newline="\n").readlines()
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True, strict=True)
        positions = {str(at): at for at in self.layout.loaded}
        columns: dict[str, list[str]] = {name: [] for name in positions}
        numbers, used, rest = [], 0, b""
        try:
            for cells in reader:
                number, used = line + used, reader.line_num
                if self._is_data(cells, number, notes, tally):
                    numbers.append(number)
                    for name, at in positions.items():
                        columns[name].append(cells[at])
        except csv.Error as error:
            rest = "".join(lines[used:]).encode()
            if "end of data" not in str(error) or len(rest) > MAX_LINE_BYTES:
                problem = f"{shown(lines[used].strip())} cannot be split into cells ({error}). "
                raise bad_line(self.name, line + used, problem + "Check its quotes.") from None
        frame = pl.DataFrame(columns, schema=dict.fromkeys(columns, pl.String))
        return frame.with_columns(line=pl.Series(numbers, dtype=pl.Int64)), used, rest

    def _is_data(self, cells: list[str], line: int, notes: _Notes, tally: Tally) -> bool:
        if notes and self._is_past_the_holdings(cells, line):
            return False
        fits = len(cells) == self._width and not "".join(cells[self._named :]).strip()
        if not (fits and cells[self.layout.anchor][:1].isdigit()):
            cells = [cell.strip() for cell in cells]
            if all(cell.lower() in NO_VALUE for cell in cells) or cells == self._header.cells:
                return False
            if self.layout.shape.name == "history" and any(map(_ACTION.fullmatch, cells[1:2])):
                raise bad_line(self.name, line, f"{shown(cells[1])} {_AMONG_PRICES}")
            if _SECTION.fullmatch(cells[0]) and not any(cells[1:]):
                return False
            if self._is_note(cells):
                if cells[0].startswith("#"):
                    tally.add("comment line", "skipped", line)
                    return False
                if len(notes) < MAX_TITLE_LINES:
                    notes.append((line, cells))
                    return False
        if notes:
            line, cells = notes[0]
            text = shown(self.separator.join(cells))
            raise bad_line(self.name, line, f"{text} is not a row of data. Mend or remove it.")
        if not fits:
            count = "1 cell" if len(cells) == 1 else f"{len(cells)} cells"
            problem = f"has {count}, but the header names {self._named} columns"
            if len(cells) == self._width:
                problem = f"has a value beyond the header's {self._named} columns"
            elif len(cells) == self._named:
                problem = f"has {count}, but the first row has {self._width}"
            text = shown(self.separator.join(cells), 100)
            advice = f"a cell that contains {self.separator!r} must be in double quotes."
            raise bad_line(self.name, line, f"{text} {problem}. Mend the row; {advice}")
        return True

    def _is_past_the_holdings(self, cells: Sequence[str], line: int) -> bool:
        """Under a title of its own, a fund may go on to its bonds, or to what its funds hold."""
        if self.layout.shape.name != "holdings":
            return False
        if not self._second_table and len({*locate(cells, {}, OF_HOLDINGS).values()}) >= 3:
            self._second_table = line
        return line >= (self._second_table or line + 1)

    def _is_note(self, cells: Sequence[str]) -> bool:
        """Whether a row is a total or a remark, and cannot be a data row with a bad date."""
        filled = [cell for cell in cells if cell]
        if _TOTAL.fullmatch(filled[0]):
            when = self.layout.anchor
            return when >= len(cells) or not _FIGURE.fullmatch(cells[when])
        is_whole = len(cells) == self._width
        if is_whole and len(filled) > 1 and is_row_of_data([cells[self.layout.anchor]]):
            return False
        at = self.layout.positions.get("symbol")
        is_holding = self.layout.shape.name == "holdings" and is_whole
        if is_holding and at is not None and (is_ticker(cells[at]) or is_contract(cells[at])):
            return False
        figures = sum(bool(_FIGURE.fullmatch(cell)) for cell in filled)
        # A short row may have one figure, as in "Retrieved January 5, 2024".
        return bool(_PROSE.match(filled[0])) and figures <= (len(cells) < self._named)
