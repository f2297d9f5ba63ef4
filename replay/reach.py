"""Which calculated days a change of facts, rules or calendar can reach."""

from collections.abc import Iterable
from datetime import date, timedelta
from functools import cached_property

from domain.index.basis import JUDGEMENTS, Origin, Touch
from domain.index.history import History, Period
from domain.market.calendar import as_installed
from domain.market.times import ONE_DAY
from domain.rules.registry import family, why_missing


class Reach:
    def __init__(self, history: History, origin: Origin) -> None:
        self._history, self._basis = history, origin.basis
        self._calendar, name = history.definition.calendar, history.definition.defined.family
        # A family that is not installed read what it recorded, and cannot be said to have changed.
        recorded = origin.basis.rules if origin.basis else 0
        self._installed = recorded if why_missing(name) else family(name).version
        self.other_rules_through = origin.by_other_rules_through(self._installed, history.last_day)

    @cached_property
    def other_calendars(self) -> list[str]:
        """The fingerprints of the years that the installed calendar has otherwise."""
        return [e for e in self._basis.calendars if as_installed(e) != e] if self._basis else []

    @property
    def code_change(self) -> str | None:
        """How the installed code is not what calculated the index, if it is not."""
        causes = []
        if self.other_rules_through:
            name = self._history.definition.defined.family
            causes.append(f"other rules than the installed ones ({name} {self._installed})")
        if self._history.last_day and self.other_calendars:
            years = sorted({each.split()[1] for each in self.other_calendars})
            causes.append(f"another calendar of {', '.join(years)} than the installed one")
        return " and ".join(causes) or None

    @property
    def installed(self) -> str:
        """The rules and calendars that it would be calculated with now."""
        return " ".join([str(self._installed), *map(as_installed, self.other_calendars)])

    def reads_any(self, touches: Iterable[Touch]) -> bool:
        basis = self._basis
        if self.other_rules_through or not basis:
            return any(True for _ in touches)
        return any(basis.look_back(each.table, each.symbol) is not None for each in touches)

    def of(self, touches: Iterable[Touch]) -> list[Period]:
        """The days that may have read a changed fact, or looked for it in vain; in order."""
        start, end = self._history.definition.start, self._history.last_day or date.min
        periods, earliest, basis = set(), date.max, self._basis
        for table, symbol, first, last in touches:
            if first < earliest:
                earliest = first
            if (table, symbol) == (JUDGEMENTS, self._history.definition.name.upper()):
                # It is recorded on its own day's close, or on the first after that.
                periods.add(Period(first, max(last, start)))
            if basis and (days := basis.look_back(table, symbol)) is not None:
                periods.add(
                    Period(first - timedelta(basis.ahead.get(table, 0)), last + timedelta(days))
                )
        if self.other_rules_through and earliest < date.max:
            # What other rules would read is not known, so any later day may be reached.
            periods.add(Period(earliest, self.other_rules_through))
        # A fact dated on a closed day may count on the business day before it, or the one after.
        within = (
            Period(
                self._calendar.on_or_before(max(first, start)),
                min(end, self._calendar.after(min(last, end) - ONE_DAY)),
            )
            for first, last in periods
            if end >= start
        )
        return sorted(each for each in within if each.first <= each.last)
