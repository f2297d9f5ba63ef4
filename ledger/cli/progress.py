"""Progress bars show on a terminal only, and only once the work has proved long."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from time import monotonic
from typing import TYPE_CHECKING, TextIO

from domain.late import LateModule
from ledger.progress import Progress, silent

if TYPE_CHECKING:
    from rich import console, progress
else:
    console = LateModule("rich.console")
    progress = LateModule("rich.progress")

_PATIENCE_SECONDS = 0.3


@contextmanager
def progress_bars(stream: TextIO) -> Iterator[Progress]:
    if not stream.isatty():
        yield silent
        return
    started = monotonic()
    with ExitStack() as stack:

        @cache
        def bar() -> Progress:
            display = progress.Progress(console=console.Console(file=stream), transient=True)
            line = stack.enter_context(display).add_task("")
            return lambda task, done, total: display.update(
                line, description=task, completed=done, total=max(total, done + 1)
            )

        def report(task: str, done: int, total: int) -> None:
            if monotonic() - started > _PATIENCE_SECONDS:
                bar()(task, done, total)

        yield report
