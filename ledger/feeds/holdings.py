"""A file of holdings, read without a ledger."""

from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np

from domain.errors import LedgerError
from domain.market.times import from_day_number
from ledger.feeds.cells.numbers import or_none
from ledger.feeds.containers.sources import SourceTable
from ledger.feeds.facts.holdings import weights_of
from ledger.feeds.facts.kinds import read_facts
from ledger.feeds.facts.placeholders import sifted
from ledger.feeds.layouts.context import UndatedError
from ledger.feeds.options import ReadOptions
from ledger.feeds.tables import OpenTable

_ANY_DAY = date(2000, 1, 3)


class ReferenceHoldings(NamedTuple):
    """A publisher's members, each with its shares and weight. What is not said is None."""

    day: date | None
    members: dict[str, tuple[float | None, float | None]]
    warnings: list[str]


def is_holdings(source: SourceTable, options: ReadOptions) -> bool:
    """Says whether `import --index` would read it as holdings, and not as a series of levels."""
    try:
        table = OpenTable(source, replace(options, index="ANY", date=options.date or _ANY_DAY))
    except LedgerError:
        return False
    return table.layout.shape.name in ("holdings", "weights")


def read_holdings(source: SourceTable, options: ReadOptions) -> ReferenceHoldings:
    options, is_dated = replace(options, layout="holdings"), True
    try:
        table = OpenTable(source, options)
    except UndatedError:
        table, is_dated = OpenTable(source, replace(options, date=_ANY_DAY)), False
    cells = table.cells("")
    if (whole := next(table.batches(), None)) is None:
        raise LedgerError(f"{table.name} has a header but no holdings. Download it again.")
    batch, _ = sifted(whole, cells)
    facts = read_facts(batch, cells)
    batch.refuse("date", facts.day != facts.day[0], "is a second day. Give one day's holdings.")
    shares = facts.values.get("shares", np.full(len(batch), np.nan))
    figures = zip(or_none(shares), or_none(weights_of(batch, cells, facts.symbols)), strict=True)
    members = dict(zip(facts.symbols.spelled().each().tolist(), figures, strict=True))
    return ReferenceHoldings(
        from_day_number(int(facts.day[0])) if is_dated else None, members, table.warnings()
    )
