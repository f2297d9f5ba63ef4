"""A batch's facts, and those as the store's rows, split by partition and still in file order."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from domain.market.times import from_day_number
from ledger.feeds.cells.batch import Column, Texts
from ledger.feeds.cells.symbols import SymbolColumn
from ledger.store.market.rows import Rows
from ledger.store.market.tables import FIELDS, WEIGHTS, Partition, Table

_Parts = Iterator[tuple[Partition, Rows]]


@dataclass(frozen=True)
class BatchValues:
    """A batch's values, still one for each row of the file.

    For ticks, `values` are the columns of `table`. Otherwise `table` is None and they are fields,
    each of which knows its own table.
    """

    day: Column
    symbols: SymbolColumn
    values: dict[str, Column]
    texts: dict[str, Texts] = field(default_factory=dict)
    table: Table | None = None
    # For weights, the index of each row.
    owners: Texts | None = None
    # For fields that are stored under a second symbol, as `spin_off:CHILD` is.
    suffixes: dict[str, Texts] = field(default_factory=dict)


def has_value(facts: BatchValues) -> Column:
    """Says which rows of the file state anything. A quote with no sides states that it has none."""
    if facts.table:
        return np.ones(len(facts.day), bool)
    filled: Column = np.logical_or.reduce([~np.isnan(each) for each in facts.values.values()])
    for labels, codes in facts.texts.values():
        filled |= np.array([bool(label) for label in labels])[codes]
    return filled


def partitioned(facts: BatchValues, taken: Column, lines: Column, source: str) -> _Parts:
    if facts.table:
        return _ticks(facts, facts.table, taken, lines, source)
    tables = dict.fromkeys(FIELDS[name].table for name in facts.values)
    return (part for table in tables for part in _dated(facts, table, taken, lines, source))


def _ticks(facts: BatchValues, table: Table, taken: Column, lines: Column, source: str) -> _Parts:
    labels = sorted({source}.union(*(texts.labels for texts in facts.texts.values())))
    columns = {
        **facts.values,
        **{name: _recoded(texts, labels) for name, texts in facts.texts.items()},
        "contract": facts.symbols.contract,
        "source": np.full(len(lines), labels.index(source)),
        "line": lines,
    }
    rows = Rows(table, {name: columns[name] for name in table.columns}, labels)
    owners, owner = facts.symbols.owners, facts.symbols.owner
    for start, group in _groups(facts.day * len(owners) + owner, np.flatnonzero(taken)):
        day = from_day_number(int(facts.day[start]))
        yield Partition.of(table, day, owners[owner[start]]), rows.take(group)


def _dated(facts: BatchValues, table: Table, taken: Column, lines: Column, source: str) -> _Parts:
    numbers = {name: each for name, each in facts.values.items() if FIELDS[name].table is table}
    texts = {name: each for name, each in facts.texts.items() if FIELDS[name].table is table}
    symbols = facts.symbols.spelled()
    fields = [*numbers, *texts]
    suffixed = {
        fields.index(name): Texts([f"{name}:{label}" for label in labels], codes)
        for name, (labels, codes) in facts.suffixes.items()
    }
    others = (each.labels for each in (symbols, *texts.values(), *suffixed.values()))
    labels = sorted({"", source, *fields}.union(*others))
    # A grid of the file's rows by fields. The empty text sorts first, so its code is 0.
    value = np.full((len(lines), len(fields)), np.nan)
    text = np.zeros(value.shape, np.int64)
    for at, name in enumerate(fields):
        if name in numbers:
            value[:, at] = numbers[name]
        else:
            text[:, at] = _recoded(texts[name], labels)
    filled = (~np.isnan(value) | (text != 0)) & taken[:, None]
    cells = np.flatnonzero(filled)
    row, column = np.divmod(cells, len(fields)) if len(fields) > 1 else (cells, cells * 0)
    codes = _recoded(Texts(fields, column), labels)
    for at, each in suffixed.items():
        codes = np.where(column == at, _recoded(each, labels)[row], codes)
    columns = {
        "symbol": _recoded(symbols, labels)[row],
        "field": codes,
        "day": facts.day[row],
        "value": value.ravel()[cells],
        "text": text.ravel()[cells],
        "source": np.full(len(row), labels.index(source)),
        "line": lines[row],
    }
    rows = Rows(table, columns, labels)
    first = int(facts.day.min())
    years = np.arange(first, facts.day.max() + 1).astype("datetime64[D]").astype("datetime64[Y]")
    year = years.astype(np.int64)[rows["day"] - first]
    names, owner = (table is WEIGHTS and facts.owners) or Texts.empty(len(lines))
    period = year if table.period == "year" else year * 0
    for start, group in _groups(period * len(names) + owner[row], np.arange(len(row))):
        day = from_day_number(int(rows["day"][start]))
        yield Partition.of(table, day, names[owner[row[start]]]), rows.take(group)


def _recoded(texts: Texts, labels: Sequence[str]) -> Column:
    codes = {label: code for code, label in enumerate(labels)}
    return np.array([codes[label] for label in texts.labels], np.int64)[texts.codes]


def _groups(keys: Column, rows: Column) -> Iterator[tuple[int, Column | slice]]:
    """Splits `rows` by their keys, and gives each group with its first row."""
    if not len(rows):
        return
    # Most files are in date order, and a slice copies nothing.
    is_in_order = len(rows) == len(keys) and (keys[:-1] <= keys[1:]).all()
    if not is_in_order:
        rows = rows[np.argsort(keys[rows], kind="stable")]
        keys = keys[rows]
    for start, end in pairwise([0, *(np.flatnonzero(np.diff(keys)) + 1).tolist(), len(rows)]):
        yield int(rows[start]), slice(start, end) if is_in_order else rows[start:end]
