"""What files call each column. Names that are one vendor's alone are in `vendors`."""

import re
from collections.abc import Mapping, Sequence

# Where each of our columns is among a file's.
Positions = Mapping[str, int]

EX_DATES = ("exdate", "exdividenddate", "exdivdate", "exeffdate", "executiondate")
# Our name, and theirs as `key` spells them. Where a file has several, the earliest is read.
SYNONYMS: dict[str, tuple[str, ...]] = {
    "date": (
        *("date", "quotedate", "datadate", "tradedate", "observationdate", "marketdate"),
        *("asofdate", "asof", "pricedate", "dates", "datum", *EX_DATES),
    ),
    "time": (
        *("time", "timestamp", "datetime", "quotetime", "quotedatetime", "tradetime"),
        *("quotereadtime", "siptimestamp", "tradetimestamp", "windowstart", "msofday"),
    ),
    "symbol": ("symbol", "ticker", "tickersymbol", "actsymbol", "tscode", "stocksymbol"),
    "open": ("open", "openprice", "pxopen"),
    "close": ("close", "closelast", "closeprice", "closingprice", "pxlast"),
    "last": ("last", "lastprice", "latest"),
    "soq": ("soq",),
    "reference": ("reference",),
    "vwap": ("vwap",),
    "level": ("level", "indexlevel", "indexvalue", "value"),
    "dividend": ("dividend", "dividends", "divcash", "dividendamount", "cashdividend"),
    "special_dividend": ("specialdividend", "specialdividends"),
    "capital_gain": ("capitalgain", "capitalgains"),
    "dividend_type": ("dividendtype",),
    "dividend_currency": ("dividendcurrency",),
    "split_from": ("splitfrom", "fromfactor", "denominator", "oldshares", "oldrate"),
    "split_to": ("splitto", "tofactor", "numerator", "newshares", "newrate"),
    "added_shares": ("addedshares",),
    "share_class": ("shareclass",),
    "trading_symbol": ("tradingsymbol",),
    "permanent_id": ("permno",),
    "bar_period": ("barperiod",),
    "split": ("split", "splits", "stocksplits", "splitratio", "splitfactor", "splitcoefficient"),
    "bid": ("bid", "bidprice", "bestbid", "bidpx", "pxbid"),
    "ask": ("ask", "askprice", "bestask", "offer", "bestoffer", "askpx", "pxask"),
    "underlying_price": (
        *("underlyingprice", "underlyinglast", "underlyingclose", "activeunderlyingprice"),
        *("spotpx", "spotprice", "stkpx", "stockprice"),
        *("unadjustedstockprice", "unadjusted", "stockpriceclose"),
    ),
    "underlying_bid": ("underlyingbid",),
    "underlying_ask": ("underlyingask",),
    "price": ("price", "tradeprice", "cleanprice", "midprice"),
    "size": ("size", "tradesize", "quantity", "qty"),
    "condition": ("condition", "conditions", "tradecondition", "tradeconditionid"),
    "correction": ("correction", "canceledtradeconditionid"),
    "type": ("type", "action", "actiontype"),
    "value": ("value", "amount"),
    "old_symbol": (
        "oldsymbol",
        "oldticker",
        "previoussymbol",
        "previousticker",
        "fromsymbol",
        "fromticker",
    ),
    "new_symbol": ("newsymbol", "newticker", "tosymbol", "toticker"),
    "name": ("name", "securityname", "companyname"),
    "withholding": ("withholding", "withholdingtax", "withholdingrate", "withholdingtaxrate"),
    "index": ("index", "indexname", "portfolio"),
    "weight": ("weight",),
    "shares": ("shares", "indexshares"),
    "id": ("id", "bondid", "isin", "cusip"),
    "issuer": ("issuer", "issuername", "name"),
    "coupon": ("coupon", "couponrate", "cpn"),
    "frequency": ("frequency", "couponfrequency", "cpnfreq"),
    "maturity": ("maturity", "maturitydate"),
    "issued": ("issuedate", "issuedt", "startdate", "effectivedate", "accrualdate"),
    "par_outstanding": (
        *("paroutstanding", "amountoutstanding", "amtoutstanding", "amtout"),
        *("paroutstandingmm", "amountoutstandingmm", "amtoutmm"),
    ),
    "currency": ("currency", "crncy", "ccy"),
    "country": ("country", "countryofrisk", "location"),
    "seniority": ("seniority", "paymentrank", "rank"),
    "features": ("features",),
    "coupon_type": ("coupontype", "cpntype", "cpntyp"),
    "maturity_type": ("maturitytype", "mtytype", "mtytyp"),
    "issue_type": ("marketissue", "type"),
    "asset_class": ("assetclass", "marketsector", "class"),
    "sector": ("sector",),
    "status": ("status",),
    "sp": ("sp", "sprating", "rtgsp"),
    "moodys": ("moodys", "moodysrating", "moodyrating", "rtgmoody"),
    "fitch": ("fitch", "fitchrating", "rtgfitch"),
    "day_count": ("daycount", "dcc", "daycntdes"),
    "accrued": ("accrued", "accruedinterest"),
    "yield": ("yield", "ytm", "yieldtomaturity"),
    "bid_yield": ("bidyield",),
    "ask_yield": ("askyield",),
    "option_symbol": ("optionsymbol", "optionroot", "occsymbol", "contractsymbol", "contractname"),
    "root": ("root", "rootsymbol", "tradingclass"),
    "underlying": ("underlying", "underlyingsymbol", "underlyingticker"),
    "expiry": (
        *("expiry", "expiration", "expirationdate", "expirydate", "expiredate", "expirdate"),
        *("optionexpiration", "expdate", "exp", "exdate"),
    ),
    "right": ("right", "optiontype", "callput", "putcall", "cpflag", "cp", "type"),
    "strike": ("strike", "strikeprice"),
    "am_settlement": ("amsettlement",),
}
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
