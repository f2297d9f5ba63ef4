"""`replay`: what an index held, from its events alone."""

from domain.errors import NotFoundError
from domain.index.history import Replayed
from domain.market.times import Moment, When
from ledger.collector import seldom_collecting
from ledger.connection import Connection
from ledger.store.view import market_at, match_name
from projections.reports.holdings import Holdings, holdings, with_memory
from replay.valuation import valuation


@seldom_collecting()
def replay(ledger: Connection, name: str, at: When | None) -> Holdings:
    head = ledger.head()
    names = ledger.log.index_names()

    def alike(wanted: str) -> list[str]:
        # A freed name may have been taken again in another letter case.
        return [each for each in names if each.upper() == wanted.upper()]

    def named(wanted: str) -> Replayed | None:
        found = (ledger.log.replayed(each, head.revision) for each in alike(wanted))
        return next((each for each in found if each and not each.definition.frees_name), None)

    name = (alike(name) or [match_name(name, names)])[0]
    if not (index := named(name)):
        raise NotFoundError(f"{name} was not yet defined, or retired, at revision {head.revision}.")
    moment = None if at is None else Moment.of(at)
    valued = valuation(index, moment, lambda: market_at(ledger.log, head.revision), named)
    return with_memory(index, valued, holdings(index, valued, *head))
