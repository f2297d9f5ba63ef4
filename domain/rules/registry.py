"""Finds the installed families, ours among them, by their entry points."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.metadata import EntryPoint, distribution, entry_points

from domain.errors import LedgerError, MissingFamilyError, unknown
from domain.rules.family import Family, Preset

GROUP = "index_ledger.families"
OUR_PACKAGE = "domain."


@cache
def _ours() -> dict[str, EntryPoint]:
    """Our own are found without opening every installed package, and none can take their names."""
    ours = distribution("index-ledger").entry_points.select(group=GROUP)
    return {each.name: each for each in ours}


@cache
def _entry_points() -> dict[str, list[EntryPoint]]:
    found: dict[str, list[EntryPoint]] = {}
    for each in sorted(entry_points(group=GROUP), key=lambda each: each.name):
        found.setdefault(each.name, []).append(each)
    return found


@cache
def _loaded(name: str) -> Family | str:
    """The family, or what is wrong with it."""
    entries = [_ours()[name]] if name in _ours() else _entry_points().get(name, [])
    if not entries:
        return "is not installed. Install the package that has it"
    if len(entries) > 1:
        places = " and ".join(sorted(each.module for each in entries))
        return f"is installed twice, by {places}. Uninstall one of them"
    try:
        found = entries[0].load()
    except Exception as error:  # One broken package must not close the whole ledger.
        return f"does not load ({type(error).__name__}: {error}). Mend its package"
    if isinstance(found, Family) and found.name == name:
        return found
    return f"does not load ({entries[0].value} is no Family of that name). Mend its package"


def family(name: str) -> Family:
    if isinstance(found := _loaded(name), str):
        raise MissingFamilyError(f"The family of rules {name!r} {found}.")
    return found


def why_missing(name: str) -> str | None:
    """Says why a family cannot be used and what to do, or gives None if it can be."""
    try:
        if name not in _ours():  # Ours are known to work, which spares a read their imports.
            family(name)
    except MissingFamilyError as error:
        return str(error)
    return None


def families(*, ours_only: bool = False) -> Iterator[Family]:
    """Each installed family that loads."""
    for name in _ours() if ours_only else _entry_points():
        with suppress(MissingFamilyError):
            yield family(name)


def find_preset(name: str) -> tuple[Family, Preset]:
    # A preset that has its family's name is found without loading the others.
    for candidates in ([] if why_missing(name) else [family(name)], families()):
        presets = [(each, preset) for each in candidates for preset in each.presets]
        found = [pair for pair in presets if pair[1].name.lower() == name.lower()]
        if len(found) > 1:
            names = " and ".join(each.name for each, _ in found)
            raise LedgerError(f"The families {names} both have a preset {name!r}. Rename one.")
        if found:
            return found[0]
    error = unknown("preset", name, [preset.name for _, preset in presets])
    broken = filter(None, map(why_missing, _entry_points()))
    raise type(error)(" ".join([str(error), *broken]))
