"""Jobs on Dask workers. They read a fixed revision and return events; the caller commits."""

import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from importlib.util import find_spec
from itertools import islice
from typing import Any

from domain.errors import LedgerError, missing_extra
from domain.index.nesting import Nesting
from domain.late import LateModule
from domain.version import VERSION
from ledger.collector import seldom_collecting
from ledger.store.inner_indices import ever_read_by
from ledger.store.locations import database_at
from ledger.store.log import Log
from ledger.store.read_models import ReadModels
from ledger.store.view import View

distributed = LateModule("distributed")

_Job = Callable[[View, list[str]], list[Any]]
_PATIENCE_SECONDS = 30
# Dask answers any other scheme with a long wait and a traceback.
_ADDRESS = re.compile(r"((tcp|tls|wss?)://)?[^/]+")


def results(client: Any, tasks: Iterable["Task"], ahead: int) -> Iterator[Any]:
    """Keeps some tasks `ahead` and no more, so that finished events do not pile up."""
    futures = (client.submit(_work, task, pure=False) for task in tasks)
    pending = deque(islice(futures, ahead))
    while pending:
        finished = _result(client, pending.popleft())
        pending.extend(islice(futures, 1))
        yield from finished


@contextmanager
def client_of(processes: int | None, scheduler: str | None) -> Iterator[Any]:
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


class Task:
    """One task. Dask would take a dataclass apart, and log it with the password of its location."""

    def __init__(self, job: _Job, view: View, names: list[str], from_log: bool) -> None:
        self.job, self.names = job, names
        self.location, self.head, self.version = view.log.database.location, view.head, VERSION
        # The indices that a worker must project for itself: its own, and all that they ever read.
        self.only = set(Nesting(names, partial(ever_read_by, view)).holds) if from_log else None


def _work(task: Task) -> list[Any] | str:
    """The results, or the message of a refusal."""
    job, head = task.job, task.head
    try:
        if task.version != VERSION:
            raise LedgerError(f"A worker has index-ledger {VERSION}, not {task.version}.")
        with closing(Log(database_at(task.location))) as log, seldom_collecting():
            if not log.passes_through(head):
                raise LedgerError(
                    f"A worker does not find this ledger at {log.database}. Workers on other "
                    "machines need a PostgreSQL ledger."
                )
            with closing(ReadModels(log, only=task.only)) as models:
                return models.use(head, lambda tables: job(View(log, tables, head), task.names))
    except LedgerError as error:
        return str(error)
