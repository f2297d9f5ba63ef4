"""`replay`: what an index held, from its events alone."""

from collections import defaultdict
from functools import cache, partial

from domain.errors import NotFoundError
from domain.index.history import Replayed
from domain.market.times import Moment, When
from ledger.collector import seldom_collecting
from ledger.connection import Connection
from ledger.store.view import market_at, unknown_index
from projections.reports.holdings import Holdings, holdings, with_memory
from replay.valuation import valuation


@seldom_collecting()
def replay(ledger: Connection, name: str, at: When | None) -> Holdings:
    head, log, alike = ledger.head(), ledger.log, defaultdict(list)
    # A freed name may have been taken again in another letter case.
    for each in (names := log.index_names()):
        alike[each.upper()].append(each)
    spans = cache(partial(log.spans, head.revision))

    def named(capitals: str) -> Replayed | None:
        # The inner indices may be many, so they share one pass over the revisions.
        own = (spans(each if capitals == name.upper() else "")[each] for each in alike[capitals])
        return next((e for e in map(log.replayed, own) if e and not e.definition.frees_name), None)

    if not alike[name.upper()]:
        raise unknown_index(name, names)
    if not (index := named(name.upper())):
        raise NotFoundError(f"{name} was not yet defined, or retired, at revision {head.revision}.")
    moment = None if at is None else Moment.of(at)
    valued = valuation(index, moment, lambda: market_at(log, head.revision), named)
    return with_memory(index, valued, holdings(index, valued, *head))
