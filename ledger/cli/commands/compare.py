"""The command that sets an index against a published file: `compare`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from domain.figures import count, exact
from ledger.cli.options import FileFlags, From, Name, Plot, Reading, To, when
from ledger.cli.output import MOST_LINES, grid
from ledger.feeds.options import ReadOptions
from projections.reports.compare.holdings import HoldingsComparison
from projections.reports.compare.levels import Comparison

_MOST_CAUSES = 4


def compare(
    read: Reading,
    name: Name,
    file: Annotated[Path, typer.Argument(help="The published levels, or holdings.")],
    flags: FileFlags,
    start: From = None,
    end: To = None,
    chart: Plot = None,
    rebase: Annotated[
        bool, typer.Option("--rebase", help="Scale the file to our level on the first day.")
    ] = False,
    at: Annotated[str | None, when("--at", "The close that a file of holdings is for.")] = None,
) -> None:
    """Say why published levels or holdings differ from ours.

    Example: index-ledger compare BXM BXM_History.csv
    """
    options = ReadOptions(**flags.given())
    compared = read.ledger().compare(name, file, start, end, options=options, rebase=rebase, at=at)
    if isinstance(compared, HoldingsComparison):
        if chart:
            raise typer.BadParameter("a file of holdings has no chart.", param_hint="--plot")
        read.show(compared, _holdings_lines)
    else:
        read.show(compared, _lines, chart)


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


def _lines(report: Comparison) -> Iterator[str]:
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
