"""What the explorer draws of an index's whole history."""

from datetime import date

from ledger.connection import Connection
from ledger.store.mapper import event_types
from projections.reports.overview import timeline as reports
from projections.reports.overview.performance import performance as performance


def timeline(ledger: Connection, name: str) -> reports.Timeline:
    kinds = {kind.topic: getattr(kind, "milestone", "") for kind in event_types()}
    marked = {topic: kind for topic, kind in kinds.items() if kind}
    return ledger.read(lambda view: reports.timeline(view.history(name), marked))


def monthly_weights(ledger: Connection, name: str) -> dict[date, dict[str, float]]:
    return ledger.read(lambda view: reports.monthly_weights(view.history(name)))
