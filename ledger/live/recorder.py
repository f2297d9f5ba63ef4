"""Records a feed's ticks in batches, each a revision of those that the ledger does not have."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from string import ascii_letters
from time import monotonic

import numpy as np

from domain.errors import BusyError, LedgerError
from domain.figures import count, listed
from domain.market.protocol import is_usable
from domain.market.times import END_OF_DAY, from_day_number
from ledger.connection import Connection, WriteOptions
from ledger.live.ticks import TICK, Ticks, moment_of
from ledger.restating.proposal import Proposal
from ledger.store import mapper
from ledger.store.log import Draft, Log
from ledger.store.market import blocks
from ledger.store.market.blocks import Layer
from ledger.store.market.merging import unseen
from ledger.store.market.rows import Rows, concat, source_label
from ledger.store.market.stored import owner_and_contract
from ledger.store.market.tables import QUOTES, TRADES, Partition, Table
from ledger.store.view import View

SOURCE = source_label("live feed", "")
_LABELS = sorted(["", SOURCE, *ascii_letters])
# For each letter's code, its position among those.
_CONDITIONS = np.array([_LABELS.index(e) if e in _LABELS else 0 for e in map(chr, range(128))])
MOST_TICKS = 250_000
# A batch has a block for each symbol, and small blocks are costly. So a wide feed waits longer.
_LEAST_SECONDS, _MOST_SECONDS, _SYMBOLS_FOR_A_SECOND = 5, 30, 15
_RETRY_SECONDS = 2


class TickRecorder:
    """Holds ticks until a batch is due. `symbols` is the feed's own list, which grows."""

    def __init__(
        self,
        ledger: Connection,
        symbols: Sequence[str],
        options: WriteOptions,
        warn: Callable[[str], object],
    ) -> None:
        self._ledger, self._symbols, self._options, self._warn = ledger, symbols, options, warn
        self._waiting: list[Ticks] = []
        # How many of those have been in no batch.
        self._fresh = 0
        self._since = self._tried = -np.inf
        # Versions of each stream, with the times that their ticks lie between.
        self._blocks: dict[Partition, list[tuple[int, int, int]]] = defaultdict(list)
        self._warn_once = cache(warn)
        self.revisions: list[int] = []
        self.recorded = 0

    def take(self, ticks: Ticks) -> None:
        """Keeps ticks for the next batch. A weekend's are left out, as they are from a file."""
        weekday = np.is_busday(ticks["time"].astype("datetime64[ns]").astype("datetime64[D]"))
        if not weekday.all():
            self._warn_once("Ticks that are dated on a weekend are left out.")
            if not len(ticks := ticks[weekday]):
                return
        if not self._fresh:
            self._since = monotonic()
        self._waiting.append(ticks)
        self._fresh += len(ticks)

    def is_due(self, *, in_a_hurry: bool) -> bool:
        """Says whether to record the batch. In a hurry it waits until it has twice its size."""
        now, seconds = monotonic(), len(self._symbols) / _SYMBOLS_FOR_A_SECOND
        if not self._fresh or self._options.dry_run or now < self._tried + _RETRY_SECONDS:
            return False
        if in_a_hurry:
            return self._fresh >= 2 * MOST_TICKS
        seconds = min(max(seconds, _LEAST_SECONDS), _MOST_SECONDS)
        return self._fresh >= MOST_TICKS or now >= self._since + seconds

    def record_unless_busy(self) -> None:
        """Records a batch, or keeps it if another writer has the ledger, so levels go on."""
        ticks = np.concatenate(self._waiting)
        # Those of the last instant go in the next batch too, or an equal trade to come would pass
        # for one of them. Its quotes wait, since only the last is kept.
        cut = ticks["time"].searchsorted(ticks["time"][-1])
        last = ticks[cut:].copy()
        ticks["bid"][cut:] = np.nan
        try:
            self._record(replace(self._ledger, wait=0), ticks)
        except BusyError:
            self._tried = monotonic()
        except LedgerError:
            self._waiting = []  # Or they would be refused again on the way out.
            raise
        else:
            self._waiting, self._fresh = [last], 0

    def record_the_rest(self) -> None:
        if self._waiting and not self._options.dry_run:
            self._record(self._ledger, np.concatenate(self._waiting))

    def unrecorded(self, view: View) -> dict[Partition, bytes]:
        """The blocks that a batch would have now."""
        layers = self._new(view.log, np.concatenate([np.empty(0, TICK), *self._waiting]))
        return {key: blocks.encode(Layer.of(rows), view.revision + 1) for key, rows in layers}

    def _record(self, ledger: Connection, ticks: Ticks) -> None:
        span = f"{moment_of(ticks['time'][0])} to {moment_of(ticks['time'][-1])}"

        def work(view: View, draft: Draft) -> tuple[int, list[str]]:
            proposal, new = Proposal(view), 0
            for partition, rows in self._new(view.log, ticks):
                proposal.add(partition, Layer.of(rows))
                new += len(rows)
            draft.summary = f"recorded {count(new, 'tick')} of {span}"
            restated = [each.name for each in proposal.restate(ledger, draft)]
            if restated and not draft.reason:
                raise LedgerError(
                    f"The ticks of {span} would restate closed days of {listed(restated)}, so "
                    f"nothing from line {ticks['line'][0]:,} on was recorded. That is a "
                    "correction: give a --reason, or preview it with `import --dry-run`."
                )
            return new, restated

        (new, restated), revision = ledger.write("live", self._options, work)
        self.recorded += new
        self.revisions += [revision] if revision else []
        if restated:
            self._warn(f"These ticks restated {listed(restated)}. See `audit {revision}`.")

    def _new(self, log: Log, ticks: Ticks) -> Iterator[tuple[Partition, Rows]]:
        for partition, rows in _partitioned(ticks, self._symbols):
            times = int(rows["time"].min()), int(rows["time"].max())
            if len(new := unseen(self._stated(log, partition, *times), rows)):
                yield partition, new

    def _stated(self, log: Log, partition: Partition, earliest: int, latest: int) -> Rows:
        """All that was ever stored near those times, so that no withdrawn tick comes back."""
        known = self._blocks[partition]
        first = known[-1][0] + 1 if known else 1
        for version, rows in enumerate(_read(log, partition, first), first):
            times = rows["time"][rows["time"] < END_OF_DAY]
            known.append((version, int(times.min(initial=END_OF_DAY)), int(times.max(initial=0))))
        # The feed has passed these, and will not be back.
        known[:-1] = [(each, start, end) for each, start, end in known[:-1] if end >= earliest]
        near = [version for version, start, end in known if end >= earliest and start <= latest]
        found = [rows for version in near for rows in _read(log, partition, version, version)]
        return concat(found) if found else blocks.overlay(partition.table, [])


def _read(log: Log, partition: Partition, first: int, last: int | None = None) -> Iterator[Rows]:
    for stored in log.read(partition.stream, first, last):
        yield blocks.decode(partition.table, stored.state, mapper.place(stored)).stated


def _partitioned(ticks: Ticks, symbols: Sequence[str]) -> Iterator[tuple[Partition, Rows]]:
    keys = ticks["time"] // END_OF_DAY * len(symbols) + ticks["symbol"]
    order = keys.argsort(kind="stable")
    parts: dict[Partition, list[Rows]] = defaultdict(list)
    for group in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(keys) else ():
        day, symbol = divmod(int(keys[group[0]]), len(symbols))
        owner, contract = owner_and_contract(symbols[symbol])
        for table, rows in _rows(ticks.take(group), contract):
            parts[Partition.of(table, from_day_number(day), owner)].append(rows)
    return ((partition, concat(rows).sorted()) for partition, rows in parts.items())


def _rows(ticks: Ticks, contract: int) -> Iterator[tuple[Table, Rows]]:
    """Turns one symbol's ticks of one day into trades and quotes."""
    time, price, bid, ask = ticks["time"] % END_OF_DAY, ticks["price"], ticks["bid"], ticks["ask"]
    shared = {
        "contract": np.full(len(time), contract),
        "time": time,
        "source": np.full(len(time), _LABELS.index(SOURCE)),
        "line": ticks["line"],
    }
    if (traded := price == price).any():
        codes = _CONDITIONS[ticks["condition"]]
        own = {"sequence": time * 0, "price": price, "size": ticks["size"], "condition": codes}
        yield TRADES, Rows(TRADES, shared | own, _LABELS).take(traded)
    if (quoted := bid == bid).any():
        own = {"bid": bid, "ask": ask, "underlying_price": np.full(len(time), np.nan)}
        usable = {"usable": is_usable(bid, ask)}
        rows = Rows(QUOTES, shared | own | usable, _LABELS).take(quoted).sorted(("time", "usable"))
        # A contract has one quote at an instant: the last, and a usable one if there is any.
        rows = rows.take(np.append(~rows.repeats_key()[1:], True))
        yield QUOTES, Rows(QUOTES, {name: rows[name] for name in QUOTES.columns}, _LABELS)
