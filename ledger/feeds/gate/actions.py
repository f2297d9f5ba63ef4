"""The types of corporate action, and what each needs to be whole."""

from collections.abc import Iterator

import numpy as np

from domain.market.actions import DIVIDENDS
from ledger.store.market.rows import Column

WITH_A_VALUE = (*DIVIDENDS, "split", "stock_dividend", "rights", "spin_off")
TYPES = (*WITH_A_VALUE, "rename", "merger", "delisting", "halt")
INTO_ANOTHER = ("spin_off", "rename", "merger")
# For each further column of an action's row: the types that have it, and the field that stores it.
PARTS = {
    "price": {each: f"{each}_price" for each in ("rights", "spin_off", "delisting")},
    "new_symbol": {"rename": "rename", "merger": "merger_symbol"},
    "currency": {each: f"{each}_currency" for each in DIVIDENDS},
}
INTO_ITSELF = "is the row's own symbol. Give the symbol that its holders receive."
NOT_FOR_A_PRICE = (
    "is read only for a dividend. Give the price in the security's own currency, and leave this "
    "one out."
)


def lacking(
    types: Column, value: Column, price: Column, new_symbol: Column
) -> Iterator[tuple[str, Column, str]]:
    """Gives each column, the actions that lack it, and what it is. Half an action never applies."""
    yield "value", np.isin(types, WITH_A_VALUE) & np.isnan(value), "amount or ratio"
    in_cash = (types == "merger") & ~(value > 0)
    yield "new_symbol", np.isin(types, INTO_ANOTHER) & ~in_cash & (new_symbol == ""), "new symbol"
    yield "price", (types == "rights") & np.isnan(price), "subscription price"
