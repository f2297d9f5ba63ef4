"""Market time on a feed that has gone quiet."""

from datetime import datetime

from domain.market.times import MINUTE, NEW_YORK, SECOND, Moment
from ledger.live.ticks import time_of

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
