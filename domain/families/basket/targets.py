"""A composition to move to, and the shares that give it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import date
from math import fsum

import numpy as np

from domain.errors import CalculationError
from domain.families.basket.settings import Weighting
from domain.figures import count, exact
from domain.market.evidence import Input, Price
from domain.market.protocol import Announcement, Floats
from domain.market.vectors import as_array
from domain.market.weights import sums_to_one
from domain.portfolio.opening import Opening


@dataclass(frozen=True)
class Target:
    """A composition in weights or in shares, and its cause."""

    cause: str
    values: Mapping[str, float]
    in_shares: bool = False
    evidence: Price = field(default_factory=lambda: Price(0.0))
    stand_in: dict[str, float] = field(default_factory=dict)

    def shares(
        self, value: float, closes: Mapping[str, float], max_weight: float | None, day: date
    ) -> dict[str, float]:
        """The shares that give it. Weights share out `value`, and capped shares keep their own."""
        figures = np.array(list(self.values.values()))
        prices = as_array(closes, tuple(self.values))
        if self.in_shares:
            figures = figures * prices
            value = fsum(figures)
            if not max_weight or figures.max() <= max_weight * value:
                return dict(self.values)
        # Scaled to sum to 1, or a file's rounding would move the level.
        weights = figures / fsum(figures)
        if max_weight:
            weights = _capped(weights, max_weight, day)
        return dict(zip(self.values, (weights * value / prices).tolist(), strict=True))


def _capped(weights: Floats, most: float, day: date) -> Floats:
    if len(weights) * most < 1 - 1e-12:
        raise CalculationError(
            f"On {day} the index has {count(len(weights), 'member')}, too few for "
            f"max_weight={exact(most)}. Announce more, or amend max_weight."
        )
    at_most = np.zeros(len(weights), bool)
    while (over := ~at_most & (weights > most)).any():
        at_most |= over
        others = fsum(weights[~at_most]) or 1.0
        weights = np.where(at_most, most, weights * (1 - most * at_most.sum()) / others)
    return weights


def of_members(
    cause: str, members: Collection[str], weighting: Weighting, evidence: Price
) -> Target:
    return Target(cause, dict.fromkeys(members, 1.0), weighting == "price", evidence)


def announced(name: str, announcement: Announcement, weighting: Weighting, today: date) -> Target:
    day, kind, values = announcement
    dated = None if day == today else day
    rows = (Input.of(symbol, kind, each, dated) for symbol, each in values.items())
    evidence, members = Price(0.0, tuple(rows)), {s: each for s, each in values.items() if each}
    if weighting != "announced":
        return of_members("announced members", members, weighting, evidence)
    if kind == "member":
        raise CalculationError(
            f"The announcement for {name} on {day} lists members with no weights or shares. Give "
            "it figures, or set weighting=equal or weighting=price."
        )
    cause = f"announced {'shares' if kind == 'shares' else 'weights'}"
    return Target(cause, members, kind == "shares", evidence)


def joining_shares(
    opening: Opening, weighting: Weighting, level: float, closes: Mapping[str, float], day: date
) -> tuple[dict[str, float], float | None]:
    """The shares to open with, and the divisor if the holdings imply one."""
    held = opening.positions
    if any((each.quantity or each.weight or 1) < 0 for each in held):
        raise opening.refusal("have a negative figure, and a basket holds nothing short")
    if all(each.quantity for each in held):
        shares = {each.symbol: each.quantity or 0.0 for each in held}
        if weighting == "price" and set(shares.values()) != {1}:
            raise opening.refusal("must have one share of each member, under weighting=price")
        return _at_their_weights(opening, shares, closes), opening.divisor
    if all(each.weight for each in held) and weighting != "price":
        weights = {each.symbol: each.weight or 0.0 for each in held}
        if not sums_to_one(weights.values()):
            total = fsum(weights.values())
            raise opening.refusal(
                f"have weights that sum to {exact(total)}: {total - 1:+.4f} from 1. "
                "Write each as 0.6 or as 60%"
            )
        return Target("", weights).shares(level, closes, None, day), 1.0
    if weighting == "price":
        return _at_their_weights(opening, dict.fromkeys(closes, 1.0), closes), opening.divisor
    raise opening.refusal("need a quantity for every member, or a weight for every member")


def _at_their_weights(
    opening: Opening, shares: dict[str, float], closes: Mapping[str, float]
) -> dict[str, float]:
    """Gives the shares back, once they fit any weights that the file has too."""
    value = fsum(each * closes[symbol] for symbol, each in shares.items())
    for held in opening.positions:
        weight = shares[held.symbol] * closes[held.symbol] / value
        if held.weight and abs(held.weight - weight) > 0.005:
            raise opening.refusal(
                f"give {held.symbol} a weight of {held.weight:.2%}, and its shares make it "
                f"{weight:.2%}. Check both, and the date"
            )
    return shares
