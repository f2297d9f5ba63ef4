"""What a revision changed, or would change, as an audit."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from domain.events.day import DayEvent
from domain.events.lifecycle import Event, HistoryRestated, IndexDefined
from domain.index.history import History, Period
from domain.index.revisions import Revision
from domain.market.times import day_number
from ledger.store.log import Draft
from ledger.store.market.facts import Facts
from ledger.store.market.merging import positions_in
from ledger.store.market.records import days_of, fact_at
from ledger.store.market.rows import Column, Rows
from ledger.store.market.tables import FACTS_STREAM, TRADES, Partition
from ledger.store.view import View
from projections.reports.audit import Audit, FactChange, IndexImpact, impact
from replay.restatement import differing_days

_NEW_FACTS_LISTED = 1000


def restored(facts: Facts, partition: Partition, rows: Rows) -> Column:
    """Which of these rows would bring back a fact that someone withdrew."""
    withdrawn = facts.withdrawn(partition)
    if partition.table == TRADES:  # A trade that comes back may get another place in its instant.
        instants = set(zip(withdrawn["contract"].tolist(), withdrawn["time"].tolist(), strict=True))
        found = np.isin(rows["time"], withdrawn["time"])
        found[found] = [
            (rows["contract"][n], rows["time"][n]) in instants for n in np.flatnonzero(found)
        ]
        return found
    return positions_in(withdrawn, rows) >= 0


def recorded_audit(view: View, number: int) -> Audit:
    """The same report as the command gave, from the log."""
    revision, before, after = view.log.revision(number), view.at(number - 1), view.at(number)
    impacts, partitions, definitions = [], [], []
    for span in revision.spans:
        if span.stream.startswith(FACTS_STREAM):
            partitions.append(Partition.from_stream(span.stream))
        elif span.index and revision.command != "run":
            events = view.log.events_of(span, number)
            if isinstance(events[0], IndexDefined):
                definitions.append(events[0])
                continue
            old, new = before.history_of(span.index), after.history_of(span.index)
            days = [d for each in periods_of(events, old) for d in differing_days(old, new, each)]
            impacts.append(impact(old, days, events, new.last_day))
    audit = audit_of(revision, before.facts, after.facts, partitions, impacts)
    return replace(audit, definitions=tuple(definitions)).recorded_as(revision)


def periods_of(events: Sequence[Event], before: History) -> list[Period]:
    """The days that a revision's events restate, and those that they add."""
    periods = [Period(e.first, e.last) for e in events if isinstance(e, HistoryRestated)]
    last = before.last_day or date.min
    added = [each.day for each in events if isinstance(each, DayEvent) and each.day > last]
    return [*periods, Period(added[0], added[-1])] if added else periods


def audit_of(
    record: Draft | Revision,
    before: Facts,
    after: Facts,
    partitions: Iterable[Partition],
    impacts: Sequence[IndexImpact],
) -> Audit:
    # An import's new facts are listed only as far as they can be the cause of a restatement.
    restated = (index.days[-1].date for index in impacts if index.days)
    until = max(restated, default=date.min) if record.command == "import" else date.max
    changed: list[FactChange] = []
    added: list[FactChange] = []
    unlisted = 0
    for partition in sorted(partitions, key=lambda each: each.stream):
        stored, layer = before.rows(partition), after.layers(partition)[-1][1]
        found = positions_in(stored, layer.stated)
        for row in np.flatnonzero(found >= 0).tolist():
            old = fact_at(partition, stored, found[row])
            changed.append(FactChange(old, fact_at(partition, layer.stated, row)))
        for position in positions_in(stored, layer.withdrawn):
            changed.append(FactChange(fact_at(partition, stored, position), None))
        again = restored(before, partition, layer.stated) & (found < 0)
        for row in np.flatnonzero(again).tolist():
            changed.append(FactChange(None, fact_at(partition, layer.stated, row), restored=True))
        new = np.flatnonzero((found < 0) & ~again)
        early = new[days_of(partition, layer.stated)[new] <= day_number(until)]
        listed = early[: _NEW_FACTS_LISTED - len(added)]
        added += [FactChange(None, fact_at(partition, layer.stated, row)) for row in listed]
        unlisted += len(new) - len(listed)
    return Audit(
        author=record.author,
        command=record.command,
        reason=record.reason,
        summary=record.summary,
        reverts=record.reverts,
        files=tuple(record.files),
        facts=changed + added,
        other_facts_added=unlisted,
        indices=impacts,
    )
