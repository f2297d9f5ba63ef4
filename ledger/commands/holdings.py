"""`holdings` and `replay`: what an index held."""

from domain.errors import LedgerError, NotFoundError
from domain.index.history import Replayed
from domain.market.calendar import closes_in
from domain.market.times import Moment, Range, When
from ledger.collector import seldom_collecting
from ledger.connection import Connection
from ledger.store.view import View, market_at, match_name
from projections.reports.holdings import DailyHoldings, Holdings, holdings, with_memory
from replay.valuation import closes, next_open, valuation


def at_moment(ledger: Connection, name: str, at: When | None, opening: bool) -> Holdings:
    moment = None if at is None else Moment.of(at)
    if opening and moment and moment.time:
        raise LedgerError("--open follows a close, so give --at a date alone.")

    def work(view: View) -> Holdings:
        history = view.history(name)
        valued = valuation(history, moment, lambda: view.market, view.named)
        valued = next_open(history, valued, view.market) if opening else valued
        return with_memory(history, valued, holdings(history, valued, *view.head))

    return ledger.read(work)


def daily(ledger: Connection, name: str, span: Range, opening: bool) -> DailyHoldings:
    def work(view: View) -> DailyHoldings:
        history = view.history(name)
        valued = closes(history, *closes_in(span))
        if opening:
            valued = (next_open(history, each, view.market) for each in valued)
        days = [holdings(history, each, *view.head) for each in valued]
        return DailyHoldings(days, caveats=days[-1].caveats if days else ())

    return ledger.read(work)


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
