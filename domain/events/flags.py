"""Flags: what is doubtful about a level. They are read from its events, and change nothing."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from domain.market.times import BEFORE_OPEN, MINUTE, Clock, to_nanos

# In the order in which they are shown.
KINDS = (
    *("estimated", "carried", "stand_in", "stale", "bad_quote", "jump", "unusual_terms"),
    *("judgement", "implausible"),
)
STALE_AFTER = 15 * MINUTE
# So that a figure exactly at a limit is not over it by a float's last digit.
SLACK = 1e-9


class Flag(NamedTuple):
    """`time` is when in the day it could be known."""

    kind: str
    symbol: str
    text: str
    time: Clock = BEFORE_OPEN

    def __str__(self) -> str:
        return f"{self.kind}: {self.text}"


def kinds_of(flags: Iterable[Flag]) -> tuple[str, ...]:
    return in_order(flag.kind for flag in flags)


def in_order(kinds: Iterable[str]) -> tuple[str, ...]:
    raised = set(kinds)
    return tuple(kind for kind in KINDS if kind in raised) if raised else ()


def is_stale(time: Clock | None, due: Clock) -> bool:
    return time is not None and to_nanos(due) - to_nanos(time) > STALE_AFTER


def days_by_flag(days: Iterable[Iterable[str]]) -> dict[str, int]:
    counts = Counter(kind for kinds in days for kind in kinds)
    return {kind: counts[kind] for kind in in_order(counts)}
