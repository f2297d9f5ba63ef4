"""`retire`: ends an index. From its start, it frees the name."""

from domain.events.lifecycle import IndexRetired
from domain.market.times import Moment, When
from ledger.connection import Connection, WriteOptions
from ledger.restating.proposal import Proposal, restate_by
from ledger.store.log import Draft
from projections.reports.audit import Audit
from projections.reports.publications import Outbox


def retire(ledger: Connection, name: str, start: When, options: WriteOptions) -> Audit:
    def propose(proposal: Proposal, draft: Draft) -> None:
        history = proposal.view.history(name)
        definition = history.definition
        retired = IndexRetired(effective=max(Moment.of(start).day, definition.start))
        if retired.effective == definition.retired_from:
            return
        draft.summary = f"{definition.name}: {retired.words()}"
        proposal.changes.redefinitions[definition.name] = retired
        if retired.effective == definition.start:
            proposal.remarks.append(f"The name {definition.name} is free again.")
            if through := Outbox(history).published_through:
                proposal.remarks.append(
                    f"Clients have its levels through {through}, and `publish` cannot withdraw "
                    "those of a freed name. Tell them yourself, with this revision's notice."
                )

    return restate_by(ledger, "retire", options, propose)
