"""Finds stored facts: those about one symbol, and the file and line of an event's input."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import lru_cache, partial

from domain.market.evidence import Input
from domain.market.times import END_OF_DAY, Moment, day_number, to_nanos
from ledger.store.market.facts import Facts, JudgedFacts, as_absent
from ledger.store.market.records import facts_in, source_of
from ledger.store.market.rows import Rows
from ledger.store.market.stored import StoredMarket, owner_and_contract, rows_where
from ledger.store.market.tables import (
    ACTIONS,
    DAILY,
    FIELDS,
    QUOTES,
    SECURITIES,
    TABLES,
    TRADES,
    WEIGHTS,
    Partition,
    Table,
)
from projections.reports.prices import Fact, Judged, Source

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
        rows = _about(facts.rows_with_revision(partition), symbol, first, last)
        found += facts_in(partition, rows)
    return found


def versions_about(facts: Facts, table: Table, symbol: str, first: date, last: date) -> list[Fact]:
    """Gives every value that a symbol's facts have had, oldest first. A withdrawal has none."""
    found: list[Fact] = []
    about = partial(_about, symbol=symbol, first=first, last=last)
    for partition in _partitions(facts, table, symbol, first, last):
        latest: dict[tuple[object, ...], int] = {}
        for revision, layer in facts.layers(partition):
            for rows in (about(layer.stated), as_absent(about(layer.withdrawn))):
                for at, fact in enumerate(facts_in(partition, rows)):
                    key = tuple(rows.record(at)[name] for name in table.keys)
                    if key in latest:
                        found[latest[key]] = replace(found[latest[key]], superseded_by=revision)
                    latest[key] = len(found)
                    values = {name: None if e == "" else e for name, e in fact.values.items()}
                    source = fact.source._replace(revision=revision)
                    found.append(replace(fact, values=values, source=source))
    return found


def known_symbols(facts: Facts) -> set[str]:
    """Every symbol and option root."""
    symbols = {each.owner for table in (QUOTES, TRADES) for each in facts.partitions(table)}
    for table in DATED:
        for rows in map(facts.rows, facts.partitions(table)):
            symbols.update(rows.texts("symbol"))
    return symbols


class StoredProvenance:
    def __init__(self, market: StoredMarket, index: str) -> None:
        self._index = index.upper()
        self._everyones, self._market = market.facts, market.for_index(index)
        self._rows = lru_cache(32)(self._market.facts.rows_with_revision)

    def judged(self, judgement: Input) -> Judged:
        facts, day = self._market.facts, judgement.day or date.min
        assert isinstance(facts, JudgedFacts)
        key = judgement.symbol, judgement.field, Moment(day, judgement.time)
        own = next(each for each in facts.judgements if (each.symbol, each.field, each.at) == key)
        others = facts_about(self._everyones, TABLES[own.table], own.symbol, day, day)
        market = [each.says() for each in others if (each.symbol, each.field, each.at) == key]
        revision = facts.log.revision(own.source.revision or 0)
        others_have = "; ".join(market) or "none"
        recorded = revision.number, revision.author, revision.reason
        return Judged(own.symbol, own.field, str(own.at), own.says(), others_have, *recorded)

    def close(self, symbol: str, day: date) -> float | None:
        return self._market.value(symbol, "close", day)

    def is_index(self, symbol: str) -> bool:
        return symbol[0] == "@" and bool(self._market.inner_indices((symbol,)))

    def trades(self, symbol: str, day: date) -> list[Input]:
        trades = self._market.trades(symbol, day)
        return [trades.input(row) for row in range(len(trades))]

    def history(self, symbol: str, first: date, last: date) -> list[Input]:
        found = facts_about(self._market.facts, DAILY, symbol, first, last)
        found += facts_about(self._market.facts, ACTIONS, symbol, first, last)
        return [
            Input(symbol=symbol, field=fact.field, value=fact.value, day=fact.at.day)
            for fact in found
            if isinstance(fact.value, float) and (fact.field == "close" or fact.table == "actions")
        ]

    def sources(self, fact: Input, day: date) -> list[Source]:
        wanted: dict[str, object] = {}
        owner, contract = owner_and_contract(fact.symbol)
        if fact.field in ("trade", "quote"):
            rows = self._rows(Partition.of(TABLES[f"{fact.field}s"], day, owner))
            time = to_nanos(fact.time) if fact.time else END_OF_DAY
            rows = rows_where(rows_where(rows, "contract", contract), "time", time)
            if fact.field == "trade":
                wanted = {"price": fact.value, "size": fact.size, "condition": fact.condition}
        elif fact.field == "underlying_price":
            rows = self._rows(Partition.of(QUOTES, day, owner))
            rows = rows_where(rows, "contract", contract) if contract else rows
            rows = rows.take(rows["underlying_price"] == fact.value).take(slice(-1, None))
        elif field := FIELDS.get(fact.field.partition(":")[0]):
            table = field.table
            rows = self._rows(Partition.of(table, day, self._index if table == WEIGHTS else ""))
            rows = rows_where(rows, "symbol", rows.code(fact.symbol))
            rows = rows_where(rows, "field", rows.code(fact.field))
            if table == SECURITIES:  # The statement in force.
                rows = rows.take(rows["day"] <= day_number(day)).take(slice(-1, None))
            else:
                rows = rows_where(rows, "day", day_number(day))
            wanted = {} if fact.value is None else {"value": fact.value}
        else:
            return []
        return [source_of(row) for row in rows.records() if wanted.items() <= row.items()]
