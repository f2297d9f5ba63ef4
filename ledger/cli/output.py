"""Data goes to stdout or a file, and everything else to stderr."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache
from itertools import chain, islice
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING, Any, TextIO, TypeVar, cast

import typer

from domain.late import LateModule
from ledger.progress import Progress, silent
from projections.render.documents import to_lines
from projections.render.export import csv_parts, export, json_parts, plot
from projections.reports.blocks import Grid, printable
from projections.reports.report import Report, Row

if TYPE_CHECKING:
    from rich import console, progress
else:
    console = LateModule("rich.console")
    progress = LateModule("rich.progress")

R = TypeVar("R", bound=Report)
Lines = Callable[[R], Iterable[str]]

MOST_LINES = 12
_PATIENCE_SECONDS = 0.3
_PARTICULARS = re.compile(r"\S*[\dA-Z]\S*|\b(call|put)s?\b")


def complain(kind: str, text: str) -> None:
    print(f"{kind}:", "\n".join(map(printable, text.split("\n"))), file=sys.stderr)


def _write(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    sys.stdout.write(text.encode(encoding, "backslashreplace").decode(encoding))
    sys.stdout.flush()


def say(*text: str) -> None:
    _write("".join(f"{printable(line).rstrip()}\n" for line in text))


def _wrote(file: Path) -> None:
    print(printable(f"Wrote {file}."), file=sys.stderr)


def grid(rows: Sequence[Row], styles: Mapping[str, str]) -> Iterator[str]:
    return to_lines([Grid(rows, styles)])


def written(revision: int | None) -> str:
    return f"Recorded as revision {revision}." if revision else "Nothing was written."


def table(report: Report) -> Iterator[str]:
    return grid(report.rows(), dict.fromkeys(report.table()[0], ""))


def show(
    report: R,
    lines: Lines[R] | None,
    form: str | None = None,
    output: Path | None = None,
    chart: Path | None = None,
    *,
    summarised: bool = False,
) -> None:
    """`lines` gives the report as text, for when no other format is asked for."""
    if chart:
        plot(cast(Any, report), chart)
        _wrote(chart)
    if output:
        if form and output.suffix.lower() != f".{form}":
            raise typer.BadParameter(
                f"the extension of {output} sets its format. Leave out --format {form}.",
                param_hint="--output",
            )
        export(report, output)
        _wrote(output)
    elif form in ("csv", "json"):
        for text in csv_parts(report) if form == "csv" else json_parts(report):
            _write(text)
    elif lines:
        text_lines = chain(lines(report), (f"Note: {caveat}" for caveat in report.caveats))
        while some := list(islice(text_lines, 10_000)):
            say(*some)
    if output or form in ("csv", "json"):
        for caveat in report.caveats:
            complain("note", caveat)
    notes = report.notes()
    if form != "json":
        notes = _summarised(notes) if summarised else notes
        if (more := len(notes) - MOST_LINES) > 1:
            notes = [*notes[:MOST_LINES], f"and {more:,} more; --format json prints them all."]
    for note in notes:
        complain("warning", printable(note))


def _summarised(notes: list[str]) -> list[str]:
    """Notes that differ only in symbols, dates and figures become the first, and their number."""
    alike: dict[str, list[str]] = {}
    for note in notes:
        alike.setdefault(" ".join(_PARTICULARS.sub("", note).split()), []).append(note)
    return [
        f"{first} There {'is 1 more' if len(rest) == 1 else f'are {len(rest):,} more'} like it."
        if rest
        else first
        for first, *rest in alike.values()
    ]


@contextmanager
def progress_bars(stream: TextIO) -> Iterator[Progress]:
    """Progress bars show on a terminal only, and only once the work has proved long."""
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
