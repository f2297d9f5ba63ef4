"""What is probably wrong in daily closes, set against each other and against the actions."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from domain.figures import count
from domain.market.actions import DIVIDENDS
from domain.market.calendar import NYSE, is_bond_market_holiday
from domain.market.instruments import as_option
from domain.market.times import day_number, from_day_number
from ledger.feeds.problems import doubt
from ledger.store.market.rows import Column, Rows

# A key is a symbol's position and a day, which may be before 1970.
_DAYS = 1 << 20
# Below this a series may be a yield or a penny stock, which can double on a tick.
_LEAST_PRICE = 2.0
# A jump is over 5% and ten times the moves around it; or over 20%, with too few to go by.
_JUMP, _TIMES_USUAL, _LONE_JUMP, _AROUND = 0.05, 10, 0.2, np.r_[-6:-1, 1:6]
_SPLITS, _LIKE_A_SPLIT = np.log([2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 30, 40, 50]), 0.04
# A little under the move of a split of 3 for 2.
_LARGE_MOVE = 0.35
_LARGE_DIVIDEND = 0.25
_NEAR_DAYS = 7
_LEAST_REPEATED = 3


@dataclass(frozen=True)
class Figures:
    """Flat arrays in order of symbol and day. `symbol` is a position in `symbols`."""

    symbols: Sequence[str]
    symbol: Column
    day: Column
    value: Column
    is_new: Column

    def __len__(self) -> int:
        return len(self.day)

    @classmethod
    def of(
        cls, years: Iterable[Rows], fields: Collection[str], symbols: Sequence[str], new: set[str]
    ) -> "Figures":
        """Gathers some fields of some symbols. A figure is new if its source is one of `new`."""
        positions = {symbol: at for at, symbol in enumerate(symbols)}
        none = np.zeros(0, np.int64)
        parts = [(none, none, np.zeros(0), np.zeros(0, bool))]
        for rows in filter(None, years):
            symbol = np.array([positions.get(label, -1) for label in rows.labels])[rows["symbol"]]
            is_new = np.array([label in new for label in rows.labels])[rows["source"]]
            wanted = np.array([label.partition(":")[0] in fields for label in rows.labels])
            kept = wanted[rows["field"]] & (symbol >= 0)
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


def _has_no_rates(day: date) -> bool:
    """Yields and rates may also have no close on the Friday before a Saturday's Veterans Day."""
    return is_bond_market_holiday(day) or (day.month, day.day, day.weekday()) == (11, 10, 4)


def is_sparse(gaps: Column, steps: Column) -> Column:
    """A monthly series, or quotes of roll days alone, lacks days on purpose."""
    return (steps >= 4) & (2 * gaps > steps)


class CloseChecks:
    """Checks the steps that have a new end. Step `i` is from close `i` to close `i + 1`."""

    def __init__(self, closes: Figures, actions: Sequence[Rows], new_sources: set[str]) -> None:
        def of(*fields: str, among: Iterable[Rows] = actions) -> Figures:
            return Figures.of(among, fields, closes.symbols, new_sources)

        not_usd = (rows.take(rows["text"] != rows.code("USD")) for rows in actions)
        foreign = of(*(f"{kind}_currency" for kind in DIVIDENDS), among=not_usd)
        self._closes, self._splits = closes, of("split", "stock_dividend")
        self._dividends = of(*DIVIDENDS).without(foreign)
        # An issue explains a move of any size, and a stop explains a gap.
        issues, stops = of("spin_off", "rights"), of("halt", "rename", "merger", "delisting")
        self._same = closes.symbol[1:] == closes.symbol[:-1]
        self._near = self._same & (np.diff(closes.day) <= _NEAR_DAYS)
        self._new = closes.is_new[1:] | closes.is_new[:-1]
        logs = np.log(np.where(closes.value > 0, closes.value, np.nan))
        self._move = np.where(self._near, np.diff(logs), np.nan)
        self._move[self._steps_over(issues)[1]] = np.nan
        # A stop may be dated on the last day with a close, or on the first with one again.
        after = stops.first_from(closes.symbol[:-1], closes.day[:-1])
        self._stopped = stops.first_from(closes.symbol[:-1], closes.day[1:] + 1) > after

    def warnings(self, years: set[int]) -> Iterator[str]:
        """Gives every doubt about the closes. Gaps are looked for only in the `years` loaded."""
        split, step = self._steps_over(self._splits)
        ratio = np.log(self._splits.value[split])
        # Net of its splits, a move is what a holder made.
        net = self._move.copy()
        np.add.at(net, step, ratio)
        unmatched = abs(net[step]) > np.clip(abs(self._move[step]), 0.08, 0.35)
        yield from doubt(
            np.flatnonzero(unmatched & (self._splits.is_new[split] | self._new[step])),
            "split",
            "where the close did not move by the ratio: {}. If the closes are already adjusted, "
            "the split would count twice: import closes as traded, or remove it.",
            lambda at: f"{self._splits.value[split[at]]:g} for 1 in {self._values(step[at] + 1)}",
        )
        net[step[unmatched]] = np.nan
        jumps = self._jumps(net)
        yield from doubt(
            jumps[self._new[jumps] | self._new[jumps + 1]] + 1,
            "close",
            "jumped and came back the next day: {}. If wrong, use `correct`.",
            lambda at: self._values(at, after=1),
        )
        net[np.r_[jumps, jumps + 1, step]] = np.nan
        yield from self._like_splits(net)
        yield from self._large_dividends()
        yield from self._adjusted()
        yield from self._repeated_days()
        yield from self._gaps(years)

    def _values(self, at: int, after: int = 0) -> str:
        values = ", ".join(f"{each:.7g}" for each in self._closes.value[at - 1 : at + 1 + after])
        return f"{self._closes.place(at)} ({values})"

    def _steps_over(self, actions: Figures) -> tuple[Column, Column]:
        """The actions that have a close on either side, and the step that each is in."""
        step = self._closes.first_from(actions.symbol, actions.day) - 1
        inside = np.flatnonzero((step >= 0) & (step < len(self._near)))
        step = step[inside]
        known = self._near[step] & (self._closes.symbol[step] == actions.symbol[inside])
        return inside[known], step[known]

    def _jumps(self, move: Column) -> Column:
        """The steps up to a close that the next step takes back."""
        found = np.flatnonzero(abs(move[:-1]) > _JUMP)
        size = np.minimum(abs(move[found]), abs(move[found + 1]))
        back = abs(move[found] + move[found + 1]) < size / 4
        back &= self._closes.value[found] >= _LEAST_PRICE
        found, size = found[back], size[back]
        usual, known = self._usual(move, found)
        least = np.where(known, np.minimum(_TIMES_USUAL * usual, 0.6), _LONE_JUMP)
        jumps: Column = found[size > least]
        return jumps

    def _usual(self, move: Column, found: Column) -> tuple[Column, Column]:
        """The mean size of the moves around each step, and whether there are enough to go by."""
        around = found[:, None] + 1 + _AROUND
        known = (around >= 0) & (around < len(move))
        around = np.where(known, around, 0)
        known &= self._closes.symbol[around] == self._closes.symbol[found, None]
        known &= ~np.isnan(move[around])
        usual = np.where(known, abs(move[around]), 0).sum(1) / np.maximum(known.sum(1), 1)
        return usual, known.sum(1) >= 4

    def _like_splits(self, move: Column) -> Iterator[str]:
        found, value = np.flatnonzero((abs(move) > _LARGE_MOVE) & self._new), self._closes.value
        # Options and volatility move this far without a split, and dividends have their own check.
        usual, known = self._usual(move, found)
        like = ~known | (abs(move[found]) > _TIMES_USUAL * usual)
        names = (self._closes.symbols[at] for at in self._closes.symbol[found].tolist())
        like &= np.array([not as_option(name) for name in names], bool)
        paid, step = self._steps_over(self._dividends)
        like &= ~np.isin(found, step[self._dividends.value[paid] > _LARGE_DIVIDEND * value[step]])
        like |= (abs(abs(move[found, None]) - _SPLITS) < _LIKE_A_SPLIT).any(1)
        like &= np.maximum(value[found], value[found + 1]) >= 2 * _LEAST_PRICE
        return doubt(
            found[like] + 1,
            "close",
            "moved as in a split, with no split recorded: {}. If it was one, import its action.",
            self._values,
        )

    def _large_dividends(self) -> Iterator[str]:
        closes, dividends = self._closes, self._dividends
        before = np.maximum(closes.first_from(dividends.symbol, dividends.day) - 1, 0)
        ago, close = dividends.day - closes.day[before], closes.value[before]
        large = (closes.symbol[before] == dividends.symbol) & (ago > 0) & (ago <= _NEAR_DAYS)
        large &= (close > 0) & (dividends.value > _LARGE_DIVIDEND * close)
        return doubt(
            np.flatnonzero(large & (dividends.is_new | closes.is_new[before])),
            "dividend",
            "over a quarter of the previous close: {}. Check that it is per share. One as large "
            "as the previous close stops an index that holds it.",
            lambda at: f"{dividends.place(at)} ({dividends.value[at]:g} against {close[at]:g})",
        )

    def _adjusted(self) -> Iterator[str]:
        """Adjusting for a dividend takes the closes before it off whole cents, but none after."""
        closes = self._closes
        _, step = self._steps_over(self._dividends)
        step = np.flatnonzero(np.bincount(step[(step >= 4) & (step + 5 < len(closes))]))
        around = step[:, None] + np.arange(-4, 6)
        value = closes.value[around]
        # Some vendors keep prices as 32-bit floats, and some prices are in half cents.
        in_cents = abs(value - np.round(value * 200) / 200) <= abs(value) * 2e-7
        found = ~in_cents[:, :5].any(1) & in_cents[:, 5:].all(1) & closes.is_new[step]
        found &= closes.symbol[around[:, 0]] == closes.symbol[around[:, -1]]
        return doubt(
            step[found] + 1,
            "dividend",
            "before which the closes look adjusted, as they are not in whole cents: {}. The rules "
            "need closes as traded, or they count each dividend twice.",
            closes.place,
        )

    def _repeated_days(self) -> Iterator[str]:
        closes = self._closes
        first = int(closes.day.min())
        steps = self._near & closes.is_new[1:]
        day = closes.day[1:][steps] - first
        every = np.bincount(day)
        equal = np.bincount(day, (np.diff(closes.value) == 0)[steps])
        return doubt(
            np.flatnonzero((every >= _LEAST_REPEATED) & (equal == every)),
            "day",
            "on which every new close repeats the day before: {}. The file may be stale.",
            lambda at: f"{from_day_number(first + at)} ({count(int(every[at]), 'symbol')})",
        )

    def _gaps(self, years: set[int]) -> Iterator[str]:
        closes = self._closes
        first, last = int(closes.day.min()), int(closes.day.max())
        open_days = NYSE.days(from_day_number(first), from_day_number(last))
        days = [day for day in open_days if day.year in years and not _has_no_rates(day)]
        numbers = np.array(list(map(day_number, days)), np.int64)
        every = np.arange(first, last + 1)
        before, through = (np.searchsorted(numbers, every, side) for side in ("left", "right"))
        start = through[closes.day[:-1] - first]
        missing = np.where(self._same, before[closes.day[1:] - first] - start, 0)
        symbol = closes.symbol[1:]
        sparse = is_sparse(np.bincount(symbol, missing > 0), np.bincount(symbol, self._same))
        return doubt(
            np.flatnonzero((missing > 0) & self._new & ~sparse[symbol] & ~self._stopped),
            "gap",
            "in the closes: {}. An index stops at a day with no close, unless it estimates.",
            lambda at: gap(closes.symbols[symbol[at]], days[start[at] : start[at] + missing[at]]),
        )


def gap(symbol: str, days: Sequence[date]) -> str:
    return f"{symbol} lacks {days[0]}" + (f" to {days[-1]}" if len(days) > 1 else "")
