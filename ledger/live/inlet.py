"""Waits for a feed, and keeps market time while it is quiet."""

from collections.abc import Generator, Iterable
from contextlib import suppress
from datetime import datetime
from queue import Empty, Queue
from threading import Event, Thread

from domain.errors import LedgerError
from domain.market.times import MINUTE, NEW_YORK, SECOND, Moment
from ledger.live.ticks import time_of

_QUIET_SECONDS = 0.1
# A feed that is faster than we are waits in its pipe, and not in our memory.
_MOST_WAITING = 64
_PIECE = 60_000
_NOT_TEXT = "`ticks` must give lines of text. Open a file in text mode."
# A feed whose latest tick came within this of its own time is in real time.
_REAL_TIME = MINUTE
# An instant waits for ticks on their way: as long as the feed lags, up to a limit, and a bit more.
_LONGEST_LAG, _GRACE = 5 * SECOND, SECOND // 2


def _wall() -> int:
    now = datetime.now(NEW_YORK)
    return time_of(Moment(now.date(), f"{now:%H:%M:%S.%f}"))


class FeedClock:
    """A replay has no time but that of its ticks, however long it pauses."""

    def __init__(self) -> None:
        self._lag: int | None = None

    def saw(self, time: int) -> None:
        lag = _wall() - time
        self._lag = min(max(lag, 0), _LONGEST_LAG) if abs(lag) <= _REAL_TIME else None

    def now(self) -> int | None:
        """The time by which every tick should have come."""
        return None if self._lag is None else _wall() - self._lag - _GRACE

    def horizon(self) -> int | None:
        """Gives the latest time that a tick can have. A later one would make the rest late."""
        return None if self._lag is None else _wall() + _REAL_TIME


def arrivals(feed: Iterable[str]) -> Generator[str | None, None, None]:
    """Each piece of the feed as it comes, and None whenever it has been quiet for a moment.

    It is read in a thread of its own, so that waiting for it holds nothing else up.
    """
    waiting: Queue[str | Exception] = Queue(_MOST_WAITING)
    unwanted = Event()

    def read() -> None:
        try:
            for piece in feed:
                waiting.put(piece)
                if unwanted.is_set():
                    return
            waiting.put(StopIteration())
        except Exception as error:  # It is raised again in the caller's thread.
            waiting.put(error)

    Thread(target=read, daemon=True).start()
    try:
        while True:
            try:
                item = waiting.get(timeout=_QUIET_SECONDS)
            except Empty:
                yield None
                continue
            # Lines that are waiting go together, since a piece costs more than its lines.
            pieces, size = [], 0
            while isinstance(item, str):
                pieces.append(item if item.endswith("\n") else f"{item}\n")
                size += len(item)
                if size >= _PIECE or waiting.empty():
                    break
                item = waiting.get()
            if pieces:
                yield "".join(pieces)
            if isinstance(item, StopIteration):
                return
            if not isinstance(item, str):
                raise item if isinstance(item, Exception) else LedgerError(_NOT_TEXT)
    finally:
        unwanted.set()
        with suppress(Empty):  # The thread may be waiting for room.
            waiting.get_nowait()
