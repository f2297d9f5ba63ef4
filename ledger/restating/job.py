"""The job of restating some indices under one revision's changes."""

import heapq
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

from domain.errors import CalculationError, LedgerError, MissingFamilyError
from domain.events.day import DayEvent
from domain.events.lifecycle import IndexRetired, RulesAmended
from domain.index.aggregate import Index
from domain.index.basis import Touch
from domain.index.definition import Redefinition
from domain.index.history import Period, RestatedDay
from ledger.cluster.workers import calculated
from ledger.store.log import Calculated
from ledger.store.market.stored import StoredMarket
from ledger.store.market.tables import Partition
from ledger.store.packed import Packed
from ledger.store.view import View
from projections.reports.audit import IndexImpact, impact
from projections.reports.code_changes import note_agreement
from projections.tables.inner import NewCloses, new_closes
from replay.calculator import Calculator
from replay.reach import Reach
from replay.restatement import CodeChangeError, Restatement, recalculation, whole


class Undoing(NamedTuple):
    """What a revert brings back of one index, beside what follows from the facts."""

    extend_to: date = date.min
    restored: Mapping[date, list[DayEvent]] = {}


class Restated(NamedTuple):
    impact: IndexImpact
    result: Calculated
    remarks: list[str]
    # For an index that others hold.
    closes: NewCloses | None


@dataclass
class Changes:
    """All that a revision does to the indices. It is the job, so it must be possible to pickle."""

    pending: dict[Partition, bytes] = field(default_factory=dict)
    touches: list[Touch] = field(default_factory=list)
    withdrawals: list[Touch] = field(default_factory=list)
    redefinitions: dict[str, Redefinition] = field(default_factory=dict)
    recalculations: set[str] = field(default_factory=set)
    reverts: int | None = None
    undoings: dict[str, Undoing] = field(default_factory=dict)
    # The indices that others hold, and what has been done to those of them that are restated.
    inner: set[str] = field(default_factory=set)
    closes: dict[str, NewCloses] = field(default_factory=dict)

    @property
    def named(self) -> set[str]:
        """The indices that it changes whatever they read."""
        return {*self.redefinitions, *self.recalculations, *self.undoings}

    def pass_on(self, name: str, closes: NewCloses) -> None:
        """To those that hold it, an index's new levels are changed closes like any others."""
        self.closes[name] = closes
        if closes.days:
            touch = Touch("daily", f"@{name.upper()}", min(closes.days), max(closes.days))
            self.touches.append(touch)
            if None in closes.days.values():
                self.withdrawals.append(touch)
            vars(self).pop("_earliest", None)

    def reaches(self, view: View, name: str) -> bool:
        if name in self.named:
            return True
        history = view.history_of(name)
        view.require_last_day(history)
        if not history.last_day:
            return False
        # Most imports only add days still to come, and need no look at the rules.
        basis = history.origin.basis
        if not self.withdrawals and all(
            (first - history.last_day).days > (basis.ahead.get(table, 0) if basis else 7)
            for table, first in self._earliest.items()
        ):
            return False
        reach = Reach(history, history.origin)
        return bool(reach.of(self.touches)) or reach.reads_any(self.withdrawals)

    @cached_property
    def _earliest(self) -> dict[str, date]:
        """The first day that it touches in each table."""
        latest_first = sorted(self.touches, key=attrgetter("first"), reverse=True)
        return {each.table: each.first for each in latest_first}

    def __call__(self, view: View, names: Sequence[str]) -> list[Restated]:
        market = view.market_with(self.pending, self.closes)
        plans = [_Plan(self, view, name, market) for name in names]
        # In step, so that each day's market data is decoded once for all of them.
        for _ in heapq.merge(*(plan.days() for plan in plans)):
            pass
        return [plan.result() for plan in plans]


class _Plan:
    """One index's restatement."""

    def __init__(self, changes: Changes, view: View, name: str, market: StoredMarket) -> None:
        history = view.history_of(name)
        self.changes, self.view, self.history, self.name = changes, view, history, name
        self.redefinition = changes.redefinitions.get(self.name)
        definition = history.definition
        if self.redefinition:
            definition = definition.changed(self.redefinition)
        self.calculator = Calculator(definition, market)
        self.reach = Reach(history, history.origin)
        self.undoing = changes.undoings.get(self.name, Undoing())
        self.recalculated = self.name in changes.recalculations or bool(self.undoing.restored)
        self.restated: list[RestatedDay] = []
        self.remarks: list[str] = []

    def _periods(self) -> list[Period]:
        history, last = self.history, self.history.last_day
        if not last or self.name in self.changes.recalculations:
            return whole(history)
        periods = self.reach.of(self.changes.touches)
        if self.redefinition:
            periods.append(Period(max(self.redefinition.effective, history.definition.start), last))
        if restored := self.undoing.restored:
            periods.append(Period(min(restored), max(restored)))
        if self.reach.reads_any(self.changes.withdrawals):
            # The data may now end sooner, and its last day is held to more than the others.
            end = self.calculator.end_of_data(history.portfolio_before(last), last)
            periods.append(Period(min(end, last), last))
        return sorted(each for each in periods if each.first <= each.last)

    def _restatement(self) -> Restatement:
        changes, history, cause = self.changes, self.history, self.reach.code_change
        if self.name in changes.recalculations:
            return recalculation(history, self.calculator, by_other_code=bool(cause))
        shortens = bool(self.redefinition or changes.withdrawals or changes.reverts)
        again = Restatement(history, self.calculator, may_shorten=shortens)
        if changes.reverts:
            again.earlier = self.view.at(changes.reverts - 1).history_of(self.name)
            again.extend_to, again.restored = self.undoing
        event = self.redefinition
        if isinstance(event, RulesAmended) and "closed_days" in event.settings:
            # Naming a closure that the calendar has since learnt of asks for that change.
            self.recalculated = bool(cause) and not self.reach.other_rules_through
        if cause and not self.recalculated and not isinstance(event, IndexRetired):
            again.baseline = Calculator(history.definition, self.view.market)
        return again

    def days(self) -> Iterator[date]:
        """Gives each day as it is restated."""
        again = self._restatement()
        try:
            try:
                for each in again.days(self._periods()):
                    self.restated.append(each)
                    yield each.day
            except CodeChangeError:
                self._require_recalculation_first(again.stopped_on)
                self.recalculated = True
                self.restated = list(self._restatement().days(self._periods()))
        except CalculationError as error:
            raise LedgerError(
                f"Nothing was written: {self.name} could no longer be calculated. {error}"
            ) from None
        except MissingFamilyError as error:
            raise MissingFamilyError(
                f"Nothing was written: {self.name} would have to be restated. {error}"
            ) from None
        if again.left_standing and not self.recalculated:
            self.remarks.append(
                f"{self.name} keeps {again.left_standing} as it was calculated, with "
                f"{self.reach.code_change}. `recalculate {self.name}` restates it."
            )

    def _require_recalculation_first(self, day: date | None) -> None:
        """Refuses the change, unless `recalculate` is itself stopped, perhaps for want of it."""
        installed = Calculator(self.history.definition, self.view.market)
        again = recalculation(self.history, installed, by_other_code=True)
        try:
            list(again.days(whole(self.history)))
        except CalculationError:
            return
        raise LedgerError(
            f"Nothing was written: {self.name} was calculated with {self.reach.code_change}, and "
            f"this would carry that change into {day}. Run `recalculate {self.name}` first."
        )

    def result(self) -> Restated:
        history, index = self.history, self._commanded(self.view.index(self.history))
        if self.name in self.changes.recalculations and not self.restated:
            note_agreement(history)
        effect = impact(history, self.restated, index.pending, index.last_day)
        closes = None
        if self.name in self.changes.inner:
            days = {each.day: each.after for each in self.restated}
            closes = new_closes(history, index.definition, days, index.last_day)
        result = calculated(history, Packed.of(index), self.calculator)
        return Restated(effect, result, self.remarks, closes)

    def _commanded(self, index: Index) -> Index:
        last, event = self.history.last_day or date.min, self.redefinition
        # An index is retired only once its later days have gone.
        retires = isinstance(event, IndexRetired) and not event.withdrawn
        if event and not retires:
            index = index.redefine(event)
        days = [each for each in self.restated if each.day <= last]
        index = index.restate(days, self.view.revision + 1, recalculated=self.recalculated)
        index = index.add_days([e.after for e in self.restated if e.day > last and e.after])
        return index.redefine(event) if event and retires else index
