"""Daily figures: closes and opens, with the dividends and splits that vendors put beside them."""

import numpy as np
import polars as pl

from ledger.feeds.cells.batch import Batch, Column
from ledger.feeds.cells.contracts import read_instruments
from ledger.feeds.cells.readers import BatchValues, Cells
from ledger.feeds.cells.stamps import ANOTHER_DAY
from ledger.feeds.cells.symbols import Symbols, one_symbol
from ledger.feeds.facts.bar_days import bar_days
from ledger.feeds.facts.bar_periods import doubt_long_bars, refuse_intraday
from ledger.feeds.facts.distributions import read_distributions
from ledger.store.market.tables import DAILY, FIELDS

_FIELDS = [name for name, spec in FIELDS.items() if spec.table is DAILY]
# A yield comes near to zero before it is zero.
_NEAR_ZERO = 5.0


def read_daily(batch: Batch, cells: Cells) -> BatchValues:
    if "symbol" in batch:
        symbols = read_instruments(_with_classes(batch), cells)
    else:
        symbols = one_symbol(cells.symbol, len(batch))
    day, day_there, time = bar_days(batch, cells, symbols)
    columns = {name: name for name in _FIELDS if name in batch}
    if "level" in batch:
        columns.setdefault("close", "level")
    values = {name: cells.numbers.field(batch, name, column) for name, column in columns.items()}
    if batch.layout.vendor.negative_is_mid:
        mids = values.get("close", np.zeros(1)) < 0
        batch.warn(
            mids, "close", "marked as a mid quote, for want of a trade, and read as the close"
        )
        values = {name: abs(each) for name, each in values.items()}
    if (price := values.get("close", values.get("open"))) is not None:
        refuse_intraday(batch, cells.options, symbols, day_there, time, price)
        doubt_long_bars(batch, cells.options, day)
        if batch.layout.is_bars:
            remark = (
                "below zero, stored so, though CRSP and OptionMetrics mark a mid quote that way"
            )
            batch.warn(price < 0, "close" if "close" in values else "open", remark)
    batch.refuse("date", day_there != day, ANOTHER_DAY)
    for name in ("open", "close"):
        if name in values and (zero := values[name] == 0).any():
            gap = zero & _zero_is_no_value(batch, symbols, values[name])
            batch.warn(gap, name, "of zero, read as no value")
            batch.warn(zero & ~gap, name, "of zero, read as zero and not as no value")
            values[name] = np.where(gap, np.nan, values[name])
    paid, currencies = read_distributions(batch, cells)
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


def _zero_is_no_value(batch: Batch, symbols: Symbols, values: Column) -> Column:
    """A zero is no value in bars, and in a vendor's series that is never near zero."""
    is_bars = bool({"high", "low", "volume"} & batch.layout.keys)
    is_bars |= batch.layout.vendor.negative_is_mid
    if is_bars or batch.layout.shape.name == "daily":
        return np.full(len(batch), is_bars)
    least = np.full(len(symbols.owners), np.nan)
    np.fmin.at(least, symbols.owner, np.where(values == 0, np.nan, values))
    far: Column = least[symbols.owner] > _NEAR_ZERO
    return far
