"""Ticks as an array. Each is a trade, a quote or both, and NaN is no value.

`time` counts nanoseconds on New York's clock from 1970. `symbol` is a position in the feed's list
of symbols, whose first is empty: such a tick only says that its time has come. `condition` is a
letter's code, or 0.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from domain.market.times import END_OF_DAY, Moment, day_number, from_day_number, to_clock, to_nanos

Ticks: TypeAlias = NDArray[np.void]

TICK = np.dtype(
    [(name, np.int64) for name in ("time", "symbol", "condition", "line")]
    + [(name, np.float64) for name in ("price", "size", "bid", "ask")]
)
NO_TICK = np.array([(0, 0, 0, 0, np.nan, np.nan, np.nan, np.nan)], TICK)


def moment_of(time: int) -> Moment:
    day, nanos = divmod(int(time), END_OF_DAY)
    return Moment(from_day_number(day), to_clock(nanos))


def time_of(moment: Moment) -> int:
    return day_number(moment.day) * END_OF_DAY + to_nanos(moment.time or "")
