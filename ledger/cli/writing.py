"""The commands that write."""

from pathlib import Path
from typing import Annotated

import typer

from ledger.api import Ledger
from ledger.cli import text
from ledger.cli.app import (
    By,
    DryRun,
    Format,
    Processes,
    Reason,
    Scheduler,
    Set,
    app,
    opened,
    pairs,
    when,
)
from ledger.cli.output import complain, show


@app.command()
def demo(
    context: typer.Context,
    folder: Annotated[Path, typer.Argument(help="Where the files go.")] = Path("demo"),
) -> None:
    """Build every preset on a synthetic market, to try things on.

    Example: index-ledger demo
    """
    from ledger.cli.demo import tour

    tour(Ledger.demo(folder, context.obj.location))


@app.command()
def create(
    context: typer.Context,
    name: Annotated[str | None, typer.Argument(help="A --file may give the names.")] = None,
    rules: Annotated[str | None, typer.Option(metavar="PRESET", help="See `rules`.")] = None,
    start: Annotated[str | None, when("--start", "Default: the preset's base date.")] = None,
    level: Annotated[float | None, typer.Option(help="Default: the preset's base level.")] = None,
    settings: Set = None,
    file: Annotated[
        Path | None, typer.Option(help="Definitions in TOML: one, many or a grid.")
    ] = None,
    reason: Reason = None,
    by: By = None,
    form: Format = None,
) -> None:
    """Define an index.

    Example: index-ledger create BXM --rules bxm --start 2019-04-25 --set pricing=estimate
    """
    if not ((name and rules) or file):
        raise typer.BadParameter("give NAME and --rules PRESET, or --file F.toml.")
    with opened(context) as ledger:
        created = ledger.create(
            name,
            rules,
            start=start,
            level=level,
            settings=pairs("--set", settings),
            file=file,
            reason=reason,
            by=by,
        )
    show(created, text.created, form)


@app.command()
def run(
    context: typer.Context,
    names: Annotated[list[str] | None, typer.Argument(help="Default: every index.")] = None,
    until: Annotated[str | None, when("--until", "The last day to calculate.")] = None,
    dry_run: DryRun = False,
    reason: Reason = None,
    by: By = None,
    workers: Processes = None,
    scheduler: Scheduler = None,
    form: Format = None,
) -> None:
    """Calculate each index to the end of its data.

    One that stops keeps its finished days, the others go on, and the exit status is 1.

    Example: index-ledger run BXM --until 2019-06-21
    """
    with opened(context, workers, scheduler) as ledger:
        runs = ledger.run(*names or (), until=until, dry_run=dry_run, reason=reason, by=by)
    show(runs, text.runs, form)
    for each in runs.stopped:
        where = f"stopped at {each.through}" if each.through else "cannot open"
        complain("error", f"{each.name} {where}. {each.stopped}")
    if runs.stopped:
        raise typer.Exit(1)


@app.command()
def rebuild(context: typer.Context) -> None:
    """Drop the projections and build them again from the log.

    Example: index-ledger rebuild
    """
    with opened(context) as ledger:
        print(f"Rebuilt the projections through revision {ledger.rebuild()}.")


@app.command()
def backup(
    context: typer.Context,
    file: Annotated[str, typer.Argument(help="A new file, or an earlier backup to update.")],
    form: Format = None,
) -> None:
    """Make a consistent, checked copy while the ledger is in use.

    Example: index-ledger backup /backups/ledger.db
    """
    with opened(context) as ledger:
        show(ledger.backup(file), text.copy, form)


@app.command()
def copy(
    context: typer.Context,
    target: Annotated[str, typer.Argument(help="A file's path, or a postgresql:// URL.")],
    form: Format = None,
) -> None:
    """Copy the ledger between SQLite and PostgreSQL. Every hash is kept.

    Example: index-ledger copy postgresql://desk@db.example/indices
    """
    with opened(context) as ledger:
        show(ledger.copy(target), text.copy, form)
