"""The header of a fund's or a provider's list of holdings."""

from collections.abc import Sequence

from ledger.feeds.layouts.columns import OF_HOLDINGS, key, locate
from ledger.feeds.layouts.shapes import HOLDINGS, Layout
from ledger.feeds.options import ReadOptions

# Headings of an account's transactions, of bars and of ticks, which also count shares.
_OF_OTHER_LISTS = {"action", "side", "open", "high", "time", "timestamp", "bid", "fees"}


def as_holdings(
    headings: Sequence[str], other: Layout | None, options: ReadOptions, *, loosely: bool
) -> Layout | None:
    """Reads a header as a fund's holdings, which with `--index` outrank its `other` layout."""
    keys, is_named = set(map(key, headings)), options.layout == HOLDINGS.name
    if not is_named and (options.layout or keys & _OF_OTHER_LISTS):
        return None
    found = locate(headings, options.columns, OF_HOLDINGS)
    if other and other.shape.name == "bond prices" and {"symbol", "shares"} <= found.keys():
        other, loosely = None, True  # Stocks have a CUSIP and a price too.
    if other and (not options.index or other.shape.name not in ("daily", "weights", "securities")):
        return None
    if other and "index" in keys and other.shape.name == "weights":
        return None  # The ledger's own, which names its indices.
    is_wanted, has_figures = bool(options.index or is_named), found.keys() & {"shares", "weight"}
    # A title such as `Ticker,SPY` must not pass for a list of members, so that is tried last.
    if not ((is_wanted or loosely) if has_figures else (is_wanted and loosely and not other)):
        return None
    if not has_figures and found.keys() & {"price", "market_value"} and not is_named:
        return None
    is_mapped = all(
        key(theirs) in keys for ours, theirs in options.columns.items() if ours in OF_HOLDINGS
    )
    return Layout(HOLDINGS, headings, found) if "symbol" in found and is_mapped else None
