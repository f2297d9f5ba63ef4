"""The instrument of each row: from its OCC symbol, or else its root, expiry, right and strike."""

import re

import numpy as np
import polars as pl

from domain.errors import LedgerError
from domain.market.expiries import stored_expiry
from domain.market.instruments import EXPIRY_FACTOR, OCC_PATTERN, PUT_FACTOR
from domain.market.times import day_number
from ledger.feeds.cells.batch import Batch, Column, distinct, for_each_day
from ledger.feeds.cells.stamps import NO_DAY
from ledger.feeds.cells.symbols import SymbolColumn, read_symbols
from ledger.feeds.gate.symbols import read_given
from ledger.feeds.layouts.shapes import ROOTS, TERMS
from ledger.feeds.tables import OpenTable
from ledger.store.market.stored import owner_and_contract

_RIGHTS = {"c": 0, "call": 0, "calls": 0, "p": 1, "put": 1, "puts": 1}
_MOST_THOUSANDTHS = 99_999_999
# A root, alone or in a symbol with a short strike (SPX 190719C2955000, .SPX190719C2955).
_ROOTED = (
    r"^(?:O:|[-.^$_])?(?<root>[A-Z](?:[A-Z0-9.]{0,4}?[A-Z0-9])??)"
    r"(?: *(?<expiry>[0-9]{6})(?<right>[CP])(?<strike>[0-9.]{1,9}))?$"
)
# Their weeklies have roots of their own, and settle on another price.
_SEVERAL_ROOTS = {"SPX": "SPXW", "NDX": "NDXP", "RUT": "RUTW"}


def read_instruments(batch: Batch, table: OpenTable) -> SymbolColumn:
    column = next((name for name in ("option_symbol", "symbol") if name in batch), None)
    if all(term in batch for term in TERMS) and not (column and _has_occ(batch, column)):
        return _from_terms(batch, table)
    if column:
        return _from_symbols(batch, table, column)
    owner, contract = owner_and_contract(read_given(table.symbol, flag="--symbol"))
    return SymbolColumn([owner], np.zeros(len(batch), np.int64), np.full(len(batch), contract))


def _trading_expiry(days: Column) -> Column:
    return for_each_day(days, lambda day: day_number(stored_expiry(day)))


def _has_occ(batch: Batch, column: str) -> bool:
    """Says whether a column's first option has an OCC symbol. The underlying has no strike."""
    first = batch[column][0] or ""
    if not re.match(OCC_PATTERN, first.strip().upper()):
        options = batch[column].filter(batch.filled("strike"))
        if not len(options):
            return True
        first = options[0] or ""
    # Where strikes are not padded, a large one has the length of an OCC symbol's by chance.
    return bool(re.match(OCC_PATTERN, first.strip().upper())) and not _in_thousandths(batch)


def _in_thousandths(batch: Batch) -> bool:
    if batch.layout.vendor.strike_in_thousandths:
        return True
    if "cpflag" not in batch.layout.keys or "strike" not in batch:
        return False
    # Whoever renamed OptionMetrics' strike may or may not have divided it.
    figures = batch["strike"].str.strip_chars().cast(pl.Float64, strict=False)
    strike = figures.drop_nulls().to_numpy()
    if not len(strike) or np.mean(strike % 500 == 0) < 0.8:
        return bool(len(strike) and strike.max() > _MOST_THOUSANDTHS / 1000)
    names = (batch[name] for name in ROOTS if name in batch)
    is_index = any(each.str.contains(r"(?i)^\W*(?:SPX|NDX|RUT)").any() for each in names)
    # Only an index has true strikes of five figures.
    if strike.max() >= (100_000 if is_index else 10_000):
        batch.tally.note("The strikes are read as times 1000, as OptionMetrics has them.")
        return True
    if not is_index:
        batch.tally.note("If the strikes are times 1000, name their column strike_price.")
    return False


def _strikes(batch: Batch, table: OpenTable) -> Column:
    strike = table.numbers.read(batch, "strike")
    return strike / 1000 if _in_thousandths(batch) else strike


def _puts(batch: Batch) -> Column:
    """Gives 1 for a put, 0 for a call and -1 for neither."""
    return batch.per_row("right", lambda text: _RIGHTS.get(text.lower(), -1))


def _from_symbols(batch: Batch, table: OpenTable, column: str) -> SymbolColumn:
    """Reads contracts from their symbols, with which any strike, right and expiry must agree."""
    symbols = read_symbols(batch, column, "option" if column == "option_symbol" else "security")
    contract = symbols.contract
    option = contract != 0

    def check(term: str, given: Column, agrees: Column, advice: str = "") -> None:
        problem = f"is not an OCC symbol, but its row has an option's {term}. "
        batch.refuse(column, given & ~option, problem + "Write it as SPX190719C02955000.")
        _require_agreement(batch, column, term, given & ~agrees, advice)

    if "strike" in batch:
        strike = _strikes(batch, table)
        check("strike", ~np.isnan(strike), abs(strike - contract % PUT_FACTOR / 1000) < 0.001)
    if "right" in batch:
        given = (put := _puts(batch)) >= 0
        if (option & ~given).any():
            given |= option & batch.filled("right")
        check("right", given, put == contract // PUT_FACTOR % 2)
    if "expiry" in batch:
        expiry = table.stamps.days(batch, "expiry", optional=True)
        given, agrees = expiry != NO_DAY, expiry == contract // EXPIRY_FACTOR
        # The column may have the Saturday or holiday that the contract was listed with.
        if (others := given & ~agrees).any():
            agrees[others] = _trading_expiry(expiry[others]) == contract[others] // EXPIRY_FACTOR
        check("expiry", given, agrees, ", or give the order of day and month with --dates")
    return symbols


def _require_agreement(batch: Batch, column: str, term: str, bad: Column, advice: str = "") -> None:
    if bad.any():
        symbol = batch[column][int(bad.argmax())].strip()
        batch.refuse(term, bad, f"contradicts the symbol {symbol!r}. Mend one of them{advice}.")


def _from_terms(batch: Batch, table: OpenTable) -> SymbolColumn:
    exact = _strikes(batch, table) * 1000
    problem = "is not a strike from 0.001 to 99,999.999. Mend it or remove the row."
    batch.refuse("strike", ~((exact >= 1) & (exact <= _MOST_THOUSANDTHS)), problem)
    strike = np.rint(exact).astype(np.int64)
    put = _puts(batch)
    batch.refuse("right", put < 0, "is not a call or a put. Write C or P.")
    expiry = _trading_expiry(table.stamps.days(batch, "expiry"))
    # An OCC symbol has two digits for the year, and must give the date back.
    first, last = (np.datetime64(day).astype(np.int64) for day in ("1973-01-01", "2072-12-31"))
    batch.refuse("expiry", (expiry < first) | (expiry > last), "is not from 1973 to 2072.")
    columns = [name for name in ROOTS if name in batch]
    # A vendor's own symbol may have no root.
    usable = (name for name in columns if _parts(batch, batch[name].head(1))["root"][0])
    if column := next(usable, columns[0] if columns else None):
        roots, root, is_checked = _roots(batch, column, expiry, put, strike)
    elif match := _parts(batch, pl.Series([table.symbol]))["root"][0]:
        roots, root, is_checked = [match], np.zeros(len(batch), np.int64), False
    else:
        raise LedgerError(f"--symbol {table.symbol!r} is not an option root such as SPX or SPXW.")
    if _in_thousandths(batch) and not is_checked and np.mean(strike % 250 == 0) < 0.5:
        problem = "is not a strike times 1000, as this layout has it. If it is the strike itself, "
        batch.refuse("strike", strike % 250 != 0, problem + "rename the column or save it so.")
    lacks_roots = column != "root" and not is_checked and _SEVERAL_ROOTS.keys() & roots
    if lacks_roots and "am_settlement" in batch:
        at_the_close = batch.matches("am_settlement", r"^0(?:\.0*)?$")
        names = [*roots, *(_SEVERAL_ROOTS.get(each, each) for each in roots)]
        unique, codes = np.unique(names, return_inverse=True)
        roots, root = unique.tolist(), codes[root + len(roots) * at_the_close]
    elif lacks_roots:
        batch.tally.note(
            "The file has no option roots, so weeklies (as SPXW) are stored under the index's "
            "own root. If it has a column of them, add --map root=COLUMN."
        )
    return SymbolColumn(roots, root, expiry * EXPIRY_FACTOR + put * PUT_FACTOR + strike)


def _parts(batch: Batch, texts: pl.Series) -> pl.DataFrame:
    texts = texts.str.strip_chars().str.to_uppercase()
    texts = texts.str.replace(r"^([A-Z]+)[-/]([A-Z])$", "${1}.${2}")
    if _in_thousandths(batch):  # Before 2010, a root and two letters for month and strike.
        texts = texts.str.replace(r"\.[A-Z]{2}$", "")
    return texts.str.extract_groups(_ROOTED).struct.unnest()


def _roots(
    batch: Batch, column: str, expiry: Column, put: Column, strike: Column
) -> tuple[list[str], Column, bool]:
    """Gives the roots, each row's place among them, and whether symbols bear out the terms."""
    texts, codes = distinct(batch[column])
    parts = _parts(batch, texts)
    problem = "is not an option's root or symbol. Name the column of roots with --map root=COLUMN."
    batch.refuse(column, parts["root"].is_null().to_numpy()[codes], problem)
    whole = parts["strike"].is_not_null().to_numpy()[codes]
    if whole.any():
        figure = parts["strike"].cast(pl.Float64, strict=False).to_numpy()[codes]
        agrees = (figure == strike) | (np.rint(figure * 1000) == strike)
        if _in_thousandths(batch):
            agrees = figure == strike
        _require_agreement(batch, column, "strike", whole & ~agrees)
        is_put = (parts["right"] == "P").fill_null(False).to_numpy()[codes]
        _require_agreement(batch, column, "right", whole & (is_put != put))
        listed = parts["expiry"].str.to_date("%y%m%d", strict=False).cast(pl.Int64).fill_null(0)
        differs = _trading_expiry(listed.to_numpy())[codes] != expiry
        _require_agreement(batch, column, "expiry", whole & differs)
    names, root = distinct(parts["root"])
    if column == "root" and "underlying" in batch:
        underlying = batch["underlying"].str.strip_chars(" ^$._").str.to_uppercase().str.head(3)
        roots = pl.lit(names.gather(root[codes]))
        other = ~pl.select(roots.str.starts_with(pl.lit(underlying))).to_series().fill_null(True)
        remark = (
            "under roots unlike the underlying's, as before 2010; an index reads one option_root"
        )
        batch.warn(other.to_numpy(), "row", remark)
    return names.to_list(), root[codes], bool(whole.all())
