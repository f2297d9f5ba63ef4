"""`compare`: an index against published levels or holdings."""

import os
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeAlias

import polars as pl

from domain.errors import LedgerError
from domain.market.times import Moment, Range, When
from ledger.commands import holdings, levels
from ledger.connection import Connection
from ledger.feeds.containers.archives import only_source
from ledger.feeds.containers.sources import SourceTable
from ledger.feeds.containers.typed import frame_source
from ledger.feeds.options import ReadOptions
from ledger.feeds.references import is_holdings, read_holdings, read_series
from ledger.store.view import View
from projections.reports.compare import levels as comparison
from projections.reports.compare.holdings import (
    HoldingsComparison,
    Member,
    PublishedHoldings,
    compare_holdings,
)

_USUAL_DECIMALS = 2
# With fewer, figures may all end in zero by chance.
_ENOUGH_FIGURES = 20


class PandasLike(Protocol):
    @property
    def index(self) -> Any: ...

    def to_csv(self, *arguments: Any, **options: Any) -> Any: ...


Reference: TypeAlias = str | os.PathLike[str] | pl.DataFrame | PandasLike


class CompareRequest(NamedTuple):
    name: str
    start: When | None
    end: When | None
    rebase: bool
    at: When | None


def compare(
    ledger: Connection, request: CompareRequest, given: Reference, options: ReadOptions | None
) -> comparison.Comparison | HoldingsComparison:
    # Pinned, so that the levels and the events that explain them are of one revision.
    ledger, options = ledger.known(ledger.head().revision, None), options or ReadOptions()
    with _opened(given) as source:
        if options.layout == "holdings" or is_holdings(source, options):
            return _with_holdings(ledger, request, source, options)
        if request.at is not None:
            raise LedgerError(
                f"{source.name} has levels, so give --from and --to in place of --at."
            )
        ours = levels.closing(ledger, request.name, Range.of(request.start, request.end), None)
        theirs, written, warnings = read_series(source, options, ours.name)
    if written is None:
        written = _USUAL_DECIMALS if len(theirs) < _ENOUGH_FIGURES else 0
    decimals = max(_decimals_of(theirs.values()), min(written, _USUAL_DECIMALS))
    series = comparison.PublishedSeries(source.name, theirs, decimals)

    def work(view: View) -> comparison.Comparison:
        history, market = view.history(ours.name), view.market.for_index(ours.name)
        found = comparison.compare(history, market, ours, series, rebase=request.rebase)
        return replace(found, remarks=[*found.remarks, *(f"{source.name}: {e}" for e in warnings)])

    return ledger.read(work)


def _opened(given: Any) -> AbstractContextManager[SourceTable]:
    if isinstance(given, str | os.PathLike):
        return only_source(Path(given))
    is_a_pandas_series = getattr(given, "ndim", 2) == 1 and hasattr(given, "to_frame")
    source = frame_source(given.to_frame("level") if is_a_pandas_series else given)
    return nullcontext(replace(source, name="the data frame"))


def _decimals_of(figures: Iterable[float]) -> int:
    """Gives the most that a tenth of them need. Publishers leave strays, such as 1413.3101."""
    exponents = (Decimal(repr(each)).normalize().as_tuple().exponent for each in figures)
    needed = sorted(max(0, -each) for each in exponents if isinstance(each, int))
    return needed[len(needed) * 9 // 10] if needed else 0


def _with_holdings(
    ledger: Connection, request: CompareRequest, source: SourceTable, options: ReadOptions
) -> HoldingsComparison:
    name = source.name
    if request.rebase or request.start is not None or request.end is not None:
        raise LedgerError(
            f"{name} has one day's holdings, so --from, --to and --rebase do not apply. "
            "Give --at for another day."
        )
    if options.symbol:
        raise LedgerError(f"{name} names its members, so leave out --symbol.")
    day, theirs, warnings = read_holdings(source, options)
    at = None if request.at is None else Moment.of(request.at)
    if at and at.time:
        raise LedgerError("Holdings are compared at a close, so give --at a date alone.")
    held = holdings.at_moment(ledger, request.name, at or day, opening=False)
    if day and day != held.at.day:
        warnings.append(f"{name} is dated {day}, and our holdings {held.at.day}.")
    elif not (day or at):
        warnings.append(f"{name} has no date, so the last close is used. Give --at if not.")
    symbols = ledger.read(lambda view: view.spellings.of_distinct(theirs, name))
    members = {symbols[symbol]: Member(*each) for symbol, each in theirs.items()}
    decimals = _decimals_of(each.shares for each in members.values() if each.shares)
    return compare_holdings(held, PublishedHoldings(name, members, decimals, warnings))
