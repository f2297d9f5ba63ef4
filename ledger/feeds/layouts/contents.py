"""Headings for the columns whose cells show what they are."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from domain.market.instruments import OCC_PATTERN
from ledger.feeds.dates import read_date
from ledger.feeds.gate.numbers import NO_VALUE, RATIO
from ledger.feeds.gate.symbols import SHORT_OPTION, is_ticker, read_symbol
from ledger.feeds.layouts.columns import KNOWN, LIKE_AN_ACTION, SYNONYMS, key, locate
from ledger.feeds.problems import BadCellError, BadHeaderError, shown

_OPTION = re.compile(f"{OCC_PATTERN}|{SHORT_OPTION}", re.IGNORECASE)
_STAMP = re.compile(r"(.*?)(?:[T ,]+(\d\d?:\d\d).*)?")
_NUMBER = re.compile(r"[-+$€£]?\d[\d.,' ]*")
# Dates, but not the day that a row is for.
_ANOTHER_DATE = re.compile(
    r"pay|record|declar|announc|expir|matur|issue|last|updat|creat|accru|incep|added|found|settle"
    r"|download|retriev|start|ipo|listing"
)
# Known headings that mean something else over other cells, or among a bond's terms.
_MAY_DATE = ("index", "effectivedate")
_NO_CLOSE = re.compile(r"adj|ajust|return|vol|weight|share|change|pct|amount|ratio|factor|count")


@dataclass
class Contents:
    """The first whole rows under a header, and the file's name and titles in lower case."""

    headings: list[str]
    _rows: Sequence[Sequence[str]]
    _mapped: Mapping[str, str]
    _about: str

    @property
    def _found(self) -> dict[str, int]:
        return locate(self.headings, self._mapped)

    @cached_property
    def dates(self) -> list[int]:
        return [at for at in range(len(self.headings)) if self._are(at, _is_date)]

    def _are(self, at: int, test: Callable[[str], object]) -> bool:
        """Tests a column's first cell and most of the others, since a footer may be among them."""
        cells = (row[at] for row in self._rows if row[at].lower() not in NO_VALUE)
        if not test(next(cells, "")):
            return False
        return sum(1 if test(cell) else -1 for cell in cells) >= -1

    def _is_free(self, at: int) -> bool:
        return key(self.headings[at]) not in {*KNOWN, *map(key, self._mapped.values())}

    def name_contracts(self) -> None:
        """Names the column of options, lest they pass for the underlying."""
        found, keys = self._found, [key(each) for each in self.headings]
        bids = sum(each in SYNONYMS["bid"] for each in keys)
        is_priced = found.keys() & {"price", "close", "last"} and "value" not in found
        is_settled = self._mapped.keys() & {"option_symbol", "root"} or "root" in found
        if is_settled or not (bids == 1 or (is_priced and not bids and "strike" not in found)):
            return
        columns = [tuple(row[at] for row in self._rows) for at in range(len(keys))]
        options = [at for at in range(len(keys)) if self._are(at, _OPTION.fullmatch)]
        if bids and not options:  # A column's first symbol may be damaged.
            options = [at for at, cells in enumerate(columns) if any(map(_OPTION.fullmatch, cells))]
        named = found.get("option_symbol", found.get("symbol"))
        if not options or named in options:
            return
        if len({columns[at] for at in options}) > 1:
            rivals = " and ".join(shown(self.headings[at]) for at in options)
            problem = f"the columns {rivals} all have options' symbols. "
            raise BadHeaderError(problem + "Name one with --map option_symbol=COLUMN.")
        ours = "option_symbol" if bids or "option_symbol" in found else "symbol"
        if ours in found:
            self.headings[found[ours]] = ""
        self.headings[options[0]] = ours

    def name_actions(self) -> None:
        """`From` and `To` may be tickers or numbers of shares. A `Ratio` of 3:2 is a split."""
        keys, of_splits = [key(each) for each in self.headings], "split" in self._about
        for pair in ({"from", "to"}, {"old", "new"}):
            if pair <= {*keys}:
                old, new = (keys.index(name) for name in sorted(pair, key=("to", "new").count))
                if of_splits and self._are(old, _NUMBER.fullmatch):
                    self.headings[old], self.headings[new] = "split_from", "split_to"
                elif self._are(old, is_ticker) and "symbol" not in self._found:
                    self.headings[old], self.headings[new] = "old_symbol", "new_symbol"
        is_open = "ratio" in keys and not self._found.keys() & {"split", "type", "split_to"}
        if is_open and self._are(at := keys.index("ratio"), RATIO.fullmatch):
            self.headings[at] = "split"

    def name_date(self) -> None:
        """Names the one column of dates, unless its heading says that it is another date."""
        if self._found.keys() & {"date", "time"}:
            return
        free = (at for at in self.dates if self._is_free(at) or key(self.headings[at]) in _MAY_DATE)
        match [at for at in free if not _ANOTHER_DATE.search(key(self.headings[at]))]:
            case [at]:
                is_timed = self._are(at, lambda cell: ":" in cell)
                are_ticks = is_timed and self._found.keys() & {"price", "bid"}
                self.headings[at] = "time" if are_ticks else "date"

    def name_close(self) -> None:
        """Names the one column beside the dates as the close, unless it says that it is not."""
        date = self._found.get("date")
        others = [at for at, each in enumerate(self.headings) if each and at != date]
        if date is None or len(others) != 1 or not self._is_free(at := others[0]):
            return
        words = f"{self.headings[at]} {self._about}".lower()
        is_other = LIKE_AN_ACTION.search(words) or _NO_CLOSE.search(key(self.headings[at]))
        if self._are(at, _NUMBER.fullmatch) and not is_other and "%" not in self.headings[at]:
            self.headings[at] = "close"


def _is_date(cell: str) -> bool:
    """Says whether a cell is a date. A serial is not one, as it could as well be a volume."""
    text = match[1] if (match := _STAMP.fullmatch(cell)) else ""
    return len(text) > 5 and bool(read_date(text, "dmy") or read_date(text, "mdy"))


def is_row_of_data(cells: Sequence[str]) -> bool:
    return any(map(_is_date, cells))


def is_contract(cell: str) -> bool:
    """Says whether a cell names an option, in any of the ways that a file may."""
    try:
        return bool(read_symbol(cell, "option"))
    except BadCellError:
        return False
