"""What each vendor's files mean. A new vendor is one entry here, and no new branch elsewhere."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from string import ascii_lowercase
from typing import Literal


@dataclass(frozen=True)
class Vendor:
    """Headings are spelled as `key` spells them, but for Stooq's in angle brackets.

    The label of a row above the header ends in a colon.
    """

    name: str
    # A header is this vendor's if it has all the headings of a sign, or just those of an `only`.
    signs: tuple[str, ...] = ()
    only: tuple[str, ...] = ()
    # And none of these.
    never: tuple[str, ...] = ()
    # Their headings as ours. An empty one hides a column that would be taken for something else.
    columns: Mapping[str, str] = field(default_factory=dict)
    # A pattern in their symbols, and what it becomes.
    respelling: tuple[str, str] | None = None
    month_first: bool = False
    titles_in_utc: bool = False
    note: str = ""

    # Daily figures: what the closes are adjusted for, and the dividends too if that is splits.
    adjusted: Literal["none", "splits", "all"] | None = None
    negative_is_mid: bool = False
    # Patterns in the type of a distribution, and what it is. The first that matches counts.
    distributions: Mapping[str, str] = field(
        default_factory=lambda: {"(?i)stock|split": "shares", "(?i)^SC$|special": "special"}
    )

    # Options.
    strike_in_thousandths: bool = False
    # When the quotes that have only a date were taken.
    minutes_before_bell: int = 0
    # The hour that stands for the close, on a half day too.
    closing_hour: int = 0
    # Their numbers for the trade conditions, as OPRA's letters.
    conditions: Mapping[int, str] = field(default_factory=dict)


def _run(first: int, letters: str) -> dict[int, str]:
    return dict(enumerate(letters, first))


_A_TO_T = ascii_lowercase[:20]
# ThetaData and DataShop agree below 100. Zero is a regular trade, which has no letter.
_BELOW_100 = {0: "", 2: "B", 5: "F", 6: "F", 7: "H", 13: "D", 18: "I", 21: "J", 95: "S"}
_BELOW_100 |= _run(34, "KLMPQNACEGO")
_THETADATA = _BELOW_100 | _run(125, _A_TO_T) | _run(147, "uv")

UNKNOWN = Vendor("")
# The first that matches is taken.
VENDORS = (
    Vendor(
        "Polygon",
        ("siptimestamp",),
        conditions=_run(201, "ABCDEFGHIJ") | {219: "S"} | _run(227, _A_TO_T + "uv"),
    ),
    Vendor(
        "ThetaData", ("msofday extcondition1",), strike_in_thousandths=True, conditions=_THETADATA
    ),
    Vendor("ThetaData", ("extcondition1",), conditions=_THETADATA),
    Vendor("ThetaData", ("msofday",), strike_in_thousandths=True),
    Vendor(
        "DataShop",
        ("tradeconditionid",),
        conditions=_BELOW_100 | _run(114, _A_TO_T) | _run(136, "uv"),
    ),
    Vendor("DataShop", ("bid1545", "bideod"), month_first=True),
    Vendor("OptionMetrics", ("cpflag strikeprice",), strike_in_thousandths=True),
    Vendor("OptionsDX", ("quotereadtime",), month_first=True, closing_hour=16),
    Vendor(
        "ORATS",
        ("stkpx", "cbidpx", "callbidprice expirdate"),
        month_first=True,
        minutes_before_bell=14,
    ),
    Vendor(
        "Compustat",
        ("prccd",),
        columns={"prccd": "close", "prcod": "open", "tic": "symbol", "div": "dividend"},
        adjusted="none",
    ),
    Vendor("HistoricalOptionData", ("datadate",), month_first=True),
    Vendor("Cboe", ("option theo lasttradetime",), titles_in_utc=True),
    Vendor(
        "CRSP",
        ("permno prc", "ticker prc", "divamt", "facpr", "dlyprc"),
        columns={
            **dict.fromkeys(("prc", "dlyprc"), "close"),
            **dict.fromkeys(("openprc", "dlyopen"), "open"),
            **dict.fromkeys(("divamt", "dlyorddivamt"), "dividend"),
            **dict.fromkeys(("dlycaldt", "exdt"), "date"),
            **dict.fromkeys(("bid", "ask", "facshr", "cfacshr"), ""),
            "dlynonorddivamt": "special_dividend",
            "facpr": "added_shares",
            "distcd": "dividend_type",
            "shrcls": "share_class",
            "tsymbol": "trading_symbol",
            "permno": "symbol",
        },
        adjusted="none",
        negative_is_mid=True,
        # The first digit is the kind of event, and the third an ordinary dividend's frequency.
        distributions={
            "^1.[79]": "special",
            "^2": "special",
            "^[34]": "in kind",
            "^5": "split",
            "^[67]": "notice",
        },
    ),
    Vendor("Quandl", ("exdividend close",), columns={"exdividend": "dividend"}, adjusted="none"),
    Vendor("Tiingo", ("divcash", "splitfactor adjclose"), adjusted="none"),
    Vendor("Alpha Vantage", ("splitcoefficient",), adjusted="none"),
    Vendor("Sharadar", ("closeunadj",), adjusted="splits"),
    Vendor(
        "Polygon",
        ("o h l c t",),
        columns={"o": "open", "h": "high", "l": "low", "c": "close", "t": "date"},
        adjusted="splits",
    ),
    Vendor(
        "Yahoo",
        ("close adjclose",),
        only=("date dividends", "date capitalgains"),
        adjusted="splits",
    ),
    # Without Adj Close, auto_adjust was on.
    Vendor("yfinance", ("close stocksplits", "close price: ticker:"), adjusted="all"),
    Vendor("Yahoo", ("stocksplits",), adjusted="splits"),
    Vendor("Nasdaq", ("closelast",), month_first=True, adjusted="splits"),
    Vendor("Nasdaq", ("exeffdate",), month_first=True),
    Vendor("investing.com", ("price vol change",), adjusted="splits"),
    Vendor(
        "Stooq",
        ("<close> <per>",),
        columns={"per": "bar_period"},
        respelling=(r"(?i)\.US$", ""),
        adjusted="splits",
        note="Stooq adjusts shares and funds for dividends too. For those, add --adjusted all.",
    ),
    Vendor(
        "TradingView",
        ("time close volumema",),
        only=("time open high low close", "time open high low close volume"),
        adjusted="splits",
    ),
    Vendor(
        "ECB",
        ("date usd jpy czk dkk huf",),
        never=("eur",),
        respelling=("^([A-Z]{3})$", "EUR${1}"),
        note="The rates are read as the ECB's, for one euro, so USD is stored as EURUSD.",
    ),
    Vendor(
        "iShares",
        ("ticker assetclass notionalvalue",),
        # Nothing in the file tells these from tickers such as FOXA.
        respelling=("^(BRK|BF|CWEN|GEF|HEI|LEN|LGF|MOG|UHAL)([AB])$", "${1}.${2}"),
    ),
    Vendor("Invesco", ("holdingticker", "fundticker holdingsticker"), month_first=True),
    Vendor("ARK", ("fund company ticker cusip",), month_first=True, respelling=(" U[A-Z]$", "")),
)
CONDITIONS = {each.name.lower(): each.conditions for each in VENDORS if each.conditions}


def vendor_of(keys: Collection[str]) -> Vendor:
    present = set(keys) - {""}
    for vendor in (each for each in VENDORS if present.isdisjoint(each.never)):
        has_a_sign = any(present.issuperset(sign.split()) for sign in vendor.signs)
        if has_a_sign or any(present == set(whole.split()) for whole in vendor.only):
            return vendor
    return UNKNOWN
