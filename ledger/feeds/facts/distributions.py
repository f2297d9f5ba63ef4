"""The dividends and splits that vendors list, alone or beside their closes."""

import re
from fractions import Fraction

import numpy as np

from domain.market.actions import DIVIDENDS
from ledger.feeds.cells.batch import Batch, Column, Texts, distinct
from ledger.feeds.cells.readers import Cells
from ledger.feeds.gate.texts import read_currency

_FIGURES = (*DIVIDENDS, "split", "split_to", "added_shares")


def read_distributions(batch: Batch, cells: Cells) -> tuple[dict[str, Column], dict[str, Texts]]:
    paid = {n: cells.numbers.field(batch, n) for n in DIVIDENDS if n in batch}
    # Vendors fill the days between dividends with 0, and those between splits with 0 or 1.
    values = {name: np.where(each == 0, np.nan, each) for name, each in paid.items()}
    split = _splits(batch, cells)
    if "dividend_type" in batch or "added_shares" in batch:
        amount = values.get("dividend", np.full(len(batch), np.nan))
        kinds, split = _kinds(batch, cells, amount, split)
        is_special = np.isin(kinds, ("special", "in kind"))
        values["dividend"] = np.where(kinds == "", amount, np.nan)
        values["special_dividend"] = np.where(
            is_special, amount, values.get("special_dividend", np.nan)
        )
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


def _splits(batch: Batch, cells: Cells) -> Column | None:
    """New shares for each old one, written as 1.5, as 3:2, or as from 2 to 3."""
    if "split_to" in batch:
        new, old = (cells.numbers.read(batch, n, "positive") for n in ("split_to", "split_from"))
        batch.refuse(
            "split_to", np.isnan(new) != np.isnan(old), "is half a split. Give both figures."
        )
        return np.divide(new, old)
    return cells.numbers.read(batch, "split", "not negative", "ratio") if "split" in batch else None


def _kinds(
    batch: Batch, cells: Cells, amount: Column, split: Column | None
) -> tuple[Column, Column | None]:
    """Gives each row's kind of distribution, empty for an ordinary dividend, and the splits."""
    added, is_paid = cells.numbers.read(batch, "added_shares"), amount > 0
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
