"""What an index is meant to be: its rules and start, as amended, and when it ends."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import TypeAlias

from domain.events.lifecycle import IndexDefined, IndexRetired, RulesAmended
from domain.index.settings import Settings, items
from domain.market.calendar import Calendar, calendar_of
from domain.market.instruments import security_key
from domain.market.securities import USD

Redefinition: TypeAlias = RulesAmended | IndexRetired
INDEX_NAME = r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}"


@dataclass(frozen=True)
class Definition:
    defined: IndexDefined
    amendments: tuple[RulesAmended, ...] = ()
    retirements: tuple[date, ...] = ()

    @property
    def name(self) -> str:
        return self.defined.name

    @property
    def symbol(self) -> str:
        """The symbol, `@NAME`, under which another index holds this one."""
        return f"@{self.name.upper()}"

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

    def period_of(self, day: date) -> date:
        """The day from which the settings of `day` hold."""
        for since in reversed(self.periods):
            if since <= day:
                break
        return since

    def settings_on(self, day: date) -> dict[str, str]:
        return self.periods[self.period_of(day)]

    def set_on(self, key: str, day: date) -> date:
        """The day from which a setting has had the value that it has on `day`."""
        value, found = self.settings_on(day).get(key), self.start
        for since in reversed(self.periods):
            if since <= day:
                if self.periods[since].get(key) != value:
                    break
                found = since
        return found

    def common_settings_on(self, day: date) -> Settings:
        """The settings that every family has, which can be read without the family."""
        texts = self.settings_on(day)
        return Settings.read({key: texts[key] for key in Settings.model_fields if key in texts})

    def _declared(self, setting: str) -> str:
        """The value at the start, which holds for the whole history. It is empty for none."""
        text = self.periods[self.start].get(setting, "none")
        return "" if text == "none" else text

    @cached_property
    def currency(self) -> str:
        return self._declared(self.defined.declared.currency) or USD

    @cached_property
    def calendar(self) -> Calendar:
        closed_days = frozenset(map(date.fromisoformat, items(self._declared("closed_days"))))
        return calendar_of(closed_days, self._declared(self.defined.declared.calendar) or "nyse")

    @property
    def underlying(self) -> str:
        """What its options are on. It is empty for an index that holds none."""
        return self._declared(self.defined.declared.underlying)

    @property
    def option_root(self) -> str:
        return security_key(self._declared(self.defined.declared.option_root) or self.underlying)

    @property
    def first_start(self) -> date:
        """The start of the index, or of the one whose export it joined."""
        memory = self.defined.holdings.memory if self.defined.holdings else {}
        return date.fromisoformat(str(memory.get("start", self.start)))
