"""Events are many small objects with no cycles, on which Python's collector only spends time."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

SELDOM = 200_000, 50, 1000


@contextmanager
def seldom_collecting() -> Iterator[None]:
    usual = gc.get_threshold()
    gc.set_threshold(*SELDOM)
    try:
        yield
    finally:
        if usual != SELDOM:
            gc.set_threshold(*usual)
