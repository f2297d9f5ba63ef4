"""Headers of several series whose columns must be sorted out before they can be read."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from ledger.feeds.gate.symbols import is_ticker, plain_ticker
from ledger.feeds.layouts.columns import key
from ledger.feeds.layouts.shapes import SHAPES, Layout, RowPart
from ledger.feeds.layouts.wide_headers import (
    SYMBOL_LABELS,
    named_by_headings,
    named_by_rows_above,
    series_in,
)

_TUPLE = re.compile(r"\('([^']+)', '([^']+)'\)")


def dated_apart(
    headings: Sequence[str],
    starts: Sequence[int],
    above: Sequence[Sequence[str]],
    mapped: Mapping[str, str],
) -> Layout | None:
    """Reads tables side by side, as in Date,PX_LAST,Date,PX_LAST. Their dates are at `starts`."""
    parts = []
    for start, end in zip(starts, [*starts[1:], len(headings)], strict=True):
        block = _block(headings[start:end], [row[start:end] for row in above], mapped)
        if not block:
            return None
        for part in block.parts or [RowPart({}, {"symbol": block.symbol or ""})]:
            positions = {**block.positions, **part.positions}
            parts.append(RowPart({ours: start + at for ours, at in positions.items()}, part.fixed))
    return Layout(SHAPES["history"], headings, {"date": starts[0]}, parts=parts)


def _block(
    headings: Sequence[str], above: Sequence[Sequence[str]], mapped: Mapping[str, str]
) -> Layout | None:
    if layout := named_by_rows_above(headings, above, mapped):
        return layout
    if not (found := series_in(headings, mapped)):
        return named_by_headings(headings, 0, any_case=False)
    for row in above:
        names = [plain_ticker(cell) for cell in row if key(cell) not in SYMBOL_LABELS]
        if len(names) == 1 and is_ticker(names[0]):
            return Layout(SHAPES["history"], headings, {"date": 0, **found}, names[0])
    return None


def named_by_tuples(headings: Sequence[str], date: int, mapped: Mapping[str, str]) -> Layout | None:
    """Reads headings such as ('Close', 'SPY'), which pandas puts in Parquet for two rows."""
    pairs = {at: match for at, each in enumerate(headings) if (match := _TUPLE.fullmatch(each))}
    if not pairs:
        return None
    rows = [["", *(match[level] for match in pairs.values())] for level in (1, 2)]
    if not (layout := named_by_rows_above(["date"], rows, mapped)):
        return None
    places, fields = [date, *pairs], list(headings)
    for at, field in zip(pairs, layout.headings[1:], strict=True):
        fields[at] = field

    def moved(positions: Mapping[str, int]) -> dict[str, int]:
        return {ours: places[at] for ours, at in positions.items()}

    parts = [RowPart(moved(part.positions), part.fixed) for part in layout.parts]
    return replace(layout, headings=fields, positions=moved(layout.positions), parts=parts)
