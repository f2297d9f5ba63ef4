"""Sets incoming rows against each other and against the stored ones."""

from dataclasses import dataclass, replace
from math import fsum

import numpy as np

from domain.errors import LedgerError
from domain.figures import exact
from domain.market.times import from_day_number
from domain.market.weights import sums_to_one
from ledger.store.market.records import fact_at, source_of
from ledger.store.market.rows import Column, Rows, concat, on_common_labels, packed_keys
from ledger.store.market.tables import TRADES, Partition

_INSTANT = ("contract", "time")


@dataclass(frozen=True)
class Merge:
    """The `rows` that must be stored, and the position of any stored row that each `replaces`."""

    rows: Rows
    replaces: Column  # -1 for a new fact
    changes: Column  # whether it alters a stored value, rather than only filling an empty one
    absent: Column  # for each stored row: whether the files say nothing of it
    repeated: Rows  # the files' rows that say just what is stored
    shared_trades: int = 0  # those that more than one of the files has


def merge(partition: Partition, stored: Rows, files: list[Rows]) -> Merge:
    """What `files` add to, or change in, the stored rows. They must agree with each other."""
    if partition.table != TRADES:
        return _against(stored, _distinct(partition, concat(files)))
    incoming = _numbered(files[0])
    for rows in files[1:]:
        more = _trades_against(incoming, _numbered(rows), in_order=False)
        for position in np.flatnonzero(more.changes)[:1]:
            raise _conflict(partition, incoming, more.replaces[position], more.rows, position)
        incoming = concat([incoming, more.rows]).sorted()
    merged = _trades_against(stored, incoming, in_order=True)
    return replace(merged, shared_trades=sum(map(len, files)) - len(incoming))


def unseen(stated: Rows, ticks: Rows) -> Rows:
    """The ticks that are not among those ever `stated`, in key order. None replaces another."""
    if ticks.table != TRADES:
        return ticks.take(positions_in(stated, ticks) < 0)
    if not len(stated):
        return _numbered(ticks)
    both = concat([stated, ticks])
    paired = _paired(both, np.arange(len(both)) < len(stated))
    if not len(new := _numbered(ticks.take(~paired[len(stated) :]))):
        return new
    return new.with_columns(sequence=_after(stated.sorted(), new))


def positions_in(stored: Rows, rows: Rows) -> Column:
    """For each of `rows`, the position of the stored row that has its key, or -1."""
    found = np.full(len(rows), -1)
    if len(stored) and len(rows):
        keys = stored.table.keys
        parts = on_common_labels(
            [Rows(e.table, {k: e[k] for k in keys}, e.labels) for e in (stored, rows)]
        )
        if (packed := packed_keys(parts, keys)) and (np.diff(packed[0]) > 0).all():
            at = packed[0].searchsorted(packed[1]).clip(max=len(stored) - 1)
            return np.where(packed[0][at] == packed[1], at, found)
        both = concat(parts)
        both = both.with_columns(position=np.arange(len(both))).sorted()
        second = np.flatnonzero(both.repeats_key())
        second = second[both["position"][second] >= len(stored)]  # `stored` may repeat a key.
        found[both["position"][second] - len(stored)] = both["position"][second - 1]
    return found


def _conflict(partition: Partition, a: Rows, row_a: int, b: Rows, row_b: int) -> LedgerError:
    one, other = fact_at(partition, a, row_a), fact_at(partition, b, row_b)
    return LedgerError(
        f"Two different values for {one.subject()}: {one.says()} in {one.source}, and "
        f"{other.says()} in {other.source}. Nothing was imported. Remove the wrong one."
    )


def _distinct(partition: Partition, rows: Rows) -> Rows:
    """Each fact once, in key order. An empty cell does not contradict a filled one."""
    rows = rows.sorted()
    repeats = rows.repeats_key()
    if not repeats.any():
        return rows
    starts = np.flatnonzero(~repeats)
    merged = {}
    for name in rows.table.values:
        low, high = np.fmin.reduceat(rows[name], starts), np.fmax.reduceat(rows[name], starts)
        for group in np.flatnonzero(low < high)[:1]:
            start = starts[group]
            pair = [start + np.argmax(rows[name][start:] == v[group]) for v in (low, high)]
            raise _conflict(partition, rows, int(min(pair)), rows, int(max(pair)))
        merged[name] = high
    return rows.take(starts).with_columns(**merged)


def _against(stored: Rows, rows: Rows) -> Merge:
    replaces = positions_in(stored, rows)
    known = replaces >= 0
    changes = np.zeros(len(rows), bool)
    absent = np.ones(len(stored), bool)
    absent[replaces[known]] = False
    if not known.any():
        return Merge(rows, replaces, changes, absent, rows.take(slice(0)))
    rows, old = on_common_labels([rows, stored.take(replaces)])
    adds, kept = ~known, {}
    for name in rows.table.values:
        said, had = rows[name] == rows[name], known & (old[name] == old[name])
        changes |= said & had & (rows[name] != old[name])
        adds |= said & ~had
        kept[name] = np.where(had & ~said, old[name], rows[name])
    wanted = adds | changes
    new = rows.with_columns(**kept).take(wanted)
    return Merge(new, replaces[wanted], changes[wanted], absent, rows.take(~wanted))


def _rank(repeats: Column) -> Column:
    """Numbers the rows from 0 within each run that repeats a key."""
    positions = np.arange(len(repeats))
    ranks: Column = positions - np.maximum.accumulate(np.where(repeats, 0, positions))
    return ranks


def _numbered(trades: Rows) -> Rows:
    """Trades at one instant are told apart by their order in the file."""
    trades = trades.sorted(_INSTANT)
    return trades.with_columns(sequence=_rank(trades.repeats_key(_INSTANT)))


def _trades_against(stored: Rows, trades: Rows, *, in_order: bool) -> Merge:
    """Trades have no identifier, so those that are equal in every column are paired off.

    One that is left over replaces a stored one at the same instant if the file is another
    edition of that one's file. Otherwise it is a further trade.
    """
    if not len(stored):
        return _against(stored, trades)
    both = concat([stored, trades])
    is_stored = np.arange(len(both)) < len(stored)
    paired = _paired(both, is_stored)
    names = {source.partition(" ")[2] for source in trades.texts("source")}
    editions = [
        code
        for code in np.unique(both["source"][is_stored])
        if both.labels[code].partition(" ")[2] in names
        or (paired & is_stored & (both["source"] == code)).any()
    ]
    same_file = np.isin(both["source"], editions)
    if in_order:
        paired = _paired_in_order(both, is_stored, paired, same_file)
    replaceable = (~paired & same_file)[: len(stored)]
    rows = trades.take(~paired[len(stored) :])
    # The nth left-over trade at an instant replaces the nth replaceable one there.
    rows = rows.with_columns(sequence=_rank(rows.repeats_key(_INSTANT)))
    candidates = np.flatnonzero(replaceable)
    found = positions_in(_numbered(stored.take(candidates)), rows)
    replaces = np.append(candidates, -1)[found]
    sequence = np.where(replaces >= 0, stored["sequence"][replaces], _after(stored, rows))
    absent = ~paired[: len(stored)]
    absent[replaces[replaces >= 0]] = False
    repeated = _under_stored_keys(both.take(paired & ~is_stored), both.take(paired & is_stored))
    return Merge(rows.with_columns(sequence=sequence), replaces, replaces >= 0, absent, repeated)


def _under_stored_keys(trades: Rows, equal: Rows) -> Rows:
    """Each trade with the sequence number of the stored one that it is paired with."""
    order = (*_INSTANT, *TRADES.values)
    return trades.sorted(order).with_columns(sequence=equal.sorted(order)["sequence"]).sorted()


def _paired_in_order(both: Rows, is_stored: Column, paired: Column, same_file: Column) -> Column:
    """The rules read an underlying's last value at an instant, so there the order matters.

    Where the file gives the whole of an instant again, its nth value is set against the nth stored.
    """
    ordered = both.with_columns(position=np.arange(len(both))).sorted(_INSTANT)
    position, repeats = ordered["position"], ordered.repeats_key(_INSTANT)
    group, old = np.cumsum(~repeats) - 1, is_stored[position]
    stored_count = np.bincount(group, old).astype(np.int64)[group]
    foreign = np.bincount(group, old & ~same_file[position])[group]
    whole = (ordered["contract"] == 0) & (foreign == 0)
    whole &= np.bincount(group)[group] >= 2 * stored_count
    first = np.flatnonzero(whole & old)
    second = first + stored_count[first]
    values = (np.nan_to_num(ordered[name], nan=-1.0) for name in TRADES.values)
    equal = np.all([column[first] == column[second] for column in values], axis=0)
    paired = paired.copy()
    paired[position[whole]] = False
    paired[position[first[equal]]] = paired[position[second[equal]]] = True
    return paired


def _paired(both: Rows, is_stored: Column) -> Column:
    """Whether each trade has an equal one on the other side, each serving once."""
    columns = (*_INSTANT, *TRADES.values)
    ordered = both.with_columns(
        size=np.nan_to_num(both["size"], nan=-1.0), position=np.arange(len(both))
    ).sorted(columns)
    repeats = ordered.repeats_key(columns)
    group, rank = np.cumsum(~repeats) - 1, _rank(repeats)
    on_file = is_stored[ordered["position"]]
    stored_count = np.bincount(group, on_file)[group]
    incoming_count = np.bincount(group)[group] - stored_count
    paired = np.empty(len(both), bool)
    paired[ordered["position"]] = np.where(on_file, rank < incoming_count, rank < 2 * stored_count)
    return paired


def _after(stored: Rows, trades: Rows) -> Column:
    """Sequence numbers that put `trades` after the stored ones of the same instant."""
    lasts = stored.take(np.append(~stored.repeats_key(_INSTANT)[1:], True))
    starts = ~trades.repeats_key(_INSTANT)
    found = positions_in(_numbered(lasts), trades.take(starts))[np.cumsum(starts) - 1]
    sequence: Column = np.append(lasts["sequence"] + 1, 0)[found] + trades["sequence"]
    return sequence


def dropped(stored: Rows, incoming: Rows) -> Rows:
    """The stored rows that a new edition of the same day's announcement no longer has."""
    reannounced = np.isin(stored["day"], incoming["day"])
    found = positions_in(stored, incoming)
    reannounced[found[found >= 0]] = False
    return stored.take(reannounced)


def require_whole_announcement(partition: Partition, rows: Rows) -> None:
    """An announcement is one fact made of many rows, so it is checked and replaced as a whole."""
    for day in np.unique(rows["day"]).tolist():
        announced = rows.take(rows["day"] == day)
        fields = announced.texts("field")
        values = announced["value"].tolist()
        if len(fields) > 1:
            problem = "has both weights and shares. Give one or the other"
        elif fields == ["weight"] and not sums_to_one(values):
            problem = (
                f"has weights that sum to {exact(fsum(values))}, not 1. Give all of its "
                "constituents, as fractions and not percentages"
            )
        elif not any(values):
            problem = "has no shares at all. Give it a constituent"
        else:
            continue
        source = source_of(announced.record(int(announced["line"].argmin())))
        raise LedgerError(
            f"The announcement for {partition.owner} on {from_day_number(day)} ({source}) "
            f"{problem}. Nothing was written."
        )
