"""Changes of ticker, in a file that also gives each security a number that never changes."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from domain.figures import listed
from domain.market.times import from_day_number
from ledger.feeds.cells.batch import Batch, Column, distinct, is_blank
from ledger.feeds.cells.readers import BatchValues
from ledger.feeds.problems import Tally
from ledger.store.market.rows import Cell, Rows
from ledger.store.market.tables import ACTIONS, Partition


class Renames:
    """Collects changes of ticker until the file ends, as a security may be in many batches."""

    def __init__(self, tally: Tally) -> None:
        self._tally = tally
        # The first and last row of each run of one ticker: its id, day, line and symbol.
        self._ends: list[tuple[str, int, int, str]] = []

    def add(self, batch: Batch, facts: BatchValues, taken: Column) -> None:
        if "permanent_id" not in batch:
            return
        ids, codes = distinct(batch["permanent_id"])
        rows = np.flatnonzero(taken & ~is_blank(ids).to_numpy()[codes])
        if not len(rows):
            return
        rows = rows[np.lexsort([facts.day[rows], codes[rows]])]
        owner, lines = facts.symbols.owner, batch.lines
        steps = (np.diff(codes[rows]) != 0) | (np.diff(owner[rows]) != 0)
        for row in rows[np.r_[True, steps] | np.r_[steps, True]].tolist():
            symbol = facts.symbols.owners[owner[row]]
            self._ends.append((ids[int(codes[row])], int(facts.day[row]), int(lines[row]), symbol))

    def settled(self, source: str) -> Iterator[tuple[Partition, Rows]]:
        changes = [
            (day, line, old, new)
            for (was, _, _, old), (same, day, line, new) in pairwise(sorted(self._ends))
            if was == same and old != new
        ]
        if not changes:
            return
        said = [f"{old} to {new} on {from_day_number(day)}" for day, _, old, new in changes]
        self._tally.note(f"A security's change of ticker is stored as a rename: {listed(said)}.")
        for day, line, old, new in changes:
            row: dict[str, Cell] = {"symbol": old, "field": "rename", "day": day, "text": new}
            row |= {"source": source, "line": line}
            yield Partition.of(ACTIONS, from_day_number(day)), Rows.of(ACTIONS, [row])
