"""Dividends that go ex together. They wait for the end of the file, as they may be far apart."""

from collections.abc import Iterator
from math import fsum

import numpy as np

from domain.market.actions import DIVIDENDS
from ledger.feeds.cells.batch import Batch
from ledger.feeds.problems import Tally
from ledger.store.market.rows import Rows, concat
from ledger.store.market.tables import Partition

_Key = tuple[str, int]


class SameDay:
    """Adds up a day's dividends. `gains_within` are capital gains read as part of a dividend."""

    def __init__(self, tally: Tally, *, lists_gains: bool) -> None:
        self._tally, self._lists_gains = tally, lists_gains
        self._rows: dict[Partition, list[Rows]] = {}
        self._remarks: dict[int, str] = {}
        self.gains_within: dict[_Key, float] = {}

    def add(self, batch: Batch, partition: Partition, rows: Rows) -> None:
        self._rows.setdefault(partition, []).append(rows)
        if "remarks" in batch:
            mine = batch.frame.filter(np.isin(batch.lines, rows["line"]))
            self._remarks.update(mine.select("line", "remarks").iter_rows())

    def settled(self) -> Iterator[tuple[Partition, Rows]]:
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


def _by_day(rows: Rows, field: str) -> dict[_Key, list[int]]:
    found: dict[_Key, list[int]] = {}
    places = np.flatnonzero(rows["field"] == rows.code(field))
    for at, key in zip(places.tolist(), rows.take(places).cells("symbol", "day"), strict=True):
        found.setdefault(key, []).append(at)
    return found
