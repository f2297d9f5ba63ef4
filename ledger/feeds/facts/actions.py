"""Corporate actions, one to a row, each with the figures that its type needs."""

import numpy as np

from ledger.feeds.cells.batch import Batch, Column
from ledger.feeds.cells.symbols import read_symbols
from ledger.feeds.facts.partitions import BatchValues
from ledger.feeds.gate import actions
from ledger.feeds.gate.actions import INTO_ANOTHER, PARTS, TYPES, WITH_A_VALUE
from ledger.feeds.gate.numbers import RATIO
from ledger.feeds.gate.symbols import Role, read_symbol
from ledger.feeds.gate.texts import plain_text, read_currency
from ledger.feeds.layouts.columns import key
from ledger.feeds.tables import OpenTable
from ledger.store.market.tables import FIELDS

_TYPES = {key(name): name for name in TYPES}


def read_actions(batch: Batch, table: OpenTable) -> BatchValues:
    day, symbols = table.stamps.days(batch, "date"), read_symbols(batch, "symbol")
    types = np.full(len(batch), "rename")  # A list of ticker changes has no types.
    if "type" in batch:
        types = batch.per_row("type", lambda text: _TYPES.get(key(text), ""))
        batch.refuse("type", types == "", f"is not an action. Use {', '.join(TYPES)}.")
    value = table.numbers.read(batch, "value", "not negative", "ratio")
    problem = "is a ratio, which is read only for a split. Write it as a decimal, such as 0.25."
    batch.refuse("value", batch.matches("value", RATIO.pattern) & (types != "split"), problem)
    price = table.numbers.field(batch, "rights_price", "price")
    new = batch.texts("new_symbol", _if_a_symbol)
    currency = batch.texts("currency", read_currency)
    for column, rows, what in actions.lacking(types, value, price, new.each()):
        if column in batch:
            batch.refuse(column, rows, f"is no {what}. Give one, or remove the row.")
        batch.refuse("type", rows, f"needs its {what}. Add a column named {column}.")
    for kind, harmless, advice in (
        ("delisting", price, "If it is the last price, put it in the column price"),
        ("rename", 1, "If the number of shares changes too, add a split"),
        ("halt", 1, "A halt lasts until the symbol's next close"),
    ):
        problem = f"is a value, which a {kind} does not have. {advice}. Leave this cell empty."
        batch.refuse("value", (types == kind) & ~np.isnan(value) & (value != harmless), problem)
    _check_new_symbols(batch, types, symbols.spelled().each(), new.each())
    remark = "with a new symbol and no value, read as paid in cash alone"
    batch.warn((types == "merger") & np.isnan(value) & (new.each() != ""), "merger", remark)
    _check_prices(batch, types, price, currency.each())

    def of(kind: str, figures: Column | float) -> Column:
        return np.where(types == kind, figures, np.nan)

    values = {kind: of(kind, value) for kind in WITH_A_VALUE}
    for kind, figures in values.items():
        batch.require_range("value", figures, FIELDS[kind].accepts)
    values |= {field: of(kind, price) for kind, field in PARTS["price"].items()}
    values |= {kind: of(kind, 1.0) for kind in ("delisting", "halt")}
    values["merger"] = of("merger", np.nan_to_num(value))
    texts = {field: currency.where(types == kind) for kind, field in PARTS["currency"].items()}
    texts |= {field: new.where(types == kind) for kind, field in PARTS["new_symbol"].items()}
    texts["option_symbol"] = batch.texts("option_symbol", lambda text: _if_a_symbol(text, "option"))
    children = dict.fromkeys(("spin_off", "spin_off_price"), new.where(types == "spin_off"))
    return BatchValues(day, symbols, values, texts, suffixes=children)


def _if_a_symbol(text: str, role: Role = "security") -> str:
    """Reads a cell in a column of symbols that only some rows fill."""
    return plain_text(text) and read_symbol(text, role)


def _check_new_symbols(batch: Batch, types: Column, old: Column, new: Column) -> None:
    takes_one = np.isin(types, INTO_ANOTHER)
    batch.refuse("new_symbol", takes_one & (new == old), actions.INTO_ITSELF)
    problem = f"is read only for {', '.join(INTO_ANOTHER)}. Give that a row of its own."
    batch.refuse("new_symbol", ~takes_one & (new != "") & (new != old), problem)


def _check_prices(batch: Batch, types: Column, price: Column, currency: Column) -> None:
    given, is_read = ~np.isnan(price), np.isin(types, list(PARTS["price"]))
    remark = "with a cash price, which is not stored: the holding leaves at its last close"
    batch.warn(given & (types == "merger"), "merger", remark)
    remark = f"with a price, which is read only for {', '.join(PARTS['price'])}"
    batch.warn(given & ~is_read & (types != "merger"), "action", remark)
    priced = given & is_read & (currency != "")
    # Many files say USD on every row.
    batch.refuse("currency", priced & (currency != "USD"), actions.NOT_FOR_A_PRICE)
    batch.warn(priced, "price", "in USD, read as in the security's own currency")
