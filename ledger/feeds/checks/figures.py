"""Some symbols' daily figures as flat arrays, for checks that must not loop over rows."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from domain.market.calendar import NYSE
from domain.market.times import day_number, from_day_number
from ledger.store.market.rows import Column, Rows
from ledger.store.market.tables import Partition, Table

# A key is a symbol's position and a day, which may be before 1970.
_DAYS = 1 << 20


@dataclass(frozen=True)
class Figures:
    """Daily figures in order of symbol and day. `symbol` is a position in `symbols`."""

    symbols: Sequence[str]
    symbol: Column
    day: Column
    value: Column
    is_new: Column

    def __len__(self) -> int:
        return len(self.day)

    @classmethod
    def of(
        cls,
        rows_of: Callable[[Partition], Rows],
        table: Table,
        fields: Collection[str],
        years: Iterable[int],
        symbols: Sequence[str],
        new_sources: Collection[str],
        but_text: str | None = None,
    ) -> "Figures":
        positions = {symbol: at for at, symbol in enumerate(symbols)}
        none = np.zeros(0, np.int64)
        parts = [(none, none, np.zeros(0), np.zeros(0, bool))]
        for year in sorted(years):
            rows = rows_of(Partition(table, "", str(year)))
            if not len(rows):
                continue
            symbol = np.array([positions.get(label, -1) for label in rows.labels])[rows["symbol"]]
            is_new = np.array([label in new_sources for label in rows.labels])[rows["source"]]
            wanted = np.array([label.partition(":")[0] in fields for label in rows.labels])
            kept = wanted[rows["field"]] & (symbol >= 0)
            if but_text:
                kept &= rows["text"] != rows.code(but_text)
            stock = rows["field"][kept] == rows.code("stock_dividend")  # As the split that it is.
            value = rows["value"][kept] + stock
            parts.append((symbol[kept], rows["day"][kept], value, is_new[kept]))
        symbol, day, value, is_new = map(np.concatenate, zip(*parts, strict=True))
        order = np.argsort(symbol * _DAYS + day, kind="stable")
        return cls(symbols, symbol[order], day[order], value[order], is_new[order])

    @cached_property
    def _keys(self) -> Column:
        keys: Column = self.symbol * _DAYS + self.day
        return keys

    def first_from(self, symbol: Column, day: Column) -> Column:
        """The position of each symbol's first figure on or after a day, if it has one."""
        positions: Column = np.searchsorted(self._keys, symbol * _DAYS + day)
        return positions

    def without(self, others: "Figures") -> "Figures":
        """Leaves out the figures that have the symbol and the day of one of the `others`."""
        kept = ~np.isin(self._keys, others._keys)
        columns = self.symbol, self.day, self.value, self.is_new
        return Figures(self.symbols, *(column[kept] for column in columns))

    def place(self, at: int) -> str:
        return f"{self.symbols[self.symbol[at]]} on {from_day_number(int(self.day[at]))}"


def business_days(first: int, last: int) -> Column:
    days = NYSE.days(from_day_number(first), from_day_number(last))
    return np.array([day_number(day) for day in days], np.int64)


def is_bond_holiday(day: date) -> bool:
    """On Columbus Day and Veterans Day shares trade, but yields and rates have no close."""
    if day.month == 10:
        return day.weekday() == 0 and 8 <= day.day <= 14
    return day.month == 11 and (day.day == 11 or (day.day, day.weekday()) in ((10, 4), (12, 0)))
