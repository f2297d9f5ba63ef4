"""`create`: from a preset and some settings to an index's definition."""

import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from math import fsum
from os import PathLike
from pathlib import Path

from domain.errors import LedgerError, MissingInputError
from domain.events.lifecycle import IndexDefined
from domain.figures import listed
from domain.index.aggregate import Index
from domain.index.definition import INDEX_NAME, Definition
from domain.index.nesting import Nesting
from domain.index.settings import items, spell, spelled
from domain.market.times import Moment
from domain.portfolio.positions import Portfolio
from domain.rules.registry import family, find_preset
from ledger.commands.arguments import opening_files
from ledger.commands.arguments.definition_files import Request as Request
from ledger.commands.arguments.definition_files import requests
from ledger.connection import Connection, WriteOptions
from ledger.store.inner_indices import InnerIndices
from ledger.store.log import Draft
from ledger.store.market import blocks
from ledger.store.market.facts import BLOCK_TOPIC
from ledger.store.market.tables import WEIGHTS
from ledger.store.packed import Packed
from ledger.store.view import View
from projections.reports.report import Records, Row
from replay.calculator import Calculator


@dataclass(frozen=True)
class Created:
    name: str
    rules: str
    start: date
    level: float | None

    def row(self) -> Row:
        return dict(vars(self))


@dataclass(frozen=True)
class CreatedIndices(Records[Created]):
    revision: int | None


def create(
    ledger: Connection,
    request: Request,
    file: str | PathLike[str] | None,
    options: WriteOptions,
    holdings: str | PathLike[str] | None = None,
) -> CreatedIndices:
    given = opening_files.read_opening(Path(holdings)) if holdings else None
    return create_all(ledger, requests(request, Path(file) if file else None), options, given)


def create_all(
    ledger: Connection,
    wanted: list[Request],
    options: WriteOptions,
    given: opening_files.Given | None = None,
) -> CreatedIndices:
    defined = [_joining(each, given) if given else _define(each) for each in wanted]

    def work(view: View, draft: Draft) -> tuple[list[Created], list[str]]:
        respelled = [_respelled(each, view) for each in defined]
        remarks = [*(given.warnings if given else ()), *view.spellings.warnings()]
        if given and given.index_name in view.names:
            remarks += [text for e in respelled for text in _unlike(view, e, given.index_name)]
        return _record(view, draft, respelled), remarks

    (created, remarks), revision = ledger.write("create", options, work)
    chosen = (family(each.family).settings.read(each.settings) for each in defined)
    remarks += dict.fromkeys(f"The setting {text}." for each in chosen for text in each.idle())
    return CreatedIndices(created, revision, remarks=remarks)


def _respelled(defined: IndexDefined, view: View) -> IndexDefined:
    chosen = family(defined.family).settings.read(defined.settings, view.spellings.of)
    opening = defined.holdings and opening_files.respelled(defined.holdings, view.spellings)
    return defined.model_copy(update={"settings": chosen.spelled(), "holdings": opening})


def _unlike(view: View, joining: IndexDefined, source: str) -> Iterator[str]:
    """Holdings do not bring their index's settings or announcements with them."""
    definition, name = view.history(source).definition, joining.name
    if definition.defined.family != joining.family:
        return
    model = family(joining.family).settings
    theirs = model.read(definition.settings_on(joining.start)).spelled()
    keys = (key for key, text in theirs.items() if text != joining.settings[key])
    if unlike := [f"{key}={theirs[key]}" for key in keys if key not in model.of_the_opening]:
        yield f"{name} will part from {source}, whose settings have {listed(unlike)}."
    announced = partial(view.facts.partitions, WEIGHTS)
    if announced(source.upper()) and not announced(name.upper()):
        yield f"{source} has announcements. To follow it, import the later ones for {name} too."


def _joining(request: Request, given: opening_files.Given) -> IndexDefined:
    opening, day, level, *_ = given
    if not (request.start or day):
        raise opening.refusal("have no date. Give the day of their close with --start")
    if day and request.start and Moment.of(request.start).day != day:
        raise opening.refusal(f"are from the close of {day}. Start on that day")
    if level and request.level:
        opening.scale(level, request.level, "their own prices")
    setting = find_preset(request.rules)[0].traits.divisor if request.rules else ""
    divisor = items(spell(request.settings.get(setting)))
    if level and divisor:
        # That is the other index's opening divisor, and its export has the one of this day.
        request = replace(request, settings={**request.settings, setting: None})
    if not (level or request.level or divisor):
        raise opening.refusal("have no level. Give that day's with --level")
    level = request.level or level
    defined = _define(replace(request, start=request.start or day, level=level))
    if opening.series:
        total = fsum(each.value for each in opening.series)
        opening.scale(total, defined.level, "their own values")
    return defined.model_copy(update={"holdings": opening})


def _define(request: Request) -> IndexDefined:
    name, rules, start, level = request.name, request.rules, request.start, request.level
    if not name:
        raise LedgerError('An index needs a NAME, or name = "NAME" in its --file.')
    if not rules:
        raise LedgerError(f'{name} needs --rules PRESET, or rules = "PRESET" in its --file.')
    if not re.fullmatch(INDEX_NAME, name):
        raise LedgerError(
            f"{name!r} cannot name an index. Use up to 64 letters, digits, '_', '.' and '-', "
            "starting with a letter or digit."
        )
    its_family, preset = find_preset(rules)
    try:
        chosen = its_family.settings.read({**preset.settings, **spelled(request.settings)})
        day = preset.start if start is None else Moment.of(start).day
    except LedgerError as error:
        raise type(error)(f"{name}: {error}") from None
    if day is None:
        raise LedgerError(f"The {preset.name} rules have no base date. Give one with --start.")
    if level is not None and not 0 < level <= sys.float_info.max:
        raise LedgerError(f"The start level of {name} must be a number above zero, not {level}.")
    defined = IndexDefined(
        name=name,
        preset=preset.name,
        family=its_family.name,
        start=day,
        level=level or preset.level,
        settings=chosen.spelled(),
        traits=its_family.traits,
    )
    if not (calendar := Definition(defined).calendar).is_open(day):
        raise LedgerError(
            f"{name} cannot start on {day}: the exchange is closed. Start it on "
            f"{calendar.before(day)} or {calendar.after(day)}."
        )
    if level is not None and not defined.given_level:
        raise LedgerError(f"The level of {name} follows from its divisor. Give one or the other.")
    return defined


def _record(view: View, draft: Draft, definitions: list[IndexDefined]) -> list[Created]:
    taken = {name.upper(): name for name in view.names}
    for defined in definitions:
        if name := taken.get(defined.name.upper()):
            if name in view.names and _is_the_same(view.history(name).definition.defined, defined):
                continue  # Repeating a command does no harm.
            if name in draft.events:
                raise LedgerError(f"The file defines {name} twice. Give each index its own name.")
            raise LedgerError(
                f"There is already an index named {name}, with another definition. Choose "
                "another name, change its settings with `amend`, or `retire` it from its start."
            )
        taken[defined.name.upper()] = defined.name
        namesake = view.log.index(defined.name, snapshots=view.tables) if view.revision else None
        draft.events[defined.name] = Packed.of(Index.define(defined, namesake))
    draft.summary = f"created {listed(list(draft.events))}"
    new = {each.name: Definition(each) for each in definitions if each.name in draft.events}
    Nesting(new, InnerIndices(view, new).held_by).tiers()  # Refuses a circle.
    # The judgements of an earlier index must not pass to the next one of that name.
    stale = {each: view.facts.rows(each) for name in new for each in view.facts.judged(name)}
    layers = {each: blocks.Layer(rows.take(slice(0)), rows) for each, rows in stale.items() if rows}
    lifted = {each: blocks.encode(layer, view.revision + 1) for each, layer in layers.items()}
    draft.blocks = {each.stream: (BLOCK_TOPIC, block) for each, block in lifted.items()}
    market = view.market_with(lifted, {})
    for definition in new.values():
        if definition.defined.holdings:
            # Holdings that do not fit are refused now, unless their prices have yet to come.
            with suppress(MissingInputError):
                Calculator(definition, market).calculate(Portfolio(), definition.start)
    return [Created(each.name, each.preset, each.start, each.given_level) for each in definitions]


def _is_the_same(stored: IndexDefined, new: IndexDefined) -> bool:
    """An earlier release did not write out the settings that have been added since."""
    if stored.family != new.family:
        return False
    settings = family(new.family).settings.read(stored.settings).spelled()
    return stored.model_copy(update={"settings": settings, "traits": new.traits}) == new
