"""Actions under a symbol that no index would hold on their day, so that none would apply them."""

from collections.abc import Iterator, Mapping

import numpy as np

from domain.market.actions import DIVIDENDS
from domain.market.times import from_day_number
from ledger.feeds.checks.doubts import doubt_each
from ledger.store.market.facts import Facts
from ledger.store.market.rows import Rows
from ledger.store.market.tables import DAILY, QUOTES, Partition

_PAID = (*DIVIDENDS, "split", "stock_dividend", "rights")


def stray_actions(new: Mapping[Partition, Rows], facts: Facts) -> Iterator[str]:
    """Warns of `new` actions that no index would apply. `facts` has those rows too."""
    unpriced: dict[str, None] = {}
    renamed: list[str] = []
    for partition, rows in new.items():
        paid = rows.having("field", *_PAID)
        if len(paid):
            stored, year = facts.rows(partition), int(partition.period)
            renames = stored.having("field", "rename")
            symbols = set(paid.texts("symbol")).difference(renames.texts("symbol"))
            unpriced |= dict.fromkeys(_without_prices(symbols, year, facts))
            renamed += _beyond_a_rename(paid, renames, _prices(facts, year))
    text = "with actions but no prices: {}. Check that the closes have the same symbol."
    yield from doubt_each(list(unpriced), "symbol", text)
    text = "under a ticker that was not in use that day: {}. No index applies such an action."
    yield from doubt_each(renamed, "action", text)


def _prices(facts: Facts, year: int) -> Rows:
    return facts.rows(Partition(DAILY, "", str(year)))


def _without_prices(symbols: set[str], year: int, facts: Facts) -> list[str]:
    """Actions may come before any prices, so a year with none gives no doubt."""
    if not len(_prices(facts, year)):
        return []
    for near in (year, year - 1, year + 1):
        if symbols:
            symbols = symbols.difference(_prices(facts, near).texts("symbol"))
    return [each for each in sorted(symbols) if not facts.partitions(QUOTES, each, str(year))]


def _beyond_a_rename(paid: Rows, renames: Rows, prices: Rows) -> Iterator[str]:
    """Finds actions under a ticker that a rename put out of use, unless it has a price."""
    for old, new, day in renames.cells("symbol", "text", "day"):
        for symbol, stray in ((old, paid["day"] > day), (new, paid["day"] < day)):
            if not len(days := paid["day"][stray & (paid["symbol"] == paid.code(symbol))]):
                continue
            priced = prices["day"][prices["symbol"] == prices.code(symbol)]
            for each in days[~np.isin(days, priced)].tolist():
                since = f"{old} is {new} from {from_day_number(day)}"
                yield f"{symbol} on {from_day_number(each)} ({since})"
