"""A published series of levels, read without a ledger."""

from datetime import date
from typing import NamedTuple

from domain.errors import LedgerError
from domain.market.instruments import security_key
from domain.market.times import from_day_number
from ledger.feeds.containers.sources import SourceTable
from ledger.feeds.facts.kinds import read_facts
from ledger.feeds.facts.placeholders import sifted
from ledger.feeds.gate.symbols import read_given
from ledger.feeds.layouts.context import needs_symbol
from ledger.feeds.options import ReadOptions
from ledger.feeds.problems import bad_line
from ledger.feeds.tables import OpenTable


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
    cells, decimals = table.cells("SERIES"), {0}
    for batch in filter(None, (sifted(whole, cells)[0] for whole in table.batches())):
        facts = read_facts(batch, cells)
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
    return ReferenceLevels(
        series, None if source.is_typed else max(decimals - {3}), table.warnings()
    )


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
