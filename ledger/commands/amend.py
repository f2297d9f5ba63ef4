"""`amend`: new settings from a day on."""

from collections.abc import Mapping
from datetime import date

from domain.errors import LedgerError
from domain.events.lifecycle import RulesAmended
from domain.figures import listed
from domain.index.definition import Definition
from domain.index.settings import spelled
from domain.market.times import Moment, When
from domain.rules.registry import family
from ledger.connection import Connection, WriteOptions
from ledger.restating.proposal import Proposal, restate_by
from ledger.store.log import Draft
from ledger.store.view import View
from projections.reports.audit import Audit


def amend(
    ledger: Connection,
    name: str,
    start: When,
    settings: Mapping[str, object],
    options: WriteOptions,
) -> Audit:
    def propose(proposal: Proposal, draft: Draft) -> None:
        definition = proposal.view.history(name).definition
        if not (amended := _amendment(proposal.view, definition, Moment.of(start).day, settings)):
            return
        draft.summary = f"{definition.name}: {amended.words()}"
        proposal.changes.redefinitions[definition.name] = amended
        proposal.remarks = remarks = proposal.view.spellings.warnings()
        closed = definition.changed(amended).calendar.closed_days
        if days := listed(sorted(map(str, definition.calendar.closed_days - closed))):
            remarks.append(f"{days} will count as open again. List every closure in closed_days.")

    return restate_by(ledger, "amend", options, propose)


def _amendment(
    view: View, definition: Definition, since: date, changes: Mapping[str, object]
) -> RulesAmended | None:
    """The event that makes these changes, or None if they already hold from that day on."""
    if not changes:
        raise LedgerError("Say what to amend, with --set KEY=VALUE.")
    model = family(definition.defined.family).settings
    chosen = model.read(definition.settings_on(since) | spelled(changes), view.spellings.of)
    texts = chosen.spelled()
    if "closed_days" in changes and since > definition.start:
        # One history cannot have two calendars: a closure moves expiries chosen before it.
        if len(changes) > 1:
            raise LedgerError("closed_days applies to the whole history. Amend it on its own.")
        since = definition.start
    for key in chosen.unchangeable().intersection(changes):
        if since > definition.start:
            raise LedgerError(
                f"{key} cannot change in the middle of an index's history. Amend it --from the "
                f"start, {definition.start}, or create another index."
            )
    amended = RulesAmended(effective=since, settings={key: texts[key] for key in changes})
    if definition.changed(amended).periods == definition.periods:
        return None
    require_valid(definition.changed(amended))
    return amended


def require_valid(definition: Definition) -> None:
    model = family(definition.defined.family).settings
    for texts in definition.periods.values():
        model.read(texts)
    if not definition.calendar.is_open(start := definition.start):
        raise LedgerError(f"{definition.name} starts on {start}, so that day cannot be closed.")
