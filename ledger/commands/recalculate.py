"""`recalculate`: restates what the installed rules and calendar give differently."""

from collections.abc import Sequence

from domain.figures import listed
from domain.rules.registry import why_missing
from ledger.connection import Connection, WriteOptions
from ledger.restating.proposal import Proposal, restate_by
from ledger.store.log import Draft
from projections.reports.audit import Audit


def recalculate(ledger: Connection, names: Sequence[str], options: WriteOptions) -> Audit:
    def propose(proposal: Proposal, draft: Draft) -> None:
        view, chosen = proposal.view, proposal.changes.recalculations
        for history in map(view.history, names or view.names):
            if not names and (why := why_missing(history.definition.defined.family)):
                proposal.remarks.append(f"{history.name} is passed over. {why}")
            else:
                chosen.add(history.name)
        which = listed(sorted(chosen)) if names else "every index"
        draft.summary = f"recalculated {which} with the installed rules and calendar"

    return restate_by(ledger, "recalculate", options, propose)
