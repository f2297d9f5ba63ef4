"""The commands that correct history, and those that account for it."""

from pathlib import Path
from typing import Annotated

import typer

from ledger.cli import text
from ledger.cli.app import (
    AsOf,
    At,
    By,
    DryRun,
    Format,
    KnownAt,
    Name,
    Output,
    Processes,
    RequiredReason,
    Scheduler,
    Set,
    app,
    opened,
    pairs,
    reading,
    when,
)
from ledger.cli.output import complain, show


def _require_reason(reason: str | None, dry_run: bool) -> None:
    if reason is None and not dry_run:
        raise typer.BadParameter("say why, for the audit trail.", param_hint="--reason")


@app.command()
def correct(
    context: typer.Context,
    symbol: Annotated[str, typer.Argument(help="An option goes by its OCC symbol.")],
    at: Annotated[str, when("--at", "The fact's date, or its time for a trade or a timed quote.")],
    values: Set = None,
    remove: Annotated[
        list[str] | None,
        typer.Option(metavar="FIELD", help="Withdraw a field, or a whole quote or trade."),
    ] = None,
    trade: Annotated[
        int | None, typer.Option(metavar="N", help="Which of several trades at that instant.")
    ] = None,
    add: Annotated[
        bool, typer.Option("--add", help="A further trade at that instant, or a new symbol.")
    ] = False,
    reason: RequiredReason = None,
    dry_run: DryRun = False,
    by: By = None,
    workers: Processes = None,
    scheduler: Scheduler = None,
    form: Format = None,
) -> None:
    """Change a fact, and restate every index that it touches.

    Fields: open, close, soq, reference, vwap; dividend, special_dividend, split; bid, ask; a
    trade's price, size, condition; weight, shares; a bond's price and terms.

    Example: index-ledger correct SPXT --at 2019-07-03 --set close=6017.10 --reason "vendor error"
    """
    _require_reason(reason, dry_run)
    with opened(context, workers, scheduler) as ledger:
        audit = ledger.correct(
            symbol,
            at,
            pairs("--set", values),
            remove=remove or (),
            trade=trade,
            add=add,
            reason=reason,
            dry_run=dry_run,
            by=by,
        )
    show(audit, text.impact, form)


@app.command()
def amend(
    context: typer.Context,
    name: Name,
    start: Annotated[str, when("--from", "The first day under the new settings.")],
    settings: Set = None,
    reason: RequiredReason = None,
    dry_run: DryRun = False,
    by: By = None,
    form: Format = None,
) -> None:
    """Change an index's settings from a date on.

    Example: index-ledger amend BXM --from 2019-05-10 --set pricing=estimate --reason "no chain"
    """
    _require_reason(reason, dry_run)
    with opened(context) as ledger:
        changes = pairs("--set", settings)
        audit = ledger.amend(name, start, changes, reason=reason, dry_run=dry_run, by=by)
    show(audit, text.impact, form)


@app.command()
def revert(
    context: typer.Context,
    revision: Annotated[int, typer.Argument(help="As `audit` lists it.")],
    reason: RequiredReason = None,
    dry_run: DryRun = False,
    by: By = None,
    workers: Processes = None,
    scheduler: Scheduler = None,
    form: Format = None,
) -> None:
    """Undo a correction or an amendment, as a new revision.

    Example: index-ledger revert 4 --reason "the vendor was right"
    """
    _require_reason(reason, dry_run)
    with opened(context, workers, scheduler) as ledger:
        audit = ledger.revert(revision, reason=reason, dry_run=dry_run, by=by)
    show(audit, text.impact, form)


@app.command()
def audit(
    context: typer.Context,
    number: Annotated[int | None, typer.Argument(metavar="[REVISION]")] = None,
    revision: AsOf = None,
    known_at: KnownAt = None,
    form: Format = None,
    output: Annotated[
        Path | None,
        typer.Option(help="A notice as .html or .md, or data as .csv, .json, .parquet or .xlsx."),
    ] = None,
) -> None:
    """List the revisions, or show what one of them did.

    Example: index-ledger audit 4 --output notice.html
    """
    with reading(context, revision, known_at) as ledger:
        if number is None:
            show(ledger.audit(), text.revisions, form, output)
        else:
            show(ledger.audit(number), text.audit, form, output)


@app.command()
def explain(
    context: typer.Context,
    name: Name,
    at: At = None,
    revision: AsOf = None,
    known_at: KnownAt = None,
    form: Format = None,
    output: Output = None,
) -> None:
    """Show a day's arithmetic, and the source of each input.

    Example: index-ledger explain BXM --at 2019-06-21
    """
    with reading(context, revision, known_at) as ledger:
        show(ledger.explain(name, at), text.explanation, form, output)


@app.command()
def verify(
    context: typer.Context,
    head: Annotated[
        str | None, typer.Option(metavar="HASH", help="A head that the chain must pass through.")
    ] = None,
    revision: AsOf = None,
    known_at: KnownAt = None,
    workers: Processes = None,
    scheduler: Scheduler = None,
    form: Format = None,
    output: Output = None,
) -> None:
    """Check the hash chain, every event and the projections.

    Example: index-ledger verify --head 72e59d463bbc
    """
    with reading(context, revision, known_at, workers, scheduler) as ledger:
        verification = ledger.verify(head)
    show(verification, text.verification, form, output)
    if not verification.ok:
        complain("error", verification[-1].detail)
        raise typer.Exit(1)
