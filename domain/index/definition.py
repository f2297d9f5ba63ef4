"""What an index is meant to be: its rules and start, as amended, and when it ends."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import TypeAlias

from domain.events.lifecycle import IndexDefined, IndexRetired, RulesAmended

Redefinition: TypeAlias = RulesAmended | IndexRetired


@dataclass(frozen=True)
class Definition:
    defined: IndexDefined
    amendments: tuple[RulesAmended, ...] = ()
    retirements: tuple[date, ...] = ()

    @property
    def name(self) -> str:
        return self.defined.name

    @property
    def start(self) -> date:
        return self.defined.start

    @cached_property
    def retired_from(self) -> date:
        return min(self.retirements, default=date.max)

    @property
    def frees_name(self) -> bool:
        return self.retired_from <= self.start

    def changed(self, event: Redefinition) -> "Definition":
        if isinstance(event, RulesAmended):
            return replace(self, amendments=(*self.amendments, event))
        others = tuple(day for day in self.retirements if day != event.effective)
        return replace(self, retirements=others if event.withdrawn else (*others, event.effective))

    @cached_property
    def withdrawn(self) -> set[int]:
        """The amendments, counted from 1, that a later one undoes. That can be undone in turn."""
        withdrawn: set[int] = set()
        for number, amendment in reversed(list(enumerate(self.amendments, 1))):
            if amendment.withdraws and number not in withdrawn:
                withdrawn.add(amendment.withdraws)
        return withdrawn

    @cached_property
    def periods(self) -> dict[date, dict[str, str]]:
        """The settings from each day on which they change. The amendment made last prevails."""
        standing = [each for n, each in enumerate(self.amendments, 1) if n not in self.withdrawn]
        periods: dict[date, dict[str, str]] = {}
        previous = None
        for day in sorted({self.start, *(max(each.effective, self.start) for each in standing)}):
            settings = dict(self.defined.settings)
            for amendment in standing:
                if amendment.effective <= day:
                    settings |= amendment.settings
            if settings != previous:
                periods[day] = previous = settings
        return periods

    def settings_on(self, day: date) -> dict[str, str]:
        for since in reversed(self.periods):
            if since <= day:
                return self.periods[since]
        return self.periods[self.start]

    def set_on(self, key: str, day: date) -> date:
        """The day from which a setting has had the value that it has on `day`."""
        value, found = self.settings_on(day).get(key), self.start
        for since in reversed(self.periods):
            if since <= day:
                if self.periods[since].get(key) != value:
                    break
                found = since
        return found

    @property
    def currency(self) -> str:
        return self.periods[self.start].get("currency", "USD")

    @property
    def first_start(self) -> date:
        """Its own start, or that of the index whose export it joined."""
        memory = self.defined.holdings.memory if self.defined.holdings else {}
        return date.fromisoformat(str(memory.get("start", self.start)))
