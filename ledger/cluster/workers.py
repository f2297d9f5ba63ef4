"""A job on many indices, divided into tasks for this process or for a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, islice
from typing import TYPE_CHECKING, TypeAlias, TypeVar

from domain.errors import LedgerError
from domain.late import LateModule
from ledger.store.log import Calculated
from ledger.store.packed import Packed
from ledger.store.view import View
from projections.tables.history import ProjectedHistory
from replay.calculator import Calculator

if TYPE_CHECKING:
    from ledger.cluster import dask
else:
    dask = LateModule("ledger.cluster.dask")

T = TypeVar("T")
# From a view and some of its indices, one result for each. It must be possible to pickle.
Job: TypeAlias = Callable[[View, Sequence[str]], list[T]]

# Indices in one task decode their market data once between them. For chains that matters most.
INDICES_IN_A_TASK, ON_ONE_UNDERLYING = 25, 100


def tasks(view: View, names: Sequence[str], most: int = ON_ONE_UNDERLYING) -> Iterator[list[str]]:
    """Divides indices into tasks, in which those on one underlying go together."""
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


@dataclass(frozen=True)
class Workers:
    """Who does a job. With neither `processes` nor a `scheduler`, this process does."""

    processes: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.processes is not None and self.scheduler is not None:
            raise LedgerError("Give --workers or --scheduler, not both.")
        if self.processes is not None and self.processes < 1:
            raise LedgerError("--workers must be 1 or more.")

    def map(
        self, job: Job[T], view: View, names: Sequence[str], *, from_log: bool = False
    ) -> Iterator[T]:
        """The results, in an order that does not depend on who calculates them.

        `from_log` makes a worker build its own projections in place of using the stored ones.
        """
        if not (self.processes or self.scheduler):
            for task in tasks(view, names):
                yield from job(view, task)
        elif names:
            with dask.client_of(self.processes, self.scheduler) as client:
                ahead = 2 * max(1, sum(client.nthreads().values()))
                divided = tasks(view, names, -(-len(names) // ahead))
                work = (dask.Task(job, view, each, from_log) for each in divided)
                yield from dask.results(client, work, ahead)
