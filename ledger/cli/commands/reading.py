"""The commands that show what is recorded: `levels`, `holdings`, `replay`, `events`, `prices`."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from domain.figures import exact, money
from domain.market.instruments import spoken
from ledger.cli.options import At, From, Name, Plot, Reading, To
from ledger.cli.output import grid, table

if TYPE_CHECKING:
    from projections.reports.events import Events
    from projections.reports.holdings import DailyHoldings, Holdings
    from projections.reports.levels import IntradayLevels, Levels
    from projections.reports.report import Row


def levels(
    read: Reading,
    name: Name,
    start: From = None,
    end: To = None,
    every: Annotated[
        str | None, typer.Option(metavar="15s", help="Intraday levels, in s, m or h steps.")
    ] = None,
    currency: Annotated[
        str | None, typer.Option(metavar="EUR", help="Convert by an imported rate, such as EURUSD.")
    ] = None,
    chart: Plot = None,
    as_published: Annotated[bool, "Each day as `publish` first sent it out."] = False,
    superseded: Annotated[bool, "Every value that each day has had, and why."] = False,
    ranges: Annotated[
        bool, typer.Option("--range", help="Add each day's high and low of its 15-second levels.")
    ] = False,
) -> None:
    """Show an index's levels.

    Example: index-ledger levels BXM --from 2019-07-01 --output bxm.xlsx
    """
    if (every and (as_published or superseded)) or (superseded and chart):
        raise typer.BadParameter("--as-published and --superseded are for a table of closes.")
    if ranges and (every or as_published or superseded):
        raise typer.BadParameter(
            "--range goes with none of --every, --as-published and --superseded."
        )
    ledger = read.ledger()
    series: Levels | IntradayLevels
    if ranges:
        series = ledger.level_ranges(name, start, end, currency=currency)
    elif every is not None:
        series = ledger.intraday_levels(name, start, end, every=every, currency=currency)
    else:
        series = ledger.levels(
            name, start, end, currency=currency, as_published=as_published, superseded=superseded
        )
    # A chart takes the table's place, unless a format is asked for too.
    read.show(series, _levels_lines if read.form or not chart else None, chart)


def _levels_lines(report: Levels | IntradayLevels) -> Iterator[str]:
    styles = {"level": ".6f", "published": ".2f", "estimated": ""}
    styles |= {each: ".6f" for each in ("high", "low") if each in report.header()}
    for at, part in enumerate(report.parts()):
        rows = part.rows()
        lines = grid(rows, dict.fromkeys(rows[0] if rows else report.header(), "") | styles)
        yield from islice(lines, 1 if at else 0, None)  # Only the first part keeps its heading.


def holdings(
    read: Reading,
    name: Name,
    at: At = None,
    start: From = None,
    end: To = None,
    opening: Annotated[
        bool, typer.Option("--open", help="The next day's opening, after overnight actions.")
    ] = False,
) -> None:
    """Show what an index held.

    --from and --to give each close between them.

    Example: index-ledger holdings BXM --at 2019-06-21
    """
    if at and (start or end):
        raise typer.BadParameter("give --at, or --from and --to, but not both.")
    ledger = read.ledger()
    if start or end:
        read.show(ledger.daily_holdings(name, start, end, opening=opening), _daily_lines)
    else:
        read.show(ledger.holdings(name, at, opening=opening), _holdings_lines)


def replay(read: Reading, name: Name, at: At = None) -> None:
    """Rebuild the holdings at a moment from the events alone.

    Example: index-ledger replay BXM --at 2019-06-21
    """
    read.show(read.ledger().replay(name, at), _holdings_lines)


def _holdings_lines(report: Holdings) -> Iterator[str]:
    flags = f" ({', '.join(report.flags)})" if report.flags else ""
    moment = report.at if report.at.time else f"the close of {report.at}"
    yield (
        f"{report.index} at {moment}: level {report.level:.4f}{flags}, "
        f"divisor {exact(report.divisor)}, revision {report.revision}"
    )
    if report.series:
        styles = {"maturity": "", "value": ".4f", "bonds": ".4f"}
        styles |= dict.fromkeys(("weight", "cap", "floor"), ".2%")
        yield from (*grid([each._asdict() for each in report.series], styles), "")
    rows: list[Row] = []
    for each in report.positions:
        strike = f" {money(each.strike)}" if each.parts and each.strike else ""
        rows.append(each.row() | {"position": spoken(each.symbol) + strike})
        rows += [
            {"position": f"  {part.weight:.4f} x {spoken(part.symbol)}", "price": part.price}
            for part in each.parts or ()
        ]
    styles = {"position": "", "kind": "", "quantity": "amount", "price": "money"}
    styles |= {"value": ".4f", "weight": ".2%"}
    styles |= {"currency": "", "rate": ""} if any(each.rate for each in report.positions) else {}
    yield from grid(rows, styles | ({"price_time": ""} if report.at.time else {}))


def _daily_lines(report: DailyHoldings) -> Iterator[str]:
    for snapshot in report:
        yield from _holdings_lines(snapshot)
        yield ""


def events(
    read: Reading,
    name: Name,
    start: From = None,
    end: To = None,
    types: Annotated[
        list[str] | None, typer.Option("--type", help="Such as OptionWritten. May be repeated.")
    ] = None,
    superseded: Annotated[bool, "Also those that a restatement replaced."] = False,
) -> None:
    """Tell an index's history.

    Example: index-ledger events BXM --type OptionWritten
    """
    found = read.ledger().events(name, start, end, types=types or (), superseded=superseded)
    read.show(found, _events_lines)


def _events_lines(report: Events) -> Iterator[str]:
    rows = [
        row | {"event": row["description"] + (" (estimated)" if row["estimated"] else "")}
        for row in report.rows()
    ]
    revisions = ("revision", "superseded_by") if any(e.superseded_by for e in report) else ()
    return grid(rows, dict.fromkeys(("date", "time", *revisions, "event"), ""))


def prices(
    read: Reading,
    symbol: Annotated[str, typer.Argument(help="An option goes by its OCC symbol.")],
    start: From = None,
    end: To = None,
    kind: Annotated[
        Literal["daily", "quotes", "trades"] | None,
        "Default: quotes for an option, daily for anything else.",
    ] = None,
    superseded: Annotated[bool, "Every value that it has had, and why."] = False,
) -> None:
    """Show stored market data, and where each value is from.

    Example: index-ledger prices SPX190719C02955000 --from 2019-06-21
    """
    read.show(read.ledger().prices(symbol, start, end, kind=kind, superseded=superseded), table)
