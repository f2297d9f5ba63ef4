"""What `compare` sets an index against, read without a ledger: published levels, or holdings."""

from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np

from domain.errors import LedgerError
from domain.market.instruments import security_key
from domain.market.times import from_day_number
from ledger.feeds.cells.numbers import or_none
from ledger.feeds.containers.sources import SourceTable
from ledger.feeds.facts.announcements import weights_of
from ledger.feeds.facts.kinds import read_facts
from ledger.feeds.facts.left_out import sifted
from ledger.feeds.gate.symbols import read_given
from ledger.feeds.layouts.context import UndatedError, needs_symbol
from ledger.feeds.options import ReadOptions
from ledger.feeds.problems import bad_line
from ledger.feeds.tables import OpenTable

_ANY_DAY = date(2000, 1, 3)


class ReferenceLevels(NamedTuple):
    """A publisher's levels. `decimals` are as written, as 2 for 100.00, or None if typed."""

    levels: dict[date, float]
    decimals: int | None
    warnings: list[str]


def read_series(
    source: SourceTable, options: ReadOptions, prefer: str | None = None
) -> ReferenceLevels:
    """Of several series in one file, reads `options.symbol`, or else `prefer`."""
    table = OpenTable(source, options)
    positions = (table.layout.positions, *(part.positions for part in table.layout.parts))
    if not any({"close", "level"} & each.keys() for each in positions):
        raise LedgerError(
            f"{table.name} has no closes or levels. Give a file with columns such as date,level, "
            "or name the column with --map close=COLUMN."
        )
    found: dict[str, list[tuple[int, float, int]]] = {}
    table.symbol, decimals = "SERIES", {0}
    for batch in filter(None, (sifted(whole, table)[0] for whole in table.batches())):
        facts = read_facts(batch, table)
        written = batch["close" if "close" in batch else "level"].str.extract(r"[.,](\d+)\s*$")
        decimals.update(written.str.len_chars().drop_nulls().unique())
        names, codes = facts.symbols.spelled()
        columns = codes, facts.day, facts.values["close"], batch.lines
        for code, day, level, line in zip(*(each.tolist() for each in columns), strict=True):
            if level == level and level != 0:  # Publishers write zero for a day with no level.
                found.setdefault(names[code], []).append((day, level, line))
    series: dict[date, float] = {}
    for number, level, line in sorted(found[_choose(table, sorted(found), options, prefer)]):
        day = from_day_number(number)
        if series.setdefault(day, level) != level:
            problem = f"{day} has two levels, {series[day]} and {level}. Remove one."
            raise bad_line(table.name, line, problem)
    # Three digits may follow a thousands separator.
    most = None if source.is_typed else max(decimals - {3})
    return ReferenceLevels(series, most, table.warnings())


def _choose(table: OpenTable, names: list[str], options: ReadOptions, prefer: str | None) -> str:
    if not names:
        raise LedgerError(f"{table.name} has no levels. Check that it is the right file.")
    asked = None if needs_symbol(table.layout) else options.symbol
    if len(names) == 1 and not asked:
        return names[0]
    wanted = read_given(asked, flag="--symbol") if asked else (prefer or "").upper()
    if wanted in names:
        return wanted
    if len(alike := [each for each in names if security_key(each) == security_key(wanted)]) == 1:
        return alike[0]
    listed = ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")
    lacks = f", but not {wanted!r}" if wanted else ""
    raise LedgerError(f"{table.name} has the series {listed}{lacks}. Choose one with --symbol.")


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
    if (whole := next(table.batches(), None)) is None:
        raise LedgerError(f"{table.name} has a header but no holdings. Download it again.")
    batch, _ = sifted(whole, table)
    facts = read_facts(batch, table)
    batch.refuse("date", facts.day != facts.day[0], "is a second day. Give one day's holdings.")
    shares = facts.values.get("shares", np.full(len(batch), np.nan))
    figures = zip(or_none(shares), or_none(weights_of(batch, table, facts.symbols)), strict=True)
    members = dict(zip(facts.symbols.spelled().each().tolist(), figures, strict=True))
    day = from_day_number(int(facts.day[0])) if is_dated else None
    return ReferenceHoldings(day, members, table.warnings())
