"""The layers that undo a revision: each fact goes back to the last word of one still in force."""

from collections.abc import Mapping

import numpy as np

from domain.errors import LedgerError
from domain.figures import count, listed
from ledger.store.market.blocks import Layer, overlay
from ledger.store.market.facts import Facts
from ledger.store.market.merging import positions_in
from ledger.store.market.records import fact_at
from ledger.store.market.rows import Column, Rows, concat, on_common_labels
from ledger.store.market.tables import Partition


class Reversal:
    def __init__(self, facts: Facts, revision: int, reverts: Mapping[int, int]) -> None:
        """`reverts` gives, for each earlier revert, the revision that it undid."""
        self._facts, self._revision, self._reverts = facts, revision, reverts
        self.original = revision
        while self.original in reverts:
            self.original = reverts[self.original]
        # The last revert that leads back to a revision says whether that one stands.
        self._undone: set[int] = set()
        for undoes in [*(reverts[each] for each in sorted(reverts)), revision]:
            is_undone = True
            while undoes in reverts:
                undoes, is_undone = reverts[undoes], not is_undone
            (self._undone.add if is_undone else self._undone.discard)(undoes)
        self._kept = 0
        self._kept_by: set[int] = set()

    def layer(self, partition: Partition) -> Layer:
        """Undoes the revision in one partition. Rows come back with their file and line."""
        table, layers = partition.table, dict(self._facts.layers(partition))
        repeats = dict(self._facts.repeats(partition))
        numbers = {self._revision, self.original}
        own = [each[n].rows for each in (layers, repeats) for n in numbers if n in each]
        keys = concat(own).sorted()
        keys = keys.take(~keys.repeats_key())
        stood = wanted = keys.take(slice(0))
        for number in sorted({*layers, *repeats}):
            said = [_among(layers[number], keys)] if number in layers else []
            before_it, stood = stood, _laid_over(stood, said)
            if number == self._revision:
                before, then = before_it, stood
            if number in self._undone or number in self._reverts:
                continue
            if number in repeats:
                again = _with_values(_among(repeats[number], keys).stated, before_it)
                said.append(Layer.of(again.take(~_agree(again, wanted, again, table.values))))
            wanted = _laid_over(wanted, said)
        if self._revision in layers:
            self._require_unchanged(partition, layers, before, then, stood)
            self._count_kept(layers[self._revision].stated, before, wanted, repeats)
        differs = keys.take(~_agree(wanted, stood, keys, (*table.values, "source", "line")))
        found = positions_in(wanted, differs)
        return Layer(wanted.take(np.sort(found[found >= 0])), differs.take(found < 0))

    def _require_unchanged(
        self, partition: Partition, layers: Mapping[int, Layer], before: Rows, then: Rows, now: Rows
    ) -> None:
        touched, values = layers[self._revision].rows, partition.table.values
        changed = ~_agree(before, now, touched, values) & ~_agree(then, now, touched, values)
        changed &= ~_agree(before, then, touched, values)  # Or it only cited another file.
        for row in np.flatnonzero(changed)[:1]:
            key = touched.take(slice(row, row + 1))
            later = max(n for n, layer in layers.items() if positions_in(layer.rows, key)[0] >= 0)
            raise LedgerError(
                f"Revision {self._revision} cannot be reverted: revision {later} has changed "
                f"{fact_at(partition, touched, row).subject()} since. Revert that one first, or "
                "use `correct`."
            )

    def _count_kept(
        self, stated: Rows, before: Rows, wanted: Rows, repeats: Mapping[int, Layer]
    ) -> None:
        values = stated.table.values
        kept = stated.take(
            _agree(stated, wanted, stated, values) & ~_agree(stated, before, stated, values)
        )
        for number, layer in repeats.items():
            is_later = number > self.original and number not in self._undone
            if is_later and (positions_in(layer.stated, kept) >= 0).any():
                self._kept_by.add(number)
        self._kept += len(kept)

    def remarks(self) -> list[str]:
        if not self._kept_by:
            return []
        others = listed([str(number) for number in sorted(self._kept_by)])
        return [
            f"Kept: {count(self._kept, 'fact')} that another import also gave (revision {others})."
        ]


def _among(layer: Layer, keys: Rows) -> Layer:
    return Layer(
        *(rows.take(positions_in(keys, rows) >= 0) for rows in (layer.stated, layer.withdrawn))
    )


def _laid_over(rows: Rows, layers: list[Layer]) -> Rows:
    return overlay(rows.table, [each for each in (Layer.of(rows), *layers) if len(each)])


def _with_values(repeated: Rows, stood: Rows) -> Rows:
    """A repeat holds no figures: they are those that stood when it was made."""
    found = positions_in(stood, repeated)
    figures = {name: stood[name][found[found >= 0]] for name in stood.table.numbers}
    return repeated.take(found >= 0).with_columns(**figures)


def _agree(one: Rows, other: Rows, keys: Rows, columns: tuple[str, ...]) -> Column:
    """Says for each key whether both sets of rows lack it, or both say the same of it."""
    here, there = positions_in(one, keys), positions_in(other, keys)
    same: Column = (here < 0) & (there < 0)
    both = (here >= 0) & (there >= 0)
    a, b = on_common_labels([one.take(here[both]), other.take(there[both])])
    equal = [(a[n] == b[n]) | ((a[n] != a[n]) & (b[n] != b[n])) for n in columns]
    same[both] = np.all(equal, axis=0)
    return same
