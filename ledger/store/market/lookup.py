"""The stored facts about one symbol, and the symbols that have any."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from domain.market.times import day_number
from ledger.store.market.facts import Facts
from ledger.store.market.judged import as_absent
from ledger.store.market.records import facts_in
from ledger.store.market.rows import Rows
from ledger.store.market.stored import owner_and_contract
from ledger.store.market.tables import QUOTES, TABLES, TRADES, Partition, Table
from projections.reports.prices import Fact

DATED = [table for table in TABLES.values() if not table.is_ticks]


def _partitions(
    facts: Facts, table: Table, symbol: str, first: date, last: date
) -> Iterator[Partition]:
    owner = owner_and_contract(symbol)[0] if table.is_ticks else None
    for partition in facts.partitions(table, owner):
        period = partition.period
        if str(first)[: len(period)] <= period <= str(last)[: len(period)]:
            yield partition


def _about(rows: Rows, symbol: str, first: date, last: date) -> Rows:
    if rows.table.is_ticks:
        return rows.take(rows["contract"] == owner_and_contract(symbol)[1])
    wanted = (rows["day"] >= day_number(first)) & (rows["day"] <= day_number(last))
    return rows.take(wanted & (rows["symbol"] == rows.code(symbol)))


def facts_about(facts: Facts, table: Table, symbol: str, first: date, last: date) -> list[Fact]:
    found: list[Fact] = []
    for partition in _partitions(facts, table, symbol, first, last):
        found += facts_in(
            partition, _about(facts.rows_with_revision(partition), symbol, first, last)
        )
    return found


def versions_about(facts: Facts, table: Table, symbol: str, first: date, last: date) -> list[Fact]:
    """Gives every value that a symbol's facts have had, oldest first. A withdrawal has none."""
    found: list[Fact] = []
    for partition in _partitions(facts, table, symbol, first, last):
        latest: dict[tuple[object, ...], int] = {}
        for revision, layer in facts.layers(partition):
            stated, withdrawn = (
                _about(each, symbol, first, last) for each in (layer.stated, layer.withdrawn)
            )
            for rows in (stated, as_absent(withdrawn)):
                for at, fact in enumerate(facts_in(partition, rows)):
                    key = tuple(rows.record(at)[name] for name in table.keys)
                    if key in latest:
                        found[latest[key]] = replace(found[latest[key]], superseded_by=revision)
                    latest[key] = len(found)
                    values = {
                        name: None if each == "" else each for name, each in fact.values.items()
                    }
                    found.append(
                        replace(fact, values=values, source=fact.source._replace(revision=revision))
                    )
    return found


def known_symbols(facts: Facts) -> set[str]:
    """Every symbol and option root."""
    symbols = {each.owner for table in (QUOTES, TRADES) for each in facts.partitions(table)}
    for table in DATED:
        for rows in map(facts.rows, facts.partitions(table)):
            symbols.update(rows.texts("symbol"))
    return symbols
