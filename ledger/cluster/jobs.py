"""Work on many indices, and how it is divided into tasks."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, islice
from typing import TypeAlias, TypeVar

from ledger.store.log import Calculated
from ledger.store.packed import Packed
from ledger.store.view import View
from projections.tables.history import ProjectedHistory
from replay.calculator import Calculator

T = TypeVar("T")
# From a view and some of its indices, one result for each. It must be possible to pickle.
Job: TypeAlias = Callable[[View, Sequence[str]], list[T]]

# Indices in one task decode their market data once between them. For chains that matters most.
INDICES_IN_A_TASK, ON_ONE_UNDERLYING = 25, 100


def tasks(view: View, names: Sequence[str], most: int = ON_ONE_UNDERLYING) -> Iterator[list[str]]:
    """Divides indices into tasks, in which those on one underlying go together."""
    if len(names) == 1:
        yield list(names)
        return
    on = {name: view.history_of(name).definition.underlying for name in names}
    for underlying, group in groupby(sorted(names, key=lambda name: (on[name], name)), on.get):
        size = min(most, ON_ONE_UNDERLYING if underlying else INDICES_IN_A_TASK)
        while task := list(islice(group, size)):
            yield task


def calculated(history: ProjectedHistory, events: Packed, calculator: Calculator) -> Calculated:
    """What a job hands back to be recorded."""
    if not (basis := calculator.basis()):
        return Calculated(history.name, events, None, {})
    rules = {calculator.family.name: basis.rules}
    return Calculated(history.name, events, basis.beyond(history.origin.basis), rules)
