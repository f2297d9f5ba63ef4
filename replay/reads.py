"""The market as one index's rules see it. It notes all that they ask, whether it is there or not.

That is how a correction knows which days it can reach: no family declares what it reads.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from datetime import date
from typing import TYPE_CHECKING, TypeVar

from domain.index.basis import ANY_SYMBOL, FOREVER
from domain.market.instruments import as_option

if TYPE_CHECKING:
    from domain.market.actions import Actions, Succession
    from domain.market.bond_terms import BondTerms
    from domain.market.protocol import (
        Announcement,
        Floats,
        InnerIndex,
        Market,
        Quotes,
        Trades,
    )
    from domain.market.securities import Securities

T = TypeVar("T")
# A table, some symbols, and the first and last days.
_Read = tuple[str, tuple[str, ...], date, date]


def _joined(reads: list[_Read]) -> list[_Read]:
    spans: dict[tuple[str, tuple[str, ...]], tuple[date, date]] = {}
    for table, symbols, first, last in reads:
        earliest, latest = spans.get((table, symbols), (first, last))
        spans[table, symbols] = min(first, earliest), max(last, latest)
    return [(*what, *span) for what, span in spans.items()]


class NotingMarket:
    def __init__(self, market: Market) -> None:
        # The day being calculated; or the first and last of some that are, each from its own facts.
        self.today = self.through = date.min
        self.ahead: dict[str, int] = {}
        # The indices among the symbols that it has been asked about.
        self.inner: dict[str, InnerIndex] = {}
        self._market = market
        self._look_backs: dict[str, dict[str, int]] = defaultdict(dict)
        # By table, the last list of symbols and its look-back: a basket asks the same for months.
        self._last: dict[str, tuple[tuple[str, ...], int]] = {}
        # While a shared answer is worked out: each read that it makes.
        self._asked: list[_Read] | None = None

    def _note(self, table: str, symbols: tuple[str, ...], first: date, last: date) -> None:
        if self._asked is not None:
            self._asked.append((table, symbols, first, last))
        days = (self.today - first).days
        if last > self.through:
            self.ahead[table] = max(self.ahead.get(table, 0), (last - self.through).days)
        if days < 0:
            days = 0
        noted, most = self._last.get(table, ((), 0))
        if days <= most and symbols == noted:
            return
        known, days = self._look_backs[table], min(days, FOREVER)
        if len(symbols) > 1 or len(noted) <= 1:
            self._last[table] = symbols, days
        for symbol in symbols:
            if days > known.get(symbol, -1):
                known[symbol] = days
                if symbol.startswith("@"):
                    self.inner |= self._market.inner_indices((symbol,))

    def reads(self) -> dict[str, dict[str, int]]:
        """By table and symbol, the most days that were looked back."""
        tables = sorted(self._look_backs.items())
        return {table: dict(sorted(symbols.items())) for table, symbols in tables}

    def answer(self, question: Hashable, ask: Callable[[], T]) -> T:
        """An index that is given another's answer has made all of the reads behind it."""
        answer, reads = self._market.answer(question, lambda: self._with_its_reads(ask))
        for each in reads:
            self._note(*each)
        return answer

    def _with_its_reads(self, ask: Callable[[], T]) -> tuple[T, list[_Read]]:
        outer, self._asked = self._asked, []
        try:
            return ask(), _joined(self._asked)
        finally:
            self._asked = outer

    def value(self, symbol: str, field: str, day: date) -> float | None:
        self._note("daily", (symbol,), day, day)
        return self._market.value(symbol, field, day)

    def closes(self, symbols: tuple[str, ...], day: date) -> Floats:
        self._note("daily", symbols, day, day)
        return self._market.closes(symbols, day)

    def closes_over(self, symbols: tuple[str, ...], days: Sequence[date]) -> Floats:
        self._note("daily", symbols, days[0], days[-1])
        return self._market.closes_over(symbols, days)

    def inner_indices(self, symbols: tuple[str, ...]) -> Mapping[str, InnerIndex]:
        self._note("daily", symbols, self.today, self.today)
        return self._market.inner_indices(symbols)

    def actions(self, symbols: tuple[str, ...], first: date, last: date) -> list[Actions]:
        self._note("actions", symbols, first, last)
        return self._market.actions(symbols, first, last)

    def successions(self, until: date) -> Sequence[Succession]:
        self._note("successions", (ANY_SYMBOL,), date.min, until)
        return self._market.successions(until)

    def securities(self) -> Securities:
        for table in ("securities", "successions"):
            self._note(table, (ANY_SYMBOL,), date.min, self.today)
        return self._market.securities()

    def bond_terms(self, day: date) -> Mapping[str, BondTerms]:
        self._note("bonds", (ANY_SYMBOL,), date.min, day)
        return self._market.bond_terms(day)

    def announcements(self, index: str, first: date, last: date) -> list[Announcement]:
        self._note("weights", (index.upper(),), first, last)
        return self._market.announcements(index, first, last)

    def quotes(self, root: str, day: date) -> Quotes:
        self._note("quotes", (root,), day, day)
        return self._market.quotes(root, day)

    def trades(self, symbol: str, day: date) -> Trades:
        option = as_option(symbol)
        self._note("trades", (option.root if option else symbol,), day, day)
        return self._market.trades(symbol, day)
