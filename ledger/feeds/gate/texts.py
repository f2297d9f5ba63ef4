"""Cells that hold a word: currencies, names, trade conditions and bonds' terms."""

import re
from typing import Any
from unicodedata import normalize

from domain.market.bond_terms import spell_term
from domain.market.securities import currency_code
from ledger.feeds.gate.numbers import NO_VALUE
from ledger.feeds.problems import UNDECODED, BadCellError, stored_name

# What each sign may stand for. A pound sign is never pence.
SIGNS = {
    "$": ("USD", "AUD", "CAD", "HKD", "MXN", "NZD", "SGD", "TWD"),
    "€": ("EUR",),
    "£": ("GBP",),
    "¥": ("JPY", "CNY"),
}
AMOUNTS = {"units": 1.0, "thousands": 1e3, "millions": 1e6}
LOW_COUPON = 0.12
LOW_COUPON_ADVICE = f"under {LOW_COUPON}%. Coupons are in percent: 4.5, not 0.045."
LONG_PAST = "is decades before its row's date. Write the year in full."


def plain_text(text: str) -> str:
    """Gives a cell with single spaces, or nothing if it is a word for no value."""
    if UNDECODED in text:
        raise BadCellError("is not UTF-8 text. Mend it.")
    return "" if text.strip().lower() in NO_VALUE else " ".join(text.split())


def read_name(text: str) -> str:
    return stored_name(normalize("NFC", plain_text(text)))


def read_currency(text: str) -> str:
    text, advice = plain_text(text), "Write three letters, such as USD, or GBX for pence."
    try:
        return text and currency_code(text)
    except ValueError:
        raise BadCellError(f"is not a currency. {advice}") from None


def read_condition(text: str) -> str:
    if not re.fullmatch("[A-Za-z]?", text := plain_text(text)):
        raise BadCellError("is not a trade condition. Give one OPRA letter, or nothing.")
    return text


def read_term(term: str, text: str) -> str:
    """Gives the stored spelling of one of a bond's terms."""
    text = normalize("NFKC", plain_text(text))
    try:
        return spell_term(term, read_currency(text) if term == "currency" else text)
    except ValueError as error:
        raise BadCellError(f"is refused: {error}.") from None


def is_long_past(maturity: Any, day: Any) -> Any:
    """Says whether a maturity is decades old, as a two-digit year from 50 on would make it."""
    return maturity < day - 40 * 365
