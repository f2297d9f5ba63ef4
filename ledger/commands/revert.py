"""`revert`: puts back the facts, definitions and days that a revision changed."""

from collections.abc import Sequence
from datetime import date

from domain.errors import LedgerError
from domain.events.day import DayEvent
from domain.events.lifecycle import Event, IndexRetired, RulesAmended
from domain.index.definition import Definition, Redefinition
from ledger.commands.amend import require_valid
from ledger.connection import Connection, WriteOptions
from ledger.restating.changes import periods_of
from ledger.restating.job import Undoing
from ledger.restating.proposal import Proposal, restate_by
from ledger.store.log import Draft
from ledger.store.market.inverse import Reversal
from ledger.store.market.tables import Partition
from ledger.store.view import View
from projections.reports.audit import Audit
from projections.tables.history import ProjectedHistory
from replay.restatement import differing_days
from replay.sameness import in_events, in_portfolios


def revert(ledger: Connection, revision: int, options: WriteOptions) -> Audit:
    def propose(proposal: Proposal, draft: Draft) -> None:
        draft.reverts = proposal.changes.reverts = ledger.existing(revision)
        draft.summary = f"reverted revision {revision}"
        _undo(proposal, revision)

    return restate_by(ledger, "revert", options, propose)


def _undo(proposal: Proposal, number: int) -> None:
    view, changes, revision = proposal.view, proposal.changes, proposal.view.log.revision(number)
    if revision.command == "publish":
        raise LedgerError(
            f"Revision {number} is a publication, and what went out cannot be unsent. Correct what "
            "is wrong, and `publish` again."
        )
    if revision.command in ("create", "run"):
        raise LedgerError(
            f"Revision {number} is a `{revision.command}`, which changed no fact or setting. Only "
            "a correction, an import, an amendment, a retirement, a recalculation or a revert can "
            "be reverted. To be rid of an index, `retire` it from its start."
        )
    reverts = {each: view.log.revision(each).reverts or 0 for each in view.written_by("revert")}
    reversal = Reversal(view.facts, number, reverts)
    original = view.log.revision(reversal.original) if revision.reverts else revision
    streams = {span.stream for span in (*revision.spans, *original.spans) if not span.index}
    for partition in sorted(set(map(Partition.from_stream, streams)), key=lambda e: e.stream):
        if not _is_replaced(view, partition.only, original.number):
            proposal.add(partition, reversal.layer(partition))
    proposal.remarks += reversal.remarks()
    if original.command == "import":
        later = [each for each in view.written_by("import") if each > original.number]
        if later and not view.log.revision(later[0]).versions:
            proposal.remarks.append(
                f"The release that wrote revision {later[0]} did not note the rows that an import "
                "gave again. If its files also had some of these, import them once more."
            )
    views = view.at(number - 1), view.at(number), view
    for span in revision.spans:
        if name := span.index:
            old, new, now = (each.history_of(name) for each in views)
            events = view.log.events_of(span, number)
            if _is_replaced(view, name, number):
                is_redefined = any(isinstance(each, Redefinition) for each in events)
                if is_redefined or original.command == "recalculate":
                    raise LedgerError(
                        f"Revision {number} cannot be reverted: {name} names another index now."
                    )
                continue
            if withdrawal := _withdrawal(events, new.definition, now.definition):
                changes.redefinitions[name] = withdrawal
            was, became = old.last_day or date.min, new.last_day or date.min
            restored = _restored(events, old, new, now) if original.command == "recalculate" else {}
            if restored or (was > became and (withdrawal or name in view.names)):
                changes.undoings[name] = Undoing(was if was > became else date.min, restored)
    restores = any(each.restored for each in changes.undoings.values())
    if not (changes.pending or changes.redefinitions or restores):
        raise LedgerError(f"Revision {number} is already undone. Nothing was written.")


def _is_replaced(view: View, name: str, since: int) -> bool:
    """Whether another index has had the name since a revision."""
    sql = "SELECT 1 FROM events WHERE type = 'IndexDefined' AND revision > :since AND "
    sql += "upper(name) = upper(:it)"
    return bool(view.tables.query(sql, since=since, it=name))


def _withdrawal(events: Sequence[Event], then: Definition, now: Definition) -> Redefinition | None:
    for event in events:
        if isinstance(event, IndexRetired):
            if (event.effective in now.retirements) == event.withdrawn:
                return None
            return IndexRetired(effective=event.effective, withdrawn=not event.withdrawn)
        if isinstance(event, RulesAmended):
            if (number := len(then.amendments)) in now.withdrawn:
                return None
            withdrawal = RulesAmended(effective=event.effective, withdraws=number)
            require_valid(now.changed(withdrawal))
            return withdrawal
    return None


def _restored(
    events: Sequence[Event], old: ProjectedHistory, new: ProjectedHistory, now: ProjectedHistory
) -> dict[date, list[DayEvent]]:
    """The days as they were before a recalculation. The code that gave them is not kept."""
    restored, changed = {}, False
    for period in periods_of(events, old):
        current = {day[0].day: day for day in now.days(*period)}
        if in_portfolios(new.portfolio_before(period.first), now.portfolio_before(period.first)):
            changed = True
        for day, was, became in differing_days(old, new, period):
            stands = current.get(day, [])
            # A day that it took away, and that has been calculated again since, is left alone.
            if in_events(was, stands) and not (stands and day > (new.last_day or date.min)):
                restored[day] = was
                changed |= bool(in_events(became, stands))
    if restored and changed:
        raise LedgerError(
            f"Revision {new.revision} cannot be reverted: {now.name} has been restated since, in "
            f"revision {now.restatements()[-1].revision}. Revert that one first."
        )
    return restored
