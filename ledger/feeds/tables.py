"""A source opened as a table: its layout, its batches of rows, and the readers of their cells."""

import re
from collections.abc import Iterator
from contextlib import closing

import polars as pl

from domain.errors import LedgerError, unknown
from domain.index.definition import INDEX_NAME
from ledger.feeds.cells.batch import Batch
from ledger.feeds.cells.numbers import NumberReader
from ledger.feeds.cells.stamps import StampReader, check_zone
from ledger.feeds.containers.sources import SourceTable
from ledger.feeds.gate.texts import AMOUNTS
from ledger.feeds.layouts.columns import OF_HOLDINGS, SYNONYMS
from ledger.feeds.layouts.context import given_date, require_closes, with_date
from ledger.feeds.layouts.delimited import DelimitedFile
from ledger.feeds.layouts.header import HeaderLine, find_header
from ledger.feeds.layouts.shapes import HOLDINGS, SHAPES, Layout
from ledger.feeds.layouts.vendors import CONDITIONS
from ledger.feeds.options import ReadOptions
from ledger.feeds.problems import Tally

_TIMED = re.compile(r":|\d{9}")


def check_options(options: ReadOptions) -> None:
    for ours in options.columns:
        if ours not in SYNONYMS | OF_HOLDINGS:
            raise unknown("--map column", ours, SYNONYMS | OF_HOLDINGS)
    if options.dates not in (None, "dmy", "mdy"):
        raise LedgerError(f"--dates is dmy or mdy, not {options.dates!r}.")
    if options.decimal not in (None, ".", ","):
        raise LedgerError(f"--decimal is a point or a comma, not {options.decimal!r}.")
    for flag, given, known in (
        ("--layout", options.layout, [*SHAPES, HOLDINGS.name]),
        ("--conditions", options.conditions, CONDITIONS),
        ("--amounts", options.amounts, AMOUNTS),
        ("--adjusted", options.adjusted, ("none", "splits", "all")),
    ):
        if given is not None and given not in known:
            raise unknown(flag, given, known)
    if options.index is not None and not re.fullmatch(INDEX_NAME, options.index):
        raise LedgerError(f"--index {options.index!r} is no name. Use letters, digits, _ . and -.")
    given_date(options)
    if options.timezone:
        check_zone(options.timezone)


class OpenTable:
    """A table whose header is understood. A caller that has done that itself gives `header`."""

    def __init__(
        self,
        source: SourceTable,
        options: ReadOptions,
        header: tuple[HeaderLine, Layout] | None = None,
    ) -> None:
        check_options(options)
        self.file = DelimitedFile(*(header or find_header(source, options)))
        if not header:
            require_closes(self.file, options)
            self.file.layout = with_date(self.file, options)
        self.name, self.layout = source.name, self.file.layout
        self.options, self.tally = options, Tally()
        self.numbers = NumberReader(self.file, options)
        self.stamps = StampReader(self.file, options)
        self.symbol = ""  # For a file that has no column of symbols.

    def warnings(self) -> list[str]:
        return [*self.layout.notes, *self.tally.warnings()]

    def batches(self) -> Iterator[Batch]:
        with closing(self.file.batches(self.tally)) as each:
            for frame in each:
                rows = pl.concat([frame, *each]) if self._is_read_whole(frame) else frame
                yield Batch(self.name, self.layout, rows, self.tally)

    def _is_read_whole(self, first: pl.DataFrame) -> bool:
        """A file is read whole if a row rests on the others: a weight, a class or a bar's time."""
        shape = self.layout.shape.name
        if shape not in ("daily", "history"):
            return shape == "holdings"
        return "share_class" in first.columns or bool(_TIMED.search(first["date"][0] or ""))
