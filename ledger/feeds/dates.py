"""The spellings of a date, and what a file shows of the order of its days and months."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta

FIRST_YEAR, LAST_YEAR = 1900, 2099
# There are bonds of a hundred years.
LAST_MATURITY_YEAR = 2199
# Two-digit years from this one on are of the last century.
PIVOT_YEAR = 50

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
# How German, French, Spanish, Italian, Portuguese and Dutch begin them, where English does not.
_FOREIGN_MONTHS = (
    *(
        "janv januar janvier ene gen jänner",
        "févr fevr fév fev februar",
        "mär mrz mars marz maa mrt",
    ),
    *("avr abr", "mai mayo mag mei", "juin juni junh giu", "juil juli julh lug", "aoû aou ago"),
    *("set septi septembre", "okt ott out octo octu", "novi novemb", "dez déc dic decemb"),
)
# The patterns are compiled on first use, since `correct` seldom needs them.
_FOREIGN_MONTH = [rf"(?:{'|'.join(each.split())})[^\W\d]*" for each in _FOREIGN_MONTHS]
_CJK = r"(?P<y>\d{4}) ?年 ?(?P<m>\d\d?) ?月 ?(?P<d>\d\d?) ?日"
_WEEKDAY = r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +"
_YEAR_FIRST = r"(?a)(?P<y>\d{4})[-/. ](?P<m>\d\d?|[a-z]{3,9})[-/. ](?P<d>\d\d?)"
_COMPACT = r"(?a)(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)"
_DAY_NAME = r"(?a)(?P<d>\d\d?)(?:st|nd|rd|th)?[-/. ]*(?P<m>[a-zäéû]{3,10})[-/., ]*(?P<y>\d{4}|\d\d)"
_NAME_DAY = r"(?a)(?P<m>[a-z]{3,9})[-/. ]+(?P<d>\d\d?)(?:st|nd|rd|th)?[-/, ]+(?P<y>\d{4}|\d\d)"
_YEAR_LAST = r"(?a)(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)"
_SERIAL = r"(?a)([1-6]\d{4})"
_SERIAL_ZERO = date(1899, 12, 30)


def needs_order(text: str) -> bool:
    """Whether this is a date such as 01/02/2024, which cannot be read without an order."""
    return bool(re.fullmatch(_YEAR_LAST, _plain(text)))


def read_date(text: str, order: str | None, last_year: int = LAST_YEAR) -> date | None:
    text = _plain(text)
    if not text[:4].isdigit() and (match := re.fullmatch(_YEAR_LAST, text)):
        first, second, year = match.groups()
        if order == "dmy":
            return _date(year, second, first, last_year)
        return _date(year, first, second, last_year) if order == "mdy" or first == second else None
    for pattern in (_YEAR_FIRST, _COMPACT, _CJK, _DAY_NAME, _NAME_DAY):
        if match := re.fullmatch(pattern, text):
            return _date(match["y"], match["m"], match["d"], last_year)
    return _SERIAL_ZERO + timedelta(int(text)) if re.fullmatch(_SERIAL, text) else None


def order_shown(texts: Iterable[str]) -> str | None:
    """The order that most dates need; None if each can be read both ways."""
    dates = [text for text in map(_plain, texts) if re.fullmatch(_YEAR_LAST, text)]
    day_first = [day for text in dates if (day := read_date(text, "dmy"))]
    month_first = [day for text in dates if (day := read_date(text, "mdy"))]
    if len(day_first) == len(month_first):
        # Where both orders are needed, reading by one refuses the first date in the other.
        return None if len(day_first) == len(dates) else "mdy"
    if len(month_first) > len(day_first):
        return "mdy"
    # 24/03/15 can also be year first. The right reading keeps a file's dates closer together.
    parts = [re.findall(r"\d+", text) for text in dates]
    year_first = [day for y, m, d in parts if len(y) == 2 and (day := _date(y, m, d, LAST_YEAR))]
    if len(year_first) < len(dates):
        return "dmy"
    return None if max(year_first) - min(year_first) <= max(day_first) - min(day_first) else "dmy"


def _plain(text: str) -> str:
    return re.sub(_WEEKDAY, "", text.lower())


def _date(year: str, month: str, day: str, last_year: int) -> date | None:
    number = int(year)
    if len(year) == 2:
        number += 1900 if number >= PIVOT_YEAR else 2000
    if not month.isdigit():
        english = (at for at, name in enumerate(_MONTHS, 1) if name.startswith(month))
        foreign = (at for at, name in enumerate(_FOREIGN_MONTH, 1) if re.fullmatch(name, month))
        month = str(next(english, 0) or next(foreign, 0))
    with suppress(ValueError):
        if FIRST_YEAR <= number <= last_year:
            return date(number, int(month), int(day))
    return None
