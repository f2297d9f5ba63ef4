"""The arithmetic of undoing an adjustment, on one symbol's closes in order of day."""

from collections.abc import Mapping
from math import isclose, log

import numpy as np

from ledger.store.market.rows import Column

SPLITS = ("split", "stock_dividend")
# So many closes in whole cents before a dividend were not multiplied by anything.
LEAST_IN_CENTS = 10
# Below this a split is no larger than a bad day's move, so the closes cannot tell.
_TELLING = 0.2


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


def split_factors(days: Column, splits: Mapping[int, float]) -> Column:
    """Gives each day the product of the splits that come after it."""
    factors = np.ones(len(days))
    for day, ratio in splits.items():
        factors[days < day] *= ratio
    return factors


def dividend_factors(
    days: Column, closes: Column, dividends: Mapping[int, float], splits: Mapping[int, float]
) -> Column:
    """What takes each close back to its price as traded, once splits are undone.

    Each close before an ex-date was multiplied by 1 - dividend / P, with P the last of them. So
    from the latest dividend back, P is that close, less its later adjustments, plus the dividend.
    """
    factors = np.ones(len(days))
    for day in sorted(dividends, reverse=True):
        if (at := int(np.searchsorted(days, day))) and (
            close := closes[at - 1] * factors[at - 1]
        ) > 0:
            per_old_share = np.prod([r for when, r in splits.items() if days[at - 1] < when <= day])
            factors[:at] *= 1 + dividends[day] * per_old_share / close
    return factors
