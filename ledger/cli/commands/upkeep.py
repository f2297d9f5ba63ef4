"""The commands that look after the record: `audit`, `verify`, `backup`, `copy` and `rebuild`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from domain.figures import count
from ledger.cli.options import Format, Reading, WorkerFlags, opened
from ledger.cli.output import complain, grid, show
from projections.render.documents import to_lines
from projections.render.notice import effects, provenance, source_files

if TYPE_CHECKING:
    from ledger.commands.copy import Copy
    from ledger.commands.verify import Verification
    from projections.reports.audit import Audit


def audit(
    read: Reading, number: Annotated[int | None, typer.Argument(metavar="[REVISION]")] = None
) -> None:
    """List the revisions, or show what one of them did.

    --output with .html or .md writes a notice for clients.

    Example: index-ledger audit 4 --output notice.html
    """
    ledger = read.ledger()
    if number is None:
        styles = dict.fromkeys(("revision", "recorded_at", "author", "summary", "reason"), "")
        read.show(ledger.audit(), lambda report: grid(report.rows(), styles))
    else:
        read.show(ledger.audit(number), _audit_lines)


def _audit_lines(report: Audit) -> Iterator[str]:
    return to_lines([*provenance(report), *source_files(report), *effects(report)])


def verify(
    read: Reading,
    workers: WorkerFlags,
    head: Annotated[
        str | None, typer.Option(metavar="HASH", help="A head that the chain must pass through.")
    ] = None,
) -> None:
    """Check the hash chain, every event and the projections.

    Example: index-ledger verify --head 72e59d463bbc
    """
    verification = read.ledger(workers).verify(head)
    read.show(verification, _verify_lines)
    if not verification.ok:
        complain("error", verification[-1].detail)
        raise typer.Exit(1)


def _verify_lines(report: Verification) -> Iterator[str]:
    for each in report:
        yield f"{each.check}: {'ok, ' + each.detail if each.passed else 'FAILED'}"
    if report.ok:
        yield f"Verified through revision {report.revision}, head {report.head}"


def backup(
    context: typer.Context,
    file: Annotated[str, typer.Argument(help="A new file, or an earlier backup to update.")],
    form: Format = None,
) -> None:
    """Make a consistent, checked copy while the ledger is in use.

    Example: index-ledger backup /backups/ledger.db
    """
    show(opened(context).backup(file), _copy_lines, form)


def copy(
    context: typer.Context,
    target: Annotated[str, typer.Argument(help="A file's path, or a postgresql:// URL.")],
    form: Format = None,
) -> None:
    """Copy the ledger between SQLite and PostgreSQL. Every hash is kept.

    Example: index-ledger copy postgresql://desk@db.example/indices
    """
    show(opened(context).copy(target), _copy_lines, form)


def rebuild(context: typer.Context) -> None:
    """Drop the projections and build them again from the log.

    Example: index-ledger rebuild
    """
    print(f"Rebuilt the projections through revision {opened(context).rebuild()}.")


def _copy_lines(report: Copy) -> Iterator[str]:
    yield f"Copied {count(report.added, 'revision')} to {report.target}, and checked its hashes."
    yield f"It ends at revision {report.revision}, head {report.head}"
