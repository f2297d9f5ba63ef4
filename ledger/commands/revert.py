"""`revert`: puts back the facts, definitions and days that a revision changed."""

from collections.abc import Sequence
from datetime import date

from domain.errors import LedgerError
from domain.events.day import DayEvent
from domain.events.lifecycle import Event, IndexRetired, RulesAmended
from domain.index.definition import Redefinition
from domain.index.revisions import Revision
from ledger.commands.amend import require_valid
from ledger.connection import Connection, WriteOptions
from ledger.restating.changes import periods_of
from ledger.restating.job import Changes, Undoing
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
    def propose(view: View, draft: Draft) -> Proposal:
        draft.reverts = ledger.existing(revision)
        draft.summary = f"reverted revision {revision}"
        return _undoing(view, view.log.revision(revision))

    return restate_by(ledger, "revert", options, propose)


def _undoing(view: View, revision: Revision) -> Proposal:
    number = revision.number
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
    original = revision
    while original.reverts:
        original = view.log.revision(original.reverts)
    proposal = Proposal(view, Changes(reverts=number))
    changes, reversal = proposal.changes, Reversal(view.facts, number, _reverts(view))
    streams = {span.stream for span in (*revision.spans, *original.spans) if not span.index}
    for partition in sorted(set(map(Partition.from_stream, streams)), key=lambda e: e.stream):
        proposal.add(partition, reversal.layer(partition))
    proposal.remarks += reversal.remarks()
    if original.command == "import":
        proposal.remarks += _unknown_repeats(view, original.number)
    for span in revision.spans:
        if name := span.index:
            old, new, now = (
                each.history_of(name) for each in (view.at(number - 1), view.at(number), view)
            )
            events = view.log.events_of(span, number)
            if _is_replaced(now, number):
                if original.command in ("retire", "amend", "recalculate"):
                    raise LedgerError(
                        f"Revision {number} cannot be reverted: {name} names another index now."
                    )
                continue
            if withdrawal := _withdrawal(view, events, new, now):
                changes.redefinitions[name] = withdrawal
            extend_to = (
                old.last_day if (old.last_day or date.min) > (new.last_day or date.min) else None
            )
            restored = _restored(events, old, new, now) if original.command == "recalculate" else {}
            if restored or (extend_to and (withdrawal or name in view.names)):
                changes.undoings[name] = Undoing(extend_to or date.min, restored)
    restores = any(each.restored for each in changes.undoings.values())
    if not (changes.pending or changes.redefinitions or restores):
        raise LedgerError(f"Revision {number} is already undone. Nothing was written.")
    return proposal


def _reverts(view: View) -> dict[int, int]:
    """For each revert, the revision that it undid."""
    sql = "SELECT revision FROM revisions WHERE command = 'revert' AND revision <= :last"
    numbers = [number for (number,) in view.tables.query(sql, last=view.revision)]
    return {number: view.log.revision(number).reverts or 0 for number in numbers}


def _unknown_repeats(view: View, since: int) -> list[str]:
    sql = "SELECT revision FROM revisions WHERE command = 'import' AND revision > :since LIMIT 1"
    return [
        f"The release that wrote revision {number} did not note the rows that an import gave "
        "again. If its files also had some of these, import them once more."
        for (number,) in view.tables.query(sql, since=since)
        if not view.log.revision(number).versions
    ]


def _is_replaced(now: ProjectedHistory, since: int) -> bool:
    """Whether another index has had the name since a revision."""
    sql = "SELECT 1 FROM events WHERE type = 'IndexDefined' AND revision > :since AND "
    sql += "upper(name) = upper(:it)"
    return bool(now.tables.query(sql, since=since, it=now.name))


def _withdrawal(
    view: View, events: Sequence[Event], then: ProjectedHistory, now: ProjectedHistory
) -> Redefinition | None:
    definition = now.definition
    for event in events:
        if isinstance(event, IndexRetired):
            stands = (event.effective in definition.retirements) != event.withdrawn
            return (
                IndexRetired(effective=event.effective, withdrawn=not event.withdrawn)
                if stands
                else None
            )
        if isinstance(event, RulesAmended):
            if (number := len(then.definition.amendments)) in definition.withdrawn:
                return None
            withdrawal = RulesAmended(effective=event.effective, withdraws=number)
            require_valid(definition.changed(withdrawal))
            return withdrawal
    return None


def _restored(
    events: Sequence[Event], old: ProjectedHistory, new: ProjectedHistory, now: ProjectedHistory
) -> dict[date, list[DayEvent]]:
    """The days as they were before a recalculation. The code that gave them is not kept."""
    restored, changed = {}, False
    for period in periods_of(events, old):
        current = {day[0].day: day for day in now.days(*period)}
        changed |= bool(
            in_portfolios(*(each.portfolio_before(period.first) for each in (new, now)))
        )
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
