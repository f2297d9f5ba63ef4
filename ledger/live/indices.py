"""The indices on one day of a feed: what each holds, and its level at each instant."""

from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from domain.errors import CalculationError
from domain.figures import published
from domain.index.history import History
from domain.index.nesting import Nesting
from domain.market.protocol import Integers
from domain.market.times import END_OF_DAY, Moment, to_clock
from ledger.live.board import Board
from ledger.store.market.stored import StoredMarket
from ledger.store.view import View
from projections.reports.report import Row
from replay.intraday import Intraday, PreviousClose, kinds_in, paths_at, with_inner
from replay.open_day import OpenDay, open_day, required_close, why_shut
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
    """One day's indices. `instants` are all that any may publish, counted from midnight."""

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
        self._in_order: list[Intraday] = []

    def work_out(
        self,
        view: View,
        market: StoredMarket,
        names: Collection[str],
        changed: Collection[str],
        now: int,
    ) -> None:
        """Works out the days of `names` afresh, and reads the ticks of `changed` owners again."""
        for name, board in self.boards.items():
            board.follow(market.for_index(name), (), changed)
        histories = {}
        for name in names:
            history = view.history_of(name)
            self.days.pop(name, None)
            self.stopped.pop(name, None)
            if why := why_shut(history, self.day):
                self.tell(f"{name} has no levels on {self.day}: {why}.")
            else:
                histories[history.definition.symbol] = history
        days = self._open_days(view, market, dict(histories), now)
        for symbol, history in histories.items():
            if isinstance(found := days[symbol], OpenDay):
                self.days[history.name] = found
            else:
                told = f"{history.name} cannot be calculated on {self.day}. {found}"
                self.stopped[history.name] = told
        self._in_order = with_inner(each.day for each in self.days.values())

    def _open_days(
        self, view: View, market: StoredMarket, histories: dict[str, History], now: int
    ) -> dict[str, OpenDay | CalculationError]:
        """By symbol, the day of these indices and of all that they hold, or what stops it."""
        closes: dict[str, PreviousClose] = {}
        days: dict[str, OpenDay | CalculationError] = {}

        def held_by(symbol: str) -> list[str]:
            try:
                closes[symbol] = required_close(histories[symbol], self.day)
            except CalculationError as error:
                days[symbol] = error
                return []
            histories.update(held := inner_indices(closes[symbol].portfolio, view.named))
            return list(held)

        nesting = Nesting(histories, held_by)
        for symbol in filter(closes.get, nesting.in_order()):
            try:
                inner = {each: _or_raise(days[each]) for each in nesting.holds[symbol]}
                days[symbol] = self._open_day(market, histories[symbol], closes[symbol], inner, now)
            except CalculationError as error:
                days[symbol] = error
        return days

    def _open_day(
        self,
        market: StoredMarket,
        history: History,
        previous: PreviousClose,
        inner: dict[str, OpenDay],
        now: int,
    ) -> OpenDay:
        name = history.definition.name
        is_judged = any(each.period == str(self.day) for each in market.facts.judged(name))
        if (key := name if is_judged else "") not in self.boards:
            self.boards[key] = Board(self.day, self.instants)
        board = self.boards[key]
        found = open_day(previous, history, market, board, inner, self.day, now)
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
        paths = paths_at(self._in_order, now) if on_a_step else {}
        for name in self.names:
            if not (found := self.days.get(name)):
                continue
            day = found.day
            if instant >= found.known_until or instant < day.first:
                self._explain_silence(name, found, instant)
            elif instant >= day.bell:
                yield from self._closing_levels(name, found, instant)
            elif on_a_step:
                (level,), (bits,) = (each.tolist() for each in paths[day])
                yield LiveLevel(name, moment, level, published(level), kinds_in(bits))

    def _closing_levels(self, name: str, found: OpenDay, until: int) -> Iterator[LiveLevel]:
        """The levels from the bell on, with those held back while the close was not known."""
        day, instants = found.day, found.day.instants(self._step)
        since = self._published_to.get(name, day.bell - 1)
        instants = instants[(instants > since) & (instants <= until)]
        self._published_to[name] = until
        for time, level, bits in zip(
            *(each.tolist() for each in (instants, *day.at(instants, {}))), strict=True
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
        """Gives a warning, unless it has been given before."""
        if text not in self._told:
            self._told.add(text)
            self._warn(text)


def _or_raise(day: OpenDay | CalculationError) -> OpenDay:
    if isinstance(day, CalculationError):
        raise CalculationError(str(day))
    return day
