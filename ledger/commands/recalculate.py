"""`recalculate`: restates what the installed rules and calendar give differently."""

from collections.abc import Sequence

from domain.figures import listed
from domain.index.nesting import Nesting
from domain.rules.registry import why_missing
from ledger.connection import Connection, WriteOptions
from ledger.restating.proposal import Proposal, restate_by
from ledger.store.inner_indices import InnerIndices
from ledger.store.log import Draft
from projections.reports.audit import Audit


def recalculate(ledger: Connection, names: Sequence[str], options: WriteOptions) -> Audit:
    def propose(proposal: Proposal, draft: Draft) -> None:
        view, chosen = proposal.view, proposal.changes.recalculations
        asked = {view.history(name).name for name in names or view.names}
        nesting = Nesting(sorted(asked), InnerIndices(view).held_by)
        # An index that holds one with no family could not be given that one's flags.
        whys: dict[str, str | None] = {}
        for name in () if names else nesting.in_order():
            own = why_missing(view.history(name).definition.defined.family)
            whys[name] = own or next(filter(None, map(whys.get, nesting.holds[name])), None)
        proposal.remarks += [f"{name} is passed over. {why}" for name, why in whys.items() if why]
        chosen.update(name for name in asked if not whys.get(name))
        which = listed(sorted(chosen)) if names else "every index"
        draft.summary = f"recalculated {which} with the installed rules and calendar"

    return restate_by(ledger, "recalculate", options, propose)
