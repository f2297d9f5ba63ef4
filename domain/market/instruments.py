"""Listed options, and how symbols are spelled."""

import re
from datetime import date
from functools import lru_cache
from typing import Literal, NamedTuple, TypeAlias

from domain.errors import LedgerError
from domain.market.expiries import stored_expiry
from domain.market.times import day_number, from_day_number

Right: TypeAlias = Literal["call", "put"]

CONTRACT_SIZE = 100
OCC_PATTERN = r"^(?:O:|\.|-)?([A-Z][A-Z0-9.]{0,5}?) *([0-9]{6})([CP])([0-9]{8})$"
# Two-digit years in an OCC symbol from this one on are of the last century.
OCC_PIVOT_YEAR = 73

# Arrays hold a contract as one integer: expiry, right, strike in thousandths. It sorts that way.
EXPIRY_FACTOR = 1 << 31
PUT_FACTOR = 1 << 30

# What vendors put before an index, besides the ^ and $ that no ledger has ever stored.
INDEX_MARKS = (".", "_", "I:")

_OCC = re.compile(OCC_PATTERN)
_SHORT = re.compile(
    r"(O:|\.|-)?([A-Z]{1,6}\d?(?:[-./][A-Z])?)(\d\d(?:0[1-9]|1[0-2])[0-3]\d[CP])"
    r"(\d{1,5}(?:\.\d{1,3})?)"
)
_CUSIP_AND_ISIN_LENGTHS = (9, 12)
_MARK = re.compile(rf"^(?:{'|'.join(map(re.escape, INDEX_MARKS))})(?=[A-Z])")
_CLASS_MARKS = ".-/ "
# It may be followed by an exchange, as in RCI-B.TO.
_CLASS = re.compile(rf"([A-Z0-9]+)[{re.escape(_CLASS_MARKS)}]([A-Z](?:\.[A-Z]{{1,2}})?)")


class Option(NamedTuple):
    root: str
    expiry: date
    right: Right
    strike: float

    def __str__(self) -> str:
        return f"{self.root} {self.expiry} {self.strike:.10g} {self.right}"

    @property
    def symbol(self) -> str:
        """The OCC symbol, unpadded."""
        return _spell(self)

    @property
    def code(self) -> int:
        put = PUT_FACTOR if self.right == "put" else 0
        return day_number(self.expiry) * EXPIRY_FACTOR + put + round(self.strike * 1000)

    @classmethod
    def from_code(cls, root: str, code: int) -> "Option":
        expiry, rest = divmod(code, EXPIRY_FACTOR)
        put, thousandths = divmod(rest, PUT_FACTOR)
        return cls(root, from_day_number(expiry), "put" if put else "call", thousandths / 1000)

    @classmethod
    def of(cls, symbol: str) -> "Option":
        option = as_option(symbol)
        if option is None:
            raise LedgerError(f"{symbol!r} is not an OCC symbol such as SPX190719C02955000.")
        return option

    def intrinsic(self, underlying: float) -> float:
        gain = underlying - self.strike
        return max(0.0, gain if self.right == "call" else -gain)


@lru_cache(maxsize=4096)
def _spell(option: Option) -> str:
    right = option.right[0].upper()
    return f"{option.root}{option.expiry:%y%m%d}{right}{round(option.strike * 1000):08}"


@lru_cache(maxsize=4096)
def as_option(symbol: str) -> Option | None:
    """The option that an OCC symbol names, with its expiry as written; None for other symbols."""
    match = _OCC.match(symbol)
    if not match:
        return None
    root, digits, right, strike = match.groups()
    year = int(digits[:2])
    year += 1900 if year >= OCC_PIVOT_YEAR else 2000
    try:
        expiry = date(year, int(digits[2:4]), int(digits[4:]))
    except ValueError:
        raise LedgerError(f"The option symbol {symbol!r} has no real date as its expiry.") from None
    return Option(root, expiry, "call" if right == "C" else "put", int(strike) / 1000)


def canonical_symbol(text: str) -> str:
    """A symbol in a form that a ledger may store. Every stored symbol is its own such form.

    Upper case, without ^ or $ before an index. An option is its unpadded OCC symbol, and an
    expiry on a Saturday or a holiday becomes the business day before it. Which of BRK.B and
    BRK-B is meant depends on the ledger: see `security_key`.
    """
    symbol = text.strip().upper()
    if option := as_option(_with_full_strike(symbol)):
        return option._replace(expiry=stored_expiry(option.expiry)).symbol
    return symbol.lstrip("^$")


def _with_full_strike(symbol: str) -> str:
    """Pads a broker's short strike, as in .ABC240419C100, unless it may be a bond's id."""
    match = _SHORT.fullmatch(symbol)
    if not match or (symbol.isalnum() and len(symbol) in _CUSIP_AND_ISIN_LENGTHS):
        return symbol
    return f"{security_key(match[2])}{match[3]}{round(float(match[4]) * 1000):08}"


def unmarked(symbol: str) -> str:
    return _MARK.sub("", symbol)


def security_key(symbol: str) -> str:
    """What the canonical spellings of one security share: SPX for .SPX, and BRK.B for BRK-B."""
    plain = unmarked(symbol)
    return f"{match[1]}.{match[2]}" if (match := _CLASS.fullmatch(plain)) else plain


def class_spellings(key: str) -> list[str]:
    """Gives each way to write a class of shares, and nothing for any other symbol."""
    match = _CLASS.fullmatch(key)
    return [f"{match[1]}{mark}{match[2]}" for mark in _CLASS_MARKS] if match else []


@lru_cache(maxsize=4096)
def spoken(symbol: str) -> str:
    """A symbol as a trader says it: `SPX 2019-07-19 2955 call`."""
    return str(as_option(symbol) or symbol)
