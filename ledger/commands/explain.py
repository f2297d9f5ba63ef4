"""`explain`: a day's arithmetic, and the source of each input."""

from domain.market.times import Moment, When
from ledger.connection import Connection
from ledger.store.market.lookup import StoredProvenance
from projections.reports.explanation import Explanation, explain_day


def explain(ledger: Connection, name: str, at: When | None) -> Explanation:
    day = None if at is None else Moment.of(at).day
    return ledger.read(
        lambda v: explain_day(v.history(name), day, StoredProvenance(v.market, name), v.revision)
    )
