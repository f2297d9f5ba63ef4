"""The families of rules and their presets. Each folder beside this file is one."""

import importlib
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from typing import Any

from domain.errors import unknown
from domain.events.day import DayEvent
from domain.events.lifecycle import Event
from domain.index.history import History
from domain.index.settings import Settings
from domain.market.times import OPEN, Clock
from domain.portfolio.positions import Portfolio
from domain.rules.base import Rules

_FAMILIES = "domain.families"


@dataclass(frozen=True)
class Preset:
    name: str
    title: str
    start: date | None
    level: float
    settings: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Family:
    """`name` is stored with each index, and is the name of the family's folder."""

    name: str
    settings: type[Settings]
    rules: type[Rules[Any]]
    presets: tuple[Preset, ...]
    events: tuple[type[Event], ...] = ()
    # Raise it with any change to what the rules calculate, record or read.
    version: int = 1
    # A day in the rulebook's own terms, from the previous close and the day's events.
    formula: Callable[[Portfolio, list[DayEvent]], list[str]] | None = None
    # The first and last instant at which a day's levels are published; None if only the close is.
    hours: Callable[[list[DayEvent]], tuple[Clock, Clock]] | None = None
    # What another index needs, beside the holdings and the memo, to go on from a close.
    handover: Callable[[History, date], dict[str, str]] | None = None


def nyse_publishing_hours(events: list[DayEvent]) -> tuple[Clock, Clock]:
    return OPEN, "18:00:00"


@cache
def family_names() -> list[str]:
    folder = importlib.import_module(_FAMILIES).__path__
    return sorted(module.name for module in pkgutil.iter_modules(folder) if module.ispkg)


def family(name: str) -> Family:
    if name not in family_names():
        raise unknown("family of rules", name, (), "Upgrade index-ledger to calculate this index.")
    found: Family = importlib.import_module(f"{_FAMILIES}.{name}").FAMILY
    return found


def presets() -> dict[str, tuple[Family, Preset]]:
    families = map(family, family_names())
    return {preset.name: (each, preset) for each in families for preset in each.presets}


def find_preset(name: str) -> tuple[Family, Preset]:
    # A family's own preset is found without loading the others.
    own = family(name).presets if name in family_names() else ()
    if preset := next((each for each in own if each.name == name), None):
        return family(name), preset
    known = presets()
    if name.lower() not in known:
        raise unknown("preset", name, known)
    return known[name.lower()]
