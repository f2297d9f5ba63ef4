"""A number as people write it, and the range that each kind of figure must lie in."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice
from math import isinf, nan
from typing import Any

import numpy as np

from domain.market.bond_terms import FREQUENCIES
from ledger.feeds.problems import BadCellError
from ledger.store.market.tables import Accepts, Notation

NO_VALUE = (
    *("", ".", "-", "--", "---", "\u2013", "\u2014", "\u2212", "\uff0d", "na", "n/a", "n.a."),
    *("#n/a", "#n/a n/a", "<na>", "null", "(null)", "none", "nil", "missing", "\\n", "nan", "nat"),
)
RATIO = re.compile(r"([0-9.]+)\s*(?::|/|-?for-?)\s*([0-9.]+)")
# Its mark may be for decimals or for thousands.
AMBIGUOUS = re.compile(r"^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$")
# Products and quotients of a few such figures stay finite. A zero with float dust is in range.
LEAST, LARGEST = 1e-30, 1e30
UNUSABLE = "(no ask, no bid or crossed), stored but not used"

_SPACES = " \xa0\u202f\u2009'\u2019"
_TO_ASCII = {ord(each) + 0xFEE0: each for each in "0123456789.,+-"} | {0x2212: "-"}
_IN_MONEY = re.compile(r"([-+(]?)(?:[$€£¥]\s*)?(.*?)(?:(?<=[0-9])\s*[$€£])?")
_OTHER = {".": ",", ",": "."}
_FREQUENCIES = {"annual": 1.0, "semiannual": 2.0, "sa": 2.0, "quarter": 4.0, "month": 12.0}
_VOTES = 100
_NOT_A_NUMBER = "is not a number. Write a decimal, such as 1250.5."


def _number_pattern(mark: str) -> re.Pattern[str]:
    grouped = f"[1-9][0-9]{{0,2}}(?:[{_OTHER[mark]}{_SPACES}][0-9]{{3}})+"
    plain = f"(?:[0-9]+(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?"
    return re.compile(f"[-+]?(?:{plain}|{grouped}(?:[{mark}][0-9]*)?)")


_NUMBER = {mark: _number_pattern(mark) for mark in _OTHER}
_TO_DIGITS = {mark: str.maketrans(mark, ".", _OTHER[mark] + _SPACES) for mark in _OTHER}


class AmbiguousNumberError(BadCellError):
    """A number that a decimal mark given by the user would settle."""


def _bare(text: str) -> str:
    """Takes off padding and currency signs, and makes an accountant's minus a plain one."""
    text = text.strip().translate(_TO_ASCII)
    if match := _IN_MONEY.fullmatch(text):
        text = match[1] + match[2]
    return f"-{text[1:-1]}" if text[:1] == "(" and text[-1] == ")" else text


def mark_shown(texts: Iterable[str]) -> str | None:
    """Gives the decimal mark that most cells need, or None if each reads as well with either."""
    cells = (_bare(text.rstrip("% ")) for text in texts if not text.isdigit())
    fits = ([mark for mark in _NUMBER if _NUMBER[mark].fullmatch(cell)] for cell in cells)
    votes = list(islice((marks[0] for marks in fits if len(marks) == 1), _VOTES))
    return max(".,", key=votes.count) if votes else None


def is_ambiguous(text: str) -> bool:
    return bool(AMBIGUOUS.match(_bare(text.rstrip("% "))))


def read_number(
    text: str, notation: Notation = "plain", mark: str = ".", doubted: str = ","
) -> float:
    """Gives NaN for no value. A number such as 1,250 is refused if its mark is `doubted`."""
    if (text := text.strip()).lower() in NO_VALUE:
        return nan
    if notation == "ratio" and (ratio := RATIO.fullmatch(text)):
        new, old = (read_number(part, "plain", mark, doubted) for part in ratio.groups())
        return new / require_range(old, "positive")
    if notation in ("percent", "fraction") and text.endswith("%"):
        figure = read_number(text[:-1], "plain", mark, doubted)
        return figure if notation == "percent" else float(np.round(figure / 100, 15))
    if notation == "frequency" and (word := re.sub("[^a-z]|ly$", "", text.lower())) in _FREQUENCIES:
        return _FREQUENCIES[word]
    if not _NUMBER[mark].fullmatch(text) and not _NUMBER[mark].fullmatch(text := _bare(text)):
        if _NUMBER[_OTHER[mark]].fullmatch(text):
            raise AmbiguousNumberError(
                f"is not a number with {mark!r} as the decimal mark, which the figures are read "
                "with. Mend it."
            )
        raise BadCellError(_NOT_A_NUMBER)
    if AMBIGUOUS.match(text) and text[-4] in doubted:
        raise AmbiguousNumberError(
            "is ambiguous: nothing shows whether that mark is for decimals or for thousands. "
            "Leave out a mark for thousands, or add a 0 to the decimals."
        )
    number = float(text.translate(_TO_DIGITS[mark])) + 0.0  # -0.0 and 0.0 are one fact.
    if isinf(number):
        raise BadCellError(_NOT_A_NUMBER)
    # A figure that is below any float reads as zero, but has a digit that is not.
    if not LEAST <= abs(number) <= LARGEST and re.match("[^eE]*[1-9]", text):
        raise BadCellError(
            "is too small or too large to calculate with: the range is 1e-30 to 1e30. Mend it."
        )
    return number


def out_of_range(values: Any, accepts: Accepts) -> Iterator[tuple[Any, str]]:
    """Says whether a figure, or each of an array, breaks each limit. NaN breaks none."""
    if accepts == "positive":
        yield values <= 0, "must be above zero. Mend it."
    elif accepts != "any":
        yield values < 0, "cannot be negative. Mend it."
    if accepts == "up to 1":
        yield values > 1, "is not a fraction from 0 to 1. Write 0.15 or 15%."
    elif accepts == "frequency":
        unusual = ~np.isin(values, FREQUENCIES) & ~np.isnan(values)
        yield unusual, f"is not a number of coupons a year. Use one of {FREQUENCIES}."


def require_range(number: float, accepts: Accepts) -> float:
    for is_broken, problem in out_of_range(number, accepts):
        if is_broken:
            raise BadCellError(problem)
    return number
