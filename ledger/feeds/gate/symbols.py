"""What a symbol may be, and how vendors, brokers and Bloomberg write one."""

import re
from typing import Literal, TypeAlias
from unicodedata import normalize

from domain.errors import LedgerError
from domain.market.instruments import as_option, canonical_symbol
from ledger.feeds.dates import read_date
from ledger.feeds.problems import BadCellError, shown, stored_name

# A member may be one of the ledger's indices. An ISIN or an index's name may look like an option.
Role: TypeAlias = Literal["security", "option", "member", "bond", "index"]

ODD = "ends in a point or is not plain ASCII"
SHORT_OPTION = r"^(?:O:|\.|-)?([A-Z][A-Z0-9.]{0,5}?)([0-9]{6}[CP])([0-9]{1,5}(?:\.[0-9]{1,3})?)$"

# The patterns are compiled on first use, since `correct` seldom needs them.
_SYMBOL = r"[.@]?\w[\w .:/=&+!#*@^$()-]{0,63}"
_LIKE_AN_OCC_SYMBOL = r"\d{6} *[CP] *\d"
_TICKER = r"[\^$._]?[A-Z][A-Z0-9._=/-]{0,15}|\d{1,6}\.[A-Z]{1,2}"
_BLOOMBERG = r"(?i)(?: U[SNWPQ])? (?:Equity|Index|Curncy|Comdty)$"
_ABROAD = r"(?i)^(\S+) (?!U[SNWPQ])([A-Z]{2}) Equity$"
_ROOT = r"(?P<root>[A-Z][A-Z0-9.]{0,5})(?: US)? +"
_EXPIRY = r"(?P<expiry>\d\d? ?[A-Z]{3} ?\d\d(?:\d\d)?|\d\d?/\d\d?/\d\d(?:\d\d)?|\d{4}-\d\d-\d\d) +"
_STRIKE, _RIGHT = r"\$?(?P<strike>\d{1,5}(?:\.\d{1,3})?)", r"(?P<right>C|P|CALL|PUT)"
_OPTIONS = [
    f"{_ROOT}{_EXPIRY}{terms}(?: EQUITY| INDEX)?"
    for terms in (f"{_STRIKE} *{_RIGHT}", f"{_RIGHT} *{_STRIKE}")
]
_LIKE_AN_OPTION = (
    r" .*\d.* \$?(?:[\d.]+ *(?:[CP]|CALL|PUT)|(?:[CP]|CALL|PUT) *\$?[\d.]+)(?: |$)"
    r"|^(?:CALL|PUT) .*\d.*[ /].*\d"
)


def read_symbol(text: str, role: Role = "security") -> str:
    """Gives the canonical symbol. Which of BRK.B and BRK-B a ledger has is for `Spellings`."""
    # An apostrophe keeps a spreadsheet from dropping a code's zeros.
    text = normalize("NFKC", text).strip().removeprefix("'").upper()
    try:
        if role == "index" or text.startswith("@"):  # A name has one spelling.
            symbol = text.lstrip("^$")
        else:
            symbol = canonical_symbol(text if role == "bond" else _respelled(text))
        option = as_option(symbol)
    except LedgerError:
        raise BadCellError("is not a symbol: it has no real date as its expiry. Mend it.") from None
    if symbol.startswith("@") and role not in ("member", "index"):
        raise BadCellError(
            "names an index, whose levels are calculated. Only weights can have one."
        )
    is_damaged = not option and role != "bond" and re.search(_LIKE_AN_OCC_SYMBOL, symbol)
    # NA is a ticker; the other words for no value are not.
    if is_damaged or not re.fullmatch(_SYMBOL, symbol) or symbol in ("N/A", "NULL", "NONE"):
        raise BadCellError("is not a symbol. Write one such as SPX or SPX190719C02955000.")
    if role == "option" and not option:
        raise BadCellError("is not an option's OCC symbol. Write it as SPX190719C02955000.")
    return symbol


def read_given(text: str, role: Role = "security", flag: str = "") -> str:
    """Reads a symbol that is in no table, such as a command's argument."""
    try:
        return read_symbol(stored_name(text), role)
    except BadCellError as error:
        raise LedgerError(f"{flag} {shown(text)} {error}".lstrip()) from None


def is_odd(symbol: str) -> bool:
    """Some real tickers are odd, as BP. in London is, but more are slips."""
    return symbol.endswith(".") or not symbol.isascii()


def is_ticker(text: str) -> bool:
    return bool(re.fullmatch(_TICKER, text))


def plain_ticker(text: str) -> str:
    """Turns Bloomberg's SPY US Equity into SPY, and its VOD LN Equity into VOD.LN."""
    return re.sub(_BLOOMBERG, "", re.sub(_ABROAD, r"\1.\2", text))


def with_full_strike(text: str) -> str:
    if match := re.match(SHORT_OPTION, text):
        return f"{match[1]}{match[2]}{round(float(match[3]) * 1000):08}"
    return text


def _respelled(text: str) -> str:
    """Gives a ticker or an OCC symbol, or nothing for an option that cannot be made out."""
    if " " not in text or as_option(text):
        return with_full_strike(text)
    if match := next(filter(None, (re.fullmatch(each, text) for each in _OPTIONS)), None):
        written = re.sub(r" ?([A-Z]{3}) ?", r"-\1-", match["expiry"])
        # These are American contracts, whose symbols have the month first.
        if not (expiry := read_date(written, "mdy" if "/" in written else "dmy")):
            return ""
        strike = round(float(match["strike"]) * 1000)
        return f"{match['root']}{expiry:%y%m%d}{match['right'][0]}{strike:08}"
    if re.search(_LIKE_AN_OPTION, text):
        return ""
    return ticker if is_ticker(ticker := plain_ticker(text)) else text
