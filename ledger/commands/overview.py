"""What the explorer shows: a line for each index, one index's factsheet, and its charts' data."""

from datetime import date

from domain.errors import LedgerError
from domain.market.times import Moment, When
from ledger.connection import Connection
from ledger.store.mapper import event_types
from ledger.store.view import View
from projections.reports.holdings import holdings
from projections.reports.overview import factsheet as sheets
from projections.reports.overview import summaries as lines
from projections.reports.overview import timeline as charts
from projections.reports.overview.performance import performance as performance
from replay.valuation import valuation


def summaries(ledger: Connection) -> lines.Summaries:
    return ledger.read(lambda view: lines.summaries(map(view.history_of, view.names)))


def factsheet(ledger: Connection, name: str, at: When | None) -> sheets.Factsheet:
    moment = None if at is None else Moment.of(at)
    if moment and moment.time:
        raise LedgerError("A factsheet is of a close, so give a date alone.")

    def work(view: View) -> sheets.Factsheet:
        history = view.history(name)
        valued = valuation(history, moment, lambda: view.market, view.named)
        return sheets.factsheet(history, holdings(history, valued, *view.head))

    return ledger.read(work)


def timeline(ledger: Connection, name: str) -> charts.Timeline:
    kinds = {kind.topic: getattr(kind, "milestone", "") for kind in event_types()}
    marked = {topic: kind for topic, kind in kinds.items() if kind}
    return ledger.read(lambda view: charts.timeline(view.history(name), marked))


def monthly_weights(ledger: Connection, name: str) -> dict[date, dict[str, float]]:
    return ledger.read(lambda view: charts.monthly_weights(view.history(name)))
