"""The holdings that an index opens with, in a short table typed from a factsheet."""

from pathlib import Path

import numpy as np

from domain.errors import LedgerError, unknown
from domain.market.expiries import stored_expiry
from domain.market.times import from_day_number
from domain.portfolio.opening import Held, HeldSeries
from ledger.feeds.cells.batch import Batch
from ledger.feeds.cells.numbers import or_none
from ledger.feeds.cells.symbols import read_symbols
from ledger.feeds.containers.archives import only_source
from ledger.feeds.facts.announcements import TOTAL, fractions
from ledger.feeds.layouts.columns import DESCRIPTIVE, OF_HOLDINGS, key, locate
from ledger.feeds.layouts.header import HeaderLine, Text, candidate_rows
from ledger.feeds.layouts.shapes import HOLDINGS, Layout
from ledger.feeds.options import ReadOptions
from ledger.feeds.tables import OpenTable

_LEGS = {
    "strike": ("ATM call", "ATM put"),
    "call_strike": ("OTM call",),
    "put_strike": ("OTM put",),
}
_OF_SERIES = {name: (key(name),) for name in ("maturity", "value", "shares", *_LEGS)}
_OF_POSITIONS = {
    "symbol": OF_HOLDINGS["symbol"],
    "quantity": ("quantity",),
    "shares": tuple(each for each in OF_HOLDINGS["shares"] if each != "quantity"),
    "weight": OF_HOLDINGS["weight"],
}


def read_typed(name: str, content: bytes) -> tuple[list[Held], list[HeldSeries], list[str]]:
    """Gives the positions or the series, and what to warn of. A ValueError means neither."""
    with only_source(Path(name), content) as source:
        headers = filter(None, map(_understood, candidate_rows(Text(source, None))))
        if not (header := next(headers, None)):
            raise ValueError("no row is a header")
        table = OpenTable(source, ReadOptions(), header=header)
        batch = next(table.batches(), None)
        if batch and (total := batch.matches("symbol", TOTAL)).any():
            batch.warn(total, "row", "of totals, left out")
            batch = batch.take(~total)
        is_series = "maturity" in table.layout.positions
        positions = _positions(batch, table) if batch and not is_series else []
        series = _series(batch, table) if batch and is_series else []
        return positions, series, table.warnings()


def _understood(row: HeaderLine) -> tuple[HeaderLine, Layout] | None:
    keys, name = list(map(key, row.cells)), row.text.source.name
    known = _OF_SERIES if "maturity" in keys else _OF_POSITIONS
    found = locate(row.cells, {}, known)
    if not found.keys() & {"maturity", "symbol"}:
        return None
    if "head" in keys:
        raise LedgerError(
            f"The holdings in {name} are a CSV export, which lacks part of the state. Export them "
            "as JSON."
        )
    for at, heading in enumerate(row.cells):
        if keys[at] and at not in found.values() and keys[at] not in DESCRIPTIVE:
            raise LedgerError(f"{name}, line {row.line}: {unknown('column', heading, known)}")
    return row, Layout(HOLDINGS, row.cells, found)


def _positions(batch: Batch, table: OpenTable) -> list[Held]:
    """Reads the positions. A quantity may be negative, as a written call's or cash's is."""
    symbols = read_symbols(batch, "symbol", "member").spelled().each().tolist()
    quantity, shares = (table.numbers.read(batch, column) for column in ("quantity", "shares"))
    quantities = or_none(np.where(np.isnan(quantity), shares, quantity))
    weights = or_none(fractions(batch, table, np.zeros(len(batch), np.int64)))
    rows = zip(symbols, quantities, weights, strict=True)
    return [Held(symbol=symbol, quantity=held, weight=weight) for symbol, held, weight in rows]


def _series(batch: Batch, table: OpenTable) -> list[HeldSeries]:
    columns = ("value", "shares", *_LEGS)
    figures = {each: table.numbers.read(batch, each, "positive") for each in columns}
    for column in ("value", "shares", "strike"):
        problem = f"is a series with no {column}. Give it one."
        batch.refuse("maturity", np.isnan(figures[column]), problem)
    strike = figures["strike"]
    outside = (strike < figures["put_strike"]) | (strike > figures["call_strike"])
    batch.refuse("strike", outside, "must lie between put_strike and call_strike. Mend it.")
    series = []
    for row, day in enumerate(table.stamps.days(batch, "maturity").tolist()):
        given = {column: float(each[row]) for column, each in figures.items() if each[row] > 0}
        strikes = {leg: given[name] for name in _LEGS if name in given for leg in _LEGS[name]}
        value, shares = given["value"], given["shares"]
        maturity = stored_expiry(from_day_number(day))
        series.append(HeldSeries(maturity=maturity, value=value, shares=shares, strikes=strikes))
    return series
