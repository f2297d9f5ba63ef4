"""An index's members from a day on: the ledger's own weights, or the stocks that a fund holds."""

import numpy as np
import polars as pl

from domain.errors import LedgerError
from ledger.feeds.cells.batch import Batch, Column, Texts
from ledger.feeds.cells.symbols import SymbolColumn, read_symbols
from ledger.feeds.facts.partitions import BatchValues
from ledger.feeds.layouts.columns import key
from ledger.feeds.tables import OpenTable

_STOCK = (
    r"(?i)equit|stock|share|common|ordinar|reit|real estate|adr|receipt|partnership|unit|etf"
    r"|fund|trust|registered|aktie|action|acci|azion|^(?:com|cs|eq)$"
)
_NO_STOCK = r"(?i)cash|money market|future|forward|swap|derivative|option|warrant|right|collateral"
# For a file with no column of asset classes.
_NAME_OF_NO_STOCK = (
    r"(?i)^(?:u\.?s\.? dollars?|usd?|euro(?: currency)?|pound sterling|japanese yen|cash)$"
    r"|^(?:usd|eur|gbp) cash|^cash ?(?:&|and|[/_(-]|coll|comp|offs)|^contra |money market|e-?mini"
    r"|\b(?:govt|government|treasury) (?:cash|oblig|port|bill)|\b(?:cvr|escrow)\b|other assets"
    r"|\bfut(?:ures?)? +[a-z]{3} ?\d\d|pending dividends|net current assets"
)
_SYMBOL_OF_NO_STOCK = (
    r"(?i)^(?:\$(?:usd|cash)|-?cash[-_ &].*|.*[-_ ]cash|.* (?:index|curncy|comdty))$"
    # An option, a CUSIP in place of a ticker, or a money market fund.
    r"|\d{6}[CP]\d| \d\d?/\d\d?/\d\d|^\d{3}[0-9A-Z]{5}\d$|^[A-Z]{3}XX$"
)
TOTAL = r"(?i)^(?:grand |sub)?totals?:?$"
_ROUNDING = 0.02


def read_weights(batch: Batch, table: OpenTable) -> BatchValues:
    day = table.stamps.days(batch, "date")
    indices = read_symbols(batch, "index", "index").spelled()
    _, announcement = np.unique(day * len(indices.labels) + indices.codes, return_inverse=True)
    weight = fractions(batch, table, announcement)
    shares = table.numbers.field(batch, "shares")
    bare = np.isnan(weight) & np.isnan(shares)
    batch.refuse(
        "weight" if "weight" in batch else "shares",
        bare & (np.bincount(announcement, ~bare) > 0)[announcement],
        "is no weight or share count, which the day's other members have. Give one, or remove "
        "the row.",
    )
    values = {"weight": weight, "shares": shares, "member": np.where(bare, 1.0, np.nan)}
    return BatchValues(day, read_symbols(batch, "symbol", "member"), values, owners=indices)


def fractions(batch: Batch, table: OpenTable, announcement: Column) -> Column:
    """Reads the column of weights. `announcement` numbers the rows that sum to 1 together."""
    if "%" in batch.layout.heading("weight"):
        sums = np.bincount(announcement, np.nan_to_num(table.numbers.field(batch, "weight")))
        # A spreadsheet shows 0.6 as 60%, and saves 0.6.
        if batch.matches("weight", "%").any() or abs(sums.max() - 1) >= 0.01:
            batch = batch.as_percentages("weight")
        else:
            batch.tally.note("The weights sum to 1, so they are read as fractions despite the %.")
    return table.numbers.field(batch, "weight")


def not_stocks(batch: Batch, table: OpenTable) -> Column:
    """Says which rows of a fund's holdings are not stocks, and notes their share of the value."""
    has = batch.matches
    total = has("symbol", TOTAL) | has("name", TOTAL)
    # NA and NAN are tickers.
    other: Column = ~batch.filled("symbol") & ~has("symbol", "^NAN?$")
    other |= has("symbol", _SYMBOL_OF_NO_STOCK)
    by_class = has("asset_class", _NO_STOCK) | ~has("asset_class", _STOCK)
    other |= np.where(batch.filled("asset_class"), by_class, has("name", _NAME_OF_NO_STOCK))
    other |= has("sector", "(?i)^cash|derivatives") | has("exchange", "(?i)^no market")
    other |= total | (table.numbers.read(batch, "shares") == 0)
    if other.all():
        raise LedgerError(
            f"{batch.name} lists no stock with a ticker. Check that it is the right file."
        )
    weight = np.where(total, 0, np.nan_to_num(_weights(batch, table)))
    whole = weight.sum() / (batch["date"].n_unique() if "date" in batch else 1)
    if weight.any() and min(abs(whole - 1), abs(whole / 100 - 1)) > _ROUNDING:
        problem = f"The weights sum to {whole:.6g}, not to 1 or 100, so holdings may be missing."
        if "shares" not in batch:
            raise LedgerError(f"{batch.name}: {problem} Download the full list.")
        batch.tally.note(problem)
    value = np.where(total, 0, np.nan_to_num(table.numbers.read(batch, "market_value")))
    if (sizes := value if value.any() else weight).any() and (other & ~total).any():
        share = sizes[other].sum() / sizes.sum()
        batch.tally.note(f"The rows that are not stocks are {share:.2%} of the value.")
    return other


def _weights(batch: Batch, table: OpenTable) -> Column:
    if "weight" in batch:  # The least are written <0.01%.
        batch = batch.with_column(batch["weight"].str.strip_chars_start("< "))
    return table.numbers.read(batch, "weight", notation="percent")


def read_fund(batch: Batch, table: OpenTable) -> BatchValues:
    day, symbols = table.stamps.days(batch, "date"), read_symbols(batch, "symbol")
    if "fund" in batch:
        funds = batch["fund"].fill_null("").str.normalize("NFKC").str.strip_chars(" .")
        funds = funds.str.to_uppercase()
        problem = "is a second fund or index. Import a file for each."
        batch.refuse("fund", (funds != funds[0]).to_numpy(), problem)
    _, member = np.unique(day * len(symbols.owners) + symbols.owner, return_inverse=True)
    # Two exchanges can give one ticker to different companies.
    marks = [batch[name] for name in ("name", "exchange", "currency", "price") if name in batch]
    rows = pl.DataFrame([pl.Series("member", member), *marks])
    again = ~rows["member"].is_first_distinct()
    if marks:
        again &= rows.select(pl.struct(pl.all()).is_first_distinct()).to_series()
    problem = "is listed twice, and may be two securities. Give each its own symbol, as in SAN.MC."
    batch.refuse("symbol", again.to_numpy(), problem)
    values = {"close": _prices(batch, table)}
    if column := next((name for name in ("shares", "weight") if name in batch), None):
        held = table.numbers.read(batch, column) if column == "shares" else _weights(batch, table)
        batch.refuse(column, ~(held >= 0), "is not a holding. Give one, or remove the row.")
        values[column] = np.bincount(member, held)[member]  # A stock may be held in several lots.
        if column == "weight":
            _, days = np.unique(day, return_inverse=True)
            values[column] /= np.maximum(np.bincount(days, held), 1e-300)[days]
            batch.tally.note("The file has no shares, so its weights are used, scaled to sum to 1.")
    else:
        values["member"] = np.ones(len(batch))
    index = Texts([(table.options.index or "").upper()], np.zeros(len(batch), np.int64))
    return BatchValues(day, symbols, values, owners=index)


def _prices(batch: Batch, table: OpenTable) -> Column:
    """A fund converts prices to its own currency, so only those in dollars are surely closes."""
    price = table.numbers.read(batch, "price", "not negative")
    foreign = np.zeros(len(batch), bool)
    for column in {"currency", "price_currency"}.intersection(batch):
        plain = batch.with_column(batch[column].str.normalize("NFKC"))
        foreign |= plain.filled(column) & ~plain.matches(column, r"(?i)^USD\.?$")
    batch.warn(
        foreign,
        "member",
        "not priced in dollars, with no close stored. Import their closes and a securities file, "
        "and check that no American stock has the same ticker",
    )
    is_converted = key(batch.layout.heading("currency")) == "marketcurrency"
    if is_converted and "price" in batch and "price_currency" not in batch and not foreign.all():
        batch.tally.note("The prices are read as dollars. Check that the fund is in dollars too.")
    return np.where(foreign | (price == 0), np.nan, price)


def weights_of(batch: Batch, table: OpenTable, symbols: SymbolColumn) -> Column:
    """Each row's symbol's part of the stocks' value, or NaN where the file does not show it."""
    value = table.numbers.read(batch, "market_value")
    sizes = value if value.min() >= 0 else _weights(batch, table)
    return np.bincount(symbols.owner, sizes).take(symbols.owner) / (float(sizes.sum()) or np.nan)
