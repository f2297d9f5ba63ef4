"""Daily figures: closes and opens, with the dividends and splits that vendors put beside them."""

import re
from fractions import Fraction

import numpy as np
import polars as pl

from domain.market.actions import DIVIDENDS
from ledger.feeds.cells.batch import Batch, Column, Texts, distinct
from ledger.feeds.cells.stamps import ANOTHER_DAY
from ledger.feeds.cells.symbols import SymbolColumn
from ledger.feeds.facts.bars import bar_days, doubt_long_bars, refuse_intraday
from ledger.feeds.facts.contracts import read_instruments
from ledger.feeds.facts.partitions import BatchValues
from ledger.feeds.gate.texts import read_currency
from ledger.feeds.tables import OpenTable
from ledger.store.market.tables import DAILY, FIELDS

_FIELDS = [name for name, spec in FIELDS.items() if spec.table is DAILY]
# A yield comes near to zero before it is zero.
_NEAR_ZERO = 5.0
_FIGURES = (*DIVIDENDS, "split", "split_to", "added_shares")


def read_daily(batch: Batch, table: OpenTable) -> BatchValues:
    symbols = read_instruments(_with_classes(batch), table)
    day, day_there, time = bar_days(batch, table, symbols)
    columns = {name: name for name in _FIELDS if name in batch}
    if "level" in batch:
        columns.setdefault("close", "level")
    values = {name: table.numbers.field(batch, name, column) for name, column in columns.items()}
    if batch.layout.vendor.negative_is_mid:
        remark = "marked as a mid quote, for want of a trade, and read as the close"
        batch.warn(values.get("close", np.zeros(1)) < 0, "close", remark)
        values = {name: abs(each) for name, each in values.items()}
    if (price := values.get("close", values.get("open"))) is not None:
        refuse_intraday(batch, table.options, symbols, day_there, time, price)
        doubt_long_bars(batch, table.options, day)
        remark = "below zero, stored so, though CRSP and OptionMetrics mark a mid quote that way"
        if batch.layout.is_bars:
            batch.warn(price < 0, "close" if "close" in values else "open", remark)
    batch.refuse("date", day_there != day, ANOTHER_DAY)
    for name in ("open", "close"):
        if name in values and (zero := values[name] == 0).any():
            gap = zero & _zero_is_no_value(batch, symbols, values[name])
            batch.warn(gap, name, "of zero, read as no value")
            batch.warn(zero & ~gap, name, "of zero, read as zero and not as no value")
            values[name] = np.where(gap, np.nan, values[name])
    paid, currencies = _actions(batch, table)
    return BatchValues(day, symbols, values | paid, currencies)


def _with_classes(batch: Batch) -> Batch:
    """BRK of class B is BRK.B, though GOOGL of class A is GOOGL."""
    if "share_class" not in batch:
        return batch
    symbol, kind = (
        pl.col(name).fill_null("").str.strip_chars() for name in ("symbol", "share_class")
    )
    is_shared = kind.n_unique().over(symbol, "date") > 1
    is_shared = is_shared.any().over(symbol)
    if "trading_symbol" in batch:
        is_shared |= (pl.col("trading_symbol").str.strip_chars() == symbol + kind).fill_null(False)
    named = pl.when(is_shared & (kind != "")).then(symbol + "." + kind).otherwise(symbol)
    return batch.with_column(batch.frame.select(symbol=named).to_series())


def _zero_is_no_value(batch: Batch, symbols: SymbolColumn, values: Column) -> Column:
    """A zero is no value in bars, and in a vendor's series that is never near zero."""
    is_bars = bool({"high", "low", "volume"} & batch.layout.keys)
    is_bars |= batch.layout.vendor.negative_is_mid
    if is_bars or batch.layout.shape.name == "daily":
        return np.full(len(batch), is_bars)
    least = np.full(len(symbols.owners), np.nan)
    np.fmin.at(least, symbols.owner, np.where(values == 0, np.nan, values))
    return least.take(symbols.owner) > _NEAR_ZERO


def _actions(batch: Batch, table: OpenTable) -> tuple[dict[str, Column], dict[str, Texts]]:
    """Reads the dividends and splits that vendors list, alone or beside their closes."""
    paid = {n: table.numbers.field(batch, n) for n in DIVIDENDS if n in batch}
    # Vendors fill the days between dividends with 0, and those between splits with 0 or 1.
    values = {name: np.where(each == 0, np.nan, each) for name, each in paid.items()}
    split = _splits(batch, table)
    if "dividend_type" in batch or "added_shares" in batch:
        amount = values.get("dividend", np.full(len(batch), np.nan))
        kinds, split = _kinds(batch, table, amount, split)
        is_special = np.isin(kinds, ("special", "in kind"))
        values["dividend"] = np.where(kinds == "", amount, np.nan)
        special = values.get("special_dividend", np.nan)
        values["special_dividend"] = np.where(is_special, amount, special)
    texts = {}
    if "dividend_currency" in batch:
        currency = batch.texts("dividend_currency", read_currency)
        texts = {f"{n}_currency": currency.where(~np.isnan(each)) for n, each in values.items()}
    if split is not None:
        values["split"] = np.where((split == 0) | (split == 1), np.nan, split)
    if given := [batch.filled(name) for name in _FIGURES if name in batch]:
        is_a_list = not {"close", "open", "level"}.intersection(batch) and not batch.layout.parts
        batch.warn(~np.logical_or.reduce(given) & is_a_list, "action", "with no figure, left out")
    return values, texts


def _splits(batch: Batch, table: OpenTable) -> Column | None:
    """New shares for each old one, written as 1.5, as 3:2, or as from 2 to 3."""
    if "split_to" in batch:
        new, old = (table.numbers.read(batch, n, "positive") for n in ("split_to", "split_from"))
        is_half = np.isnan(new) != np.isnan(old)
        batch.refuse("split_to", is_half, "is half a split. Give both figures.")
        return np.divide(new, old)
    return table.numbers.read(batch, "split", "not negative", "ratio") if "split" in batch else None


def _kinds(
    batch: Batch, table: OpenTable, amount: Column, split: Column | None
) -> tuple[Column, Column | None]:
    """Gives each row's kind of distribution, empty for an ordinary dividend, and the splits."""
    added, is_paid = table.numbers.read(batch, "added_shares"), amount > 0
    if "dividend_type" in batch:
        texts, codes = distinct(batch["dividend_type"])
        texts = texts.str.replace(r"^(\d)\D(\d{3})\b", "${1}${2}")  # A spreadsheet's 1,232.
        patterns = batch.layout.vendor.distributions.items()
        found = (next((k for each, k in patterns if re.search(each, t)), "") for t in texts)
        kinds = np.array(list(found), object)[codes]
    else:  # With no code, a change of the price that comes with a value is no split.
        kinds = np.where(abs(added) > 0, np.where(is_paid, "in kind", "split"), "").astype(object)
    # All of the shares went, so the amount is what the holder got for them.
    kinds[added == -1] = "notice"
    problem = "is not paid in cash. Remove the row, and import it as a split."
    batch.refuse("dividend_type", (kinds == "shares") & (is_paid | (split is None)), problem)
    if "added_shares" in batch:
        split = np.where(kinds == "split", 1 + added, np.nan)
        for row in np.flatnonzero(split < 2):
            split[row] = _as_fraction(split[row])
        batch.refuse("added_shares", split < 0, "is below -1, which no split is. Mend it.")
    unread = (kinds == "split") & (split is None or np.isnan(split))
    batch.refuse("dividend_type", unread, "is a split, but its factor is not given. Add it.")
    remark = "in shares or rights, stored as a special dividend of the value given"
    batch.warn(is_paid & (kinds == "in kind"), "distribution", remark)
    remark = "of a merger, a liquidation or an offer, left out: import it as an action"
    batch.warn(is_paid & np.isin(kinds, ("notice", "split")), "payment", remark)
    return kinds, split


def _as_fraction(ratio: float) -> float:
    """Gives back the exact ratio of a split such as one for three, written with five decimals."""
    fraction = float(Fraction(ratio).limit_denominator(100))
    return fraction if abs(fraction - ratio) <= 5.1e-6 else round(ratio, 10)
