"""What vendors call each column. A new vendor should need new names here, and little else."""

import re
from collections.abc import Mapping, Sequence

# Our name, and theirs as `key` spells them. Where a file has several, the earliest is read.
SYNONYMS: dict[str, tuple[str, ...]] = {
    "date": ("date", "quotedate", "datadate", "tradedate", "observationdate", "exdate"),
    "time": ("time", "timestamp", "datetime", "quotetime", "quotedatetime", "tradetime"),
    "symbol": ("symbol", "ticker"),
    "open": ("open", "openprice", "pxopen"),
    "close": ("close", "closelast", "closeprice", "closingprice", "pxlast"),
    "soq": ("soq",),
    "reference": ("reference",),
    "vwap": ("vwap",),
    "level": ("level", "indexlevel", "indexvalue", "value"),
    "dividend": ("dividend", "dividends"),
    "bid": ("bid", "bidprice", "bestbid"),
    "ask": ("ask", "askprice", "bestask", "offer", "bestoffer"),
    "underlying_price": ("underlyingprice", "underlyinglast"),
    "price": ("price", "tradeprice"),
    "size": ("size", "tradesize", "quantity"),
    "condition": ("condition", "conditions", "tradecondition"),
    "type": ("type", "action", "actiontype"),
    "value": ("value", "amount"),
    "index": ("index", "indexname", "portfolio"),
    "weight": ("weight",),
    "shares": ("shares", "indexshares"),
    "id": ("id", "bondid", "isin", "cusip"),
    "issuer": ("issuer",),
    "coupon": ("coupon",),
    "frequency": ("frequency",),
    "maturity": ("maturity", "maturitydate"),
    "par_outstanding": ("paroutstanding",),
    "currency": ("currency",),
    "country": ("country",),
    "seniority": ("seniority",),
    "features": ("features",),
    "sp": ("sp",),
    "moodys": ("moodys",),
    "fitch": ("fitch",),
    "day_count": ("daycount",),
    "accrued": ("accrued",),
    "yield": ("yield",),
    "option_symbol": ("optionsymbol", "optionroot", "occsymbol", "contractsymbol"),
    "expiry": ("expiry", "expiration", "expirationdate", "expirydate", "expiredate"),
    "right": ("right", "optiontype", "callput", "putcall", "cpflag", "type"),
    "strike": ("strike", "strikeprice"),
}
# Columns that no rule needs, so that leaving them out deserves no warning.
UNNEEDED = frozenset(
    {"high", "low", "volume", "adjclose", "change", "netchange", "openinterest", "exchange"}
    | {
        "name",
        "note",
        "notes",
        "comment",
        "comments",
        "remarks",
        "published",
        "estimated",
        "bidsize",
        "asksize",
    }
)
# Headings that are never the name of a series, as BXM is in DATE,BXM.
KNOWN = UNNEEDED.union(
    *SYNONYMS.values(),
    {"last", "settle", "mid", "nav", "rate", "yield", "index", "return", "split", "splits"},
)


def key(heading: str) -> str:
    """A heading without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", heading.casefold())


def locate(headings: Sequence[str], mapped: Mapping[str, str]) -> dict[str, int]:
    """Where each of our columns is. A heading named by `--map` means only what that says."""
    keys = [key(heading) for heading in headings]
    chosen = {ours: key(theirs) for ours, theirs in mapped.items() if key(theirs) in keys}
    found = {}
    for ours, names in SYNONYMS.items():
        free = (name for name in names if name in keys and name not in chosen.values())
        if name := chosen.get(ours) or next(free, None):
            found[ours] = keys.index(name)
    return found
