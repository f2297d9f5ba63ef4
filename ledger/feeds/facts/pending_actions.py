"""Actions that wait for the end of the file, as the rows that make one may be far apart."""

from collections.abc import Iterator
from itertools import pairwise
from math import fsum

import numpy as np

from domain.figures import listed
from domain.market.actions import DIVIDENDS
from domain.market.times import from_day_number
from ledger.feeds.cells.batch import Batch, Column, distinct, is_blank
from ledger.feeds.facts.partitions import BatchValues
from ledger.feeds.tables import OpenTable
from ledger.store.market.rows import Cell, Rows, concat
from ledger.store.market.tables import ACTIONS, Partition

_Key = tuple[str, int]


class PendingActions:
    """Collects a file's actions. `gains_within` are capital gains read as part of a dividend."""

    def __init__(self, table: OpenTable) -> None:
        self._tally, self._lists_gains = table.tally, table.layout.shape.name != "actions"
        # The first and last row of each run of one ticker: its id, day, line and symbol.
        self._ends: list[tuple[str, int, int, str]] = []
        self._rows: dict[Partition, list[Rows]] = {}
        self._remarks: dict[int, str] = {}
        self.gains_within: dict[_Key, float] = {}

    def add(self, batch: Batch, partition: Partition, rows: Rows) -> None:
        self._rows.setdefault(partition, []).append(rows)
        if "remarks" in batch:
            mine = batch.frame.filter(np.isin(batch.lines, rows["line"]))
            self._remarks.update(mine.select("line", "remarks").iter_rows())

    def summed(self) -> Iterator[tuple[Partition, Rows]]:
        """Gives the actions, with the dividends that go ex together added up."""
        for partition, parts in self._rows.items():
            rows = concat(parts)
            paid = {kind: _by_day(rows, kind) for kind in DIVIDENDS}
            value, kept = rows["value"].copy(), np.ones(len(rows), bool)
            for same in (each for days in paid.values() for each in days.values()):
                if len(same) > 1:
                    value[same] = self._sum(rows.take(np.array(same)))
            for key, gain in paid["capital_gain"].items() if self._lists_gains else ():
                dividend = paid["dividend"].get(key)
                if dividend and value[gain[0]] <= value[dividend[0]]:
                    kept[gain], self.gains_within[key] = False, float(value[gain[0]])
                    remark = "no larger than the day's dividend, read as part of it"
                    self._tally.add("capital gain", remark, int(rows["line"][gain[0]]))
            yield partition, rows.with_columns(value=value).take(kept)

    def _sum(self, rows: Rows) -> float:
        """A row that is a copy of another counts once."""
        lines, values = rows["line"].tolist(), rows["value"].tolist()
        different = {(v, self._remarks.get(line)) for line, v in zip(lines, values, strict=True)}
        if len(different) == 1:
            return float(values[0])
        self._tally.add("day", "with several dividends of one symbol, added up", lines[0])
        return round(fsum(value for value, _ in different), 12)

    def add_tickers(self, batch: Batch, facts: BatchValues, taken: Column) -> None:
        """Notes the tickers of a file that gives each security a number that never changes."""
        if "permanent_id" not in batch:
            return
        ids, codes = distinct(batch["permanent_id"])
        rows = np.flatnonzero(taken & ~is_blank(ids).to_numpy()[codes])
        rows = rows[np.lexsort([facts.day[rows], codes[rows]])]
        owner, lines = facts.symbols.owner, batch.lines
        steps = np.diff(np.r_[-1, codes[rows] * len(facts.symbols.owners) + owner[rows], -1])
        for row in rows[(steps[:-1] != 0) | (steps[1:] != 0)].tolist():
            symbol = facts.symbols.owners[owner[row]]
            self._ends.append((ids[int(codes[row])], int(facts.day[row]), int(lines[row]), symbol))

    def renames(self, source: str) -> Iterator[tuple[Partition, Rows]]:
        changes = [
            (day, line, old, new)
            for (was, _, _, old), (same, day, line, new) in pairwise(sorted(self._ends))
            if was == same and old != new
        ]
        said = listed([f"{old} to {new} on {from_day_number(day)}" for day, _, old, new in changes])
        if changes:
            self._tally.note(f"A security's change of ticker is stored as a rename: {said}.")
        for day, line, old, new in changes:
            row: dict[str, Cell] = {"symbol": old, "field": "rename", "day": day, "text": new}
            row |= {"source": source, "line": line}
            yield Partition.of(ACTIONS, from_day_number(day)), Rows.of(ACTIONS, [row])


def _by_day(rows: Rows, field: str) -> dict[_Key, list[int]]:
    found: dict[_Key, list[int]] = {}
    places = np.flatnonzero(rows["field"] == rows.code(field))
    for at, key in zip(places.tolist(), rows.take(places).cells("symbol", "day"), strict=True):
        found.setdefault(key, []).append(at)
    return found
