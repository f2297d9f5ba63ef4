"""The `import` command, and what it prints."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from domain.figures import count
from ledger.cli.app import (
    By,
    Dates,
    Decimal,
    DryRun,
    Encoding,
    Format,
    Map,
    Reason,
    Symbol,
    app,
    opened,
    pairs,
)
from ledger.cli.output import show
from ledger.cli.text import MOST_LINES, grid, lines, written
from ledger.imported import Imported
from projections.documents import to_lines
from projections.notice import effects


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
    reason: Reason = None,
    dry_run: DryRun = False,
    by: By = None,
    form: Format = None,
) -> None:
    """Record market data: all of it or none.

    Example: index-ledger import chains/ daily.csv
    """
    with opened(context) as ledger:
        imported = ledger.import_(
            *paths,
            symbol=symbol,
            layout=layout,
            columns=pairs("--map", columns),
            dates=dates,
            decimal=decimal,
            encoding=encoding,
            timezone=timezone,
            reason=reason,
            dry_run=dry_run,
            by=by,
        )
    show(imported, form)


@lines.register
def _imported(report: Imported) -> Iterator[str]:
    rows = report.rows()
    for row, file in zip(rows, report, strict=True):
        symbols = file.report.symbols
        row["symbols"] = " ".join(symbols) if len(symbols) <= 4 else count(len(symbols), "symbol")
    styles = {"file": "", "layout": "", "symbols": "", "from": "", "to": ""}
    yield from grid(rows, styles | {"rows": ",", "left_out": ",", "facts_recorded": ","})
    if report.audit:
        yield from ("", *to_lines(effects(report.audit, MOST_LINES)), "")
    yield written(report.revision)
