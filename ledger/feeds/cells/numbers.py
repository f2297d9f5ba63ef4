"""Columns of numbers, under one decimal mark for the whole file."""

import numpy as np
import polars as pl

from ledger.feeds.cells.batch import Batch, Column
from ledger.feeds.gate import numbers
from ledger.feeds.layouts.delimited import DelimitedFile
from ledger.feeds.options import ReadOptions
from ledger.feeds.problems import BadCellError, Tally
from ledger.store.market.tables import FIELDS, TICK_FIELDS, Accepts, Notation

_FIELDS = TICK_FIELDS | FIELDS
_NUMBER_COLUMNS = (
    *(name for name, field in _FIELDS.items() if field.accepts != "text"),
    *("level", "value", "market_value", "quantity", "added_shares", "split_from", "split_to"),
    *("underlying_bid", "underlying_ask", "stock_price", "bid_yield", "ask_yield"),
    *("strike", "call_strike", "put_strike"),
)
_SAMPLE_ROWS = 500
# A longer zero may be a figure that is below any float, such as 1e-400.
_LONGEST_ZERO = 5


def _mark_shown(frame: pl.DataFrame) -> str | None:
    columns = [frame[name] for name in _NUMBER_COLUMNS if name in frame.columns]
    sample = (cell for column in columns for cell in column.head(_SAMPLE_ROWS).to_list() if cell)
    if (mark := numbers.mark_shown(sample)) or frame.height <= _SAMPLE_ROWS or not columns:
        return mark
    cells = _not_whole(pl.concat(columns))
    return numbers.mark_shown(cells.filter(~cells.str.contains(numbers.AMBIGUOUS.pattern)))


def _not_whole(cells: pl.Series) -> pl.Series:
    """Gives the different cells that may have a decimal mark."""
    others = cells.filter(cells.cast(pl.Int64, strict=False).is_null())
    return others.drop_nulls().unique(maintain_order=True)


class NumberReader:
    """Reads a file's numbers. The whole file is searched if a batch shows no decimal mark."""

    def __init__(self, file: DelimitedFile, options: ReadOptions) -> None:
        self._file, self._mark, self._searched = file, file.source.decimal or options.decimal, False

    def field(self, batch: Batch, name: str, column: str | None = None) -> Column:
        """Reads a stored field, from the column of its own name or from another."""
        return self.read(batch, column or name, _FIELDS[name].accepts, _FIELDS[name].notation)

    def read(
        self, batch: Batch, column: str, accepts: Accepts = "any", notation: Notation = "plain"
    ) -> Column:
        """Gives NaN where there is no value, or no such column."""
        if column not in batch:
            return np.full(len(batch), np.nan)
        mark, doubted = self._marks(batch, column)
        values, unread = _cast(batch[column], mark, doubted)

        def read_one(text: str) -> float:
            try:
                return numbers.read_number(text, notation, mark, doubted)
            except numbers.AmbiguousNumberError as error:
                flag = "To `import` and `compare` you can give --decimal . or --decimal , instead."
                raise BadCellError(f"{error} {flag}") from None

        if unread.any():
            values[unread] = batch.take(unread).per_row(column, read_one)
        batch.require_range(column, values, accepts)
        return values

    def _marks(self, batch: Batch, column: str) -> tuple[str, str]:
        """Gives the decimal mark, and the marks that are in doubt if the file shows none."""
        self._mark = self._mark or _mark_shown(batch.frame)
        if self._mark or not any(map(numbers.is_ambiguous, _not_whole(batch[column]))):
            return self._mark or ".", ""
        if not self._searched:
            self._searched = True
            self._mark = next(filter(None, map(_mark_shown, self._file.batches(Tally()))), None)
        if self._mark:
            return self._mark, ""
        # Where the decimal mark is a comma, the separator is not.
        return ".", "," if self._file.separator == "," else ".,"


def _cast(cells: pl.Series, mark: str, doubted: str) -> tuple[Column, Column]:
    """Reads the plain figures at once, and says which other cells are left for `read_number`."""
    plain = cells
    if mark == "," or "." in doubted:
        plain = plain.set(cells.str.contains(".", literal=True).fill_null(False), None)
        plain = plain.str.replace(mark, ".", literal=True)
    figures = plain.cast(pl.Float64, strict=False)
    if figures.null_count() > plain.null_count():
        figures = plain.str.strip_chars().cast(pl.Float64, strict=False)
    values: Column = figures.to_numpy() + 0.0  # -0.0 and 0.0 are one fact.
    size = abs(values)
    unread = ~((size >= numbers.LEAST) & (size <= numbers.LARGEST))
    if unread.any():
        lengths = cells.str.len_bytes().fill_null(0).to_numpy()
        unread &= (lengths > _LONGEST_ZERO) | ((lengths > 0) & (values != 0))
    return values, unread


def or_none(figures: Column) -> list[float | None]:
    return [each if each == each else None for each in figures.tolist()]
