"""Which indices rest on which, and so the order in which each is worked out, once."""

from collections.abc import Callable, Collection, Hashable, Iterable
from graphlib import CycleError, TopologicalSorter
from typing import Generic, TypeVar

from domain.errors import LedgerError

T = TypeVar("T", bound=Hashable)


class Nesting(Generic[T]):
    """Some indices and all that they hold, however deeply. `held_by` is asked once for each."""

    def __init__(self, outermost: Iterable[T], held_by: Callable[[T], Collection[T]]) -> None:
        self.holds: dict[T, Collection[T]] = {}
        waiting = list(outermost)
        for each in waiting:
            if each not in self.holds:
                self.holds[each] = held_by(each)
                waiting += self.holds[each]

    @property
    def inner(self) -> set[T]:
        """The indices that another one holds."""
        return set[T]().union(*self.holds.values())

    def tiers(self) -> list[list[T]]:
        """The indices in groups, each of which holds only those of the groups before it."""
        sorter, found = TopologicalSorter(self.holds), []
        try:
            sorter.prepare()
        except CycleError as error:
            circle = ", which holds ".join(reversed(error.args[1])).replace(", which", "", 1)
            raise LedgerError(
                f"An index cannot hold itself: {circle}. Nothing was written."
            ) from None
        while ready := sorter.get_ready():
            found.append(list(ready))
            sorter.done(*ready)
        return found

    def in_order(self) -> list[T]:
        return [each for tier in self.tiers() for each in tier]
