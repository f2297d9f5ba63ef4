"""The market facts in force at one revision, by partition."""

from collections.abc import Iterator, Mapping
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np

from ledger.store import mapper
from ledger.store.log import Log
from ledger.store.market import blocks
from ledger.store.market.blocks import Layer
from ledger.store.market.cache import RowCache
from ledger.store.market.merging import positions_in
from ledger.store.market.records import facts_in
from ledger.store.market.rows import Column, Rows, concat, on_common_labels
from ledger.store.market.tables import JUDGEMENTS_STREAM, WEIGHTS, Partition, Table
from projections.reports.prices import Fact

BLOCK_TOPIC = f"{blocks.TOPIC}/{blocks.SCHEMA_VERSION}"


class Facts:
    """The stored facts; or, given those that lie `under` them, those with some `own` layers."""

    def __init__(self, log: Log, revision: int, under: "Facts | None" = None) -> None:
        self.log, self.revision, self._under = log, revision, under
        self.own: Mapping[Partition, Any] = {}
        self._rows = RowCache(self._overlaid)
        self.partitions = cache(self._partitions)
        # A year of daily imports is hundreds of layers, and one command asks for them many times.
        self._stored_layers = lru_cache(2)(lambda each: self._blocks(each.table, each.stream))

    def with_pending(self, pending: Mapping[Partition, bytes]) -> "Facts":
        """These facts, under the next revision's blocks as if those were written."""
        facts = Facts(self.log, self.revision, self)
        facts.own = pending
        return facts

    def _partitions(
        self, table: Table, owner: str | None = None, since: str = ""
    ) -> list[Partition]:
        """Lists the partitions that have, or later get, any facts, in order of owner and time.

        One owner's can be had from the period `since` on, since it may have thousands.
        """
        if self._under:
            found = {*self._under.partitions(table, owner, since), *self.own}
        else:
            prefix = f"market/{table.name}/" + ("" if owner is None else f"{owner}/")
            found = set(map(Partition.from_stream, self.log.streams(prefix, since)))
        mine = (
            each
            for each in found
            if (each.table, each.only) == (table, "")
            and owner in (None, each.owner)
            and each.period >= since
        )
        return sorted(mine, key=lambda each: (each.owner, each.period))

    def judged(self, index: str) -> list[Partition]:
        """The partitions of an index's judgements."""
        return self._judged.get(index.upper(), [])

    @cached_property
    def _judged(self) -> dict[str, list[Partition]]:
        stored = map(Partition.from_stream, self.log.streams(JUDGEMENTS_STREAM))
        found: dict[str, list[Partition]] = {}
        for each in dict.fromkeys([*stored, *self.own]):
            if each.only:
                found.setdefault(each.only, []).append(each)
        return found

    def announced_symbols(self, index: str, since_year: int) -> set[str]:
        years = map(self.rows, self.partitions(WEIGHTS, index, f"{since_year:04}"))
        return {symbol for rows in years for symbol in rows.texts("symbol")}

    def encoded(self, stream: str, first: int = 1) -> Iterator[tuple[bytes, str]]:
        """Each block up to this revision, and its place in words."""
        # Looking for a ledger that does not exist yet costs a new connection each time.
        for stored in self.log.read(stream, first) if self.revision else ():
            where = mapper.place(stored)
            if stored.topic != BLOCK_TOPIC:
                raise mapper.newer_than_this(stored.topic, where.capitalize())
            if blocks.revision_of(stored.state, where) <= self.revision:
                yield stored.state, where

    def _blocks(self, table: Table, stream: str) -> list[tuple[int, Layer]]:
        found = self.encoded(stream)
        return [(blocks.revision_of(*each), blocks.decode(table, *each)) for each in found]

    def repeats(self, partition: Partition) -> list[tuple[int, Layer]]:
        """The keys of the stored facts that each import gave again, with its files and lines."""
        return self._blocks(partition.table, partition.repeats_stream)

    def layers(self, partition: Partition) -> list[tuple[int, Layer]]:
        """Each layer with its revision, oldest first."""
        below = self._under.layers(partition) if self._under else self._stored_layers(partition)
        return [*below, *(self._own_layers(partition) if partition in self.own else ())]

    def _own_layers(self, partition: Partition) -> list[tuple[int, Layer]]:
        layer = blocks.decode(partition.table, self.own[partition], "a new block")
        return [(self.revision + 1, layer)]

    def rows(self, partition: Partition) -> Rows:
        if self._under and partition not in self.own:
            return self._under.rows(partition)
        return self._rows(partition)

    def _overlaid(self, partition: Partition) -> Rows:
        if self._under and len(stored := self._under.rows(partition)):
            layers = [(0, Layer.of(stored)), *self._own_layers(partition)]
        else:
            layers = self.layers(partition)
        return blocks.overlay(partition.table, [layer for _, layer in layers])

    def rows_with_revision(self, partition: Partition) -> Rows:
        """The rows in force, with a `revision` column that says when each was recorded."""
        layers = []
        for revision, layer in self.layers(partition):
            parts = layer.stated, layer.withdrawn
            dated = (rows.with_columns(revision=np.full(len(rows), revision)) for rows in parts)
            layers.append(Layer(*dated))
        return blocks.overlay(partition.table, layers)

    def withdrawn(self, partition: Partition) -> Rows:
        """The keys that a revision withdrew, and that none has stated since."""
        layers = [Layer(layer.withdrawn, layer.stated) for _, layer in self.layers(partition)]
        return blocks.overlay(partition.table, layers if any(len(e.stated) for e in layers) else [])

    def rows_with_origin(self, partition: Partition) -> Rows:
        """The rows in force, a corrected one with the `source` of the row that it corrected."""
        rows = self.rows(partition)
        corrected = np.flatnonzero(rows["source"] == rows.code(""))
        if not len(corrected):
            return rows
        stated = (layer.stated for _, layer in self.layers(partition))
        from_files = [Layer.of(each.take(each["source"] != each.code(""))) for each in stated]
        origins = blocks.overlay(partition.table, [each for each in from_files if len(each)])
        rows, origins = on_common_labels([rows, origins])
        found, source = positions_in(origins, rows.take(corrected)), rows["source"].copy()
        source[corrected[found >= 0]] = origins["source"][found[found >= 0]]
        return rows.with_columns(source=source)


def as_absent(rows: Rows) -> Rows:
    keys = ({name: rows.record(at)[name] for name in rows.table.keys} for at in range(len(rows)))
    return Rows.of(rows.table, list(keys)).sorted()


def _is_absent(rows: Rows) -> Column:
    empty = [np.isnan(rows[name]) for name in rows.table.numbers]
    empty += [rows[name] == rows.code("") for name in rows.table.texts]
    absent: Column = np.logical_and.reduce(empty)
    return absent


def withdrawals_in(layer: Layer) -> Rows:
    """The judgements that are lifted, or that take a fact away."""
    return concat([layer.stated.take(_is_absent(layer.stated)), layer.withdrawn])


class JudgedFacts(Facts):
    """The facts as one index has them: the market's, under that index's judgements.

    A judgement is stored like any other fact, in a stream of the index's own. One with no value
    says that, for this index, the market's fact is not there.
    """

    def __init__(self, market: Facts, index: str) -> None:
        super().__init__(market.log, market.revision, market)
        self.market = market
        self.own = {each._replace(only=""): each for each in market.judged(index)}

    def _own_layers(self, partition: Partition) -> list[tuple[int, Layer]]:
        own = self.own[partition]
        dated, rows = self.market.rows_with_revision(own), self.market.rows(own)
        absent, layers = _is_absent(rows), []
        for revision in np.unique(dated["revision"]).tolist() if len(rows) else ():
            then = dated["revision"] == revision
            layers.append((revision, Layer(rows.take(then & ~absent), rows.take(then & absent))))
        return layers

    @cached_property
    def judgements(self) -> list[Fact]:
        """Lists the judgements that are in force, in order of date."""
        dated = ((own, self.market.rows_with_revision(own)) for own in self.own.values())
        found = (fact for own, rows in dated for fact in facts_in(own, rows))
        return sorted(found, key=lambda e: (e.at.day, e.symbol, e.field, e.at.time or ""))
