"""`correct --only` and `--except`: facts that hold for one index alone."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from domain.errors import LedgerError
from domain.events.options import OptionWritten
from domain.figures import listed
from domain.rules.registry import family
from ledger.store.market import blocks
from ledger.store.market.blocks import Layer
from ledger.store.market.facts import Facts, JudgedFacts, as_absent
from ledger.store.market.merging import positions_in
from ledger.store.market.records import touches
from ledger.store.market.rows import Rows
from ledger.store.market.tables import WEIGHTS, Partition
from ledger.store.view import View
from projections.tables.history import ProjectedHistory

Layers = Iterator[tuple[Partition, Layer]]


@dataclass(frozen=True)
class Scope:
    """Whom a correction is for: `only` some indices, or everyone but those `excepted`."""

    only: tuple[str, ...] = ()
    excepted: tuple[str, ...] = ()

    @classmethod
    def of(cls, only: Iterable[str], excepted: Iterable[str]) -> "Scope":
        these, others = ((e,) if isinstance(e, str) else tuple(e) for e in (only, excepted))
        if these and others:
            raise LedgerError("Give --only or --except, not both.")
        return cls(these, others)

    def _histories(self, view: View) -> list[ProjectedHistory]:
        names = dict.fromkeys(view.history(name).name for name in (*self.only, *self.excepted))
        return list(map(view.history_of, names))

    def words(self, view: View) -> str:
        names = listed([each.name for each in self._histories(view)])
        return names and (f", for {names} alone" if self.only else f", except for {names}")

    def layers(
        self, view: View, correction: Callable[[Facts], Layers], remarks: list[str]
    ) -> Layers:
        """`correction` gives the layers that would make some facts say what it says."""
        market = [] if self.only else list(correction(view.facts))
        yield from market
        for history in self._histories(view):
            known = JudgedFacts(view.facts, history.name)
            for partition, layer in correction(known) if self.only else market:
                if partition.table == WEIGHTS:
                    raise LedgerError(
                        "An announcement is for one index already. Correct it as it is."
                    )
                own = partition._replace(only=history.name.upper())
                rows = _stating(layer) if self.only else _keeping(view.facts, own, layer)
                if len(rows):
                    remarks += _checked(history, partition, rows)
                    yield own, Layer.of(rows)


def _stating(layer: Layer) -> Rows:
    both = [Layer.of(layer.stated), Layer.of(as_absent(layer.withdrawn))]
    return blocks.overlay(layer.stated.table, both)


def _keeping(facts: Facts, own: Partition, layer: Layer) -> Rows:
    """The market's facts as they were, where the index has no judgement of its own already."""
    changed, stored = as_absent(_stating(layer)), facts.rows(own._replace(only=""))
    changed = changed.take(positions_in(facts.rows(own), changed) < 0)
    found = positions_in(stored, changed)
    was = stored.take(np.sort(found[found >= 0]))
    return blocks.overlay(own.table, [Layer.of(changed), Layer.of(was)])


def _checked(history: ProjectedHistory, partition: Partition, rows: Rows) -> list[str]:
    """Refuses a judgement that is known to change nothing, and warns of one that may not."""
    name, basis, last = history.name, history.origin.basis, history.last_day or date.min
    touch = next(touches(partition, rows))
    if rows.code("chosen_strike") in rows.columns.get("field", ()):
        if not family(history.definition.defined.family).writes_one_call:
            raise LedgerError(f"{name} writes no single call, so it has no strike to choose.")
        if touch.symbol != (underlying := history.definition.underlying):
            raise LedgerError(f"Set the strike on {name}'s underlying, {underlying}.")
        events = next(history.days(touch.first, touch.first), [])
        if touch.first > last:
            return [
                f"{name} has not reached {touch.first}. The strike counts if it writes a call then."
            ]
        if not any(isinstance(each, OptionWritten) for each in events):
            raise LedgerError(
                f"{name} writes no call on {touch.first}. `events {name} --type OptionWritten` "
                "gives the days on which it does."
            )
    if basis and basis.look_back(touch.table, touch.symbol) is None:
        inner = [each[1:] for each in basis.reads.get("daily", ()) if each[0] == "@"]
        if inner and touch.first <= last and basis.look_back("daily", touch.symbol) is None:
            raise LedgerError(
                f"{name} does not hold {touch.symbol} itself, and follows the level of each index "
                f"that it holds. Judge for the one that does: it holds {listed(inner)}."
            )
        return [f"{name} has not used {touch.symbol} so far. Check the symbol and the index."]
    return []
