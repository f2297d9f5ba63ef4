"""What files call each column. Most of the names are in `columns.toml`."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path

# Where each of our columns is among a file's.
Positions = Mapping[str, int]

EX_DATES = ("exdate", "exdividenddate", "exdivdate", "exeffdate", "executiondate")
_NAMES = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
LANGUAGES: dict[str, list[str]] = _NAMES["languages"]
SYNONYMS: dict[str, tuple[str, ...]] = {k: tuple(v) for k, v in _NAMES["synonyms"].items()}
SYNONYMS["date"] += EX_DATES
# A list of holdings has names of its own, and means other things by some of those above.
OF_HOLDINGS: dict[str, tuple[str, ...]] = {
    "date": (*SYNONYMS["date"], "holdingsdate", "positiondate", "at"),
    "symbol": (
        *("holdingticker", "holdingsticker", "stockticker", "issuerticker", "securityticker"),
        *SYNONYMS["symbol"],
    ),
    "shares": (
        *("shares", "indexshares", "sharesheld", "sharesparvalue", "sharespar", "sharepar"),
        *("numberofshares", "sharesquantity", "sharescontracts", "quantity", "nominal"),
    ),
    "weight": (
        *("weight", "weighting", "weightings", "indexweight", "portfolioweight", "marketweight"),
        *("ofnetassets", "offund", "offunds", "ofportfolio", "percentofassets", "tna"),
        *("weightpct", "percentoffund", "percentofnetassets", "ofassets", "holdingpercent"),
    ),
    "price": ("price", "marketprice", *SYNONYMS["close"], *SYNONYMS["last"]),
    "market_value": ("marketvalue", "marketvalueusd"),
    "name": (*SYNONYMS["name"], "company", "holdings", "holdingname", "security", "description"),
    "asset_class": ("assetclass", "classofshares", "securitytype", "assettype", "type"),
    "sector": ("sector",),
    "exchange": ("exchange",),
    "currency": ("marketcurrency", "localcurrency", "tradingcurrency", *SYNONYMS["currency"]),
    "price_currency": ("currency",),
    "fund": ("fund", "fundticker", "account", "etf", *SYNONYMS["index"]),
}
# A heading like this is never left unread in silence.
LIKE_AN_ACTION = re.compile(
    r"(?i)divid|(?<![a-z])div(?!ers|is)|split|distrib|cap.*gain|spin.?off|merger|rights|delist"
    r"|dlstcd|facpr|ajex|adj.*factor|bonus|corp.*action|(?:old|new).?(?:symbol|ticker)"
)
ADJUSTED = frozenset({"adjclose", "adjustedclose", "closeadj"})
# Columns that say what a security is, and give no figure of it.
DESCRIPTIVE = frozenset(
    {*SYNONYMS["name"], *SYNONYMS["currency"], "company", "security", "description", "exchange"}
    | {"isin", "cusip", "sedol", "figi", "country", "sector", "industry", "source", "reason"}
    | {"note", "notes", "comment", "comments", "remarks"}
)
# Columns that no rule needs, so that leaving them out deserves no warning.
UNNEEDED = ADJUSTED.union(
    ("high", "low", "volume", "vol", "change", "netchange", "chg", "openinterest", "openint"),
    ("pxhigh", "pxlow", "pxvolume", "adjopen", "adjhigh", "adjlow", "adjvolume", "per", "volumema"),
    ("name", "note", "notes", "comment", "comments", "remarks", "published", "estimated"),
    ("bidsize", "asksize", "exchange", "exchangeid", "sequence", "sequencenumber", "figi", "sedol"),
    ("declarationdate", "recorddate", "paymentdate", "paydate"),
    (f"extcondition{number}" for number in range(1, 5)),
)
# Headings that are never the name of a series, as BXM is in DATE,BXM.
KNOWN = UNNEEDED.union(
    *SYNONYMS.values(),
    {"marketvalue", "marketcurrency"},
    {"settle", "mid", "nav", "rate", "return", "returns", "adjusted", "total"},
)


def key(heading: str) -> str:
    """A heading without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", heading.casefold())


def locate(
    headings: Sequence[str],
    mapped: Mapping[str, str],
    synonyms: Mapping[str, Sequence[str]] = SYNONYMS,
) -> dict[str, int]:
    """Where each of our columns is. A heading named by `--map` means only what that says."""
    keys = [key(heading) for heading in headings]
    chosen = {ours: key(theirs) for ours, theirs in mapped.items() if key(theirs) in keys}
    found, present = {}, set(keys).difference(chosen.values())
    for ours, names in synonyms.items():
        free = (name for name in names if name in present)
        if name := chosen.get(ours) or next(free, None):
            found[ours] = keys.index(name)
    return found
