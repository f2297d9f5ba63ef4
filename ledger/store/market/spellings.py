"""The spelling that a ledger has for each security: the first that it was given."""

import json
from collections.abc import Callable, Iterable
from functools import cached_property

from domain.errors import LedgerError
from domain.figures import listed
from domain.market.instruments import (
    INDEX_MARKS,
    canonical_symbol,
    class_spellings,
    security_key,
    unmarked,
)
from ledger.store.market import blocks
from ledger.store.market.facts import Facts
from ledger.store.market.lookup import DATED, known_symbols
from ledger.store.market.tables import (
    BONDS,
    FACTS_STREAM,
    JUDGEMENTS_STREAM,
    QUOTES,
    SECURITIES,
    TRADES,
    Partition,
)
from projections.tables.schema import Tables

# Options share their root's partitions, and a root may have thousands to look through.
_LATEST_DAYS = 20
_BLOCKS_WORTH_A_NOTE = 10


class Spellings:
    """Spells symbols for one command. `defined` gives the words that define the indices."""

    def __init__(self, facts: Facts, tables: Tables, defined: Callable[[], Iterable[str]]) -> None:
        self._facts, self._tables, self._defined = facts, tables, defined
        self._found: dict[str, list[str]] = {}

    def of(self, text: str) -> str:
        """The stored symbol that `text` spells. A new one is remembered as it is written."""
        symbol = canonical_symbol(text)
        key = security_key(symbol)
        if key not in self._found:
            self._found[key] = self._stored(key) or self._before_any_data(key) or [unmarked(symbol)]
        found = self._found[key]
        if symbol in found or len(found) == 1:
            return symbol if symbol in found else found[0]
        raise LedgerError(
            f"{symbol} may be {' or '.join(found)}, which this ledger stores apart. Write one of "
            "those."
        )

    def of_distinct(self, symbols: Iterable[str], file: str) -> dict[str, str]:
        """Spells the symbols of a list, in which no security may be twice."""
        written: dict[str, str] = {}
        for symbol in symbols:
            if (stored := self.of(symbol)) in written:
                raise LedgerError(f"{file} has {stored} twice. Give each security once.")
            written[stored] = symbol
        return {symbol: stored for stored, symbol in written.items()}

    def has(self, symbol: str) -> bool:
        """Says whether the market has facts under just this spelling."""
        return symbol in self._stored(security_key(symbol)) or bool(self._tick_partitions(symbol))

    def warnings(self) -> list[str]:
        """Names each security that was asked for and is stored under two spellings."""
        return [
            f"{listed(found)} look like one security, but are stored apart, and an index reads "
            "only the one that it names. If they are one, import its files again under that one."
            for found in self._found.values()
            if len(found) > 1
        ]

    def _stored(self, key: str) -> list[str]:
        dated = self._labels.get(key, set())
        ticks = {each for each in class_spellings(key) if self._tick_partitions(each)}
        found = dated | ticks | self._marked_ticks.get(key, set())
        if found - {key}:
            found -= {key}
            contracts = (self._facts.rows(each)["contract"] for each in self._tick_partitions(key))
            if key in dated or any(0 in each for each in contracts):
                found.add(key)
        if len(found) > 1:  # A label may be of facts that were withdrawn.
            found = (found & self._in_force) or found
        return sorted(found)

    def _before_any_data(self, key: str) -> list[str]:
        """An index may be created, and a judgement made for it, before its data comes."""
        if not class_spellings(key):
            return []
        return sorted(self._settings.get(key) or self._judged.get(key, set()))[:1]

    def _tick_partitions(self, owner: str) -> list[Partition]:
        tables = (self._facts.partitions(table, owner) for table in (TRADES, QUOTES))
        return [partition for each in tables for partition in each[-_LATEST_DAYS:]]

    @cached_property
    def _labels(self) -> dict[str, set[str]]:
        return self._symbols_in(each for table in DATED for each in self._facts.partitions(table))

    @cached_property
    def _judged(self) -> dict[str, set[str]]:
        streams = self._facts.log.streams(JUDGEMENTS_STREAM)
        return self._symbols_in(map(Partition.from_stream, streams))

    def _symbols_in(self, partitions: Iterable[Partition]) -> dict[str, set[str]]:
        labels = set[str]().union(*map(self._labels_in, partitions))
        return _by_key(label.removeprefix("spin_off:") for label in labels if label)

    def _labels_in(self, partition: Partition) -> set[str]:
        """Each daily import adds a block, so what the older ones hold is kept in a note."""
        if partition.table.is_ticks:
            return {partition.owner}
        if partition.table in (SECURITIES, BONDS):  # Their labels have names among them.
            return set(self._facts.rows(partition).texts("symbol"))
        stream = partition.stream
        subject, now = f"the labels of {stream}", self._facts.revision
        then, seen, noted = json.loads(self._tables.noted(subject) or "[0, 0, []]")
        seen, labels = (seen, set(noted)) if then <= now else (0, set())
        newer = list(self._facts.encoded(stream, seen + 1))
        for block in newer:
            labels.update(blocks.labels_of(*block))
        if len(newer) >= _BLOCKS_WORTH_A_NOTE and then <= now:
            self._tables.note(subject, json.dumps([now, seen + len(newer), sorted(labels)]))
        return labels

    @cached_property
    def _marked_ticks(self) -> dict[str, set[str]]:
        starts = (
            f"{FACTS_STREAM}{t.name}/{mark}" for t in (QUOTES, TRADES) for mark in INDEX_MARKS
        )
        streams = (each for start in starts for each in self._facts.log.streams(start))
        return _by_key({Partition.from_stream(each).owner for each in streams})

    @cached_property
    def _settings(self) -> dict[str, set[str]]:
        return _by_key(self._defined())

    @cached_property
    def _in_force(self) -> set[str]:
        return known_symbols(self._facts)


def _by_key(symbols: Iterable[str]) -> dict[str, set[str]]:
    found: dict[str, set[str]] = {}
    for symbol in symbols:
        found.setdefault(security_key(symbol), set()).add(symbol)
    return found
