"""The market as one index's rules see it. It notes all that they ask, whether it is there or not.

That is how a correction knows which days it can reach: no family declares what it reads.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping
from datetime import date
from typing import TYPE_CHECKING, TypeVar

from domain.index.basis import ANY_SYMBOL, FOREVER
from domain.market.instruments import as_option

if TYPE_CHECKING:
    from domain.market.actions import Actions
    from domain.market.bond_terms import BondTerms
    from domain.market.protocol import Announcement, InnerIndex, Market, Quotes, Trades
    from domain.market.securities import Securities
    from domain.market.tickers import Tickers
    from domain.market.vectors import BySymbol

T = TypeVar("T")
# A table, some symbols, and how many days before and after the one being calculated it was read.
_Read = tuple[str, tuple[str, ...], int, int]
_SECURITIES = "securities", (ANY_SYMBOL,), FOREVER, 0
_SUCCESSIONS = "successions", (ANY_SYMBOL,), FOREVER, 0
_READS_IN_HAND = 200


class NotingMarket:
    def __init__(self, market: Market) -> None:
        self._market, self._today = market, 0
        # Most days read what the day before did, so equal reads wait here as one.
        self._in_hand: set[_Read] = set()
        self._look_backs: dict[str, dict[str, int]] = {}
        self._ahead: dict[str, int] = {}

    def move_to(self, today: date) -> None:
        self._today = today.toordinal()
        if len(self._in_hand) > _READS_IN_HAND:
            self._sum_up()

    def _sum_up(self) -> None:
        symbols_by_reach: dict[tuple[str, int], set[str]] = defaultdict(set)
        for table, symbols, back, ahead in self._in_hand:
            symbols_by_reach[table, min(max(back, 0), FOREVER)].update(symbols)
            if ahead > self._ahead.get(table, 0):
                self._ahead[table] = ahead
        for (table, days), read in symbols_by_reach.items():
            known = self._look_backs.setdefault(table, {})
            known.update({symbol: days for symbol in read if days > known.get(symbol, -1)})
        self._in_hand = set()

    def reads(self) -> tuple[dict[str, dict[str, int]], dict[str, int]]:
        """The most days looked back, by table and symbol, and the most looked ahead, by table."""
        self._sum_up()
        back = {table: dict(sorted(each.items())) for table, each in self._look_backs.items()}
        return dict(sorted(back.items())), dict(sorted(self._ahead.items()))

    def _note(self, table: str, symbols: tuple[str, ...], first: date, last: date) -> None:
        today = self._today
        self._in_hand.add((table, symbols, today - first.toordinal(), last.toordinal() - today))

    def answer(self, question: Hashable, ask: Callable[[], T]) -> T:
        """An index that is given another's answer has made all of the reads behind it."""
        answer, reads = self._market.answer((self._today, question), lambda: self._noted(ask))
        self._in_hand |= reads
        return answer

    def _noted(self, ask: Callable[[], T]) -> tuple[T, set[_Read]]:
        earlier, self._in_hand = self._in_hand, set()
        try:
            return ask(), self._in_hand
        finally:
            self._in_hand = earlier | self._in_hand

    def value(self, symbol: str, field: str, day: date) -> float | None:
        self._note("daily", (symbol,), day, day)
        return self._market.value(symbol, field, day)

    def closes(self, symbols: tuple[str, ...], day: date) -> BySymbol:
        self._note("daily", symbols, day, day)
        return self._market.closes(symbols, day)

    def inner_indices(self, symbols: tuple[str, ...]) -> Mapping[str, InnerIndex]:
        self._in_hand.add(("daily", symbols, 0, 0))
        return self._market.inner_indices(symbols)

    def actions(self, symbols: tuple[str, ...], first: date, last: date) -> list[Actions]:
        self._note("actions", symbols, first, last)
        return self._market.actions(symbols, first, last)

    def tickers(self) -> Tickers:
        self._in_hand.add(_SUCCESSIONS)
        return self._market.tickers()

    def securities(self) -> Securities:
        self._in_hand.update((_SECURITIES, _SUCCESSIONS))
        return self._market.securities()

    def bond_terms(self, day: date) -> Mapping[str, BondTerms]:
        self._in_hand.add(("bonds", (ANY_SYMBOL,), FOREVER, day.toordinal() - self._today))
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
