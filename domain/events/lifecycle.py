"""The events that belong to no day: an index is defined, amended, restated, sent or retired."""

from datetime import date
from typing import ClassVar

from pydantic import Field

from domain.events.traits import Traits, of_format_1
from domain.figures import count, money
from domain.model import Model
from domain.portfolio.opening import Opening


class Event(Model):
    # Stored with the event, so a class can be renamed or moved. Raise `schema_version`, and
    # teach the mapper the older one, when a field changes its meaning.
    topic: ClassVar[str]
    schema_version: ClassVar[int] = 1

    def words(self) -> str:
        raise NotImplementedError


class IndexDefined(Event):
    """Every setting is written out, so a later change to a preset never alters an index."""

    topic = "IndexDefined"

    name: str
    preset: str
    family: str
    start: date
    level: float
    settings: dict[str, str]
    holdings: Opening | None = None
    traits: Traits | None = None

    @property
    def declared(self) -> Traits:
        return self.traits or of_format_1(self.family)

    @property
    def given_level(self) -> float | None:
        """The start level, or None if that follows from an opening divisor."""
        return self.level if self.settings.get(self.declared.divisor, "none") == "none" else None

    def words(self) -> str:
        divisor = self.settings.get(self.declared.divisor)
        level = money(self.level) if self.given_level else f"a divisor of {divisor}"
        held = f", with the holdings in {self.holdings.file}" if self.holdings else ""
        return f"defined by the {self.preset} rules, from {level} on {self.start}{held}"


class RulesAmended(Event):
    """New settings from a day on; or, with `withdraws`, the undoing of an earlier amendment."""

    topic = "RulesAmended"

    effective: date
    settings: dict[str, str] = Field(default_factory=dict)
    withdraws: int | None = None  # counts this index's amendments from 1

    def words(self) -> str:
        if self.withdraws:
            return f"amendment {self.withdraws}, effective {self.effective}, was reverted"
        changes = ", ".join(f"{key}={value}" for key, value in self.settings.items())
        return f"rules amended from {self.effective}: {changes}"


class IndexRetired(Event):
    """No day from `effective` on is calculated; or, if `withdrawn`, that no longer holds."""

    topic = "IndexRetired"

    effective: date
    withdrawn: bool = False

    def words(self) -> str:
        if self.withdrawn:
            return f"the retirement from {self.effective} was reverted"
        return f"retired from {self.effective}"


class HistoryRestated(Event):
    """The days from `first` to `last` are superseded. Their replacements follow."""

    topic = "HistoryRestated"

    first: date
    last: date
    revision: int
    # Whether they take in a change of the installed rules or calendar.
    recalculated: bool = False

    def words(self) -> str:
        span = self.first if self.first == self.last else f"{self.first} to {self.last}"
        verb = "recalculated" if self.recalculated else "restated"
        return f"{verb} {span} in revision {self.revision}"


class LevelsPublished(Event):
    """What went out to clients: new and restated levels, and the days that were taken back."""

    topic = "LevelsPublished"

    levels: dict[date, float] = Field(default_factory=dict)
    flags: dict[date, tuple[str, ...]] = Field(default_factory=dict)
    withdrawn: tuple[date, ...] = ()
    # Whether `--until` kept back any day, which then still awaits publication.
    partial: bool = False

    @property
    def last_day(self) -> date:
        return max([*self.levels, *self.withdrawn])

    def words(self) -> str:
        days, told = sorted(self.levels), []
        if days:
            span = f"of {days[0]}" if len(days) == 1 else f"from {days[0]} to {days[-1]}"
            told.append(f"published {count(len(days), 'level')} {span}")
        if self.withdrawn:
            told.append(f"withdrew {count(len(self.withdrawn), 'level')} from {self.withdrawn[0]}")
        return ", and ".join(told)
