"""The `import` command."""

from pathlib import Path
from typing import Annotated

import typer

from ledger.cli.app import (
    By,
    Dates,
    Decimal,
    DryRun,
    Encoding,
    Format,
    Map,
    Processes,
    Reason,
    Scheduler,
    Symbol,
    app,
    opened,
    pairs,
)
from ledger.cli.output import show


@app.command("import")
def import_(
    context: typer.Context,
    paths: Annotated[list[Path], typer.Argument(metavar="FILE|FOLDER...")],
    symbol: Symbol = None,
    layout: Annotated[str | None, typer.Option(help="Name the layout instead of guessing.")] = None,
    columns: Map = None,
    dates: Dates = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    timezone: Annotated[
        str | None, typer.Option(help="The zone of times with no offset. Default: New York.")
    ] = None,
    date: Annotated[
        str | None, typer.Option(help="The day of a file whose rows have none.")
    ] = None,
    conditions: Annotated[
        str | None,
        typer.Option(help="Whose numbers trade conditions are: polygon, thetadata or datashop."),
    ] = None,
    amounts: Annotated[
        str | None, typer.Option(help="The unit of par outstanding: units, thousands or millions.")
    ] = None,
    reason: Reason = None,
    dry_run: DryRun = False,
    by: By = None,
    workers: Processes = None,
    scheduler: Scheduler = None,
    form: Format = None,
) -> None:
    """Record market data: all of it or none.

    Example: index-ledger import chains/ daily.csv
    """
    from ledger.cli import import_text

    with opened(context, workers, scheduler) as ledger:
        imported = ledger.import_(
            *paths,
            symbol=symbol,
            layout=layout,
            columns=pairs("--map", columns),
            dates=dates,
            decimal=decimal,
            encoding=encoding,
            timezone=timezone,
            date=date,
            conditions=conditions,
            amounts=amounts,
            reason=reason,
            dry_run=dry_run,
            by=by,
        )
    show(imported, import_text.lines, form)
