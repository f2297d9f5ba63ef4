"""`prices`: the stored facts about one symbol."""

from datetime import date

import numpy as np

from domain.errors import unknown
from domain.instruments import as_option, canonical_symbol
from domain.times import Range, day_number
from ledger.store.facts import Facts
from ledger.store.market import owner_and_contract
from ledger.store.records import facts_in
from ledger.store.tables import QUOTES, TABLES, TRADES, Table
from projections.facts import Fact, Prices, price_lines

_DATED = [table for table in TABLES.values() if not table.is_ticks]


def facts_about(facts: Facts, table: Table, symbol: str, first: date, last: date) -> list[Fact]:
    owner, contract = owner_and_contract(symbol)
    found: list[Fact] = []
    for partition in facts.partitions(table, owner if table.is_ticks else None):
        period = partition.period
        if not str(first)[: len(period)] <= period <= str(last)[: len(period)]:
            continue
        rows = facts.rows_with_revision(partition)
        if table.is_ticks:
            wanted = rows["contract"] == contract
        else:
            wanted = (rows["day"] >= day_number(first)) & (rows["day"] <= day_number(last))
            wanted &= rows["symbol"] == rows.code(symbol)
        found += facts_in(partition, rows.take(wanted))
    return found


def known_symbols(facts: Facts) -> set[str]:
    """Every symbol and option root."""
    symbols = {each.owner for table in (QUOTES, TRADES) for each in facts.partitions(table)}
    for table in _DATED:
        for rows in map(facts.rows, facts.partitions(table)):
            symbols.update(rows.labels[code] for code in np.unique(rows["symbol"]))
    return symbols


def prices(facts: Facts, text: str, span: Range, kind: str | None) -> Prices:
    """Without a `kind`: an option's quotes, or another symbol's daily figures, or what it has."""
    symbol = canonical_symbol(text)
    kinds = {"daily": _DATED, "quotes": [QUOTES], "trades": [TRADES]}
    if kind and kind not in kinds:
        raise unknown("kind of price", kind, kinds)
    order = ["quotes", "trades", "daily"] if as_option(symbol) else ["daily", "trades", "quotes"]

    def about(name: str, since: date, until: date) -> list[Fact]:
        return [f for table in kinds[name] for f in facts_about(facts, table, symbol, since, until)]

    for name in [kind] if kind else order:
        if found := [f for f in about(name, *span.days) if span.includes(f.at.day, f.at.time)]:
            return Prices(price_lines(found, name), symbol, name)
    for name in order:
        if about(name, date.min, date.max):
            remark = f"{symbol} has {name} prices, but none of those asked for."
            return Prices([], symbol, kind or name, remarks=[remark])
    if option := as_option(symbol):
        raise unknown("option", symbol, (), f"The ledger has nothing on the {option}.")
    raise unknown("symbol", text, known_symbols(facts), "Import it first.")
