"""Parquet files and data frames, written out as text so that one reader checks every format.

Floats are written with the digits that give them back exactly. The header is line 1.
"""

import hashlib
import io
from collections.abc import Callable, Generator
from dataclasses import replace
from functools import partial
from typing import IO, Any

import polars as pl

from domain.errors import LedgerError
from ledger.feeds.containers.sources import SourceTable, check_unpacked, check_width, unpacking
from ledger.feeds.containers.text import text_blocks

_BYTES_A_CELL = 10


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
