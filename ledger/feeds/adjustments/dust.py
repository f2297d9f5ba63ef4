"""Float dust: Yahoo keeps prices as 32-bit floats, and prints some with only six decimals."""

from collections.abc import Collection

import numpy as np

from ledger.store.market.rows import Column, Rows, concat
from ledger.store.market.tables import ACTIONS, DAILY

_FLOAT32, _SIXTH_DECIMAL = 1.2e-7, 5e-7


def scaled(values: Column, factor: Column) -> Column:
    """Multiplies figures, and gives each product the fewest decimals that its error allows."""
    exact = values * factor
    error = abs(exact) * _FLOAT32 + _SIXTH_DECIMAL * factor
    best = exact
    for decimals in range(8, 1, -1):
        rounded = np.round(exact, decimals)
        best = np.where(abs(rounded - exact) <= error, rounded, best)
    return np.where(factor == 1, values, best)


def are_cents(values: Column, roundings: int = 2) -> Column:
    near: Column = (
        abs(values - np.round(values, 2)) <= roundings * _FLOAT32 * abs(values) + _SIXTH_DECIMAL
    )
    return near


def without_dust(stored: Rows, files: list[Rows], dusty: Collection[str]) -> list[Rows]:
    """Where a `dusty` source's figure differs from another's only by dust, takes the other."""
    if not dusty or stored.table not in (DAILY, ACTIONS) or len(files) + bool(stored) == 1:
        return files
    rows = concat([stored, *files])
    is_dusty = np.isin(rows["source"], [rows.code(label) for label in dusty])
    is_dusty[: len(stored)] = False
    # Of the rows of one key, the stored one comes first, and then those of clean files.
    order = np.lexsort([is_dusty, *(rows[name] for name in reversed(rows.table.keys))])
    starts = ~rows.take(order).repeats_key()
    first = np.empty(len(rows))
    first[order] = rows["value"][order[starts]][np.cumsum(starts) - 1]
    same = is_dusty & np.isclose(rows["value"], first, 2 * _FLOAT32, 2 * _SIXTH_DECIMAL)
    cleaned = rows.with_columns(value=np.where(same, first, rows["value"]))
    return [cleaned.take(slice(len(stored), None)).compacted()]
