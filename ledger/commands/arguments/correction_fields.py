"""The fields that `correct` takes, from their other names and their text to what is stored."""

from collections.abc import Callable, Collection, Mapping
from datetime import date
from math import isnan, nan

import numpy as np

from domain.errors import LedgerError
from domain.market.bond_terms import NONE, TEXT_TERMS
from domain.market.times import day_number
from ledger.feeds.dates import LAST_MATURITY_YEAR, read_date
from ledger.feeds.gate import actions
from ledger.feeds.gate.numbers import mark_shown, read_number, require_range
from ledger.feeds.gate.symbols import read_symbol
from ledger.feeds.gate.texts import (
    LONG_PAST,
    is_long_past,
    plain_text,
    read_condition,
    read_currency,
    read_name,
    read_term,
)
from ledger.feeds.problems import BadCellError
from ledger.store.market.rows import Cell
from ledger.store.market.tables import Field

WITH_A_SYMBOL = ("weight:", "shares:", "member:", "spin_off:", "spin_off_price:")
_OTHER_NAMES = {"strike": "chosen_strike", "name": "security_name"}
_OF_A_CHILD = ("spin_off", "spin_off_price")
_ACTION_OF = {field: kind for parts in actions.PARTS.values() for kind, field in parts.items()}


def stored_fields(
    values: Mapping[str, str],
    remove: Collection[str],
    stored: Collection[str],
    spell: Callable[[str], str],
) -> tuple[dict[str, str], list[str]]:
    """Takes an action as a file's row has it. `stored` are that day's action fields."""
    texts = {_OTHER_NAMES.get(key, key): text for key, text in values.items()}
    if "spin_off" in texts:
        child = spell(texts.pop("new_symbol")) if "new_symbol" in texts else _the_child(stored)
        texts[f"spin_off:{child}"] = texts.pop("spin_off")
    if "spin_off_price" in texts:
        texts[f"spin_off_price:{_the_child(texts, stored)}"] = texts.pop("spin_off_price")
    for column in (each for each in ("currency", "price", "new_symbol") if each in texts):
        if column == "currency" and texts.keys() & {*TEXT_TERMS} - {column}:
            continue  # It is one of a new bond's terms.
        if column == "currency" and _field_for("price", texts) and not _field_for(column, texts):
            raise LedgerError(f"currency={texts[column]!r} {actions.NOT_FOR_A_PRICE}")
        if field := _field_for(column, texts) or _field_for(column, stored):
            texts[field] = texts.pop(column)
        elif column == "currency":
            texts["security_currency"] = texts.pop(column)
        elif column == "new_symbol":
            raise LedgerError(
                "new_symbol goes with a merger or a spin_off, as in --set spin_off=0.5 --set "
                "new_symbol=K. For a new ticker, give --set rename=K."
            )
        elif len(texts) > 1 and not texts.keys() & {"accrued", "yield", *TEXT_TERMS}:
            raise LedgerError("price goes with rights, a spin_off or a delisting, or is a bond's.")
    withdrawn: list[str] = []
    for key in remove:
        key = _field_for(key, stored) or _OTHER_NAMES.get(key, key)
        key = f"{key}:{_the_child(stored)}" if key in _OF_A_CHILD else key
        # An action's price, symbol and currency go with it.
        parts = (_field_for(column, [key]) for column in actions.PARTS)
        withdrawn += [key, *(each for each in parts if each in stored)]
    return texts, list(dict.fromkeys(withdrawn))


def _the_child(*places: Collection[str]) -> str:
    """Gives the one spun-off child in the first of these lists of fields that has any."""
    found = ([each for each in fields if each.startswith("spin_off:")] for fields in places)
    if len(spin_offs := next(filter(None, found), [])) != 1:
        raise LedgerError("Say which child the spin-off is of, as in spin_off:CHILD.")
    return spin_offs[0].partition(":")[2]


def _field_for(column: str, fields: Collection[str]) -> str:
    """Gives the stored name of a column if one of these actions has it, and else nothing."""
    names = actions.PARTS.get(column, {})
    split = (each.partition(":") for each in fields)
    found = [names[kind] + colon + child for kind, colon, child in split if kind in names]
    if len(found) > 1:
        raise LedgerError(f"{column} could be {' or '.join(found)}. Give it by that name.")
    return found[0] if found else ""


def require_whole_actions(
    symbol: str, stored: Mapping[str, Cell], changes: Mapping[str, Cell]
) -> None:
    """Holds each action that the changes touch to what a file's row must have."""
    terms = {name: cell for name, cell in {**stored, **changes}.items() if cell is not None}
    for field in changes:
        name, colon, child = field.partition(":")
        action = (kind := _ACTION_OF.get(name, name)) + colon + child
        if action not in terms:
            if field in terms:
                raise LedgerError(f"That day has no {kind} for this {name}. Set it too.")
            continue
        new_symbol = child or terms.get(_field_for("new_symbol", [action]), "")
        if new_symbol == symbol:
            raise LedgerError(f"new_symbol={symbol!r} {actions.INTO_ITSELF}")
        value = nan if isinstance(terms[action], str) else terms[action]
        row = kind, value, terms.get(_field_for("price", [action]), nan), new_symbol
        for column, is_lacking, what in actions.lacking(*map(np.array, row)):
            if is_lacking:
                raise LedgerError(
                    f"The {kind} of {symbol} needs its {what}. Give --set {column}= too, or "
                    f"--remove {kind}."
                )


def read_value(name: str, text: str, field: Field, day: date, spell: Callable[[str], str]) -> Cell:
    try:
        if name in ("delisting", "halt", "member"):
            if text.lower() not in ("", "1", "true", "yes"):
                raise BadCellError(f"is refused: give {name}=true, or --remove {name}.")
            return 1.0
        if field.accepts != "text":
            number = read_number(text, field.notation, mark_shown([text]) or ".")
            value: Cell = None if isnan(number) else require_range(number, field.accepts)
        elif name == "condition":
            return read_condition(text)
        elif name in actions.PARTS["new_symbol"].values():
            return spell(read_symbol(text))
        else:
            value = _read_text(name, text, day) or None
        if value is None:
            raise BadCellError(f"is no value. To withdraw it, use --remove {name}.")
    except BadCellError as error:
        raise LedgerError(f"{name}={text!r} {error}") from None
    return value


def _read_text(name: str, text: str, day: date) -> str:
    if name == "option_symbol":
        return read_symbol(text, "option")
    if name == "maturity":
        if plain_text(text).lower() in ("", "perpetual"):
            return NONE
        if not (maturity := read_date(text, None, LAST_MATURITY_YEAR)):
            raise BadCellError("is not a date. Write it as 2034-03-15.")
        if is_long_past(day_number(maturity), day_number(day)):
            raise BadCellError(LONG_PAST)
        return str(maturity)
    if name in TEXT_TERMS:
        return read_term(name, text)
    return read_name(text) if name == "security_name" else read_currency(text)
