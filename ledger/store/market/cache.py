"""A cache of decoded facts that is bounded by their rows, since a partition may have millions."""

from collections import OrderedDict
from collections.abc import Callable, Hashable, Sized
from typing import Any, Generic, TypeVar

T = TypeVar("T", bound=Sized)

# About 80 MB of decoded columns.
_MOST_ROWS = 1_400_000
_ROWS_OF_OVERHEAD = 50


class RowCache(Generic[T]):
    """Calls `read` for what it does not hold. The least recently used goes first."""

    def __init__(self, read: Callable[..., T], most_rows: int = _MOST_ROWS) -> None:
        self._read, self._most_rows = read, most_rows
        self._held: OrderedDict[tuple[Any, ...], T] = OrderedDict()
        self._rows = self.rows_read = 0

    def __call__(self, *key: Hashable) -> T:
        if (found := self._held.get(key)) is not None:
            self._held.move_to_end(key)
            return found
        found = self._read(*key)
        while self._held and self._rows > self._most_rows:
            self._rows -= len(self._held.popitem(last=False)[1]) + _ROWS_OF_OVERHEAD
        self._held[key] = found
        self.rows_read += len(found)
        self._rows += len(found) + _ROWS_OF_OVERHEAD
        return found
