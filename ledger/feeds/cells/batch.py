"""Some rows of a file as text, able to say where a bad cell is."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple, TypeVar

import numpy as np
import polars as pl

from domain.errors import LedgerError
from domain.market.times import from_day_number
from ledger.feeds.gate.numbers import NO_VALUE, out_of_range
from ledger.feeds.layouts.shapes import Layout
from ledger.feeds.problems import UNDECODED, BadCellError, Tally, shown
from ledger.store.market.rows import Column as Column
from ledger.store.market.tables import Accepts

T = TypeVar("T")


class Texts(NamedTuple):
    """A column of text, as positions in `labels`."""

    labels: list[str]
    codes: Column

    @classmethod
    def empty(cls, rows: int) -> "Texts":
        return cls([""], np.zeros(rows, np.int64))

    def where(self, rows: Column) -> "Texts":
        """Keeps the texts of some rows, and empties the others."""
        return Texts([*self.labels, ""], np.where(rows, self.codes, len(self.labels)))

    def each(self) -> Column:
        return np.array(self.labels).take(self.codes)


@dataclass(frozen=True)
class Batch:
    name: str
    layout: Layout
    frame: pl.DataFrame
    tally: Tally

    def __len__(self) -> int:
        return self.frame.height

    def __iter__(self) -> Iterator[str]:
        return iter(self.frame.columns)

    def __getitem__(self, column: str) -> pl.Series:
        return self.frame[column]

    @property
    def lines(self) -> Column:
        return self.frame["line"].to_numpy()

    def filled(self, column: str) -> Column:
        """Says which rows have a value. None has, where there is no such column."""
        return ~is_blank(self[column]).to_numpy() if column in self else np.zeros(len(self), bool)

    def matches(self, column: str, pattern: str) -> Column:
        """Says which rows have the pattern. None has, where there is no such column."""
        if column not in self:
            return np.zeros(len(self), bool)
        return self[column].str.strip_chars().str.contains(pattern).fill_null(False).to_numpy()

    def texts(self, column: str, read: Callable[[str], str]) -> Texts:
        """Gives what `read` makes of each cell, or empty texts where there is no such column."""
        if column not in self:
            return Texts.empty(len(self))
        texts, codes = distinct(self[column])
        return Texts(self.read_each(column, read, texts, codes), codes)

    def per_row(self, column: str, read: Callable[[str], object]) -> Column:
        """Gives what `read` makes of each cell, as an array."""
        texts, codes = distinct(self[column])
        return np.array(self.read_each(column, read, texts, codes)).take(codes)

    def read_each(
        self, column: str, read: Callable[[str], T], texts: pl.Series, codes: Column
    ) -> list[T]:
        """Reads a column's different `texts`. `codes` say which of them each row has."""
        found: list[T] = []
        try:
            for text in texts.to_list():
                found.append(read(text))
        except BadCellError as error:
            raise self.error(column, int((codes == len(found)).argmax()), str(error)) from None
        return found

    def take(self, rows: Column | pl.Series) -> "Batch":
        return replace(self, frame=self.frame.filter(rows))

    def with_column(self, cells: pl.Series) -> "Batch":
        return replace(self, frame=self.frame.with_columns(cells))

    def as_percentages(self, column: str) -> "Batch":
        """Gives each figure the percent sign that the column's heading has."""
        return self.with_column(self[column].str.strip_chars().str.strip_suffix("%") + "%")

    def error(self, column: str, row: int, problem: str) -> LedgerError:
        part, text = self["part"][row] if "part" in self else 0, self[column][row] or ""
        heading = shown(self.layout.heading(column, part, as_written=True))
        if UNDECODED in text:
            problem = "is not UTF-8 text. Name the file's encoding, as in --encoding cp1252."
        cell = shown(text) if text.strip() else "an empty cell"
        return LedgerError(
            f"{self.name}, line {self.lines[row]}, column {heading}: {cell} {problem}"
        )

    def refuse(self, column: str, bad: Column, problem: str) -> None:
        """Raises for the first row that is `bad`. `problem` follows the cell's value."""
        if bad.any():
            raise self.error(column, int(bad.argmax()), problem)

    def require_range(self, column: str, values: Column, accepts: Accepts) -> None:
        for bad, problem in out_of_range(values, accepts):
            self.refuse(column, bad, problem)

    def warn(self, rows: Column, noun: str, remark: str) -> None:
        if count := int(np.count_nonzero(rows)):
            if noun == "row" and "part" in self:
                count = len(np.unique(self.lines[rows]))
            self.tally.add(noun, remark, self["line"][int(rows.argmax())], count)


def distinct(cells: pl.Series) -> tuple[pl.Series, Column]:
    """Gives a column's different texts, trimmed, and which of them each row has.

    Dates and symbols repeat, so each is worked out once.
    """
    cells = cells.fill_null("")
    texts = cells.unique(maintain_order=True)
    codes = cells.cast(pl.Enum(texts)).to_physical().to_numpy().astype(np.int64)
    return texts.str.strip_chars(), codes


def is_blank(texts: pl.Series) -> pl.Series:
    return texts.fill_null("").str.strip_chars().str.to_lowercase().is_in(NO_VALUE)


def for_each_day(days: Column, work: Callable[[date], int]) -> Column:
    """Gives each row a figure that depends on its day alone, working out each day once."""
    first = int(days.min())
    present = np.flatnonzero(np.bincount(days - first))
    figures = np.array([work(from_day_number(first + at)) for at in present.tolist()])
    by_day = np.zeros(present[-1] + 1, figures.dtype)
    by_day[present] = figures
    return by_day.take(days - first)
