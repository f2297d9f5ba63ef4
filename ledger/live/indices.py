"""The indices on one day of a feed: what each holds, and its level at each instant."""

from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from domain.errors import CalculationError
from domain.figures import published
from domain.index.history import History
from domain.market.protocol import Integers
from domain.market.times import END_OF_DAY, Moment, to_clock
from ledger.live.board import Board
from ledger.store.market.stored import StoredMarket
from ledger.store.view import View
from projections.reports.report import Row
from replay.intraday import kinds_in
from replay.open_day import OpenDay, open_day, opening_for, why_shut
from replay.valuation import inner_indices


class LiveLevel(NamedTuple):
    index: str  # type: ignore[assignment]  # A tuple has a method of this name.
    time: Moment
    level: float
    published: float
    flags: tuple[str, ...]

    def row(self) -> Row:
        return self._asdict()


class Indices:
    """`instants` are all that any of them may publish. Times count from midnight."""

    def __init__(
        self,
        names: Sequence[str],
        day: date,
        step: int,
        instants: Integers,
        warn: Callable[[str], object],
    ) -> None:
        self.names, self.day, self.instants = names, day, instants
        self._step, self._warn = step, warn
        self.days: dict[str, OpenDay] = {}
        # Why some cannot be calculated that day, until the ledger changes.
        self.stopped: dict[str, str] = {}
        # One for the market, and one for each index that has a judgement on the day's ticks.
        self.boards: dict[str, Board] = {}
        self._published_to: dict[str, int] = {}
        self._told: set[str] = set()

    def work_out(
        self,
        view: View,
        market: StoredMarket,
        names: Collection[str],
        changed: Collection[str],
        now: int,
    ) -> None:
        """The days of `names` afresh, and the prices of the `changed` owners of ticks."""
        for name, board in self.boards.items():
            board.follow(market.for_index(name), (), changed)
        for name in names:
            history = view.history_of(name)
            self.days.pop(name, None)
            self.stopped.pop(name, None)
            if why := why_shut(history, self.day):
                self.tell(f"{name} has no levels on {self.day}: {why}.")
                continue
            try:
                self.days[name] = self._open_day(view, market, history, now)
            except CalculationError as error:
                self.stopped[name] = f"{name} cannot be calculated on {self.day}. {error}"

    def _open_day(self, view: View, market: StoredMarket, history: History, now: int) -> OpenDay:
        name, opening = history.definition.name, opening_for(history, self.day)
        inner = {
            symbol: self._open_day(view, market, each, now)
            for symbol, each in inner_indices(opening.portfolio, view.named).items()
        }
        is_judged = any(each.period == str(self.day) for each in market.facts.judged(name))
        if (key := name if is_judged else "") not in self.boards:
            self.boards[key] = Board(self.day, self.instants)
        board = self.boards[key]
        found = open_day(opening, history, market, board, inner, self.day, now)
        board.follow(market.for_index(key), [*found.day.symbols(), *inner], ())
        return found

    def with_a_step(self, after: int, until: int) -> list[str]:
        days = self.days.items()
        return [name for name, each in days if any(after < at <= until for at in each.steps)]

    def at_their_bell(self, after: int, until: int) -> list[str]:
        days = ((name, e) for name, e in self.days.items() if e.known_until < END_OF_DAY)
        return [name for name, each in days if after < each.day.bell <= until]

    def levels(self, instant: int) -> Iterator[LiveLevel]:
        for board in self.boards.values():
            board.move_to(instant)
        for why in self.stopped.values():
            self.tell(f"{why} Its ticks are still recorded.")
        moment, now = Moment(self.day, to_clock(instant)), np.array([instant])
        on_a_step = (instant - int(self.instants[0])) % self._step == 0
        for name in self.names:
            if not (found := self.days.get(name)):
                continue
            day = found.day
            if instant >= found.known_until or instant < day.first:
                self._explain_silence(name, found, instant)
            elif instant >= day.bell:
                yield from self._closing_levels(name, found, instant)
            elif on_a_step:
                (level,), (bits,) = (each.tolist() for each in day.at(now))
                yield LiveLevel(name, moment, level, published(level), kinds_in(bits))

    def _closing_levels(self, name: str, found: OpenDay, until: int) -> Iterator[LiveLevel]:
        """With those that were held back while the close was not known."""
        day, instants = found.day, found.day.instants(self._step)
        since = self._published_to.get(name, day.bell - 1)
        instants = instants[(instants > since) & (instants <= until)]
        self._published_to[name] = until
        for time, level, bits in zip(
            *(each.tolist() for each in (instants, *day.at(instants))), strict=True
        ):
            moment = Moment(self.day, to_clock(time))
            yield LiveLevel(name, moment, level, published(level), kinds_in(bits))

    def _explain_silence(self, name: str, found: OpenDay, instant: int) -> None:
        if instant >= found.day.bell:
            self.tell(
                f"Levels from the bell of {self.day} on are the closing level. They are held back "
                "for each index until its closing prices are imported."
            )
        elif instant >= max(found.steps, default=0):
            why = found.lacks if instant >= found.known_until else ""
            why = why or "Its roll would be estimated from the close. Import the roll's inputs."
            self.tell(f"{name} is silent until its roll of {self.day} is known. {why}")

    def tell(self, text: str) -> None:
        """Each thing once."""
        if text not in self._told:
            self._told.add(text)
            self._warn(text)
