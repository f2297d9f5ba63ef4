"""Headings in plain words: without a vendor's codes, another language or decoration."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

from ledger.feeds.gate.symbols import is_ticker
from ledger.feeds.layouts.columns import KNOWN, LANGUAGES, key, locate
from ledger.feeds.layouts.vendors import Vendor

_NUMBERED = re.compile(r"^\d\d?[a-z]?[.)] +")
_UNIT = re.compile(r" *[(\[](?:in )?(?:USD|EUR|GB[PpX]|JPY|CHF|CAD|AUD|CNY|HKD|元|円)[)\]]$")
# Yahoo's page explains its two closes inside their headings.
_EXPLANATION = re.compile(r"(?is)(?<=close)\W*(?:adjusted )?clos(?:e|ing) price adjusted for.*")
_PRICES = {"open", "high", "low", "close", "last", "price", "marketvalue"}
_FIELD = r"(?P<field>(?i:open|high|low|close|volume|adjusted|adj[ ._]?close))"
_SYMBOL = r"(?P<symbol>[\^$]?[A-Z][A-Z0-9.=-]{0,11})"
_OF_A_SYMBOL = [re.compile(f"{_SYMBOL}[ ._]{_FIELD}"), re.compile(f"{_FIELD}[ ._]{_SYMBOL}")]
# These say what a close is, and not whose.
_QUALIFIER = re.compile(
    r"ADJ.*|UNADJ.*|PREV.*|PRIOR|PRE|PX|BID|ASK|MID|NAV|NET|LOG|PCT|CH[AGN].*|RET|RETURNS?|DIFF"
    r"|[SE]?MA\d*|LAG\d*|NEXT|RAW|DAY|DAILY|PRICE|INDEX|MARKET|USD|EUR|GBP|JPY|TIME|DATE|INT.*"
)
_LONGEST_TICKER = 5


def in_plain_words(
    written: Sequence[str], vendor: Vendor, mapped: Mapping[str, str], *, loosely: bool
) -> list[str]:
    """A heading that could be a ticker, as ALTO could, is changed only `loosely`."""
    headings, kept = list(written), set(map(key, mapped.values()))
    keys = [key(each) for each in written]
    for theirs, ours in vendor.columns.items():
        if theirs in keys and theirs not in kept and ours not in locate(headings, mapped):
            headings[keys.index(theirs)] = ours
    free = [
        at
        for at, each in enumerate(headings)
        if key(each) not in KNOWN and keys[at] not in kept and (loosely or not _may_be_ticker(each))
    ]
    taken = set(map(key, headings))
    for at in free:
        if (plain := _plain(headings[at])) and key(plain) not in taken:
            headings[at] = plain
            taken.add(key(plain))
    found = locate(headings, mapped)
    if not found.keys() & {"symbol", "close", "last", "price", "level", "strike", "bid"}:
        _name_by_symbols(headings, free)
    return headings


def _may_be_ticker(heading: str) -> bool:
    return is_ticker(heading) and (len(heading) <= _LONGEST_TICKER or not heading.isalpha())


def _plain(heading: str) -> str | None:
    whole = _EXPLANATION.sub("", _NUMBERED.sub("", unicodedata.normalize("NFKC", heading)))
    for text in (whole, _UNIT.sub("", whole)):
        english = _IN_ENGLISH.get(key(text), text)
        # A dividend's currency is no decoration.
        if key(english) in (KNOWN if text == whole else _PRICES):
            return f"{english} %" if "%" in text and "%" not in english else english
    return None


def _name_by_symbols(headings: list[str], free: Sequence[int]) -> None:
    """`VIX Close`, `SPY.Close` and `Close_SPY` become the pairs that pandas writes."""
    for at in free:
        match = next(filter(None, (each.fullmatch(headings[at]) for each in _OF_A_SYMBOL)), None)
        if match and not _QUALIFIER.fullmatch(match["symbol"]):
            field = "Adj Close" if "adj" in match["field"].lower() else match["field"]
            headings[at] = str((field, match["symbol"]))


def _spellings(word: str) -> set[str]:
    """Gives a word with and without its accents, and as an unnamed code page would leave it."""
    if not any(letter.isascii() for letter in word):
        return {key(word)}
    plain = unicodedata.normalize("NFD", word)
    forms = word, plain, word.replace("ö", "oe").replace("ä", "ae").replace("ü", "ue")
    return {key(form.encode("ascii", "ignore").decode()) for form in forms} | {key(word)}


_IN_ENGLISH = {
    spelling: english
    for english, words in LANGUAGES.items()
    for word in words
    for spelling in _spellings(word)
}
