"""`compare`: an index against published levels or holdings."""

import os
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any, Protocol, TypeAlias

import polars as pl

from domain.errors import LedgerError
from domain.market.times import Moment, Range, When
from ledger.connection import Connection
from ledger.feeds.containers.archives import only_source
from ledger.feeds.containers.sources import SourceTable
from ledger.feeds.containers.typed import frame_source
from ledger.feeds.options import ReadOptions
from ledger.feeds.references import is_holdings, read_holdings, read_series
from ledger.store.view import View
from projections.reports.compare import levels as comparison
from projections.reports.compare.holdings import HoldingsComparison, compare_holdings
from projections.reports.holdings import at_moment
from projections.reports.levels import closing

_USUAL_DECIMALS = 2
# With fewer, figures may all end in zero by chance.
_ENOUGH_FIGURES = 20


class PandasLike(Protocol):
    @property
    def index(self) -> Any: ...

    def to_csv(self, *arguments: Any, **options: Any) -> Any: ...


Reference: TypeAlias = str | os.PathLike[str] | pl.DataFrame | PandasLike


def compare(
    ledger: Connection,
    name: str,
    given: Reference,
    span: tuple[When | None, When | None],
    options: ReadOptions | None,
    rebase: bool,
    at: When | None,
) -> comparison.Comparison | HoldingsComparison:
    ledger.log.require()
    options = options or ReadOptions()
    with _opened(given) as source:
        file = source.name
        if options.layout == "holdings" or is_holdings(source, options):
            if rebase or any(each is not None for each in span):
                raise LedgerError(
                    f"{file} has one day's holdings, so --from, --to and --rebase do not apply. "
                    "Give --at for another day."
                )
            return ledger.read(lambda view: _with_holdings(view, name, source, options, at))
        if at is not None:
            raise LedgerError(f"{file} has levels, so give --from and --to in place of --at.")
        days = Range.of(*span)
        return ledger.read(lambda view: _with_levels(view, name, source, options, days, rebase))


def _with_levels(
    view: View, name: str, source: SourceTable, options: ReadOptions, span: Range, rebase: bool
) -> comparison.Comparison:
    ours = closing(view, name, span)
    theirs, written, warnings = read_series(source, options, ours.name)
    if written is None:
        written = _USUAL_DECIMALS if len(theirs) < _ENOUGH_FIGURES else 0
    decimals = max(_decimals_of(theirs.values()), min(written, _USUAL_DECIMALS))
    found = comparison.compare(view, ours, source.name, theirs, decimals, rebase=rebase)
    return replace(found, remarks=[*found.remarks, *(f"{source.name}: {e}" for e in warnings)])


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
    view: View, index: str, source: SourceTable, options: ReadOptions, when: When | None
) -> HoldingsComparison:
    name = source.name
    if options.symbol:
        raise LedgerError(f"{name} names its members, so leave out --symbol.")
    day, theirs, warnings = read_holdings(source, options)
    at = None if when is None else Moment.of(when)
    if at and at.time:
        raise LedgerError("Holdings are compared at a close, so give --at a date alone.")
    held = at_moment(view, index, at or day, opening=False)
    if day and day != held.at.day:
        warnings.append(f"{name} is dated {day}, and our holdings {held.at.day}.")
    elif not (day or at):
        warnings.append(f"{name} has no date, so the last close is used. Give --at if not.")
    symbols = view.spellings.of_distinct(theirs, name)
    members = {symbols[symbol]: each for symbol, each in theirs.items()}
    decimals = _decimals_of(shares for shares, _ in members.values() if shares)
    return compare_holdings(held, name, members, decimals, warnings)
