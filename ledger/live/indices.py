"""The indices on one day of a feed: what each holds, and its level at each instant."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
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


@dataclass
class Indices:
    """One day's indices. `instants` are all that any may publish, counted from midnight."""

    names: Sequence[str]
    day: date
    step: int
    instants: Integers
    warn_once: Callable[[str], object]
    days: dict[str, OpenDay] = field(default_factory=dict)
    # Why some cannot be calculated that day, until the ledger changes.
    stopped: dict[str, str] = field(default_factory=dict)
    # One for the market, and one for each index that has a judgement on the day's ticks.
    boards: dict[str, Board] = field(default_factory=dict)
    _published_to: dict[str, int] = field(default_factory=dict)
    _in_order: Sequence[Intraday] = ()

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
                self.warn_once(f"{name} has no levels on {self.day}: {why}.")
            else:
                histories[history.definition.symbol] = history
        days, stops = self._open_days(view, market, dict(histories), now)
        for symbol, history in histories.items():
            if symbol in days:
                self.days[history.name] = days[symbol]
            else:
                told = f"{history.name} cannot be calculated on {self.day}. {stops[symbol]}"
                self.stopped[history.name] = told
        self._in_order = with_inner(each.day for each in self.days.values())

    def _open_days(
        self, view: View, market: StoredMarket, histories: dict[str, History], now: int
    ) -> tuple[dict[str, OpenDay], dict[str, CalculationError]]:
        """By symbol, the day of these indices and of all that they hold, or what stops it."""
        closes: dict[str, PreviousClose] = {}
        days, stops = dict[str, OpenDay](), dict[str, CalculationError]()

        def held_by(symbol: str) -> list[str]:
            try:
                closes[symbol] = required_close(histories[symbol], self.day)
            except CalculationError as error:
                stops[symbol] = error
                return []
            histories.update(held := inner_indices(closes[symbol].portfolio, view.named))
            return list(held)

        nesting = Nesting(histories, held_by)
        for symbol in filter(closes.get, nesting.in_order()):
            history, held = histories[symbol], nesting.holds[symbol]
            try:
                for each in filter(stops.get, held):
                    raise stops[each]
                name, inner = history.definition.name, {each: days[each] for each in held}
                is_judged = any(each.period == str(self.day) for each in market.facts.judged(name))
                key = name if is_judged else ""
                board = self.boards[key] = self.boards.get(key) or Board(self.day, self.instants)
                found = open_day(closes[symbol], history, market, board, inner, self.day, now)
                board.follow(market.for_index(key), [*found.day.symbols(), *inner], ())
                days[symbol] = found
            except CalculationError as error:
                stops[symbol] = error
        return days, stops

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
            self.warn_once(f"{why} Its ticks are still recorded.")
        moment, now = Moment(self.day, to_clock(instant)), np.array([instant])
        on_a_step = (instant - int(self.instants[0])) % self.step == 0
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
        day, instants = found.day, found.day.instants(self.step)
        since = self._published_to.get(name, day.bell - 1)
        instants = instants[(instants > since) & (instants <= until)]
        self._published_to[name] = until
        columns = (each.tolist() for each in (instants, *day.at(instants, {})))
        for time, level, bits in zip(*columns, strict=True):
            moment = Moment(self.day, to_clock(time))
            yield LiveLevel(name, moment, level, published(level), kinds_in(bits))

    def _explain_silence(self, name: str, found: OpenDay, instant: int) -> None:
        if instant >= found.day.bell:
            self.warn_once(
                f"Levels from the bell of {self.day} on are the closing level. They are held back "
                "for each index until its closing prices are imported."
            )
        elif instant >= max(found.steps, default=0):
            why = found.lacks if instant >= found.known_until else ""
            why = why or "Its roll would be estimated from the close. Import the roll's inputs."
            self.warn_once(f"{name} is silent until its roll of {self.day} is known. {why}")
