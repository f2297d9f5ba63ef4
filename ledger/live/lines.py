"""A feed's lines as ticks: CSV with a header, or JSON lines."""

import csv
import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache, lru_cache
from itertools import repeat

import numpy as np

from domain.errors import LedgerError
from domain.market.protocol import Floats, Integers
from domain.market.times import END_OF_DAY, Moment
from ledger.feeds.gate.numbers import out_of_range, read_number
from ledger.feeds.gate.symbols import ODD, is_odd, read_symbol
from ledger.feeds.gate.texts import SIGNS, read_condition
from ledger.feeds.problems import BadCellError, shown
from ledger.live.ticks import NO_TICK, TICK, Ticks, time_of
from ledger.store.market.rows import Column
from ledger.store.market.tables import TICK_FIELDS

COLUMNS = ("time", "symbol", "price", "size", "condition", "bid", "ask")
_FIGURES = ("price", "size", "bid", "ask")
_HEADER = "time,symbol and then price, or bid and ask; size and condition may be there too"
_OFFSET = re.compile(r"(Z|[+-]\d\d(?::?\d\d)?)?$")
_TIMES = re.compile(r"(?:(?:19|20)\d\d-\d\d-\d\d[ T]\d\d:\d\d:\d\d(?:\.\d{1,9})?+\n)*+", re.ASCII)
_DECIMALS = re.compile(r"(?:[0-9.]{0,20}+\n)*+")

_Cells = Mapping[str, Sequence[str]]


def _time(text: str) -> int:
    try:
        return time_of(Moment.of(text))
    except (LedgerError, ValueError):
        raise BadCellError("is not like 2024-03-15 13:45:00") from None


def _times_at_once(cells: Sequence[str]) -> Integers:
    """Reads times of one plain form by their distance from the first. Others raise an error."""
    offset, text = _OFFSET.findall(cells[0])[0], "\n".join(cells) + "\n"
    if offset:
        if text.count(f"{offset}\n") != len(cells):
            raise ValueError("the offsets differ")
        text = text.replace(f"{offset}\n", "\n")
    if not _TIMES.fullmatch(text):
        raise ValueError("a time is unusual")
    written = np.array(text[:-1].split("\n") if offset else cells, "datetime64[ns]").view(np.int64)
    first, last = int(written.argmin()), int(written.argmax())
    shifts = {_time(cells[at]) - int(written[at]) for at in (first, last)}
    if len(shifts) > 1 or written[last] - written[first] > END_OF_DAY:
        raise ValueError("the clocks may have changed")
    return written + shifts.pop()


def _decimals_at_once(cells: Sequence[str]) -> Floats:
    """Reads cells that are empty or a few digits with a point. Others raise an error."""
    if not _DECIMALS.fullmatch("\n".join(cells) + "\n"):
        raise ValueError("a number is unusual")
    return np.array([each or "nan" for each in cells] if "" in cells else cells, np.float64)


class Lines:
    """Reads a feed. `spell` gives the ledger's spelling, and `skip` is told of each bad line."""

    def __init__(
        self,
        spell: Callable[[str], str],
        skip: Callable[[int, str], None],
        warn: Callable[[str], object],
    ) -> None:
        self._spell, self._skip, self._warn = spell, skip, warn
        self.symbols, self._positions = [""], {"": 0}
        self._readers: dict[str, Callable[[str], float]] = {
            "time": _time,
            "symbol": cache(self._symbol),
            "condition": cache(lambda text: ord(read_condition(text) or "\0")),
            **dict.fromkeys(_FIGURES, lru_cache(1 << 16)(self._number)),
        }
        self._header: list[str] = []
        self._is_json = False
        self._unread: set[str] = set()
        self._count = 0
        # By line, why it is skipped.
        self._problems: dict[int, str] = {}

    def read(self, text: str) -> Ticks:
        """Gives the ticks in one or more whole lines."""
        lines = text.replace("\r\n", "\n").removesuffix("\n").split("\n")
        first, width = self._count + 1, len(self._header)
        self._count, self._problems = self._count + len(lines), {}
        if width and '"' not in text and set(map(str.count, lines, repeat(","))) == {width - 1}:
            every = ",".join(lines).split(",")
            cells = {name: every[at::width] for at, name in enumerate(self._header)}
            ticks = self._ticks(first + np.arange(len(lines)), cells)
        elif rows := dict(self._split(lines, first)):
            columns = zip(*rows.values(), strict=True)
            ticks = self._ticks(np.array([*rows]), dict(zip(COLUMNS, columns, strict=True)))
        else:
            ticks = np.empty(0, TICK)
        for line, why in sorted(self._problems.items()):
            self._skip(line, why.rstrip("."))
        return ticks[~np.isin(ticks["line"], [*self._problems])] if self._problems else ticks

    def _ticks(self, lines: Integers, cells: _Cells) -> Ticks:
        ticks = NO_TICK.repeat(len(lines))
        ticks["line"] = lines
        for name in (each for each in COLUMNS if each in cells):
            ticks[name] = self._column(name, cells[name], lines)
        for name in _FIGURES:
            for bad, problem in out_of_range(ticks[name], TICK_FIELDS[name].accepts):
                for row in np.flatnonzero(bad).tolist():
                    self._refuse(lines[row], name, cells[name][row], problem)
        traded, bid, asked = (~np.isnan(ticks[name]) for name in ("price", "bid", "ask"))
        named = ticks["symbol"] > 0
        for bad, why in (
            (bid != asked, "a quote needs both a bid and an ask. Write 0 for no bid"),
            (named & ~(traded | bid), "it has no price, bid or ask"),
            (~named & (traded | bid), "it has no symbol"),
        ):
            for line in lines[bad].tolist():
                self._problems.setdefault(line, why)
        return ticks

    def _column(self, name: str, cells: Sequence[str], lines: Integers) -> Sequence[float] | Column:
        read = self._readers[name]
        with suppress(ValueError, BadCellError):
            if name in _FIGURES:
                return _decimals_at_once(cells)
            return _times_at_once(cells) if name == "time" else list(map(read, cells))
        values: list[float] = [0] * len(cells)
        for row, text in enumerate(cells):
            try:
                values[row] = read(text)
            except BadCellError as error:
                self._refuse(lines[row], name, text, str(error))
        return values

    def _refuse(self, line: int, name: str, text: str, problem: str) -> None:
        self._problems.setdefault(int(line), f"the {name} {shown(text)} {problem}")

    def _split(self, lines: list[str], first: int) -> Iterator[tuple[int, Sequence[str]]]:
        """Gives the number and the cells of each line that has the form of a tick."""
        for number, line in enumerate(lines, first):
            if not (line := line.strip("\ufeff \t\r")):
                continue
            if not (self._header or self._is_json):
                self._is_json = line[0] == "{"
                if not self._is_json:
                    self._read_header(line)
                    continue
            try:
                yield number, self._json(line) if self._is_json else self._csv(line)
            except (ValueError, csv.Error) as error:
                self._problems[number] = str(error)

    def _read_header(self, header: str) -> None:
        names = [each.strip(' "').lower() for each in header.split(",")]
        priced = "price" in names or {"bid", "ask"} <= set(names)
        if not (priced and {"time", "symbol"} <= set(names)) or max(map(names.count, COLUMNS)) > 1:
            raise LedgerError(
                f"The feed starts with {header[:80]!r}, which is not a header of ticks. Give JSON "
                f"lines, or CSV with these columns once each: {_HEADER}."
            )
        self._note_unread(set(names))
        self._header = names

    def _csv(self, line: str) -> Sequence[str]:
        cells = next(csv.reader([line], strict=True)) if '"' in line else line.split(",")
        if len(cells) != len(self._header):
            raise ValueError(f"the header has {len(self._header)} cells, and it has {len(cells)}")
        return list(map(dict(zip(self._header, cells, strict=True)).get, COLUMNS, repeat("")))

    def _json(self, line: str) -> Sequence[str]:
        try:
            record = json.loads(line)
        except (ValueError, RecursionError):
            record = None
        if not isinstance(record, dict):
            raise ValueError("it is not a JSON object")
        self._note_unread(set(record))
        return ["" if each is None else str(each) for each in map(record.get, COLUMNS)]

    def _note_unread(self, names: set[str]) -> None:
        if new := names.difference(COLUMNS, self._unread):
            self._unread |= new
            self._warn(f"Columns not read: {', '.join(sorted(new))}. Ticks have {_HEADER}.")

    def _number(self, text: str) -> float:
        if signs := set(text).intersection(SIGNS).difference(self._unread):
            self._unread |= signs
            self._warn(f"{min(signs)} is passed over: a price is read in its security's currency.")
        return read_number(text)

    def _symbol(self, text: str) -> int:
        """Gives a symbol's position in the feed's list, which gains each new one."""
        try:
            symbol = text.strip() and self._spell(read_symbol(text))
        except LedgerError as error:
            raise BadCellError(f"is ambiguous: {error}") from None
        if symbol not in self._positions:
            self._positions[symbol] = len(self.symbols)
            self.symbols.append(symbol)
            if is_odd(symbol):
                self._warn(f"The symbol {shown(symbol)} {ODD}.")
        return self._positions[symbol]
