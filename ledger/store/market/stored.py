"""The rules' view of the stored facts."""

from bisect import bisect_left, bisect_right
from collections import ChainMap, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping
from datetime import date
from functools import cache, cached_property, lru_cache
from itertools import repeat
from operator import attrgetter
from typing import Any, TypeVar

import numpy as np

from domain.market.actions import Actions
from domain.market.bond_terms import BondTerms
from domain.market.evidence import Input
from domain.market.instruments import as_option
from domain.market.protocol import Announcement, Floats, InnerIndex, Integers, Quotes, Trades
from domain.market.securities import Securities
from domain.market.tickers import SUCCESSIONS, Succession, Tickers
from domain.market.times import day_number, from_day_number
from domain.market.vectors import BySymbol, Symbols, by_symbol
from ledger.store.market.cache import RowCache
from ledger.store.market.facts import Facts as Facts
from ledger.store.market.facts import JudgedFacts
from ledger.store.market.records import succession_rows
from ledger.store.market.rows import Rows
from ledger.store.market.tables import (
    ACTIONS,
    BONDS,
    DAILY,
    FIELDS,
    QUOTES,
    SECURITIES,
    TRADES,
    WEIGHTS,
    Partition,
)

T = TypeVar("T")

QUOTES_IN_HAND = 500_000
_DAY = attrgetter("day")


def owner_and_contract(symbol: str) -> tuple[str, int]:
    """Where a symbol's ticks are kept."""
    option = as_option(symbol)
    return (option.root, option.code) if option else (symbol, 0)


def rows_where(rows: Rows, column: str, value: int) -> Rows:
    """The rows with a value in `column`, by which they must be in order."""
    return rows.take(slice(*rows[column].searchsorted((value, value + 1))))


def _cells(rows: Rows) -> Iterator[tuple[str, str, date, Any]]:
    """Each dated row's symbol, field, day, and number or text."""
    labels = np.array(rows.labels, object)
    values = np.where(rows["text"] == rows.code(""), rows["value"], labels[rows["text"]])
    days = rows["day"].astype("datetime64[D]")
    columns = labels[rows["symbol"]], labels[rows["field"]], days, values
    return zip(*(each.tolist() for each in columns), strict=True)


def _between(of: Callable[[int, str], list[T]], owner: str, first: date, last: date) -> list[T]:
    """An owner's dated records from one day to another, from the list `of` each year."""
    found = of(first.year, owner)
    if last.year > first.year:
        found = [e for year in range(first.year, last.year + 1) for e in of(year, owner)]
    if not found:
        return []
    start = bisect_left(found, first, key=_DAY)
    return found[start : bisect_right(found, last, start, key=_DAY)]


class StoredMarket:
    """The market at one revision. `index_named` finds the ledger's own indices, for `@NAME`."""

    def __init__(
        self, facts: Facts, index_named: Callable[[str], InnerIndex | None] = lambda name: None
    ) -> None:
        self.facts = facts
        self._index_named = cache(index_named)
        # Rules ask day by day, so each year or day is put in the shape that they ask for once.
        self._series = lru_cache(16_384)(self._read_series)
        actions_in = lru_cache(64)(self._read_actions)
        self._actions = lru_cache(4096)(lambda year, owner: actions_in(year).get(owner, []))
        self._close_grid = lru_cache(4)(self._read_close_grid)
        self._columns = lru_cache(64)(self._read_columns)
        self.inner_indices = lru_cache(64)(self._read_inner_indices)
        self.securities = cache(self._read_securities)
        self.tickers = cache(lambda: Tickers(self._successions_in))
        self._announcements = lru_cache(64)(self._read_announcements)
        self._bond_terms = lru_cache(8)(self._read_bond_terms)
        self._last_closes = cache(self._read_last_closes)
        self.quote_days = lru_cache(16)(self._read_quote_days)
        self.trade_days = cache(self._read_trade_days)
        self.quotes = RowCache(self._read_quotes, QUOTES_IN_HAND)
        self._answers: Callable[[Hashable], list[Any]] = lru_cache(4096)(lambda question: [])
        self.trades = lru_cache(16)(self._read_trades)

    def for_index(self, name: str) -> "StoredMarket":
        if self.facts.judged(name):
            return StoredMarket(JudgedFacts(self.facts, name), self._index_named)
        return self

    @cached_property
    def judgements(self) -> list[Input]:
        facts = self.facts.judgements if isinstance(self.facts, JudgedFacts) else []
        return [
            Input(symbol=e.symbol, field=e.field, day=e.at.day, time=e.at.time, text=e.says())
            for e in facts
        ]

    def answer(self, question: Hashable, ask: Callable[[], T]) -> T:
        given: list[T] = self._answers(question)
        if not given:
            given.append(ask())
        return given[0]

    def value(self, symbol: str, field: str, day: date) -> float | None:
        if symbol[0] == "@" and (index := self._index_named(symbol[1:])):
            return index.level(day) if field == "close" else None
        return self._series(symbol, field, day.year).get(day_number(day))

    def _read_inner_indices(self, symbols: tuple[str, ...]) -> dict[str, InnerIndex]:
        if "@" not in "".join(symbols):
            return {}
        named = ((each, self._index_named(each[1:])) for each in symbols if each[0] == "@")
        return {symbol: index for symbol, index in named if index}

    def _read_series(self, symbol: str, field: str, year: int) -> dict[int, float]:
        rows = self.facts.rows(Partition(FIELDS[field].table, "", str(year)))
        rows = rows_where(rows_where(rows, "symbol", rows.code(symbol)), "field", rows.code(field))
        return dict(zip(rows["day"].tolist(), rows["value"].tolist(), strict=True))

    def closes(self, symbols: tuple[str, ...], day: date) -> BySymbol:
        first, grid, _ = self._close_grid(day.year)
        columns, inner = self._columns(symbols, day.year)
        closes: Floats = grid[day.toordinal() - first].take(columns)
        for at, index in inner:
            closes[at] = index.level(day) or np.nan
        return by_symbol(symbols, closes)

    def _read_close_grid(self, year: int) -> tuple[int, Floats, dict[str, int]]:
        """A row for each day from the first, and a column for each symbol. The last is empty."""
        rows = self.facts.rows(Partition(DAILY, "", str(year)))
        is_close = rows["field"] == rows.code("close")
        wanted = slice(None) if is_close.all() else is_close
        codes = rows["symbol"][wanted]
        has_close = np.bincount(codes, minlength=len(rows.labels)) > 0
        symbols = [rows.labels[code] for code in np.flatnonzero(has_close).tolist()]
        first, grid = date(year, 1, 1), np.full((366, len(symbols) + 1), np.nan)
        cells = (rows["day"][wanted] - day_number(first)) * grid.shape[1]
        cells += (has_close.cumsum() - 1).take(codes)
        grid.put(cells, rows["value"][wanted])
        return first.toordinal(), grid, {symbol: at for at, symbol in enumerate(symbols)}

    def _read_columns(
        self, symbols: tuple[str, ...], year: int
    ) -> tuple[Integers, list[tuple[int, InnerIndex]]]:
        column_of = self._close_grid(year)[2]
        inner = [(symbols.index(each), it) for each, it in self.inner_indices(symbols).items()]
        return np.fromiter(map(column_of.get, symbols, repeat(-1)), np.int64), inner

    def last_close_day(self, symbols: Collection[str]) -> date | None:
        if inner := self.inner_indices(tuple(symbols)):
            return min((each.last_day for each in inner.values()), key=lambda e: e or date.min)
        for partition in reversed(self.facts.partitions(DAILY)):
            for day, closing in self._last_closes(partition):
                if not closing.isdisjoint(symbols):
                    return day
        return None

    def _read_last_closes(self, partition: Partition) -> list[tuple[date, set[str]]]:
        """Each day that has some symbols' last close of a year, latest first, and those symbols."""
        rows = self.facts.rows(partition)
        is_last = np.append(~rows.repeats_key(("symbol", "field"))[1:], True)[: len(rows)]
        rows = rows.take(np.flatnonzero(is_last & (rows["field"] == rows.code("close"))))
        found = defaultdict(set)
        for symbol, day in rows.cells("symbol", "day"):
            found[from_day_number(day)].add(symbol)
        return sorted(found.items(), reverse=True)

    def actions(self, symbols: tuple[str, ...], first: date, last: date) -> list[Actions]:
        # One symbol has a list of its own, so that many halts do not each pass over all others.
        owner = symbols[0] if len(symbols) == 1 else ""
        found = _between(self._actions, owner, first, last)
        if owner or not found:
            return found
        wanted = symbols.places if isinstance(symbols, Symbols) else set(symbols)
        return [each for each in found if each.symbol in wanted]

    def _read_actions(self, year: int) -> dict[str, list[Actions]]:
        """Each symbol's actions in order, and under "" those of all symbols."""
        rows = self.facts.rows(Partition(ACTIONS, "", str(year))).sorted(("day", "symbol"))
        terms: dict[tuple[str, date], dict[str, Any]] = defaultdict(dict)
        for symbol, field, day, value in _cells(rows):
            terms[symbol, day][field] = value
        found = defaultdict(list, {"": [Actions(*key, each) for key, each in terms.items()]})
        for actions in found[""]:
            found[actions.symbol].append(actions)
        return found

    def _successions_in(self, year: int) -> list[Succession]:
        found, rows = [], succession_rows(self.facts.rows(Partition(ACTIONS, "", str(year))))
        for symbol, field, day, value in _cells(rows):
            kind, _, child = field.partition(":")
            new = value if kind == "rename" else child
            found.append(Succession(day, kind, symbol, new))
        return sorted(found, key=lambda each: (each.day, SUCCESSIONS.index(each.kind)))

    def _read_securities(self) -> Securities:
        cells = _cells(self.facts.rows(Partition(SECURITIES, "", "")))
        stated = [(day, symbol, field, value) for symbol, field, day, value in cells]
        years = [int(each.period) for each in self.facts.partitions(ACTIONS)] if stated else []
        return Securities(stated, ChainMap(*map(self.tickers().changes_in, years)))

    def bond_terms(self, day: date) -> Mapping[str, BondTerms]:
        days = self._term_days
        return self._bond_terms(
            days[at - 1] if (at := bisect_right(days, day_number(day))) else None
        )

    @cached_property
    def _term_days(self) -> list[int]:
        return sorted(set(self.facts.rows(Partition(BONDS, "", ""))["day"].tolist()))

    def _read_bond_terms(self, until: int | None) -> dict[str, BondTerms]:
        if until is None:
            return {}
        rows = self.facts.rows(Partition(BONDS, "", ""))
        rows = rows.take(rows["day"] <= until)
        rows = rows.take(np.append(~rows.repeats_key(("symbol", "field"))[1:], True))
        found: dict[str, BondTerms] = {}
        for symbol, field, day, value in _cells(rows):
            if symbol not in found:
                found[symbol] = BondTerms(symbol)
            found[symbol].values[field], found[symbol].since[field] = value, day
        return found

    def announcements(self, index: str, first: date, last: date) -> list[Announcement]:
        return _between(self._announcements, index.upper(), first, last)

    def _read_announcements(self, year: int, index: str) -> list[Announcement]:
        rows = self.facts.rows(Partition(WEIGHTS, index, str(year)))
        found: dict[date, Announcement] = {}
        for symbol, field, day, value in _cells(rows):
            if day not in found:
                found[day] = Announcement(day, field, {})
            found[day].values[symbol] = value
        return [found[day] for day in sorted(found)]

    def _read_trade_days(self, symbol: str) -> set[date]:
        partitions = self.facts.partitions(TRADES, owner_and_contract(symbol)[0])
        return {date.fromisoformat(each.period) for each in partitions}

    def _read_quotes(self, root: str, day: date) -> Quotes:
        rows = self.facts.rows(Partition.of(QUOTES, day, root))
        return Quotes(root, *(rows[name] for name in QUOTES.keys + QUOTES.numbers))

    def _read_quote_days(self, root: str, since: date) -> list[date]:
        partitions = self.facts.partitions(QUOTES, root, since.isoformat())
        return [date.fromisoformat(each.period) for each in partitions]

    def _read_trades(self, symbol: str, day: date) -> Trades:
        owner, contract = owner_and_contract(symbol)
        rows = rows_where(self.facts.rows(Partition.of(TRADES, day, owner)), "contract", contract)
        letters = np.array([label[:1] for label in rows.labels], "U1")
        return Trades(symbol, rows["time"], rows["price"], rows["size"], letters[rows["condition"]])
