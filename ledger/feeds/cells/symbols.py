"""Columns of symbols, each as its owner and its contract."""

from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from domain.market.instruments import OCC_PATTERN, PUT_FACTOR, Option
from ledger.feeds.cells.batch import Batch, Column, Texts, distinct
from ledger.feeds.gate.symbols import ODD, SHORT_OPTION, Role, is_odd, read_symbol, with_full_strike
from ledger.store.market.stored import owner_and_contract


class SymbolColumn(NamedTuple):
    """A column of symbols: each row's position in `owners`, and its `Option.code` or 0."""

    owners: list[str]
    owner: Column
    contract: Column

    def owning(self, rows: Column) -> list[str]:
        return [self.owners[at] for at in np.flatnonzero(np.bincount(self.owner[rows])).tolist()]

    def spelled(self) -> Texts:
        """Gives each row's whole symbol."""
        options = np.flatnonzero(self.contract)
        pairs = np.column_stack([self.owner[options], self.contract[options]])
        pairs, codes = np.unique(pairs, axis=0, return_inverse=True)
        names = [Option.from_code(self.owners[at], code).symbol for at, code in pairs.tolist()]
        positions = self.owner.copy()
        positions[options] = len(self.owners) + codes.ravel()
        return Texts(self.owners + names, positions)


def read_symbols(batch: Batch, column: str, role: Role = "security") -> SymbolColumn:
    """Reads a column of symbols. Of a chain's thousands, one per root and expiry is checked."""
    texts, codes = distinct(batch[column])
    if respelling := batch.layout.vendor.respelling:
        texts = texts.str.replace(*respelling)
    texts = texts.str.to_uppercase()
    if role in ("security", "option") and (is_short := texts.str.contains(SHORT_OPTION)).any():
        texts = texts.replace({text: with_full_strike(text) for text in texts.filter(is_short)})
    is_option = texts.str.contains(OCC_PATTERN)
    # The series of one root and expiry share all but their right and strike.
    stems, stem = distinct((texts.str.head(-9) + "C00000000").zip_with(is_option, texts))
    symbols = batch.read_each(column, partial(read_symbol, role=role), stems, stem[codes])
    names, expiries = zip(*map(owner_and_contract, symbols), strict=True)
    owners, owner = np.unique(names, return_inverse=True)
    strike = texts.str.tail(8).cast(pl.Int64, strict=False).fill_null(0).to_numpy()
    put = (texts.str.slice(-9, 1) == "P").to_numpy()
    contract = np.array(expiries)[stem] + np.where(is_option, put * PUT_FACTOR + strike, 0)
    found = SymbolColumn(owners.tolist(), owner[stem][codes], contract[codes])
    if (odd := np.array(list(map(is_odd, found.owners)))).any():
        batch.warn(odd[found.owner], "row", f"with a symbol that {ODD}")
    return found
