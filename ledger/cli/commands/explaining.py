"""The commands that say how a level came about: `attribution`, `explain` and `serve`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated

import typer

from ledger.cli.options import At, Name, Plot, Reading, opened, when
from ledger.cli.output import grid, say
from projections.render.documents import to_lines

if TYPE_CHECKING:
    from projections.reports.attribution import Attribution

_MOST_SOURCES = 30


def attribution(
    read: Reading,
    name: Name,
    start: Annotated[str | None, when("--from", "The close that the return starts from.")] = None,
    end: Annotated[str | None, when("--to", "The close that it ends at.")] = None,
    chart: Plot = None,
) -> None:
    """Show what earned a period's return, and the turnover.

    Example: index-ledger attribution BXM --from 2018-12-31 --to 2019-12-31
    """
    read.show(read.ledger().attribution(name, start, end), _attribution_lines, chart)


def _table(heading: str, parts: Iterable[tuple[str, float]]) -> Iterator[str]:
    rows = [{heading: name, "contribution": part} for name, part in parts]
    yield from ("", *grid(rows, {heading: "", "contribution": "+.3%"}))


def _attribution_lines(report: Attribution) -> Iterator[str]:
    yield f"{report.name} from the close of {report.first} to the close of {report.last}"
    levels = f"{report.first_level:,.2f} to {report.last_level:,.2f}"
    yield f"Return: {report.total_return:+.3%} ({levels})"
    yield f"One-way turnover: {report.turnover:.2%}"
    if report:
        yield from _table("source", report.largest(_MOST_SOURCES))
    if 1 < len(kinds := report.by_kind()) < len(report):
        yield from _table("kind", kinds.items())
    if len(report) > _MOST_SOURCES + 1:
        yield from ("", "--format csv lists every source.")


def explain(read: Reading, name: Name, at: At = None) -> None:
    """Show a day's arithmetic, and each input's source.

    Example: index-ledger explain BXM --at 2019-06-21
    """
    read.show(read.ledger().explain(name, at), lambda report: to_lines(report.document()))


def serve(
    context: typer.Context,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free one.")] = 8000,
    host: Annotated[str, typer.Option(help="Any but loopback needs --token.")] = "127.0.0.1",
    token: Annotated[
        str | None, typer.Option(envvar="INDEX_LEDGER_TOKEN", help="A secret that visitors give.")
    ] = None,
    allow_host: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Another name that it is reached by.")
    ] = None,
) -> None:
    """Open the read-only explorer.

    Example: index-ledger serve --port 8080
    """
    with suppress(KeyboardInterrupt):
        opened(context).serve(
            port,
            host=host,
            token=token,
            allowed_hosts=allow_host or (),
            ready=lambda address: say(f"The explorer is at {address} (Ctrl-C stops it)."),
        )
