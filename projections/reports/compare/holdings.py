"""Our holdings against a provider's or a fund's."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from math import fsum
from statistics import median_low
from typing import Literal, NamedTuple

from projections.reports.holdings import Holdings
from projections.reports.report import Records, Row, picked

# Rounding never excuses more than this share of a holding, however coarse the file is.
_MOST_ROUNDING = 0.005
# Files commonly give a weight to a hundredth of a percent.
_SAME_WEIGHT = 0.0001
# A holding's shares and weight, as the file gives them. A figure that the file lacks is None.
_Member = tuple[float | None, float | None]
_Kind = Literal["missing", "extra", "shares", "weight"]


class Difference(NamedTuple):
    """`missing` is in the file alone, and `extra` in the index alone.

    `reference_shares` are the file's, divided by the comparison's `scale`.
    """

    symbol: str
    difference: _Kind
    shares: float | None
    reference_shares: float | None
    weight: float | None
    reference_weight: float | None

    def row(self) -> Row:
        return self._asdict()


@dataclass(frozen=True)
class HoldingsComparison(Records[Difference]):
    """`members` counts the symbols on either side. The file has `scale` times our shares."""

    columns = Difference._fields

    name: str
    file: str
    revision: int
    date: date
    members: int
    compared_by: str
    scale: float

    @property
    def matched(self) -> int:
        return self.members - len(self)

    @property
    def missing(self) -> list[str]:
        return [each.symbol for each in self if each.difference == "missing"]

    @property
    def extra(self) -> list[str]:
        return [each.symbol for each in self if each.difference == "extra"]

    def data(self) -> Row:
        names = ("file", "revision", "date", "members", "matched", "compared_by", "scale")
        figures = picked(self, *names, "missing", "extra", "caveats")
        return {"index": self.name} | figures | {"differences": self.rows()}


def compare_holdings(
    held: Holdings, file: str, members: Mapping[str, _Member], decimals: int, remarks: list[str]
) -> HoldingsComparison:
    """The file gives its members' shares to `decimals` places."""
    ours = {each.symbol: each for each in held.positions if each.kind != "cash"}
    theirs = {s: (number, weight) for s, (number, weight) in members.items() if number != 0}
    common = [(symbol, mine, *theirs[symbol]) for symbol, mine in ours.items() if symbol in theirs]
    shares = {s: (mine.quantity, given) for s, mine, given, _ in common if given}
    scale, other_shares = _other_shares(shares, 0.5 * 10.0**-decimals)
    weights = {s: (mine.weight, given) for s, mine, _, given in common if given is not None}
    other_weights = _other_weights(weights) - shares.keys()

    def difference(symbol: str, kind: _Kind) -> Difference:
        mine, (number, share) = ours.get(symbol), theirs.get(symbol, (None, None))
        quantity, weight = (mine.quantity, mine.weight) if mine else (None, None)
        return Difference(symbol, kind, quantity, number and number / scale, weight, share)

    differences = [
        *(difference(symbol, "missing") for symbol in sorted(theirs.keys() - ours.keys())),
        *(difference(symbol, "extra") for symbol in sorted(ours.keys() - theirs.keys())),
        *(difference(symbol, "shares") for symbol in sorted(other_shares)),
        *(difference(symbol, "weight") for symbol in sorted(other_weights)),
    ]
    if held.flags:
        remarks = [*remarks, f"The close of {held.at.day} is flagged: {', '.join(held.flags)}."]
    return HoldingsComparison(
        differences,
        held.index,
        file,
        held.revision,
        held.at.day,
        len(ours.keys() | theirs.keys()),
        "shares" if shares else "weight" if weights else "name",
        scale,
        remarks=remarks,
        caveats=held.caveats,
    )


def _other_shares(pairs: Mapping[str, tuple[float, float]], half: float) -> tuple[float, set[str]]:
    """A fund holds a multiple of the index's shares. Gives it, and the symbols that depart."""
    if not pairs:
        return 1.0, set()

    def departing(scale: float, doubt: float) -> set[str]:
        return {
            symbol
            for symbol, (ours, theirs) in pairs.items()
            if abs(ours * scale / theirs - 1) > min(half / abs(theirs) + doubt, _MOST_ROUNDING)
        }

    scale, typical = median_low((theirs / ours, abs(theirs)) for ours, theirs in pairs.values())
    as_given, scaled = departing(1.0, 1e-9), departing(scale, half / typical + 1e-9)
    # One holding is a multiple of any other, so alone it shows no scale.
    is_scaled = scale > 0 and len(scaled) < min(len(as_given), len(pairs) - 1)
    # Even if no two agree on the multiple, shares of another order are better shown scaled.
    is_scaled |= len(as_given) == len(pairs) > 1 and scale > 0 and not 0.5 < scale < 2
    return (scale, scaled) if is_scaled else (1.0, as_given)


def _other_weights(pairs: Mapping[str, tuple[float, float]]) -> set[str]:
    """Weights are compared among the common members, so that a missing one moves no other."""
    ours, theirs = (fsum(pair[side] for pair in pairs.values()) or 1.0 for side in (0, 1))
    return {
        s for s, (one, other) in pairs.items() if abs(one / ours - other / theirs) > _SAME_WEIGHT
    }
