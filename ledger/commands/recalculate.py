"""`recalculate`: restates what the installed rules and calendar give differently."""

from collections.abc import Sequence

from domain.figures import listed
from domain.rules.registry import why_missing
from ledger.connection import Connection, WriteOptions
from ledger.restating.job import Changes
from ledger.restating.proposal import Proposal, restate_by
from ledger.store.log import Draft
from ledger.store.view import View
from projections.reports.audit import Audit


def recalculate(ledger: Connection, names: Sequence[str], options: WriteOptions) -> Audit:
    def propose(view: View, draft: Draft) -> Proposal:
        chosen, remarks = set(), []
        for history in map(view.history, names or view.names):
            if not names and (why := why_missing(history.definition.defined.family)):
                remarks.append(f"{history.name} is passed over. {why}")
            else:
                chosen.add(history.name)
        which = listed(sorted(chosen)) if names else "every index"
        draft.summary = f"recalculated {which} with the installed rules and calendar"
        return Proposal(view, Changes(recalculations=chosen), remarks)

    return restate_by(ledger, "recalculate", options, propose)
