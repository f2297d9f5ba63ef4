"""One revision's new facts and definitions, with the restatement of every index that they reach.

`import`, `correct`, `amend`, `retire`, `recalculate` and `revert` differ only in how they fill a
`Proposal`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from domain.errors import LedgerError
from domain.index.nesting import Nesting
from ledger.connection import Connection, WriteOptions
from ledger.restating.changes import audit_of
from ledger.restating.job import Changes
from ledger.store.inner_indices import InnerIndices
from ledger.store.log import Draft
from ledger.store.market import blocks
from ledger.store.market.blocks import Layer
from ledger.store.market.facts import BLOCK_TOPIC, Facts, withdrawals_in
from ledger.store.market.merging import require_whole_announcement
from ledger.store.market.records import touches
from ledger.store.market.rows import Rows
from ledger.store.market.tables import WEIGHTS, Partition
from ledger.store.view import View
from projections.reports.audit import Audit, IndexImpact

# The events of more indices than this wait for their commit as bytes.
_KEPT_DECODED = 10


@dataclass
class Proposal:
    view: View
    changes: Changes = field(default_factory=Changes)
    remarks: list[str] = field(default_factory=list)
    _repeats: dict[Partition, bytes] = field(default_factory=dict)

    def add(self, partition: Partition, layer: Layer) -> None:
        if not len(layer):
            return
        self.changes.pending[partition] = blocks.encode(layer, self.view.revision + 1)
        if partition.table == WEIGHTS:
            before = Layer.of(self.view.facts.rows(partition))
            require_whole_announcement(partition, blocks.overlay(WEIGHTS, [before, layer]))
        if self.view.names:
            self.changes.touches += touches(partition, layer.rows)
            # A judgement withdraws a fact by stating that it is not there.
            if len(gone := withdrawals_in(layer) if partition.only else layer.withdrawn):
                self.changes.withdrawals += touches(partition, gone)

    def repeat(self, partition: Partition, rows: Rows) -> None:
        """Notes that an import gave these stored facts again, so that a revert can keep them."""
        if len(rows):
            self._repeats[partition] = blocks.encode_keys(rows, self.view.revision + 1)

    @property
    def facts(self) -> Facts:
        """The facts as they would be after this revision."""
        return self.view.facts.with_pending(self.changes.pending)

    def restate(self, ledger: Connection, draft: Draft) -> list[IndexImpact]:
        """Puts the facts, and every restatement that follows from them, into the draft."""
        view, changes = self.view, self.changes
        draft.blocks = {e.stream: (BLOCK_TOPIC, block) for e, block in changes.pending.items()}
        if changes.pending:
            draft.blocks |= {e.repeats_stream: (BLOCK_TOPIC, b) for e, b in self._repeats.items()}
        impacts = []
        for tier in self._tiers():
            reached = [name for name in tier if changes.reaches(view, name)]
            restated, passed_on = ledger.workers.map(changes, view, reached), {}
            for done, (impact, result, remarks, closes) in enumerate(restated):
                ledger.progress("Restating", done, len(reached))
                if len(reached) > _KEPT_DECODED:
                    result.events.forget_objects()
                draft.add(result)
                self.remarks += remarks
                if len(result.events):
                    impacts.append(impact)
                if closes:
                    passed_on[result.name] = closes
            for name, closes in passed_on.items():
                changes.pass_on(name, closes)
        return sorted(impacts, key=lambda each: each.name)

    def _tiers(self) -> list[list[str]]:
        """The indices that may be reached, each after those that it holds."""
        view, changes = self.view, self.changes
        announces = any(each.table == WEIGHTS for each in changes.pending)
        # Most imports reach no index, and need no look at what holds what.
        if not (announces or changes.named or any(changes.reaches(view, e) for e in view.names)):
            return []
        definitions = {
            name: view.history_of(name).definition.changed(event)
            for name, event in changes.redefinitions.items()
        }
        inner = InnerIndices(view, definitions, self.facts)
        nesting = Nesting([*view.names, *changes.named], inner.held_by)
        changes.inner = nesting.inner
        return nesting.tiers()

    def audit(self, draft: Draft, impacts: Sequence[IndexImpact]) -> Audit:
        audit = audit_of(draft, self.view.facts, self.facts, self.changes.pending, impacts)
        return replace(audit, remarks=self.remarks)


def restate_by(
    ledger: Connection,
    command: str,
    options: WriteOptions,
    propose: Callable[[Proposal, Draft], None],
) -> Audit:
    """Records a proposal, with all that follows from it, as one revision."""
    ledger.log.require()
    if not (options.dry_run or (options.reason or "").strip()):
        raise LedgerError(f"`{command}` needs a --reason, for the audit trail.")

    def work(view: View, draft: Draft) -> Audit:
        propose(proposal := Proposal(view), draft)
        return proposal.audit(draft, proposal.restate(ledger, draft))

    return stamped(ledger, *ledger.write(command, options, work))


def stamped(ledger: Connection, audit: Audit, revision: int | None) -> Audit:
    return audit.recorded_as(ledger.log.revision(revision)) if revision else audit
