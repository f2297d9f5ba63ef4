"""What the rows of each shape say, checked cell by cell."""

import re
from collections.abc import Callable

import numpy as np

from domain.market.instruments import EXPIRY_FACTOR, PUT_FACTOR
from domain.market.times import END_OF_DAY, MINUTE
from ledger.feeds.cells.batch import Batch, Column, Texts
from ledger.feeds.cells.symbols import read_symbols
from ledger.feeds.facts.actions import read_actions
from ledger.feeds.facts.announcements import read_fund, read_weights
from ledger.feeds.facts.bars import bells
from ledger.feeds.facts.bonds import read_bond_prices, read_bonds
from ledger.feeds.facts.contracts import read_instruments
from ledger.feeds.facts.daily import read_daily
from ledger.feeds.facts.partitions import BatchValues
from ledger.feeds.gate.texts import read_condition, read_currency, read_name
from ledger.feeds.layouts.vendors import CONDITIONS
from ledger.feeds.problems import BadCellError
from ledger.feeds.tables import OpenTable
from ledger.store.market.tables import QUOTES, TRADES


def read_facts(batch: Batch, table: OpenTable) -> BatchValues:
    return _SHAPES[batch.layout.shape.name](batch, table)


def _securities(batch: Batch, table: OpenTable) -> BatchValues:
    """What is known of a security from a day on: its name, its currency and the tax withheld."""
    day, symbols = table.stamps.days(batch, "date"), read_symbols(batch, "symbol")
    texts = {
        "security_name": batch.texts("name", read_name),
        "security_currency": batch.texts("currency", read_currency),
    }
    if "%" in batch.layout.heading("withholding"):
        rate = table.numbers.read(batch, "withholding", notation="percent")
        # A spreadsheet shows 0.15 as 15%, and saves 0.15.
        doubtful = ~batch.matches("withholding", "%") & (rate > 0) & (rate <= 1)
        problem = "may be a fraction or a percentage. Write it as 15%, or take % off the heading."
        batch.refuse("withholding", doubtful, problem)
        batch = batch.as_percentages("withholding")
    values = {"withholding": table.numbers.field(batch, "withholding")}
    return BatchValues(day, symbols, values, texts)


def _quotes(batch: Batch, table: OpenTable) -> BatchValues:
    day, time = table.stamps.instants(batch)
    symbols = read_instruments(batch, table)
    bid, ask = (table.numbers.field(batch, side) for side in ("bid", "ask"))
    if "snapshot" in batch:
        # The snapshot that DataShop calls 15:45 is at 12:45 on a half day.
        time = np.where((batch["snapshot"] == "1545").to_numpy(), bells(day) - 15 * MINUTE, time)
    vendor = batch.layout.vendor
    if (minutes := vendor.minutes_before_bell) and (untimed := time == END_OF_DAY).any():
        note = f"{vendor.name} takes its quotes {minutes} minutes before the close."
        batch.tally.note(f"{note} They are stored with that time.")
        time = np.where(untimed, bells(day) - minutes * MINUTE, time)
    if "right" in batch and "right" not in batch.layout.positions:
        _require_calls_first(batch, symbols.contract, ask)
    values = {"time": time, "bid": bid, "ask": ask, "underlying_price": _underlying(batch, table)}
    return BatchValues(day, symbols, values, table=QUOTES)


def _underlying(batch: Batch, table: OpenTable) -> Column:
    def positive(column: str) -> Column:
        values = table.numbers.read(batch, column)
        return np.where(values > 0, values, np.nan)

    if "stock_price" in batch:
        spot = positive("underlying_price")
        return np.where(np.isnan(spot), positive("stock_price"), spot)
    if "underlying_price" in batch or "underlying_bid" not in batch:
        return positive("underlying_price")
    mid: Column = np.round((positive("underlying_bid") + positive("underlying_ask")) / 2, 8)
    return mid


def _require_calls_first(batch: Batch, contract: Column, ask: Column) -> None:
    """Checks that calls get cheaper at higher strikes, where only their place names them."""
    if batch.layout.heading("ask", 0) != batch.layout.heading("ask", -1):
        return
    is_put = contract // PUT_FACTOR % 2 == 1
    step = np.sign(np.diff(contract)) * np.sign(np.nan_to_num(np.diff(ask)))
    step = step * (np.diff(contract // EXPIRY_FACTOR) == 0) * (is_put[1:] == is_put[:-1])
    if step[~is_put[1:]].sum() > 0 > step[is_put[1:]].sum():
        problem = "is on the calls' side, but rises with the strike as a put does. Name the "
        raise batch.error("ask", 0, problem + "columns call_bid, call_ask, put_bid and put_ask.")


def _trades(batch: Batch, table: OpenTable) -> BatchValues:
    day, time = table.stamps.instants(batch)
    problem = "has no time of day, which a trade needs. Write it as 2024-03-15 13:45:00."
    batch.refuse("time", time == END_OF_DAY, problem)
    symbols = read_instruments(batch, table)
    price = table.numbers.field(batch, "price")
    batch.refuse("price", np.isnan(price), "is no price. Give one, or remove the row.")
    size, sequence = table.numbers.field(batch, "size"), np.zeros(len(batch), np.int64)
    values = {"time": time, "sequence": sequence, "price": price, "size": size}
    return BatchValues(day, symbols, values, {"condition": _conditions(batch, table)}, TRADES)


def _conditions(batch: Batch, table: OpenTable) -> Texts:
    """Vendors number OPRA's letters. A file's header outranks the flag, which covers a folder."""
    own = batch.layout.vendor
    vendor = own.name.lower() if own.conditions else table.options.conditions

    def read(text: str) -> str:
        if not (number := re.fullmatch(r"\[?([0-9]{1,9})(?:\.0)?\]?", text)):
            return read_condition(text)
        if not vendor:
            flag = f"--conditions {'|'.join(CONDITIONS)}"
            raise BadCellError(f"is a vendor's own number, and vendors differ. Give {flag}.")
        if (letter := CONDITIONS[vendor].get(int(number[1]))) is None:
            raise BadCellError(
                f"is not a known option condition of {vendor}. Replace it by its OPRA letter."
            )
        return letter

    return batch.texts("condition", read)


_SHAPES: dict[str, Callable[[Batch, OpenTable], BatchValues]] = {
    "daily": read_daily,
    "history": read_daily,
    "actions": read_actions,
    "ticker changes": read_actions,
    "holdings": read_fund,
    "weights": read_weights,
    "securities": _securities,
    "bonds": read_bonds,
    "bond prices": read_bond_prices,
    "quotes": _quotes,
    "chain": _quotes,
    "trades": _trades,
}
