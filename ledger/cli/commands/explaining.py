"""The commands that account for a level: `compare`, `attribution`, `explain` and `serve`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from domain.figures import count, exact
from ledger.cli.options import At, FileFlags, From, Name, Plot, Reading, To, opened, when
from ledger.cli.output import MOST_LINES, grid, say
from ledger.feeds.options import ReadOptions
from projections import reports
from projections.render.documents import to_lines

if TYPE_CHECKING:
    from projections.reports.attribution import Attribution
    from projections.reports.compare.holdings import HoldingsComparison
    from projections.reports.compare.levels import Comparison

_MOST_SOURCES = 30
_MOST_CAUSES = 4


def compare(
    read: Reading,
    name: Name,
    file: Annotated[Path, typer.Argument(help="The published levels, or holdings.")],
    flags: FileFlags,
    start: From = None,
    end: To = None,
    chart: Plot = None,
    rebase: Annotated[bool, "Scale the file to our level on the first day."] = False,
    at: Annotated[str | None, when("--at", "The close that a file of holdings is for.")] = None,
) -> None:
    """Say why published levels or holdings differ from ours.

    Example: index-ledger compare BXM BXM_History.csv
    """
    options = ReadOptions(**flags.given())
    compared = read.ledger().compare(name, file, start, end, options=options, rebase=rebase, at=at)
    if isinstance(compared, reports.compare.holdings.HoldingsComparison):
        if chart:
            raise typer.BadParameter("a file of holdings has no chart.", param_hint="--plot")
        read.show(compared, _holdings_lines)
    else:
        read.show(compared, _comparison_lines, chart)


def _holdings_lines(report: HoldingsComparison) -> Iterator[str]:
    yield (
        f"{report.name} on {report.date} against {report.file}: {report.matched:,} of "
        f"{count(report.members, 'member')} match, by {report.compared_by}"
    )
    if report.scale != 1:
        yield f"The file holds {report.scale:,.6f} times the index's shares, which is allowed for."
    if report:
        figures = {"shares": "amount", "reference_shares": "amount"}
        figures |= {"weight": ".3%", "reference_weight": ".3%"}
        yield from ("", *grid(report.rows(), {"symbol": "", "difference": ""} | figures))


def _breaks(report: Comparison) -> Iterator[str]:
    largest = sorted(report.breaks, key=lambda each: -abs(each.size_bp))[:MOST_LINES]
    yield from ("", "Breaks, and their likely causes")
    for each in sorted(largest, key=lambda each: each.date):
        yield f"{each.date}  {each.size_bp:+.2f} bp, {each.words()}"
        yield from (f"  - {cause}" for cause in each.causes[:_MOST_CAUSES])
        if more := each.causes[_MOST_CAUSES:]:
            yield f"  - and {len(more):,} more; --format json lists them all."
    if smaller := len(report.breaks) - len(largest):
        yield f"and {count(smaller, 'smaller break')}; --format json lists them all."
    if abs(others := report.other_days_bp) >= 0.1:
        yield f"The other days' errors, of which none stands out, sum to {others:+.1f} bp."


def _comparison_lines(report: Comparison) -> Iterator[str]:
    last, estimated = report[-1], sum(day.estimated for day in report)
    yield (
        f"{report.name} against {report.file}: {count(len(report), 'day')} from {report[0].date} "
        f"to {last.date}, {estimated:,} of them estimated"
    )
    levels = f"{last.level:.2f} against {last.reference:.2f}"
    yield f"Gap on {last.date}: {last.gap_bp:+.1f} bp ({levels})"
    if report.rebased_by:
        yield f"The file is rebased: its levels are multiplied by {exact(report.rebased_by)}"
    precision = count(report.decimals, "decimal")
    yield f"Matched: {report.matched:,} of {count(len(report), 'day')}, at the file's {precision}"
    if report.rms_error_bp is None:
        return
    yield f"Daily error: {report.rms_error_bp:.1f} bp RMS"
    if report.breaks:
        yield from _breaks(report)
    elif report.matched < len(report):
        yield "No day's error stands out from the rest."
    if report.matched == len(report):
        return
    styles = {"level": ".2f", "reference": ".2f", "gap_bp": "+.1f", "error_bp": "+.1f"}
    yield from ("", "Worst days")
    worst = [day.row() for day in report.worst_days]
    yield from grid(worst, {"date": ""} | styles | {"estimated": ""})
    if estimated:
        days = [day.row() for day in report if day.estimated]
        yield from ("", "Estimated days")
        yield from grid(days[:MOST_LINES], {"date": ""} | styles)
        if len(days) > MOST_LINES:
            yield f"and {len(days) - MOST_LINES:,} more; --format csv lists every day."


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
    host: Annotated[str, "Any but loopback needs --token."] = "127.0.0.1",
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
