"""`levels`: an index's closing levels."""

from typing import TYPE_CHECKING

from domain.errors import LedgerError
from domain.late import LateModule
from domain.market.calendar import closes_in
from domain.market.times import Range
from ledger.connection import Connection
from ledger.store.view import View
from projections.reports.levels import Levels, closing_levels, level_versions
from projections.reports.publications import first_sent

if TYPE_CHECKING:
    from projections.reports import currency
else:
    currency = LateModule("projections.reports.currency")


def closing(
    ledger: Connection,
    name: str,
    span: Range,
    code: str | None,
    *,
    as_published: bool = False,
    superseded: bool = False,
) -> Levels:
    first, last = closes_in(span)
    if superseded and (as_published or code):
        raise LedgerError("--superseded goes with neither --as-published nor --currency.")
    read = first_sent if as_published else level_versions if superseded else closing_levels

    def work(view: View) -> Levels:
        history = view.history(name)
        remarks = [] if history.last_day else [f"{history.name} has no levels yet: `run` it."]
        days, caveats = read(history, first, last), list(history.caveats(last))
        if as_published and not days:
            remarks = [f"None of those days of {history.name} has been published."]
        levels = Levels(
            days,
            history.name,
            view.revision,
            history.definition.currency,
            remarks=remarks,
            caveats=caveats,
        )
        if code is None:
            return levels
        return currency.CurrencyVariant(
            history.definition, view.market.for_index(history.name), code
        ).closes(levels)

    return ledger.read(work)
