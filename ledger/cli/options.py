"""The options that commands share. A parameter typed as one of the groups brings its flags.

A parameter annotated with a sentence is an option of the same name, and the sentence is its help.
"""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from domain.errors import LedgerError
from domain.market.times import Moment
from ledger.api import Ledger
from ledger.cli.output import Lines, R, progress_bars, show
from ledger.reader import Reader


def _moment(text: str | None) -> str | None:
    try:
        if text is not None:
            Moment.of(text)
        return text
    except LedgerError as error:
        raise typer.BadParameter(str(error)) from None


def when(flag: str, text: str, metavar: str = "WHEN") -> Any:
    return typer.Option(flag, metavar=metavar, help=text, callback=_moment)


Name = Annotated[str, typer.Argument(help="The index.")]
Names = Annotated[list[str] | None, typer.Argument(help="Default: every index.")]
From = Annotated[str | None, when("--from", "The first day.")]
To = Annotated[str | None, when("--to", "The last day.")]
At = Annotated[str | None, when("--at", "A date, or a time in New York. Default: the last close.")]
KnownAt = Annotated[str | None, when("--known-at", "As the ledger stood at that time.", "TIME")]
Format = Annotated[
    Literal["table", "csv", "json"] | None, typer.Option("--format", help="Default: table.")
]
Output = Annotated[Path | None, "Write a .csv, .json, .parquet or .xlsx file."]
By = Annotated[str | None, typer.Option(help="The author. Default: your login name.")]
Set = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="May be repeated.")
]
Plot = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE.html", help="Write a self-contained chart.")
]


@dataclass(frozen=True)
class WorkerFlags:
    workers: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Calculate in N processes.")
    ] = None
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Calculate on a Dask cluster.")
    ] = None

    def __post_init__(self) -> None:
        if self.workers and self.scheduler:
            raise typer.BadParameter("give --workers or --scheduler, but not both.")


@dataclass(frozen=True)
class FileFlags:
    symbol: Annotated[str | None, "For a file that does not name one."] = None
    columns: Annotated[
        list[str] | None,
        typer.Option("--map", metavar="OURS=THEIRS", help="Say which column is which."),
    ] = None
    dates: Annotated[
        Literal["dmy", "mdy"] | None, "Day or month first, where a file does not show it."
    ] = None
    decimal: Annotated[
        Literal[".", ","] | None, "The decimal mark, where a file does not show it."
    ] = None
    encoding: Annotated[str | None, "A code page, such as cp1252."] = None

    def given(self) -> dict[str, Any]:
        return vars(self) | {"columns": pairs("--map", self.columns)}


@dataclass(frozen=True)
class Reading:
    context: typer.Context
    revision: Annotated[
        int | None, typer.Option(metavar="N", help="As the ledger stood at revision N.")
    ] = None
    known_at: KnownAt = None
    form: Format = None
    output: Output = None

    def ledger(self, workers: WorkerFlags | None = None) -> Reader:
        if self.revision is not None and self.known_at is not None:
            raise typer.BadParameter("give --revision or --known-at, but not both.")
        return opened(self.context, workers).known(self.revision, self.known_at)

    def show(self, report: R, lines: Lines[R] | None, chart: Path | None = None) -> None:
        self.context.close()
        show(report, lines, self.form, self.output, chart)


@dataclass(frozen=True)
class Recording:
    context: typer.Context
    reason: Annotated[str | None, "Why, for the record."] = None
    dry_run: Annotated[bool, "Show the result and write nothing."] = False
    by: By = None

    def ledger(self, workers: WorkerFlags | None = None) -> Ledger:
        return opened(self.context, workers)

    def record(self) -> dict[str, Any]:
        return {"reason": self.reason, "dry_run": self.dry_run, "by": self.by}


@dataclass(frozen=True)
class Writing(Recording):
    form: Format = None

    def show(self, report: R, lines: Lines[R], *, summarised: bool = False) -> None:
        self.context.close()
        show(report, lines, self.form, summarised=summarised)


@dataclass(frozen=True)
class Correcting(Writing):
    reason: Annotated[str | None, "Why, for the record. Required, but for a dry run."] = None

    def __post_init__(self) -> None:
        if self.reason is None and not self.dry_run:
            raise typer.BadParameter("say why, for the audit trail.", param_hint="--reason")


def opened(context: typer.Context, workers: WorkerFlags | None = None) -> Ledger:
    """Opens the ledger until the context closes, which clears any progress bar from the screen."""
    if context.obj["location"] == ":memory:":
        told = ":memory: would be gone when the command ends. Give a file's path."
        raise typer.BadParameter(told, param_hint="--ledger")
    bars = context.with_resource(progress_bars(sys.stderr))
    ledger = Ledger(**context.obj, **vars(workers or WorkerFlags()), progress=bars)
    return context.with_resource(ledger)


def pairs(flag: str, items: list[str] | None) -> dict[str, str]:
    found: dict[str, str] = {}
    for item in items or ():
        key, equals, value = (part.strip() for part in item.partition("="))
        if not (key and equals):
            raise typer.BadParameter(f"{item!r} is not key=value.", param_hint=flag)
        if found.setdefault(key, value) != value:
            raise typer.BadParameter(f"{key!r} is given two values.", param_hint=flag)
    return found
