"""A family of rules, as its package declares it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from domain.events.day import DayEvent
from domain.events.traits import Traits
from domain.index.history import History
from domain.index.settings import Settings
from domain.market.times import OPEN, Clock
from domain.portfolio.positions import Portfolio
from domain.rules.base import Rules


@dataclass(frozen=True)
class Preset:
    name: str
    title: str
    start: date | None
    level: float
    settings: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Family:
    """`name` is stored with each index, and is the name of the family's entry point."""

    name: str
    settings: type[Settings]
    rules: type[Rules[Any]]
    presets: tuple[Preset, ...]
    events: tuple[type[DayEvent], ...] = ()
    # Raise it with any change to what the rules calculate, record or read.
    version: int = 1
    # A day in the rulebook's own terms, from the previous close and the day's events.
    formula: Callable[[Portfolio, list[DayEvent]], list[str]] | None = None
    # The first and last instant at which a day's levels are published; None if only the close is.
    hours: Callable[[list[DayEvent]], tuple[Clock, Clock]] | None = None
    # What another index needs, beside the holdings and the memo, to go on from a close.
    handover: Callable[[History, date], dict[str, str]] | None = None
    # Whether it writes one call at a time, whose strike a judgement may choose.
    writes_one_call: bool = False

    def __post_init__(self) -> None:
        """A slip here would be stored with each index, so the family does not load with one."""
        named = {each for _, each in self.settings.traits if each and isinstance(each, str)}
        named |= self.settings.fixed | self.settings.sizing | self.settings.of_the_opening
        if unknown := named - self.settings.model_fields.keys():
            raise ValueError(f"its settings declare {min(unknown)!r}, which is none of them")
        if len({each.topic for each in self.events}) < len(self.events):
            raise ValueError("two of its events have one topic")

    @property
    def traits(self) -> Traits:
        return self.settings.traits.model_copy(update={"hands_over": bool(self.handover)})


def nyse_publishing_hours(events: list[DayEvent]) -> tuple[Clock, Clock]:
    return OPEN, "18:00:00"
