"""The commands of a day's work: `run`, `live`, `status` and `publish`."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from domain.figures import count
from ledger.cli.options import Names, Reading, Recording, WorkerFlags, Writing, when
from ledger.cli.output import MOST_LINES, complain, grid, written

if TYPE_CHECKING:
    from ledger.commands.publish import Publication
    from ledger.commands.run import Runs
    from projections.reports.status import Status

_READ_BYTES = 1 << 16


def run(
    write: Writing,
    workers: WorkerFlags,
    names: Names = None,
    until: Annotated[str | None, when("--until", "The last day to calculate.")] = None,
) -> None:
    """Calculate each index to the end of its data.

    One that stops keeps its finished days, the others go on, and the exit status is 1.

    Example: index-ledger run BXM --until 2019-06-21
    """
    runs = write.ledger(workers).run(*names or (), until=until, **write.record())
    write.show(runs, _run_lines, summarised=True)
    for each in runs.stopped:
        where = f"stopped at {each.through}" if each.through else "cannot open"
        complain("error", f"{each.name} {where}. {each.stopped}")
    if runs.stopped:
        raise typer.Exit(1)


def _run_lines(report: Runs) -> Iterator[str]:
    if not report:
        yield "No index yet. Define one with `create`."
        return
    rows = [row | {"stopped": bool(row["stopped"])} for row in report.rows()]
    styles = {"name": "", "days": ",", "estimated_days": ",", "through": "", "level": ".4f"}
    review = {"change": "+.2%", "flagged_days": ""}
    yield from grid(rows, styles | ({"stopped": ""} if report.stopped else {}) | review)
    if flagged := [each.name for each in report if each.flagged_days]:
        name = flagged[0]
        yield f"`levels {name}` shows the flagged days, and `explain {name} --at DAY` says why."
    if report.first_revision == report.revision:
        yield written(report.revision)
    else:
        yield f"Recorded as revisions {report.first_revision} to {report.revision}."


def live(
    write: Recording,
    names: Annotated[list[str], typer.Argument(metavar="NAME...", help="The indices.")],
    every: Annotated[str, typer.Option(metavar="15s", help="The step, in s, m or h.")] = "15s",
) -> None:
    """Record ticks from standard input, and print levels as JSON.

    Ticks are CSV with a header, or JSON lines, in time order: time, symbol, and a price or a bid
    and an ask. A trade may have a size and a condition.

    Example: index-ledger live BXN NYBW < ticks.csv
    """
    warn = partial(complain, "warning")
    feed = write.ledger().live(*names, ticks=_input(), every=every, warn=warn, **write.record())
    with feed:
        for level in feed:
            sys.stdout.write(json.dumps(level.row() | {"time": str(level.time)}) + "\n")
            sys.stdout.flush()
    write.context.close()
    done = f"Recorded {feed.recorded:,} as new, through revision {feed.revision}."
    print(
        f"Read {count(feed.ticks, 'tick')}, and skipped {count(feed.skipped, 'line')}.",
        done if feed.revision else "Nothing was written.",
        file=sys.stderr,
    )


def _input() -> Iterator[str]:
    """Gives the whole lines that have come. A read waiting in `sys.stdin` would block our exit."""
    rest = b""
    while data := os.read(sys.stdin.fileno(), _READ_BYTES):
        whole, newline, rest = (rest + data).rpartition(b"\n")
        if newline:
            yield (whole + newline).decode(errors="replace")
    if rest:
        yield rest.decode(errors="replace")


def status(read: Reading) -> None:
    """Show how far each index is, and what it lacks to go further.

    Example: index-ledger status --format json
    """
    read.show(read.ledger().status(), _status_lines)


def _status_lines(report: Status) -> Iterator[str]:
    yield f"Revision {report.revision}, head {report.head}"
    if not report:
        yield "No index yet. Define one with `create`."
        return
    styles = {"through": "", "level": ".4f", "estimated_days": ",", "state": ""}
    if any(each.flagged_days for each in report):
        styles |= {"flags": "", "flagged_days": ""}
    if any(each.unpublished_days or each.published_through for each in report):
        styles |= {"published_through": ""} if any(e.published_through for e in report) else {}
        styles |= {"unpublished_days": ","}
    yield from grid(report.rows(), {"name": "", "rules": ""} | styles | {"why": ""})


def publish(
    write: Writing,
    output: Annotated[
        Path, typer.Option(metavar="FOLDER", help="Each publication is a new folder in this one.")
    ],
    names: Names = None,
    until: Annotated[str | None, when("--until", "The last day to publish.")] = None,
    sign: Annotated[
        Path | None, typer.Option(metavar="KEY", help="Sign the manifest with this SSH key.")
    ] = None,
) -> None:
    """Send out the new and restated levels.

    A flagged day goes out only with a --reason.

    Example: index-ledger publish BXM --output outgoing
    """
    sent = write.ledger().publish(
        *names or (), output=output, until=until, sign=sign, **write.record()
    )
    write.show(sent, _publish_lines, summarised=True)


def _publish_lines(report: Publication) -> Iterator[str]:
    yield from (f"Finished {folder}, which had been cut short." for folder in report.finished)
    if not report:
        yield "No level is new or restated since it was last published."
        return
    # Of many, first those that need a look.
    shown = sorted(
        report, key=lambda e: not (e.restated_days or e.withdrawn_days or e.flagged_days)
    )
    shown = shown[:MOST_LINES] if len(report) > MOST_LINES else list(report)
    styles = {"name": "", "new_days": ",", "restated_days": ","}
    styles |= {"withdrawn_days": ","} if any(each.withdrawn_days for each in report) else {}
    styles |= {"through": "", "published": ".2f", "flagged_days": ""}
    yield from grid([each._asdict() for each in shown], styles)
    if more := len(report) - len(shown):
        yield f"... and {count(more, 'more index', 'more indices')}; --format csv lists them all."
    if report.folder:
        yield f"Wrote {report.folder}."
    yield written(report.revision)
