"""One revision's new facts and amendments, with the restatement of every index that they touch.

`import`, `correct`, `amend` and `revert` differ only in how they fill a `Proposal`.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from domain.errors import CalculationError, LedgerError
from domain.events import HistoryRestated, RulesAmended
from domain.revisions import Revision
from domain.times import day_number
from ledger.announcements import require_whole
from ledger.store import blocks
from ledger.store.blocks import Layer
from ledger.store.facts import BLOCK_TOPIC, Facts
from ledger.store.log import Draft
from ledger.store.market import StoredMarket
from ledger.store.merging import positions_in
from ledger.store.records import days_of, fact_at, touches
from ledger.store.rows import Column, Rows
from ledger.store.tables import TRADES, WEIGHTS, Partition
from ledger.view import View
from projections.audit import Audit, FactChange, IndexImpact, impact
from projections.history import ProjectedHistory
from replay.calculator import Calculator
from replay.restatement import (
    Period,
    RestatedDay,
    Touch,
    reach,
    recorded_restatement,
    replacements,
    restate,
)

_NEW_FACTS_LISTED = 1000


@dataclass
class Proposal:
    view: View
    pending: dict[Partition, bytes] = field(default_factory=dict)
    amendments: dict[str, RulesAmended] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    _touches: list[Touch] = field(default_factory=list)
    _withdrawals: list[Touch] = field(default_factory=list)

    def add(self, partition: Partition, layer: Layer) -> None:
        if not len(layer):
            return
        self.pending[partition] = blocks.encode(layer, self.view.revision + 1)
        if partition.table == WEIGHTS:
            before = Layer.of(self.view.facts.rows(partition))
            require_whole(partition, blocks.overlay(WEIGHTS, [before, layer]))
        if self.view.names:
            self._touches += touches(partition, layer.rows)
            if len(layer.withdrawn):
                self._withdrawals += touches(partition, layer.withdrawn)

    @property
    def facts(self) -> Facts:
        """The facts as they would be."""
        return Facts(self.view.log, self.view.revision, self.pending)

    def restate(self, draft: Draft) -> list[IndexImpact]:
        """Puts the facts, and every restatement that follows from them, into the draft."""
        draft.blocks = {each.stream: (BLOCK_TOPIC, block) for each, block in self.pending.items()}
        market, impacts = StoredMarket(self.facts), []
        for name in self.view.names if self.pending else self.amendments:
            amendment = self.amendments.get(name)
            try:
                days = self._recalculate(self.view.history(name), market, amendment)
            except CalculationError as error:
                raise LedgerError(
                    f"Nothing was written, because {name} could no longer be calculated. {error}"
                ) from None
            amendments = [amendment] if amendment else []
            if days or amendments:
                draft.add(name, [*amendments, *replacements(days, self.view.revision + 1)])
                impacts.append(
                    impact(self.view.history(name), days, [each.words() for each in amendments])
                )
        return impacts

    def _recalculate(
        self, history: ProjectedHistory, market: StoredMarket, amendment: RulesAmended | None
    ) -> list[RestatedDay]:
        history.require_latest()
        if not (end := history.last_day):
            return []
        definition = history.definition.amended(amendment) if amendment else history.definition
        calculator = Calculator(definition, market)
        periods = reach(history, calculator, self._touches)
        if amendment:
            periods = [Period(max(amendment.effective, definition.start), end)]
        days = list(restate(history, calculator, periods))
        if any(calculator.look_back(each.table, each.symbol) >= 0 for each in self._withdrawals):
            # A substitute could price the last day, but a new index would not get that far.
            reached = calculator.rules_on(end).end_of_data(history.portfolio_before(end))
            if end > max(reached or date.min, definition.start):
                raise CalculationError(
                    f"It is calculated through {end}, and its closes would end on {reached}. "
                    "Correct the value instead of withdrawing it."
                )
        return days

    def audit(self, draft: Draft, impacts: Sequence[IndexImpact]) -> Audit:
        audit = _audit(draft, self.view.facts, self.facts, self.pending, impacts)
        return replace(audit, remarks=self.remarks)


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
    impacts, partitions = [], []
    for span in revision.spans:
        if not (name := span.index):
            partitions.append(Partition.from_stream(span.stream))
        elif revision.command != "run":
            days, amendments = [], []
            for event in view.log.events_of(span, number):
                if isinstance(event, RulesAmended):
                    amendments.append(event.words())
                elif isinstance(event, HistoryRestated):
                    period = Period(event.first, event.last)
                    days += recorded_restatement(before.history(name), after.history(name), period)
            if days or amendments:
                impacts.append(impact(before.history(name), days, amendments))
    return _audit(revision, before.facts, after.facts, partitions, impacts).recorded_as(revision)


def _audit(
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
