"""The arithmetic of undoing an adjustment on closes in order of day, and the dust it leaves."""

from collections.abc import Collection, Mapping
from math import isclose, log

import numpy as np

from ledger.store.market.rows import Column, Rows, concat
from ledger.store.market.tables import ACTIONS, DAILY

SPLITS = ("split", "stock_dividend")
# So many closes in whole cents before a dividend were not multiplied by anything.
LEAST_IN_CENTS = 10
# Below this a split is no larger than a bad day's move, so the closes cannot tell.
_TELLING = 0.2
# Float dust: Yahoo keeps prices as 32-bit floats, and prints some with only six decimals.
_FLOAT32, _SIXTH_DECIMAL = 1.2e-7, 5e-7


def ratio_of(field: str, value: float) -> float:
    """Gives the new shares for each old one, of a split or a stock dividend."""
    return value + 1 if field == "stock_dividend" else value


def is_shown(days: Column, closes: Column, day: int, ratio: float) -> bool:
    """Whether the closes moved by a split's ratio, so that they are not adjusted for it."""
    at = int(np.searchsorted(days, day))
    if not 0 < at < len(days) or abs(log(ratio)) < _TELLING or min(closes[at - 1 : at + 1]) <= 0:
        return False
    move = log(closes[at] / closes[at - 1])
    return abs(move + log(ratio)) < abs(move) / 2


def is_one_split(ratio: float, other: float) -> bool:
    """A vendor's split of 1.05 is that day's stock dividend of 5%, and is in its figures once."""
    return isclose(ratio, other, rel_tol=1e-4)


def without_splits(days: Column, values: Column, splits: Mapping[int, float]) -> Column:
    """Multiplies each figure by the later splits, to the fewest decimals that its error allows."""
    factor = np.ones(len(days))
    for day, ratio in splits.items():
        factor[days < day] *= ratio
    exact = values * factor
    error = abs(exact) * _FLOAT32 + _SIXTH_DECIMAL * factor
    best = exact
    for decimals in range(8, 1, -1):
        rounded = np.round(exact, decimals)
        best = np.where(abs(rounded - exact) <= error, rounded, best)
    return np.where(factor == 1, values, best)


def dividend_factors(
    days: Column, closes: Column, dividends: Mapping[int, float], splits: Mapping[int, float]
) -> Column:
    """What takes each close back to its price as traded, once splits are undone.

    Each close before an ex-date was multiplied by 1 - dividend / P, with P the last of them. So
    from the latest dividend back, P is that close, less its later adjustments, plus the dividend.
    """
    factors = np.ones(len(days))
    for day in sorted(dividends, reverse=True):
        at = int(np.searchsorted(days, day))
        if at and (close := closes[at - 1] * factors[at - 1]) > 0:
            per_old_share = np.prod([r for when, r in splits.items() if days[at - 1] < when <= day])
            factors[:at] *= 1 + dividends[day] * per_old_share / close
    return factors


def are_cents(values: Column, roundings: int = 2) -> Column:
    error = roundings * _FLOAT32 * abs(values) + _SIXTH_DECIMAL
    return np.less_equal(abs(values - np.round(values, 2)), error)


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
