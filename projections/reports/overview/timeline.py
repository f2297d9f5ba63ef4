"""What a chart of an index's whole history marks, and its weights through time."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from projections.tables.day_rows import load_snapshot
from projections.tables.history import ProjectedHistory

_NAMED_CONSTITUENTS = 8


class Milestone(NamedTuple):
    date: date
    kind: str  # `roll` or `rebalance`
    description: str


class RestatedSpan(NamedTuple):
    first: date
    last: date
    revision: int


@dataclass(frozen=True)
class Timeline:
    milestones: list[Milestone]
    restated: list[RestatedSpan]


def timeline(history: ProjectedHistory, kinds: Mapping[str, str]) -> Timeline:
    """`kinds` gives the kind of milestone that each topic is."""
    milestones = [
        Milestone(date.fromisoformat(day), kind, description)
        for topic, kind in kinds.items()
        for day, description in history.select(
            "date, description", "events", "AND type = :it", it=topic
        )
    ]
    restated = [
        RestatedSpan(each.first, each.last, each.revision) for each in history.restatements()
    ]
    return Timeline(sorted(milestones), restated)


def monthly_weights(history: ProjectedHistory) -> dict[date, dict[str, float]]:
    """Gives the weights at each month's start. All but the largest few are summed as `others`."""
    months: dict[date, dict[str, float]] = {}
    totals: dict[str, float] = {}
    for month, text in history.select("month, portfolio", "snapshots", "ORDER BY month"):
        portfolio = load_snapshot(text)
        value, prices = portfolio.value(), portfolio.prices
        weights = {symbol: q * prices[symbol] / value for symbol, q in portfolio.quantities.items()}
        months[date.fromisoformat(f"{month}-01")] = weights
        for symbol, weight in weights.items():
            totals[symbol] = totals.get(symbol, 0.0) + weight
    named = sorted(totals, key=lambda symbol: -totals[symbol])[:_NAMED_CONSTITUENTS]
    for month, weights in months.items():
        months[month] = {symbol: weights.get(symbol, 0.0) for symbol in named}
        if len(totals) > len(named):
            months[month]["others"] = 1 - sum(months[month].values())
    return months
