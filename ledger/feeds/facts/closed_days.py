"""What becomes of figures dated on a weekend or an NYSE holiday."""

import re
from dataclasses import replace

import numpy as np

from domain.market.calendar import NYSE
from ledger.feeds.cells.batch import Batch, Column, for_each_day
from ledger.feeds.cells.readers import BatchValues
from ledger.feeds.facts.partitions import has_value
from ledger.store.market.tables import BOND_PRICES, DAILY, FIELDS

WEEKEND, NO_BOND_MARKET = "dated on a weekend", "dated on a weekend or holiday"

_MAJORS = "(?:USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|HKD|SEK|NOK)"
# Another exchange's suffix (VOD.L, SAP.DE), a numbered listing (7203), or an exchange rate.
_ABROAD = re.compile(rf".+\.(?:[A-Z]{{2}}|[LTFV])|\d{{4,6}}|.+=X|{_MAJORS}...|...{_MAJORS}")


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
    reason = NO_BOND_MARKET if of_bonds else WEEKEND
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
