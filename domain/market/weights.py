"""When a set of weights sums to 1."""

from collections.abc import Collection
from math import fsum

# However coarse the figures, a shortfall past this is a missing constituent and not rounding.
_MOST_ROUNDING = 0.005
_FLOAT32 = 1e-6


def sums_to_one(weights: Collection[float]) -> bool:
    """Says whether weights sum to 1 within their rounding, taken to be three decimals or more."""
    decimals = next((n for n in range(3, 10) if all(round(w, n) == w for w in weights)), 10)
    rounding = len(weights) * 0.5 * 10**-decimals * (1 - 1e-6)
    return abs(fsum(weights) - 1) < min(max(rounding, _FLOAT32), _MOST_ROUNDING)
