"""The rules' view of the stored facts."""

from collections.abc import Collection, Mapping
from datetime import date
from functools import lru_cache
from typing import Any

import numpy as np

from domain.instruments import as_option
from domain.market import Actions, Quotes, Trades
from domain.times import day_number, from_day_number
from ledger.store.facts import Facts
from ledger.store.rows import Rows
from ledger.store.tables import ACTIONS, DAILY, QUOTES, TRADES, Partition


def owner_and_contract(symbol: str) -> tuple[str, int]:
    """Where a symbol's ticks are kept."""
    option = as_option(symbol)
    return (option.root, option.code) if option else (symbol, 0)


def rows_where(rows: Rows, column: str, value: int) -> Rows:
    """For rows that are in order of `column`."""
    return rows.take(slice(*rows[column].searchsorted((value, value + 1))))


class StoredMarket:
    def __init__(self, facts: Facts) -> None:
        self.facts = facts
        # Rules ask day by day, so each year or day is put in the shape that they ask for once.
        self._series = lru_cache(4096)(self._read_series)
        self._actions = lru_cache(64)(self._read_actions)
        self.quotes = lru_cache(16)(self._read_quotes)

    def value(self, symbol: str, field: str, day: date) -> float | None:
        return self._series(symbol, field, day.year).get(day_number(day))

    def _read_series(self, symbol: str, field: str, year: int) -> dict[int, float]:
        rows = self.facts.rows(Partition(DAILY, "", str(year)))
        rows = rows_where(rows_where(rows, "symbol", rows.code(symbol)), "field", rows.code(field))
        return dict(zip(rows["day"].tolist(), rows["value"].tolist(), strict=True))

    def last_close_day(self, symbols: Collection[str]) -> date | None:
        for partition in reversed(self.facts.partitions(DAILY)):
            rows = self.facts.rows(partition)
            wanted = np.isin(rows["symbol"], [rows.code(symbol) for symbol in symbols])
            days = rows["day"][wanted & (rows["field"] == rows.code("close"))]
            if len(days):
                return from_day_number(int(days.max()))
        return None

    def actions(self, day: date) -> Mapping[str, Actions]:
        return self._actions(day.year).get(day_number(day), {})

    def _read_actions(self, year: int) -> dict[int, dict[str, Actions]]:
        rows = self.facts.rows(Partition(ACTIONS, "", str(year)))
        found: dict[int, dict[str, dict[str, Any]]] = {}
        cells = (rows[name].tolist() for name in ("day", "symbol", "field", "value", "text"))
        for day, symbol, field, value, text in zip(*cells, strict=True):
            fields = found.setdefault(day, {}).setdefault(rows.labels[symbol], {})
            fields[rows.labels[field]] = rows.labels[text] or value
        return {
            day: {symbol: Actions(**fields) for symbol, fields in symbols.items()}
            for day, symbols in found.items()
        }

    def _read_quotes(self, root: str, day: date) -> Quotes:
        rows = self.facts.rows(Partition.of(QUOTES, day, root))
        return Quotes(root, *(rows[name] for name in QUOTES.keys + QUOTES.numbers))

    def quote_days(self, root: str) -> list[date]:
        return [date.fromisoformat(each.period) for each in self.facts.partitions(QUOTES, root)]

    def trades(self, symbol: str, day: date) -> Trades:
        owner, contract = owner_and_contract(symbol)
        rows = rows_where(self.facts.rows(Partition.of(TRADES, day, owner)), "contract", contract)
        letters = np.array([label[:1] for label in rows.labels], "U1")
        return Trades(symbol, rows["time"], rows["price"], rows["size"], letters[rows["condition"]])
