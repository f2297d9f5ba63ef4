"""Jobs on Dask workers. They read a fixed revision and return events; the caller commits."""

import re
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from functools import partial
from importlib.util import find_spec
from itertools import islice
from typing import Any, TypeVar

from domain.errors import LedgerError, missing_extra
from domain.index.nesting import Nesting
from domain.late import LateModule
from domain.version import VERSION
from ledger.cluster.jobs import Job, tasks
from ledger.collector import seldom_collecting
from ledger.store.inner_indices import ever_read_by
from ledger.store.locations import database_at
from ledger.store.log import Head, Log
from ledger.store.read_models import ReadModels
from ledger.store.view import View

distributed = LateModule("distributed")

T = TypeVar("T")

_PATIENCE_SECONDS = 30
# Dask answers any other scheme with a long wait and a traceback.
_ADDRESS = re.compile(r"((tcp|tls|wss?)://)?[^/]+")


def on_cluster(
    processes: int | None,
    scheduler: str | None,
    job: Job[T],
    view: View,
    names: Sequence[str],
    from_log: bool,
) -> Iterator[T]:
    source = _Source(view.log.database.location, view.head, VERSION)
    with _client(processes, scheduler) as client:
        threads = max(1, sum(client.nthreads().values()))
        size = -(-len(names) // (2 * threads))
        futures = (
            client.submit(
                _work,
                _Task(source, job, task, _needed(view, task) if from_log else None),
                pure=False,
            )
            for task in tasks(view, names, size)
        )
        # A few ahead and no more, so that finished events do not pile up.
        pending = deque(islice(futures, 2 * threads))
        while pending:
            results = _result(client, pending.popleft())
            pending.extend(islice(futures, 1))
            yield from results


def _needed(view: View, names: list[str]) -> set[str]:
    """The indices that a worker must project for itself: its own, and all that they ever read."""
    return set(Nesting(names, partial(ever_read_by, view)).holds)


@contextmanager
def _client(processes: int | None, scheduler: str | None) -> Iterator[Any]:
    if not find_spec("distributed"):
        raise missing_extra("Calculating on workers", "cluster")
    if not _ADDRESS.fullmatch(scheduler or "local"):
        raise LedgerError(
            f"{scheduler} is not a Dask scheduler's address. Give the one that "
            "`dask scheduler` prints, such as tcp://HOST:8786."
        )
    with ExitStack() as stack:
        place = scheduler or stack.enter_context(
            distributed.LocalCluster(
                n_workers=processes,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                memory_limit=0,
                silence_logs=50,
            )
        )
        try:
            client = distributed.Client(place, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise LedgerError(
                f"No Dask scheduler answers at {scheduler}: {error}. Check the address, "
                "such as tcp://HOST:8786."
            ) from None
        yield stack.enter_context(client)


def _result(client: Any, future: Any) -> Any:
    """Dask gives a lost worker's task to another, but would wait for ever if there were none."""
    idle = False
    while True:
        try:
            result = future.result(timeout=_PATIENCE_SECONDS)
        except TimeoutError:
            was_idle, idle = idle, client.status != "running" or not client.nthreads()
            if was_idle and idle:
                raise _lost("it has no workers") from None
        except Exception as error:
            raise _lost(f"{type(error).__name__}: {error}") from error
        else:
            if isinstance(result, str):
                raise LedgerError(result)
            return result


def _lost(cause: str) -> LedgerError:
    return LedgerError(
        f"The Dask cluster did not finish ({cause}). What was recorded is whole. Check that its "
        "workers run this version of index-ledger, and repeat the command."
    )


@dataclass(frozen=True)
class _Source:
    location: str = field(repr=False)  # It may hold a password, and Dask logs a task's arguments.
    head: Head
    version: str


class _Task:
    """One task. It is no dataclass, which Dask would take apart to look for its own objects."""

    def __init__(
        self, source: _Source, job: Job[Any], names: list[str], from_log: set[str] | None
    ) -> None:
        self.source, self.job, self.names, self.from_log = source, job, names, from_log


def _work(task: _Task) -> list[Any] | str:
    """The results, or the message of a refusal."""
    source = task.source
    try:
        if source.version != VERSION:
            raise LedgerError(f"A worker has index-ledger {VERSION}, not {source.version}.")
        with closing(Log(database_at(source.location))) as log, seldom_collecting():
            if log.head().revision < source.head.revision or (
                log.hash_of(source.head.revision) != source.head.hash
            ):
                raise LedgerError(
                    f"A worker does not find this ledger at {log.database}. Workers on other "
                    "machines need a PostgreSQL ledger."
                )
            models = ReadModels(log, only=task.from_log)
            with closing(models):
                return models.use(
                    source.head, lambda tables: task.job(View(log, tables, source.head), task.names)
                )
    except LedgerError as error:
        return str(error)
