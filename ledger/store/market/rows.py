"""Facts of one table as numpy columns."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ledger.store.columns import Column as Column
from ledger.store.market.tables import LABELLED, Table

Cell: TypeAlias = str | float | int | None


def source_label(name: str, sha256: str) -> str:
    """What the `source` column holds for a row that came from a file."""
    return f"{sha256} {name}"


@dataclass(frozen=True)
class Rows:
    """Facts as columns. Numbers are float64, with NaN for no value, and the rest are int64.

    A text column holds positions in `labels`, which is sorted and has no repeats, so that
    comparing the integers compares the texts.
    """

    table: Table
    columns: Mapping[str, Column]
    labels: Sequence[str]

    def __len__(self) -> int:
        return len(self.columns[self.table.keys[0]])

    def __getitem__(self, name: str) -> Column:
        return self.columns[name]

    @classmethod
    def of(cls, table: Table, records: Sequence[Mapping[str, Cell]] = ()) -> "Rows":
        """A few rows from plain values. A cell that is left out has no value."""
        texts = [name for name in table.columns if name in LABELLED]
        labels = sorted({str(record.get(name) or "") for record in records for name in texts})
        codes = {label: code for code, label in enumerate(labels)}
        columns: dict[str, Column] = {}
        for name in table.columns:
            cells = [record.get(name) for record in records]
            if name in table.numbers:
                columns[name] = np.array(cells, dtype=np.float64)
            elif name in LABELLED:
                columns[name] = np.array([codes[str(cell or "")] for cell in cells], np.int64)
            else:
                columns[name] = np.array([cell or 0 for cell in cells], np.int64)
        return cls(table, columns, labels)

    def record(self, row: int) -> dict[str, Any]:
        """One row as plain values."""
        cells = {name: column[row].item() for name, column in self.columns.items()}
        return {
            name: self.labels[cell] if name in LABELLED else cell if cell == cell else None
            for name, cell in cells.items()
        }

    def records(self) -> Iterator[dict[str, Any]]:
        return map(self.record, range(len(self)))

    def cells(self, *names: str) -> Iterator[tuple[Any, ...]]:
        """Gives some columns of each row as plain values, more quickly than `records` does."""
        labels = np.array(self.labels, object)
        columns = ((labels[self[n]] if n in LABELLED else self[n]).tolist() for n in names)
        return zip(*columns, strict=True)

    def having(self, column: str, *labels: str) -> "Rows":
        """Gives the rows that have one of these labels in a column."""
        return self.take(self.is_in(column, labels))

    def code(self, label: str) -> int:
        """The integer that stands for `label`, or -1."""
        at = bisect_left(self.labels, label)
        return at if at < len(self.labels) and self.labels[at] == label else -1

    def is_in(self, column: str, labels: Iterable[str]) -> NDArray[np.bool_]:
        """Whether each row has one of these labels in a column."""
        wanted = np.zeros(len(self.labels) + 1, bool)  # The last place takes any unknown label.
        wanted[list(map(self.code, labels))] = True
        return wanted[self[column]]

    def texts(self, column: str) -> list[str]:
        """The different labels that a column has, in order."""
        return [self.labels[code] for code in np.flatnonzero(np.bincount(self[column])).tolist()]

    def take(self, rows: Column | slice) -> "Rows":
        return Rows(self.table, {n: c[rows] for n, c in self.columns.items()}, self.labels)

    def with_columns(self, **columns: Column) -> "Rows":
        return Rows(self.table, {**self.columns, **columns}, self.labels)

    def relabelled(self, labels: Sequence[str], places: Mapping[str, int] | None = None) -> "Rows":
        """Puts the rows on another sorted list of labels, which has every label that they use."""
        if labels == self.labels:
            return self
        places = places or _places(labels)
        codes = np.fromiter(map(places.get, self.labels, repeat(0)), np.int64, len(self.labels))
        columns = {n: codes[c] if n in LABELLED else c for n, c in self.columns.items()}
        return Rows(self.table, columns, labels)

    def compacted(self) -> "Rows":
        """Drops the labels that no row uses."""
        used = np.zeros(len(self.labels), bool)
        for name in LABELLED.intersection(self.columns):
            used[self[name]] = True
        return self.relabelled([self.labels[code] for code in np.flatnonzero(used).tolist()])

    def sorted(self, keys: Sequence[str] | None = None) -> "Rows":
        """Puts the rows in key order. Rows with one key keep their order."""
        keys = keys or self.table.keys
        in_order = np.ones(max(len(self) - 1, 0), bool)
        for name in reversed(keys):
            before, after = self[name][:-1], self[name][1:]
            in_order = (before < after) | ((before == after) & in_order)
        if in_order.all():
            return self
        if packed := packed_keys([self], keys):
            # A stable sort merges runs that are in order already, as layers and files mostly are.
            return self.take(packed[0].argsort(kind="stable"))
        return self.take(np.lexsort([self[name] for name in reversed(keys)]))

    def repeats_key(self, keys: Sequence[str] | None = None) -> NDArray[np.bool_]:
        """Says whether each of some sorted rows has the key of the row before it."""
        same = np.ones(len(self), bool)
        same[:1] = False
        for name in keys or self.table.keys:
            same[1:] &= self[name][1:] == self[name][:-1]
        return same


def _places(labels: Sequence[str]) -> dict[str, int]:
    return dict(zip(labels, range(len(labels)), strict=True))


def packed_keys(parts: Sequence[Rows], keys: Sequence[str]) -> list[Column] | None:
    """Each row's key as one integer that sorts as the key does, if 62 bits can hold it."""
    packed, room = [np.zeros(len(part), np.int64) for part in parts], 1
    for name in keys:
        if parts[0][name].dtype != np.int64:
            return None
        low = min(int(part[name].min()) for part in parts)
        size = max(int(part[name].max()) for part in parts) - low + 1
        if (room := room * size) >= 1 << 62:
            return None
        for key, part in zip(packed, parts, strict=True):
            key *= size
            key += part[name]
            key -= low
    return packed


def on_common_labels(parts: Sequence[Rows]) -> list[Rows]:
    labels = sorted(set[str]().union(*(part.labels for part in parts)))
    places = _places(labels)
    return [part.relabelled(labels, places) for part in parts]


def concat(parts: Sequence[Rows]) -> Rows:
    if len(parts) == 1:
        return parts[0]
    parts = on_common_labels(parts)
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0].columns}
    return Rows(parts[0].table, columns, parts[0].labels)
