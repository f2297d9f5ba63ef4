"""The latest price of each symbol that is held, from the feed and from the ticks in the ledger."""

from collections.abc import Collection, Iterable, Sequence
from datetime import date

import numpy as np
from numpy.typing import NDArray

from domain.market.instruments import as_option
from domain.market.protocol import Floats, Integers, is_usable
from domain.market.times import END_OF_DAY, day_number
from ledger.live.ticks import Ticks
from ledger.store.market.rows import concat
from ledger.store.market.stored import StoredMarket, owner_and_contract
from ledger.store.market.tables import QUOTES, TRADES, Partition
from replay.intraday import ticks

_PRICED = np.dtype([("time", np.int64), ("column", np.int64), ("price", np.float64)])


def _last_of_each(priced: NDArray[np.void]) -> NDArray[np.void]:
    backwards = priced[::-1]
    return backwards[np.unique(backwards["column"], return_index=True)[1]]


class Board:
    """A day's latest prices, at one of its `instants` after another, counted from midnight."""

    def __init__(self, day: date, instants: Integers) -> None:
        self._day, self._instants = day, instants
        self._midnight = day_number(day) * END_OF_DAY
        self._column: dict[str, int] = {}
        self._columns: dict[tuple[str, ...], Integers] = {}
        # The column of each of the feed's symbols, or -1.
        self._of_feed = np.empty(0, np.int64)
        self._is_option = np.empty(0, bool)
        # The instants at which someone corrected or withdrew a tick, which the feed cannot undo.
        self._overruled: dict[int, Integers] = {}
        self._fed: list[NDArray[np.void]] = []
        # The stored ticks that are the latest at some instant, in time order, and the next of them.
        self._stored, self._next = np.empty(0, _PRICED), 0
        self._times, self._prices = np.empty(0, np.int64), np.empty(0)
        self.earliest_stored = END_OF_DAY

    def follow(
        self, market: StoredMarket, symbols: Iterable[str], changed: Collection[str]
    ) -> None:
        """Reads the symbols that are new to it, and those of the `changed` owners again."""
        wanted = [each for each in symbols if each not in self._column]
        if changed:
            wanted += [each for each in self._column if owner_and_contract(each)[0] in changed]
        if not wanted:
            return
        columns = [self._column.setdefault(each, len(self._column)) for each in wanted]
        more = (0, len(self._column) - len(self._times))
        self._times, self._prices = np.pad(self._times, more), np.pad(self._prices, more)
        self._times[columns], self._prices[columns] = -1, np.nan
        kept = self._stored[self._next :]
        parts = [kept[~np.isin(kept["column"], columns)], *(self._read(market, e) for e in wanted)]
        stored = np.concatenate(parts)
        self._stored, self._next = stored[stored["time"].argsort(kind="stable")], 0
        self._fed = [each[~np.isin(each["column"], columns)] for each in self._fed]
        self._is_option = np.array([bool(as_option(each)) for each in self._column])
        self._of_feed = self._of_feed[:0]

    def _read(self, market: StoredMarket, symbol: str) -> NDArray[np.void]:
        (owner, contract), column = owner_and_contract(symbol), self._column[symbol]
        table = QUOTES if contract else TRADES
        if len(layers := market.facts.layers(Partition.of(table, self._day, owner))) > 1:
            rows = concat([layer.rows for _, layer in layers]).sorted()
            again = rows.repeats_key() & (rows["contract"] == contract)
            if again.any():
                self._overruled[column] = rows["time"][again]
        times, prices = ticks(market, symbol, self._day)
        self.earliest_stored = int(times.min(initial=self.earliest_stored))
        latest = np.unique(times.searchsorted(self._instants, "right"))
        latest = latest[latest > 0] - 1
        found = np.empty(len(latest), _PRICED)
        found["time"], found["price"] = times[latest], prices[latest]
        found["column"] = column
        return found

    def take(self, fed: Ticks, symbols: Sequence[str]) -> None:
        if len(self._of_feed) != len(symbols):
            self._of_feed = np.array([self._column.get(each, -1) for each in symbols])
        fed = fed[self._of_feed[fed["symbol"]] >= 0]
        found, bid, ask = np.empty(len(fed), _PRICED), fed["bid"], fed["ask"]
        found["time"], found["column"] = fed["time"] - self._midnight, self._of_feed[fed["symbol"]]
        mid = np.where(is_usable(bid, ask), (bid + ask) / 2, np.nan)
        found["price"] = np.where(self._is_option[found["column"]], mid, fed["price"])
        for column, times in self._overruled.items():
            found["price"][(found["column"] == column) & np.isin(found["time"], times)] = np.nan
        self._fed = [_last_of_each(np.concatenate([*self._fed, found[~np.isnan(found["price"])]]))]

    def move_to(self, instant: int) -> None:
        """Every tick up to it has been taken, and none after it."""
        end = self._next + int(self._stored["time"][self._next :].searchsorted(instant, "right"))
        if end > self._next:
            self._set(_last_of_each(self._stored[self._next : end]))
            self._next = end
        for fed in self._fed:
            # At one instant, a further trade goes after the stored ones, and a stored quote stands.
            columns = fed["column"]
            self._set(fed[fed["time"] >= self._times[columns] + self._is_option[columns]])
        self._fed = []

    def _set(self, priced: NDArray[np.void]) -> None:
        columns = priced["column"]
        self._times[columns], self._prices[columns] = priced["time"], priced["price"]

    def latest(self, symbols: tuple[str, ...], instants: Integers) -> Floats:
        """Gives the prices at the instant that the board has moved to."""
        if (columns := self._columns.get(symbols)) is None:
            found = [self._column[each] for each in symbols]
            columns = self._columns[symbols] = np.array(found)
        return self._prices[columns][None, :]
