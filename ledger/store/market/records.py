"""Stored rows as records that a person can read, each with the place that it came from."""

from collections.abc import Iterator
from datetime import date
from typing import Any

import numpy as np

from domain.index.basis import JUDGEMENTS, Touch
from domain.market.instruments import Option
from domain.market.tickers import SUCCESSIONS
from domain.market.times import END_OF_DAY, Moment, day_number, from_day_number, to_clock
from ledger.store.market.rows import Column, Rows
from ledger.store.market.tables import ACTIONS, BOND_PRICES, DAILY, Partition
from projections.reports.prices import Fact, Source


def source_of(row: dict[str, Any]) -> Source:
    sha256, _, name = row["source"].partition(" ")
    return Source(name or None, row["line"] or None, sha256 or None, row.get("revision"))


def fact_at(partition: Partition, rows: Rows, position: int) -> Fact:
    row, table, index = rows.record(position), partition.table, ""
    if table.is_ticks:
        symbol, values = partition.owner, {name: row[name] for name in table.values}
        if row["contract"]:
            symbol = Option.from_code(symbol, row["contract"]).symbol
        time = None if row["time"] == END_OF_DAY else to_clock(row["time"])
        at = Moment(date.fromisoformat(partition.period), time)
    else:
        symbol, at, index = row["symbol"], Moment(from_day_number(row["day"])), partition.owner
        values = {row["field"]: row["text"] if row["value"] is None else row["value"]}
    return Fact(table.name, symbol, at, values, source_of(row), index, partition.only)


def facts_in(partition: Partition, rows: Rows) -> Iterator[Fact]:
    return (fact_at(partition, rows, position) for position in range(len(rows)))


def days_of(partition: Partition, rows: Rows) -> Column:
    if partition.table.is_ticks:
        return np.full(len(rows), day_number(date.fromisoformat(partition.period)))
    return rows["day"]


def touches(partition: Partition, rows: Rows) -> Iterator[Touch]:
    """Which symbols these rows are about, and over which days."""
    table = partition.table
    if partition.only:
        yield from touches(partition._replace(only=""), rows)
        days = days_of(partition, rows).tolist()
        yield Touch(JUDGEMENTS, partition.only, *map(from_day_number, (min(days), max(days))))
        return
    if table.is_ticks:
        day = date.fromisoformat(partition.period)
        yield Touch(table.name, partition.owner, day, day)
        return
    # The rules ask for a bond's figures as for any other daily ones.
    yield from _by_symbol((DAILY if table == BOND_PRICES else table).name, partition, rows)
    if table == ACTIONS and len(successions := succession_rows(rows)):
        yield from _by_symbol("successions", partition, successions)


def succession_rows(rows: Rows) -> Rows:
    return rows.having("field", *(e for e in rows.labels if e.partition(":")[0] in SUCCESSIONS))


def _by_symbol(name: str, partition: Partition, rows: Rows) -> Iterator[Touch]:
    rows = rows.sorted(["symbol"])
    starts = np.flatnonzero(~rows.repeats_key(["symbol"]))
    firsts, lasts = (each.reduceat(rows["day"], starts) for each in (np.minimum, np.maximum))
    for code, first, last in zip(rows["symbol"][starts], firsts, lasts, strict=True):
        symbol = partition.owner or rows.labels[code]
        yield Touch(name, symbol, from_day_number(int(first)), from_day_number(int(last)))
