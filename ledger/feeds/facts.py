"""What the rows of each shape say, checked cell by cell."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from domain.bond_terms import FREQUENCIES, NONE, TEXT_TERMS, spell_term
from domain.instruments import PUT_FACTOR
from domain.times import END_OF_DAY, from_day_number
from ledger.feeds.batch import NO_VALUE, Array, Batch, distinct
from ledger.feeds.columns import key
from ledger.feeds.numbers import NumberReader
from ledger.feeds.stamps import NO_DAY, StampReader
from ledger.feeds.symbols import Symbols, expiry_of, one_symbol, read_symbols, trading_expiry
from ledger.store.tables import ACTIONS, DAILY, FIELDS, QUOTES, TRADES, Table

_DAILY_FIELDS = [name for name, spec in FIELDS.items() if spec.table is DAILY]
_ACTION_TYPES = [
    name for name, spec in FIELDS.items() if spec.table is ACTIONS and spec.accepts != "text"
]
_RIGHTS = {"c": 0, "call": 0, "calls": 0, "p": 1, "put": 1, "puts": 1}


class Texts(NamedTuple):
    """A column of text, as positions in `labels`."""

    labels: list[str]
    codes: Array


@dataclass(frozen=True)
class Facts:
    """A batch's values, still one for each row of the file.

    For ticks, `values` are the columns of `table`. Otherwise `table` is None and they are fields,
    each of which knows its own table.
    """

    day: Array
    symbols: Symbols
    values: dict[str, Array]
    texts: dict[str, Texts] = field(default_factory=dict)
    table: Table | None = None
    # For weights, the index of each row.
    owners: Texts | None = None


@dataclass(frozen=True)
class Cells:
    """The readers of one file's cells. `symbol` is for a file that has no column of them."""

    numbers: NumberReader
    stamps: StampReader
    symbol: str


def read_facts(batch: Batch, cells: Cells) -> Facts:
    return _SHAPES[batch.layout.shape.name](batch, cells)


def _daily(batch: Batch, cells: Cells) -> Facts:
    day = cells.stamps.days(batch, "date")
    symbols = (
        _instruments(batch, cells) if "symbol" in batch else one_symbol(cells.symbol, len(day))
    )
    columns = {name: name for name in (*_DAILY_FIELDS, "dividend") if name in batch}
    if "level" in batch:
        columns.setdefault("close", "level")
    values = {
        name: cells.numbers.read(batch, column, FIELDS[name].accepts)
        for name, column in columns.items()
    }
    if "dividend" in values:  # Vendors fill the days between dividends with zeros.
        values["dividend"] = np.where(values["dividend"] == 0, np.nan, values["dividend"])
    for name in ("open", "close"):
        if name in values:
            batch.warn(values[name] == 0, name, "of zero, read as zero and not as no value")
    return Facts(day, symbols, values)


def _weights(batch: Batch, cells: Cells) -> Facts:
    day = cells.stamps.days(batch, "date")
    values = {
        name: cells.numbers.read(batch, name, "not negative") for name in ("weight", "shares")
    }
    column = "weight" if "weight" in batch else "shares"
    empty = np.isnan(values["weight"]) & np.isnan(values["shares"])
    batch.refuse(column, empty, "is no weight or share count. Give one, or remove the row.")
    indices = Texts(*read_symbols(batch, "index").spelled())
    return Facts(day, read_symbols(batch, "symbol"), values, owners=indices)


def _bond_prices(batch: Batch, cells: Cells) -> Facts:
    day, fields = cells.stamps.days(batch, "date"), ("price", "accrued", "yield")
    values = {name: cells.numbers.read(batch, name, FIELDS[name].accepts) for name in fields}
    return Facts(day, read_symbols(batch, "id"), values)


def _bonds(batch: Batch, cells: Cells) -> Facts:
    day, values = cells.stamps.days(batch, "date"), {}
    for name in ("coupon", "frequency", "par_outstanding"):
        values[name] = cells.numbers.read(batch, name, "not negative")
        if name in batch:
            batch.refuse(name, np.isnan(values[name]), f"is no {name}. Give one.")
    odd = ~np.isin(values["frequency"], FREQUENCIES) & ~np.isnan(values["frequency"])
    batch.refuse("frequency", odd, f"is not a number of coupons a year. Use one of {FREQUENCIES}.")
    texts = {
        name: _term(batch, name) for name in TEXT_TERMS if name in batch and name != "maturity"
    }
    maturities, codes = np.unique(
        cells.stamps.days(batch, "maturity", optional=True), return_inverse=True
    )
    dates = [NONE if each == NO_DAY else str(from_day_number(each)) for each in maturities.tolist()]
    return Facts(day, read_symbols(batch, "id"), values, texts | {"maturity": Texts(dates, codes)})


def _term(batch: Batch, name: str) -> Texts:
    written, codes = distinct(batch[name])
    labels = []
    for code, text in enumerate(written.to_list()):
        try:
            labels.append(spell_term(name, "" if text.lower() in NO_VALUE else text))
        except ValueError as error:
            batch.refuse(name, codes == code, f"is refused: {error}.")
    return Texts(labels, codes)


def _actions(batch: Batch, cells: Cells) -> Facts:
    day = cells.stamps.days(batch, "date")
    symbols = read_symbols(batch, "symbol")
    texts, codes = distinct(batch["type"])
    accepted = {key(name): name for name in _ACTION_TYPES}
    types = np.array([accepted.get(key(text), "") for text in texts.to_list()])[codes]
    batch.refuse("type", types == "", f"is not an action. Use {', '.join(_ACTION_TYPES)}.")
    value = cells.numbers.read(batch, "value", "not negative")
    batch.refuse("value", np.isnan(value), "is no amount or ratio. Give one, or remove the row.")
    for name in _ACTION_TYPES:
        if FIELDS[name].accepts == "positive":
            problem = f"must be above zero for a {name}. Mend it or remove the row."
            batch.refuse("value", (types == name) & (value == 0), problem)
    values = {name: np.where(types == name, value, np.nan) for name in _ACTION_TYPES}
    if "option_symbol" not in batch:
        return Facts(day, symbols, values)
    adjusted = read_symbols(batch, "option_symbol", optional=True)
    written, codes = distinct(batch["option_symbol"])
    given = ~written.str.to_lowercase().is_in(NO_VALUE).to_numpy()[codes]
    batch.refuse("option_symbol", given & (adjusted.contract == 0), _NOT_AN_OPTION)
    names, codes = adjusted.spelled()
    option_symbol = Texts([*names, ""], np.where(given, codes, len(names)))
    return Facts(day, symbols, values, {"option_symbol": option_symbol})


def _quotes(batch: Batch, cells: Cells) -> Facts:
    day, time = cells.stamps.instants(batch)
    symbols = _instruments(batch, cells)
    bid = cells.numbers.read(batch, "bid", "not negative")
    ask = cells.numbers.read(batch, "ask", "not negative")
    underlying = cells.numbers.read(batch, "underlying_price")
    values = {
        "time": time,
        "bid": bid,
        "ask": ask,
        "underlying_price": np.where(underlying > 0, underlying, np.nan),
    }
    return Facts(day, symbols, values, table=QUOTES)


def _trades(batch: Batch, cells: Cells) -> Facts:
    day, time = cells.stamps.instants(batch)
    problem = "has no time of day, which a trade needs. Write it as 2024-03-15 13:45:00."
    batch.refuse("time", time == END_OF_DAY, problem)
    symbols = _instruments(batch, cells)
    price = cells.numbers.read(batch, "price", "positive")
    batch.refuse("price", np.isnan(price), "is no price. Give one, or remove the row.")
    values = {
        "time": time,
        "sequence": np.zeros(len(batch), np.int64),
        "price": price,
        "size": cells.numbers.read(batch, "size", "not negative"),
    }
    return Facts(day, symbols, values, {"condition": _conditions(batch)}, TRADES)


def _conditions(batch: Batch) -> Texts:
    if "condition" not in batch:
        return Texts([""], np.zeros(len(batch), np.int64))
    texts, codes = distinct(batch["condition"])
    labels = ["" if text.lower() in NO_VALUE else text for text in texts.to_list()]
    for pattern, problem in (
        (r"\d.*", "is a vendor's own number, and vendors differ. Replace it by its OPRA letter."),
        (r"(?s)[^A-Za-z]|..+", "is not a trade condition. Give one OPRA letter, or nothing."),
    ):
        bad = np.array([bool(re.fullmatch(pattern, label)) for label in labels])
        batch.refuse("condition", bad[codes], problem)
    return Texts(labels, codes)


_NOT_AN_OPTION = "is not an option's OCC symbol. Write it as SPX190719C02955000."


def _instruments(batch: Batch, cells: Cells) -> Symbols:
    """Each row's symbol, which any columns of strike, right and expiry must agree with."""
    column = "option_symbol" if "option_symbol" in batch else "symbol"
    symbols = read_symbols(batch, column)
    contract = symbols.contract
    option = contract != 0
    if column == "option_symbol":
        batch.refuse(column, ~option, _NOT_AN_OPTION)

    def check(term: str, given: Array, agrees: Array, advice: str = "") -> None:
        problem = f"is not an OCC symbol, but its row has an option's {term}. "
        batch.refuse(column, given & ~option, problem + "Write it as SPX190719C02955000.")
        if (bad := given & ~agrees).any():
            row = int(bad.argmax())
            problem = f"contradicts the symbol {batch[column][row].strip()!r}. Mend one of them"
            raise batch.error(term, row, f"{problem}{advice}.")

    if "strike" in batch:
        strike = cells.numbers.read(batch, "strike")
        check("strike", ~np.isnan(strike), abs(strike - contract % PUT_FACTOR / 1000) < 0.001)
    if "right" in batch:
        texts, codes = distinct(batch["right"])
        words = texts.str.to_lowercase().to_list()
        put = np.array([_RIGHTS.get(word, -1) for word in words])[codes]
        given = np.array([word not in NO_VALUE for word in words])[codes]
        check("right", (put >= 0) | (given & option), put == contract // PUT_FACTOR % 2)
    if "expiry" in batch:
        expiry = cells.stamps.days(batch, "expiry", optional=True)
        given, agrees = expiry != NO_DAY, expiry == expiry_of(contract)
        # The column may have the Saturday or holiday that the contract was listed with.
        if (others := given & ~agrees).any():
            agrees[others] = trading_expiry(expiry[others]) == expiry_of(contract[others])
        check("expiry", given, agrees, ", or give the order of day and month with --dates")
    return symbols


_SHAPES: dict[str, Callable[[Batch, Cells], Facts]] = {
    "daily": _daily,
    "history": _daily,
    "actions": _actions,
    "weights": _weights,
    "bonds": _bonds,
    "bond prices": _bond_prices,
    "quotes": _quotes,
    "chain": _quotes,
    "trades": _trades,
}
