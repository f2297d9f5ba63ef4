"""Which indices hold others as `@NAME`, and so the order in which they are calculated."""

import re
from collections.abc import Collection, Iterable, Mapping
from datetime import date
from graphlib import CycleError, TopologicalSorter
from typing import TYPE_CHECKING

from domain.errors import LedgerError
from domain.index.definition import Definition
from ledger.store.view import View

if TYPE_CHECKING:
    from ledger.store.market.facts import Facts

_INNER = re.compile(r"@([\w.-]+)")


class Nesting:
    """`definitions` and `facts` are as a revision that is not written yet would leave them.

    With `past_only`, what an index will hold on days not yet calculated may be left out.
    """

    def __init__(
        self,
        view: View,
        definitions: Mapping[str, Definition] | None = None,
        facts: "Facts | None" = None,
        *,
        past_only: bool = False,
    ) -> None:
        self._view, self._definitions, self._facts = view, definitions or {}, facts
        self._names = {name.upper(): name for name in (*view.names, *self._definitions)}
        self._past_only = past_only
        self._held: dict[str, set[str]] = {}

    def held_by(self, name: str) -> set[str]:
        """The indices that it holds on any day."""
        if name not in self._held:
            found = self._symbols(name)
            self._held[name] = {self._names[each] for each in found if each in self._names}
        return self._held[name]

    def _symbols(self, name: str) -> set[str]:
        history = self._view.history_of(name)
        basis = history.origin.basis
        # Its calculated days are known to have held no index, and nothing new is announced for it.
        is_flat = basis and not any(each[0] == "@" for each in basis.reads.get("daily", ()))
        is_flat = is_flat and not (self._facts and self._facts.has_pending("weights", name.upper()))
        if is_flat and self._past_only:
            return set()
        definition = self._definitions.get(name) or history.definition
        texts = [text for each in definition.periods.values() for text in each.values()]
        found = {inner for text in texts if "@" in text for inner in _INNER.findall(text)}
        return found | self._announced(name, (history.last_day if is_flat else None) or date.min)

    def _announced(self, name: str, since: date) -> set[str]:
        # Most indices have no announcements, and are spared the loading of any facts.
        if not (self._facts or self._view.log.streams(f"market/weights/{name.upper()}/")):
            return set()
        symbols = (self._facts or self._view.facts).announced_symbols(name.upper(), since.year)
        return {symbol[1:] for symbol in symbols if symbol[0] == "@"}

    def with_inner(self, names: Iterable[str]) -> dict[str, set[str]]:
        """These, and all that they hold however deeply, each with what it holds."""
        graph, waiting = {}, list(names)[::-1]
        while waiting:
            if (name := waiting.pop()) not in graph:
                graph[name] = self.held_by(name)
                waiting += sorted(graph[name])
        return graph


def tiers(graph: Mapping[str, Collection[str]]) -> list[list[str]]:
    """Each tier holds only indices of those before it."""
    sorter, found = TopologicalSorter(graph), []
    try:
        sorter.prepare()
    except CycleError as error:
        circle = ", which holds ".join(reversed(error.args[1]))
        raise LedgerError(
            f"An index cannot hold itself: {circle.replace(', which', '', 1)}. Nothing was written."
        ) from None
    while ready := sorter.get_ready():
        found.append(sorted(ready))
        sorter.done(*ready)
    return found
