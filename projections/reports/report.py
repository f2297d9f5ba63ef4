"""What every answer has in common: it can be a flat table, JSON data, or a data frame."""

from collections.abc import Iterator, Mapping, Sequence, Sized
from dataclasses import dataclass, field
from datetime import date, datetime
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Protocol, TypeAlias, TypeVar, overload

from domain.errors import LedgerError
from domain.figures import count
from domain.late import LateModule
from domain.market.times import Moment
from projections.reports.blocks import Grid, escaped

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    import polars as pl
    from numpy.typing import NDArray

    from domain.market.protocol import WholeMarket
    from projections.tables.history import ProjectedHistory
else:
    np = LateModule("numpy")
    pd = LateModule("pandas")
    pl = LateModule("polars")

Cell: TypeAlias = str | float | int | bool | date | datetime | Moment | None
Row: TypeAlias = dict[str, Any]

_USUAL_TYPES = {
    name: kind
    for kind, names in {
        "date": "date at expiry start through can_reach from to",
        "int": "revision superseded_by version line days estimated_days",
        "float": "level published divisor quantity price value weight contracts strike "
        "series_weight cap floor old_level new_level bp old_published new_published error_bp "
        "close bid ask size underlying_price volatility change sent_level sent_bp high low",
        "bool": "estimated was_estimated published_changed",
    }.items()
    for name in names.split()
}
_JOINED = ("flags", "flagged_days", "range_flags")
_MOST_ROWS_IN_A_NOTEBOOK, _ROWS_AT_EACH_END = 60, 5
_MOST_FIELDS, _LONGEST_TEXT = 6, 40
# The classes keep a notebook from reading the text between two dollar signs as mathematics.
_PLAIN_TEXT = "tex2jax_ignore mathjax_ignore"


class LedgerView(Protocol):
    """The ledger at one revision, as a report reads it."""

    @property
    def head(self) -> tuple[int, str]: ...
    @property
    def names(self) -> list[str]: ...
    @property
    def market(self) -> "WholeMarket": ...
    def history(self, name: str) -> "ProjectedHistory": ...
    def named(self, capitals: str) -> "ProjectedHistory | None": ...


def picked(source: object, *names: str) -> Row:
    return {name: getattr(source, name) for name in names}


def joined(cell: Any) -> str:
    """Puts flags, or the number of days that have each, in one cell."""
    if cell and isinstance(cell, Mapping):
        return "|".join(f"{kind}:{days}" for kind, days in cell.items())
    return "|".join(cell or ())


class Report:
    """Subclasses give `rows`. `columns` leads the header, and is all of it when there are none."""

    columns: ClassVar[tuple[str, ...]] = ()

    # Limits on what the figures mean. They go wherever the figures go.
    caveats: Sequence[str] = ()

    # The first of these that it has, and that holds dates or times, is a pandas frame's index.
    _dated_by: ClassVar[tuple[str, ...]] = ("date", "time")

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        # `dataclass` would otherwise give each one a repr of all its records.
        cls.__repr__ = cls.__repr__  # type: ignore[method-assign]

    def __repr__(self) -> str:
        """Gives the report's kind, the first few of its plain fields, and its size."""
        plain = [
            f"{name}={_short(value)}"
            for name, value in vars(self).items()
            if isinstance(value, str | int | float | date | Moment) and name not in ("head", "hash")
        ]
        size = [count(len(self), "record")] if isinstance(self, Sized) else []
        return f"<{type(self).__name__} {', '.join(plain[:_MOST_FIELDS] + size)}>"

    def _repr_html_(self) -> str:
        first, *others = self.parts()
        header, table = first.table()
        ending = others[-1].table()[1] if others else []
        rows: list[Row] = [dict(zip(header, each, strict=True)) for each in table + ending]
        notes = [*self.caveats, *self.notes()[:_ROWS_AT_EACH_END]]
        if len(rows) > _MOST_ROWS_IN_A_NOTEBOOK:
            gap = dict.fromkeys(header, "...")
            rows = [*rows[:_ROWS_AT_EACH_END], gap, *rows[-_ROWS_AT_EACH_END:]]
            notes.append("These are the first and last rows. to_pandas() gives them all.")
        if more := self.notes()[_ROWS_AT_EACH_END:]:
            notes.append(f"notes() has {count(len(more), 'more warning')}.")
        styles = {name: ".2f" if name == "published" else "" for name in header}
        columns = (cells[1:] for _, cells in Grid(rows, styles).columns())
        lines = [_tagged("th", header), *(_tagged("td", e) for e in zip(*columns, strict=True))]
        shown = "".join(f"<tr>{line}</tr>" for line in lines)
        title, below = _tagged("p", [repr(self)[1:-1]]), _tagged("p", notes)
        return f'<div class="{_PLAIN_TEXT}">{title}<table>{shown}</table>{below}</div>'

    def rows(self) -> list[Row]:
        raise NotImplementedError

    def data(self) -> Any:
        """What `--format json` prints."""
        return self.rows()

    def notes(self) -> list[str]:
        """Warnings about this answer."""
        return []

    def note(self) -> Row:
        """The caveats as one field, if there are any."""
        return {"note": " ".join(self.caveats)} if self.caveats else {}

    def appendices(self) -> "dict[str, Report]":
        """Further tables, for a workbook's other sheets."""
        notes = [{"note": each} for each in self.caveats]
        return {"Notes": PlainReport(notes)} if notes else {}

    def header(self) -> tuple[str, ...]:
        return self.columns

    def table(self) -> tuple[list[str], list[list[Cell]]]:
        rows = self.rows()
        header = list(dict.fromkeys([*self.header(), *(name for row in rows for name in row)]))
        table = [list(map(row.get, header)) for row in rows]
        for at in (header.index(name) for name in _JOINED if name in header):
            for cells in table:
                cells[at] = joined(cells[at])
        return header, table

    def parts(self) -> "Iterator[Report]":
        """Gives the report in parts, for an answer that is too long to hold as rows."""
        yield self

    def to_polars(self) -> "pl.DataFrame":
        return pl.concat([part._frame() for part in self.parts()], rechunk=False)

    def to_pandas(self) -> "pd.DataFrame":
        """The frame is indexed by date or time, if each row has one. Caveats are in `attrs`."""
        if not find_spec("pandas"):
            raise LedgerError("to_pandas() needs pandas: pip install pandas. Or use to_polars().")
        typed_frame = self.to_polars()
        frame = pd.DataFrame({column.name: _for_pandas(column) for column in typed_frame})
        dated = [name for name, kind in typed_frame.schema.items() if kind.is_temporal()]
        if index := next((name for name in self._dated_by if name in dated), None):
            frame = frame.set_index(index)
        frame.attrs["caveats"] = list(self.caveats)
        return frame

    def _frame(self) -> "pl.DataFrame":
        header, rows = self.table()
        columns = (
            pl.Series(name, typed([row[at] for row in rows]), strict=False)
            for at, name in enumerate(header)
        )
        # An empty column keeps its usual type, so that one day's file fits with another's.
        kinds = {"date": pl.Date, "int": pl.Int64, "float": pl.Float64, "bool": pl.Boolean}
        return pl.DataFrame(
            [
                each.cast(kinds.get(_USUAL_TYPES.get(each.name, ""), pl.String))
                if each.dtype == pl.Null
                else each
                for each in columns
            ]
        )

    def to_numpy(self, column: str) -> "NDArray[Any]":
        cells = typed([row[column] for row in self.rows()])
        if column in _JOINED:
            return np.array(list(map(joined, cells)))
        if not (cells and isinstance(cells[0], date)):
            return np.array(cells)
        if isinstance(cells[0], datetime):
            return np.array([cell.replace(tzinfo=None) for cell in cells], "datetime64[us]")
        return np.array(cells, "datetime64[D]")


def _short(value: object) -> str:
    if isinstance(value, str):
        return repr(value if len(value) <= _LONGEST_TEXT else f"{value[:_LONGEST_TEXT]}...")
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _tagged(tag: str, texts: Sequence[str]) -> str:
    return "".join(f"<{tag}>{escaped(text)}</{tag}>" for text in texts)


def _for_pandas(column: "pl.Series") -> Any:
    """Converts a column through numpy, since polars's own conversion needs pyarrow."""
    kind = column.dtype
    if kind == pl.Date:
        return column.cast(pl.Datetime("us")).to_numpy()
    if isinstance(kind, pl.Datetime) and kind.time_zone:
        return pd.to_datetime(column.to_numpy(), utc=True).tz_convert(kind.time_zone)
    if column.null_count() and (kind.is_integer() or kind == pl.Boolean):
        return pd.array(column.to_list(), "Int64" if kind.is_integer() else "boolean")
    return column.to_numpy(writable=True)


def typed(column: list[Any]) -> list[Any]:
    """A column has one type, so moments become dates or, if any has a time, New York times."""
    moments = [cell for cell in column if isinstance(cell, Moment)]
    if not moments:
        return column
    timed = any(moment.time for moment in moments)
    return [cell and (cell.instant() if timed else cell.day) for cell in column]


@dataclass(frozen=True)
class PlainReport(Report):
    """A report that is only its rows."""

    content: list[Row]

    def rows(self) -> list[Row]:
        return self.content


R = TypeVar("R")


@dataclass(frozen=True)
class Records(Report, Sequence[R], Generic[R]):
    """A report that is also a sequence of typed records."""

    records: Sequence[R]
    remarks: Sequence[str] = field(default=(), kw_only=True)
    caveats: Sequence[str] = field(default=(), kw_only=True)

    @overload
    def __getitem__(self, at: int) -> R: ...
    @overload
    def __getitem__(self, at: slice) -> Sequence[R]: ...
    def __getitem__(self, at: int | slice) -> R | Sequence[R]:
        return self.records[at]

    def __iter__(self) -> Iterator[R]:
        return iter(self.records)

    def __len__(self) -> int:
        return len(self.records)

    def rows(self) -> list[Row]:
        """A record gives its own `row`, or else is a named tuple."""
        records: Sequence[Any] = self.records
        return [each.row() if hasattr(each, "row") else each._asdict() for each in records]

    def notes(self) -> list[str]:
        return list(self.remarks)
