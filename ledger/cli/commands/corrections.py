"""The commands that restate history."""

from collections.abc import Iterator
from typing import Annotated

import typer

from ledger.cli.options import Correcting, Name, Names, Set, WorkerFlags, pairs, when
from ledger.cli.output import MOST_LINES, written
from projections.render.documents import to_lines
from projections.render.notice import effects
from projections.reports.audit import Audit


def correct(
    write: Correcting,
    workers: WorkerFlags,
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
    add: Annotated[bool, "A further trade at that instant, or a new symbol."] = False,
    only: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A judgement: for this index alone.")
    ] = None,
    excepted: Annotated[
        list[str] | None, typer.Option("--except", metavar="NAME", help="It keeps the old value.")
    ] = None,
) -> None:
    """Change a fact, and restate every index that it touches.

    Fields: open, close, soq, reference, vwap; any corporate action; bid, ask; a trade's price,
    size, condition; weight, shares; a bond's price and terms; with --only, a call's strike.

    Example: index-ledger correct SPXT --at 2019-07-03 --set close=6017.10 --reason "vendor error"
    """
    audit = write.ledger(workers).correct(
        symbol,
        at,
        pairs("--set", values),
        remove=remove or (),
        trade=trade,
        add=add,
        only=only or (),
        except_=excepted or (),
        **write.record(),
    )
    write.show(audit, _lines)


def amend(
    write: Correcting,
    name: Name,
    start: Annotated[str, when("--from", "The first day under the new settings.")],
    settings: Set = None,
) -> None:
    """Change an index's settings from a date on.

    Example: index-ledger amend BXM --from 2019-05-10 --set pricing=estimate --reason "no chain"
    """
    audit = write.ledger().amend(name, start, pairs("--set", settings), **write.record())
    write.show(audit, _lines)


def retire(
    write: Correcting,
    name: Name,
    start: Annotated[str, when("--from", "The first day with no level.")],
) -> None:
    """End an index. Retired from its start, its name is free again.

    Example: index-ledger retire BXM --from 2019-07-01 --reason "no longer licensed"
    """
    write.show(write.ledger().retire(name, start, **write.record()), _lines)


def recalculate(write: Correcting, workers: WorkerFlags, names: Names = None) -> None:
    """Restate what the installed code gives differently.

    Example: index-ledger recalculate --reason "upgraded to 0.2"
    """
    write.show(write.ledger(workers).recalculate(*names or (), **write.record()), _lines)


def revert(
    write: Correcting,
    workers: WorkerFlags,
    revision: Annotated[int, typer.Argument(help="As `audit` lists it.")],
) -> None:
    """Undo what a revision did, as a new revision.

    Example: index-ledger revert 4 --reason "the vendor was right"
    """
    write.show(write.ledger(workers).revert(revision, **write.record()), _lines)


def _lines(report: Audit) -> Iterator[str]:
    """Gives a correction's report, of which a dry run changes only the last line."""
    same = "No day differs." if report.command == "recalculate" else "The ledger already says so."
    yield from to_lines(effects(report, MOST_LINES) or [same])
    yield from ("", written(report.revision))
