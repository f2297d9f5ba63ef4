"""`prices`: the stored facts about one symbol."""

from contextlib import suppress
from datetime import date

from domain.errors import NotFoundError, unknown
from domain.market.instruments import as_option
from domain.market.times import Range
from ledger.feeds.gate.symbols import read_symbol
from ledger.feeds.problems import BadCellError
from ledger.store.market.lookup import DATED, facts_about, known_symbols, versions_about
from ledger.store.market.tables import QUOTES, TRADES
from ledger.store.view import View
from projections.reports.prices import Fact, Prices, price_lines


def prices(
    view: View, symbol: str, span: Range, kind: str | None = None, superseded: bool = False
) -> Prices:
    """Gives one kind of price: by default an option's quotes, or else daily figures if any."""
    symbol = view.spellings.of(symbol)
    remarks = view.spellings.warnings()
    facts, lookup = view.facts, versions_about if superseded else facts_about
    kinds = {"daily": DATED, "quotes": [QUOTES], "trades": [TRADES]}
    if kind and kind not in kinds:
        raise unknown("kind of price", kind, kinds)
    order = ["quotes", "trades", "daily"] if as_option(symbol) else ["daily", "trades", "quotes"]

    def about(name: str, since: date, until: date) -> list[Fact]:
        return [f for table in kinds[name] for f in lookup(facts, table, symbol, since, until)]

    for name in [kind] if kind else order:
        if found := [f for f in about(name, *span.days) if span.includes(f.at.day, f.at.time)]:
            sql = "SELECT revision, reason FROM revisions"
            reasons = dict(view.tables.query(sql)) if superseded else None
            return Prices(price_lines(found, name, reasons), symbol, name, remarks=remarks)
    for name in order:
        if about(name, date.min, date.max):
            remark = f"{symbol} has {name} prices, but none of those asked for."
            return Prices([], symbol, kind or name, remarks=[remark, *remarks])
    with suppress(BadCellError):  # A file's spelling comes second: a bond's id may fit it.
        if (spelled := view.spellings.of(read_symbol(symbol))) != symbol:
            return prices(view, spelled, span, kind, superseded)
    if option := as_option(symbol):
        raise unknown("option", symbol, (), f"The ledger has nothing on the {option}.")
    if facts.partitions(QUOTES, symbol) or facts.partitions(TRADES, symbol):
        raise NotFoundError(
            f"{symbol} has no prices of its own, only options. Give a contract's OCC symbol, "
            f"such as {symbol}240621C05000000."
        )
    raise unknown("symbol", symbol, known_symbols(facts), "Import it first.")
