"""Rows that are left out: those that are plainly not facts, and figures of a closed market."""

import re
from dataclasses import replace

import numpy as np

from domain.market.calendar import NYSE
from ledger.feeds.cells.batch import Batch, Column, for_each_day
from ledger.feeds.facts.announcements import not_stocks
from ledger.feeds.facts.partitions import BatchValues, has_value
from ledger.feeds.tables import OpenTable
from ledger.store.market.tables import BOND_PRICES, DAILY, FIELDS

_CANCELLED = "(?i)^(?:cancel|delet|rescind|withdr|void)"
_NOT_A_BOND = r"(?i)cash|money market|futures|forward|swap|equity|^\s*fx\s*$"
_ZERO = r"^0+(?:[.,]0*)?$"
_MAJORS = "(?:USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|HKD|SEK|NOK)"
# Another exchange's suffix (VOD.L, SAP.DE), a numbered listing (7203), or an exchange rate.
_ABROAD = re.compile(rf".+\.(?:[A-Z]{{2}}|[LTFV])|\d{{4,6}}|.+=X|{_MAJORS}...|...{_MAJORS}")


def sifted(batch: Batch, table: OpenTable) -> tuple[Batch, dict[str, Column]]:
    """The rows whose cells are to be checked, and the lines of the others by reason."""
    if not (found := _unwanted(batch, table)) or not found[1].any():
        return batch, {}
    reason, rows = found
    if "part" not in batch:  # Half a row is not worth a warning.
        batch.warn(rows, "row", f"{reason}, left out")
    return batch.take(~rows), {reason: batch.lines[rows]}


def _unwanted(batch: Batch, table: OpenTable) -> tuple[str, Column] | None:
    """Gives the reason to leave out rows of this layout, and the rows that it applies to."""
    shape = batch.layout.shape.name
    if shape != "bonds" and "status" in batch:
        return "cancelled by the vendor", batch.matches("status", _CANCELLED)
    # Chains are padded with rows, or halves of rows, for contracts that are not listed.
    if shape == "chain" and "option_symbol" in batch:
        symbols = batch["option_symbol"]
        if symbols.has_nulls() or (symbols.str.len_bytes() < 9).any():
            no_ask = ~batch.filled("ask") | batch.matches("ask", _ZERO)
            return "with no option symbol and no quote", ~batch.filled("option_symbol") & no_ask
    elif shape == "chain" and batch.layout.parts:
        return "with no quote", ~batch.filled("bid") & ~batch.filled("ask")
    if shape == "history" and any("date" in part.positions for part in batch.layout.parts[:1]):
        # Of tables side by side, some end sooner.
        return "with no value", _are_empty(batch, but=("symbol",))
    if shape == "daily" and batch.layout.vendor.columns:  # As before a listing, or after it.
        return "with no value", _are_empty(batch, but=("date", "permanent_id"))
    if shape == "holdings":
        return "with no stock (cash, futures or the like)", not_stocks(batch, table)
    if shape == "ticker changes":
        is_same = (batch["symbol"] == batch["new_symbol"]).fill_null(False)
        return "with the same ticker", is_same.to_numpy()
    if shape == "bonds" and "asset_class" in batch:
        is_other = batch.matches("asset_class", _NOT_A_BOND)
        return "with no bond (cash or the like)", is_other | ~batch.filled("id")
    if shape == "trades" and "correction" in batch:
        is_marked = batch.filled("correction") & ~batch.matches("correction", _ZERO)
        return "corrected or cancelled by the vendor", is_marked
    return None


def _are_empty(batch: Batch, but: tuple[str, ...]) -> Column:
    columns = (name for name in batch if name not in ("line", "part", "remarks", *but))
    filled: Column = np.logical_or.reduce([batch.filled(name) for name in columns])
    return ~filled


def on_trading_days(
    batch: Batch, facts: BatchValues
) -> tuple[BatchValues, Column, dict[str, Column]]:
    """The facts to store, the rows that have any, and the rows that are left out for their day.

    Actions, announcements and terms take effect on any day. Other exchanges open on the NYSE's
    holidays, and some on a weekend, but the bond rules are American.
    """
    tables = {name: FIELDS[name].table for name in facts.values if not facts.table}
    prices = [name for name, table in tables.items() if table in (DAILY, BOND_PRICES)]
    if not (facts.table or prices) or not (shut := ~for_each_day(facts.day, NYSE.is_open)).any():
        return facts, has_value(facts), {}
    of_bonds = BOND_PRICES in tables.values()
    abroad = np.array([bool(_ABROAD.fullmatch(name)) for name in facts.symbols.owners])
    abroad, weekend = abroad[facts.symbols.owner], ~np.is_busday(facts.day.astype("datetime64[D]"))
    figures = [~np.isnan(facts.values[name]) for name in prices]
    priced = np.logical_or.reduce(figures) if prices else has_value(facts)
    dropped = shut if of_bonds else weekend
    if not of_bonds and not facts.table and weekend.any():
        dropped = weekend & ~abroad & ~_starts_a_week(facts, priced)
    reason = "dated on a weekend or holiday" if of_bonds else "dated on a weekend"
    if facts.table:
        taken = ~dropped
    else:
        blanked = {name: np.where(dropped, np.nan, facts.values[name]) for name in prices}
        facts = replace(facts, values=facts.values | blanked)
        taken = has_value(facts)
    batch.warn(dropped & priced & ~taken, "row", f"{reason}, left out")
    batch.warn(dropped & priced & taken, "price", f"{reason}, left out")
    remark = "dated on a weekend, stored for an exchange that is open then"
    batch.warn(weekend & ~dropped & priced, "row", remark)
    remark = "dated on an NYSE holiday, stored, but not used by an index on that calendar"
    batch.warn(shut & ~weekend & ~dropped & priced & ~abroad, "row", remark)
    return facts, taken, {reason: dropped & ~taken}


def _starts_a_week(facts: BatchValues, priced: Column) -> Column:
    """Finds the Sundays that follow no Friday or Saturday. Riyadh's week, for one, starts so."""
    step = len(facts.symbols.owners)
    keys = facts.day * step + facts.symbols.owner
    follows = np.isin(keys - step, keys[priced]) | np.isin(keys - 2 * step, keys[priced])
    starts: Column = np.is_busday(facts.day.astype("datetime64[D]"), "Sun") & ~follows
    return starts
