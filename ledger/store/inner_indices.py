"""Finds the indices that each index holds as `@NAME`, for `Nesting` to put in order."""

import re
from collections.abc import Mapping
from datetime import date
from typing import TYPE_CHECKING

from domain.index.definition import Definition
from ledger.store.view import View

if TYPE_CHECKING:
    from ledger.store.market.facts import Facts

_INNER = re.compile(r"@([\w.-]+)")


class InnerIndices:
    """Finds inner indices in settings, opening holdings and announcements, with no calculation.

    `definitions` and `facts` are as a revision that is not written yet would leave them. If it
    announces and redefines nothing, what an index holds on days not yet calculated may be left out.
    """

    def __init__(
        self, view: View, definitions: Mapping[str, Definition] = {}, facts: "Facts | None" = None
    ) -> None:
        self._view, self._definitions, self._facts = view, definitions, facts
        self._names = {name.upper(): name for name in (*view.names, *definitions)}
        self._pending = {e.owner for e in facts.own if e.table.name == "weights"} if facts else ()

    def held_by(self, name: str) -> list[str]:
        """The indices that it holds on any day."""
        return sorted(self._names[each] for each in self._symbols(name) if each in self._names)

    def _symbols(self, name: str) -> set[str]:
        history = self._view.history_of(name)
        basis = history.origin.basis
        # Its calculated days are known to have held no index, and nothing new is announced for it.
        is_flat = basis and not any(each[0] == "@" for each in basis.reads.get("daily", ()))
        is_flat = is_flat and name.upper() not in self._pending
        if is_flat and self._facts and not (self._definitions or self._pending):
            return set()
        definition = self._definitions.get(name) or history.definition
        texts = [text for each in definition.periods.values() for text in each.values()]
        if opening := definition.defined.holdings:
            texts += [each.symbol for each in opening.positions]
        found = {inner for text in texts if "@" in text for inner in _INNER.findall(text)}
        # Most indices have no announcements, and are spared the loading of any facts.
        if not (self._facts or self._view.log.streams(f"market/weights/{name.upper()}/")):
            return found
        since = (history.last_day if is_flat else None) or date.min
        symbols = (self._facts or self._view.facts).announced_symbols(name.upper(), since.year)
        return found | {symbol[1:] for symbol in symbols if symbol[0] == "@"}


def ever_read_by(view: View, name: str) -> set[str]:
    """The indices that its calculated days have read at any revision, freed names too."""
    sql = (
        "SELECT DISTINCT i.name FROM origins o JOIN indices i ON o.name = :it AND o.origin LIKE "
        "'%@%' AND instr(o.origin, '\"@' || upper(i.name) || '\"')"
    )
    return {inner for (inner,) in view.tables.query(sql, it=name)}
