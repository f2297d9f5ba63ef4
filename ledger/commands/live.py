"""`live`: levels from a feed of ticks, which it records.

The feed is taken through market time: each instant is valued once no tick can come before it.
"""

from bisect import bisect_left
from collections.abc import Callable, Collection, Generator, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, closing
from datetime import timedelta
from functools import cache

import numpy as np

from domain.errors import LedgerError
from domain.market.times import END_OF_DAY, OPEN, SECOND, from_day_number, to_nanos
from ledger.connection import Connection, WriteOptions
from ledger.live.indices import Indices, LiveLevel
from ledger.live.inlet import FeedClock, arrivals
from ledger.live.lines import Lines
from ledger.live.recorder import TickRecorder
from ledger.live.ticks import Ticks, moment_of
from ledger.store.market.tables import FACTS_STREAM, Partition
from ledger.store.view import View
from projections.reports.intraday import step_of
from replay.intraday import instants_of
from replay.valuation import require_intraday

# While time is moving, no batch is begun this near to an instant.
_TIME_FOR_A_BATCH = 4 * SECOND
_FAR_AHEAD = 300 * SECOND


class Live(AbstractContextManager["Live"]):
    """The levels, as they come. Closing it records the ticks that it has read."""

    def __init__(
        self,
        ledger: Connection,
        names: Sequence[str],
        feed: Iterable[str],
        every: str | timedelta,
        options: WriteOptions,
        warn: Callable[[str], object],
    ) -> None:
        if not names:
            raise LedgerError("Name the indices to calculate. `status` lists them.")
        if isinstance(feed, str):
            raise LedgerError(
                "`ticks` takes lines, such as those of an open file, and not one text."
            )
        found = ledger.read(lambda view: [view.history(name).definition for name in names])
        for each in found:
            require_intraday(each, "Leave it out of `live`.")
        self._names = list(dict.fromkeys(each.name for each in found))
        self._ledger, self._step, self._warn = ledger, step_of(every), warn
        self._lines = Lines(ledger.read(lambda view: view.spellings).of, self._skip, warn)
        self._recorder = TickRecorder(ledger, self._lines.symbols, options, warn)
        self._clock = FeedClock()
        self._today: Indices | None = None
        # What is left of the day's instants, last first, and the times that have been reached.
        self._instants: list[int] = []
        self._midnight = self._newest = self._valued = -(2**63)
        # The revision that the day was last worked out from.
        self._revision = 0
        self._stops: list[str] = []
        self.ticks = self.skipped = 0
        self._levels = self._run(feed)

    @property
    def recorded(self) -> int:
        """The trades and quotes that were new to the ledger."""
        return self._recorder.recorded

    @property
    def revision(self) -> int | None:
        """The revision that recorded the last batch of ticks."""
        return max(self._recorder.revisions, default=None)

    def __iter__(self) -> Iterator[LiveLevel]:
        return self._levels

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        self._levels.close()

    def _run(self, feed: Iterable[str]) -> Generator[LiveLevel, None, None]:
        try:
            with closing(arrivals(feed)) as pieces:
                for piece in pieces:
                    if piece is not None:
                        yield from self._read(self._in_order(self._lines.read(piece)))
                        now: int | None = self._newest
                    elif (now := self._clock.now()) is not None:
                        yield from self._value_before(now)
                    if self._recorder.is_due(in_a_hurry=not self._has_time(now)):
                        self._recorder.record_unless_busy()
            yield from self._finish()
        finally:
            self._recorder.record_the_rest()
        if self._stops:
            raise LedgerError(f"Some levels are missing. {self._stops[0]}")

    def _has_time(self, now: int | None) -> bool:
        if now is None or not self._instants or self._step <= 2 * _TIME_FOR_A_BATCH:
            return True
        return self._instants[-1] - now > _TIME_FOR_A_BATCH

    def _skip(self, line: int, why: str) -> None:
        self.skipped += 1
        self._warn(f"Line {line:,} is skipped: {why}.")

    def _in_order(self, ticks: Ticks) -> Ticks:
        times, horizon = ticks["time"], self._clock.horizon()
        early = times > horizon if horizon else np.zeros(len(times), bool)
        # One mistyped time would make every good tick after it late.
        stray, before = np.zeros(len(times), bool), np.append(self._newest, times)[:-3]
        one, other = times[1:-1], times[2:]
        stray[:-2] = (times[:-2] > other + _FAR_AHEAD) & (before <= one) & (one <= other)
        early |= stray
        reached = np.maximum.accumulate(np.where(early, self._newest, times))
        reached = np.maximum(reached, max(self._newest, self._valued))
        skipped = early | (times < reached) | (times <= self._valued)
        for row in np.flatnonzero(skipped).tolist():
            at = moment_of(times[row])
            late = f"it is late, at {at} after {moment_of(reached[row])}"
            why = "is far ahead of the lines around it" if stray[row] else "has not come yet"
            self._skip(ticks["line"][row], f"its time, {at}, {why}" if early[row] else late)
        return ticks[~skipped]

    def _read(self, ticks: Ticks) -> Iterator[LiveLevel]:
        if len(ticks):
            self._clock.saw(int(ticks["time"][-1]))
        while len(ticks):
            try:
                yield from self._move_to(int(ticks["time"][0]))
            except (GeneratorExit, KeyboardInterrupt):
                # They have left the pipe, so nobody else could record them.
                self._take(ticks[ticks["symbol"] > 0])
                raise
            end = ticks["time"].searchsorted(self._next_stop(), "right")
            self._newest = int(ticks["time"][end - 1])
            self._take(ticks[:end][ticks["symbol"][:end] > 0])
            ticks = ticks[end:]

    def _next_stop(self) -> int:
        return self._instants[-1] if self._instants else self._midnight + END_OF_DAY - 1

    def _take(self, ticks: Ticks) -> None:
        if len(ticks) and self._today:
            self.ticks += len(ticks)
            self._recorder.take(ticks)
            for board in self._today.boards.values():
                board.take(ticks, self._lines.symbols)

    def _move_to(self, time: int) -> Iterator[LiveLevel]:
        if time >= self._midnight + END_OF_DAY:
            yield from self._end_day()
            self._begin_day(time)
        yield from self._value_before(time)

    def _begin_day(self, time: int) -> None:
        number, now = divmod(time, END_OF_DAY)
        day, is_first = from_day_number(number), self._today is None
        self._revision = self._ledger.revision
        found = self._ledger.read(lambda view: [view.history_of(e).definition for e in self._names])
        bells = {to_nanos(each.calendar.bell(day)) for each in found}
        instants = instants_of(self._step, 0, END_OF_DAY - 1, *bells)
        today = Indices(self._names, day, self._step, instants, cache(self._warn))
        self._work_out(today, self._names, (), to_nanos(OPEN))
        if is_first and today.stopped:
            raise LedgerError(f"{next(iter(today.stopped.values()))} Nothing was recorded.")
        self._today, self._midnight = today, number * END_OF_DAY
        self._instants = (instants + self._midnight).tolist()
        # A feed that takes up from ticks in the ledger does not go over their instants again.
        if any(board.earliest_stored < now for board in today.boards.values()):
            del self._instants[: bisect_left(self._instants, time)]
        self._instants.reverse()

    def _end_day(self) -> Iterator[LiveLevel]:
        if self._today:
            yield from self._value_before(self._midnight + END_OF_DAY)
            # The close may have come since the last instant.
            yield from self._value(self._today, END_OF_DAY - 1)

    def _finish(self) -> Iterator[LiveLevel]:
        """A feed that ends before the bell says nothing of the instants after its last tick."""
        yield from self._value_before(self._newest + 1)
        if today := self._today:
            bell = max((each.day.bell for each in today.days.values()), default=0)
            if self._next_stop() >= self._midnight + bell:
                yield from self._end_day()

    def _value_before(self, time: int) -> Iterator[LiveLevel]:
        while self._today and self._instants and self._instants[-1] < time:
            yield from self._value(self._today, self._instants.pop() - self._midnight)

    def _value(self, today: Indices, instant: int) -> Iterator[LiveLevel]:
        after, self._valued = self._valued - self._midnight, self._midnight + instant
        names = {*today.with_a_step(after, instant), *today.at_their_bell(after, instant)}
        changed: set[str] = set()
        if (revision := self._ledger.revision) > self._revision:
            # Any new fact may complete a roll, or change it.
            names.update(today.with_a_step(0, instant))
            changed, more_than_ticks = self._others_wrote(revision, str(today.day))
            names.update(self._names if more_than_ticks else ())
            self._revision = revision
        if names or changed:
            self._work_out(today, names, changed, instant)
        if not self._stops:
            self._stops += today.stopped.values()
        yield from today.levels(instant)

    def _others_wrote(self, until: int, day: str) -> tuple[set[str], bool]:
        """The owners of that day's ticks that they changed, and whether they did anything else."""
        ours, owners, more = self._recorder.revisions, set(), False
        for number in range(self._revision + 1, until + 1):
            if number not in ours[self._revision - until :]:
                revision = self._ledger.log.revision(number)
                more = more or revision.command != "live" or any(e.index for e in revision.spans)
                streams = (e.stream for e in revision.spans if e.stream.startswith(FACTS_STREAM))
                owners |= {e.owner for e in map(Partition.from_stream, streams) if e.period == day}
        return owners, more

    def _work_out(
        self, today: Indices, names: Collection[str], changed: Collection[str], now: int
    ) -> None:
        def work(view: View) -> None:
            market = view.market_with(self._recorder.unrecorded(view), {})
            today.work_out(view, market, names, changed, now)

        self._ledger.read(work)
