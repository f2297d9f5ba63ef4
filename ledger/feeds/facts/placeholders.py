"""Rows that are plainly not facts, set aside before their cells are checked."""

import polars as pl

from ledger.feeds.cells.batch import Batch, Column, is_blank
from ledger.feeds.cells.readers import Cells
from ledger.feeds.facts.holdings import not_stocks

_CANCELLED = "(?i)^(?:cancel|delet|rescind|withdr|void)"
_NOT_A_BOND = r"(?i)cash|money market|futures|forward|swap|equity|^\s*fx\s*$"


def sifted(batch: Batch, cells: Cells) -> tuple[Batch, dict[str, Column]]:
    """The rows to read, and the lines of the others by reason."""
    if not (found := _unwanted(batch, cells)) or not found[1].any():
        return batch, {}
    reason, rows = found
    if "part" not in batch:  # Half a row is not worth a warning.
        batch.warn(rows.to_numpy(), "row", f"{reason}, left out")
    return batch.take(~rows), {reason: batch.lines[rows.to_numpy()]}


def _unwanted(batch: Batch, cells: Cells) -> tuple[str, pl.Series] | None:
    """Gives the reason to leave out rows of this layout, and the rows that it applies to."""
    shape = batch.layout.shape.name
    if shape != "bonds" and "status" in batch:
        return "cancelled by the vendor", pl.Series(batch.matches("status", _CANCELLED))
    if shape == "chain":
        return _placeholders(batch)
    if shape == "history" and any("date" in part.positions for part in batch.layout.parts[:1]):
        # Of tables side by side, some end sooner.
        return "with no value", _are_empty(batch, but=("symbol",))
    if shape == "daily" and batch.layout.vendor.columns:  # As before a listing, or after it.
        return "with no value", _are_empty(batch, but=("date", "permanent_id"))
    if shape == "holdings":
        return "with no stock (cash, futures or the like)", pl.Series(not_stocks(batch, cells))
    if shape == "ticker changes":
        return "with the same ticker", (batch["symbol"] == batch["new_symbol"]).fill_null(False)
    if shape == "bonds" and "asset_class" in batch:
        is_other = batch["asset_class"].str.contains(_NOT_A_BOND).fill_null(False)
        return "with no bond (cash or the like)", is_other | is_blank(batch["id"])
    if shape == "trades" and "correction" in batch:
        marks = batch["correction"]
        return "corrected or cancelled by the vendor", ~(is_blank(marks) | _is_zero(marks))
    return None


def _placeholders(batch: Batch) -> tuple[str, pl.Series] | None:
    """Chains are padded with rows, or halves of rows, for contracts that are not listed."""
    if "option_symbol" in batch:
        symbols = batch["option_symbol"]
        if symbols.has_nulls() or (symbols.str.len_bytes() < 9).any():
            no_ask = is_blank(batch["ask"]) | _is_zero(batch["ask"])
            return "with no option symbol and no quote", is_blank(symbols) & no_ask
    elif batch.layout.parts:
        return "with no quote", is_blank(batch["bid"]) & is_blank(batch["ask"])
    return None


def _are_empty(batch: Batch, but: tuple[str, ...]) -> pl.Series:
    columns = (batch[name] for name in batch if name not in ("line", "part", "remarks", *but))
    return pl.select(pl.all_horizontal(*map(is_blank, columns))).to_series()


def _is_zero(cells: pl.Series) -> pl.Series:
    return cells.str.contains(r"^\s*0+(?:[.,]0*)?\s*$").fill_null(False)
