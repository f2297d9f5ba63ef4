"""What a file says outside its rows, in its name and its titles: a symbol, a date, a price."""

import re
from collections.abc import Iterable, Sequence
from datetime import date

from ledger.feeds.dates import read_date
from ledger.feeds.gate.symbols import is_ticker, plain_ticker

_BARE_SECURITY = re.compile(r"\W*([A-Z0-9/.]+(?: [A-Z]{2})? (?:Equity|Index|Curncy|Comdty))\W*")
_THINKORSWIM = re.compile(
    r"\W*Stock quote and option quote for (\S+) on (\d\d?/\d\d?/\d{2,4}) (\d\d?):(\d\d)"
)
_EXTENSIONS = re.compile(
    r"(?: ?\(\d+\))?(?:\.(?:csv|tsv|txt|dat|jsonl?|ndjson|xls[xm]?|parquet|pq|gz))*$", re.I
)
_IN_A_NAME = re.compile(
    # N225 is an index, but Q1 and V2 are a quarter and a version.
    r"[\^$.]?((?:[A-Z]{1,6}|[A-Z]{2,8}\d{1,3}[A-Z]{0,3}|[A-Z][1-9]\d\d)(?:[-.=][A-Z0-9]{1,8})?"
    r"|(?:\d{4,6}|[A-Z]\d[A-Z0-9]{1,2})\.[A-Z]{1,2})"
)
# Lower case is a ticker only in a vendor's own pattern: Cboe's, Stooq's and OptionsDX's.
# TradingView's has the exchange and the period.
_VENDORS_NAME = re.compile(
    r"(?:.*[- ])?([A-Za-z0-9]{1,10})_History|\^?([a-z]{1,5}\d{0,3})(?:(?:_us)?_d|\.us|_eod_\d{4}.*)"
    r"|(?:[A-Z]+_)+([A-Z0-9.]+), 1?D(?:_\w+)?"
)
# Words about a ticker in a file's name that do not change what the figures are.
_AROUND = re.compile(
    r"yahoo|yfinance|nasdaq|cboe|fred|stooq|investing|bloomberg|tiingo|polygon|orats|optionsdx"
    r"|data|prices?|history|historical|daily|eod|close|closes|levels?|quotes|export|download"
    r"|stock|etf|index|chains?|options?|\d{4}|\d{6}|\d{8}|\d\d|",
    re.IGNORECASE,
)
_ACTIONS = re.compile(r"dividends?|splits?", re.IGNORECASE)
_GENERIC = re.compile(
    r"(?:TEST|TE?MP|FILE|BOOK|SHEET|TABLE|OUT|OUTPUT|INPUT|NEW|OLD|COPY|FINAL|ALL|SAMPLE|REPORT"
    r"|RESULTS?|SERIES|VALUES?|RATES?|YIELDS?|MARKET|STOCKS|FUNDS?|OHLCV?|CSV|MY|FY|DUMP|QUERY)\d*"
)
_DATE = (
    r"\d{4}[-/]\d\d?[-/]\d\d?|\b[A-Z]{3,9}\.? \d\d?,? \d{4}|\d\d?[-/. ]+[^\W\d]{3,9}[-/. ]*\d{4}"
    r"|\d\d?[/.]\d\d?[/.]\d{4}|\d{4}年\d\d?月\d\d?日"
)
_CLOCK = r"(?:,?[ T](?:at |@ )?(\d\d?):(\d\d)(?::\d\d)? ?([AP]M)?(?: ([A-Z]{2,5}\b))?)?"
_DATED = [
    re.compile(rf"{label}\W+({_DATE}){_CLOCK}", re.I)
    for label in (r"\bas of", r"^\W*(?:date|timestamp)")
]
_ANY_DATE = re.compile(rf"({_DATE}){_CLOCK}", re.I)
_ANOTHER_DATE = re.compile(
    r"incep|expir|matur|issue|launch|since|start|download|retriev|export|creat|generat|print", re.I
)
_DATE_IN_A_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_]?(\d\d)[-_]?(\d\d)(?!\d)")
# As Cboe's table, its JSON and its older table have it.
_LAST = re.compile(
    r"(?:\bLast: *|^current_price,)(\d+(?:\.\d+)?)(?:[,;\t]\D|$)|^\S+ \(.*\),(\d+\.\d+),[-+]?\d"
)
_SECURITY = re.compile(
    r"\W*(?:\d\. )?(?:security|ticker|symbol)[\"\s]*[:,;\t|][\"\s]*([^\",;\t|]+)\W*", re.I
)


def symbol_in_name(name: str, *, of_actions: bool = False) -> str | None:
    stem = _EXTENSIONS.sub("", name)
    if match := _VENDORS_NAME.fullmatch(stem):
        stem = (match[1] or match[2] or match[3]).upper()
        return None if _GENERIC.fullmatch(stem) or _AROUND.fullmatch(stem) else stem
    words = re.split(r"([-_ ])", stem)
    for end, word_and_mark in ((0, slice(2)), (-1, slice(-2, None))):
        while words and (
            _AROUND.fullmatch(words[end]) or (of_actions and _ACTIONS.fullmatch(words[end]))
        ):
            del words[word_and_mark]
    match = _IN_A_NAME.fullmatch("".join(words))
    return match[1] if match and not _GENERIC.fullmatch(match[1]) else None


def index_in_name(name: str) -> str | None:
    """Takes a file's whole name as its index's, which need not look like a ticker."""
    stem = _EXTENSIONS.sub("", name).upper()
    words = re.split(r"[-_]", stem)
    if all(_GENERIC.fullmatch(word) or _AROUND.fullmatch(word) for word in words):
        return None
    return stem if re.fullmatch(r"[A-Z][A-Z0-9_-]{0,31}", stem) else None


def symbol_in_titles(titles: Sequence[str]) -> str | None:
    labelled = [*filter(None, map(_SECURITY.fullmatch, titles))]
    bare = (_BARE_SECURITY.fullmatch(title) or _THINKORSWIM.match(title) for title in titles)
    names = {plain_ticker(match[1].strip().lstrip("^$._")) for match in labelled or bare if match}
    return name if len(names) == 1 and is_ticker(name := names.pop()) else None


def date_in_name(name: str) -> date | None:
    found = _DATE_IN_A_NAME.findall(name)
    return read_date("-".join(found[0]), None) if len(found) == 1 else None


def moment_in_titles(
    titles: Sequence[str], order: str | None, *, labelled: bool = True
) -> tuple[date, str | None] | None:
    """Gives the date after "as of" or "Date", or else the only one, if it is New York's."""
    if saved := next(filter(None, map(_THINKORSWIM.match, titles)), None):
        day = read_date(saved[2], order or "mdy")
        return (day, f"{int(saved[3]):02}:{saved[4]}:00") if day else None
    match = next((m for pattern in _DATED for m in map(pattern.search, titles) if m), None)
    if not match and not labelled:
        plain = (title for title in titles if not _ANOTHER_DATE.search(title))
        found = {each[1]: each for title in plain for each in _ANY_DATE.finditer(title)}
        match = found.popitem()[1] if len(found) == 1 else None
    if not match:
        return None
    text, hour, minute, half, zone = match.groups()
    days = {read_date(text, each) for each in ([order] if order else ["dmy", "mdy"])}
    readings = [day for day in days if day]
    if len(readings) != 1 or (zone or "ET").upper() not in ("ET", "EST", "EDT"):
        return None
    if not hour or int(hour) > 23 or int(minute) > 59:
        return readings[0], None
    hours = int(hour) % 12 + 12 * (half.upper() == "PM") if half else int(hour)
    return readings[0], f"{hours:02}:{minute}:00"


def last_in_titles(titles: Iterable[str]) -> str | None:
    """The underlying's price, above a chain."""
    return next((match[1] or match[2] for match in map(_LAST.search, titles) if match), None)
