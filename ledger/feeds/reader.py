"""Reads a table of market data into the store's rows, a batch at a time."""

import re
from collections.abc import Callable, Iterator

import numpy as np

from domain.errors import LedgerError
from domain.market.actions import DIVIDENDS
from domain.market.instruments import canonical_symbol, security_key
from domain.market.protocol import is_usable
from domain.market.times import from_day_number
from ledger.feeds.cells.batch import Batch, Column
from ledger.feeds.containers.sources import SourceTable
from ledger.feeds.facts.kinds import read_facts
from ledger.feeds.facts.left_out import on_trading_days, sifted
from ledger.feeds.facts.partitions import BatchValues, partitioned
from ledger.feeds.facts.pending_actions import PendingActions
from ledger.feeds.gate.numbers import UNUSABLE
from ledger.feeds.gate.texts import SIGNS, read_currency
from ledger.feeds.layouts.columns import LIKE_AN_ACTION
from ledger.feeds.layouts.context import needs_symbol, symbol_of
from ledger.feeds.layouts.meanings import adjustment_of
from ledger.feeds.options import ReadOptions
from ledger.feeds.problems import shown
from ledger.feeds.report import FileReport
from ledger.feeds.tables import OpenTable
from ledger.store.market.rows import Rows, source_label
from ledger.store.market.tables import ACTIONS, QUOTES, Partition


class FileReader:
    """Reads one table. It is made from the header alone, and refuses one of no market data."""

    def __init__(self, source: SourceTable, options: ReadOptions) -> None:
        self._table = table = OpenTable(source, options)
        layout, notes = table.layout, [*table.layout.notes]
        if layout.shape.name == "holdings" and not options.index:
            raise LedgerError(
                f"{source.name} is a list of holdings. Name the index that they are the members "
                "of with --index NAME."
            )
        table.symbol = symbol_of(table.file, options, notes) if needs_symbol(layout) else ""
        self._report = FileReport(source.name, source.sha256, layout.shape.name, warnings=notes)
        self._report.adjustment = adjustment_of(source.name, layout, options, notes)

    def read(self, emit: Callable[[Partition, Rows], None]) -> FileReport:
        """Calls `emit` for each partition of each batch. A later batch may still be refused."""
        table, report = self._table, self._report
        label = source_label(report.name, report.sha256)
        actions = PendingActions(table)
        for whole in table.batches():
            batch, lines = sifted(whole, table)
            if batch:
                facts, taken, closed = on_trading_days(batch, read_facts(batch, table))
                _describe(batch, facts, taken, report)
                actions.add_tickers(batch, facts, taken)
                reasons = {"": taken, **closed, "with no value": ~taken}
                lines = {reason: batch.lines[rows] for reason, rows in reasons.items()} | lines
                for partition, rows in partitioned(facts, taken, batch.lines, label):
                    if partition.table is ACTIONS:
                        actions.add(batch, partition, rows)
                    else:
                        emit(partition, rows)
            _count(report, whole.lines, lines)
        for partition, rows in (*actions.summed(), *actions.renames(label)):
            emit(partition, rows)
        if report.adjustment:
            report.adjustment.gains_within = actions.gains_within
        report.warnings += [*table.tally.warnings(), *self._unread(), *self._unused_flags()]
        return report

    def _unread(self) -> Iterator[str]:
        layout = self._table.layout
        like_actions = [each for each in layout.unread if LIKE_AN_ACTION.search(each)]
        # Vendors add columns of their own, and every chain has its greeks.
        is_known = bool(layout.vendor.conditions or layout.vendor.columns)
        is_known = is_known or layout.shape.name in ("chain", "holdings")
        others = [] if is_known else [each for each in layout.unread if each not in like_actions]
        if like_actions:
            yield (
                f"Columns that look like actions are not read: {_listed(like_actions)}. An index "
                "needs every action: import them as date,symbol,type,value, or use --map."
            )
        if others:
            yield f"Columns not read: {_listed(others)}. To read one, use --map ours=theirs."

    def _unused_flags(self) -> Iterator[str]:
        table, options, report = self._table, self._table.options, self._report
        if not report.rows:
            yield "The file has a header but no rows."
        elif options.symbol and not table.symbol:
            named = security_key(canonical_symbol(options.symbol))
            if set(map(security_key, report.symbols)) != {named}:
                yield "--symbol was not used: the file names its own symbols."
        if options.date and "date" not in table.layout.fixed:
            yield "--date was not used: the file has its own dates."


def _listed(headings: list[str]) -> str:
    return ", ".join(map(shown, headings[:20]))


def _count(report: FileReport, every: Column, lines: dict[str, Column]) -> None:
    """Counts each line once, under the first reason that it has. No reason means taken."""
    first, counted = every.min(), 0
    seen = np.zeros(every.max() - first + 1, bool)
    for reason, numbers in lines.items():
        seen[numbers - first] = True
        count = int(np.count_nonzero(seen)) - counted
        counted += count
        if reason and count:
            report.left_out[reason] = report.left_out.get(reason, 0) + count
    report.rows += counted


def _describe(batch: Batch, facts: BatchValues, taken: Column, report: FileReport) -> None:
    """The report gains the dates, symbols and currencies of the rows that are stored."""
    if facts.table is QUOTES:
        usable = is_usable(facts.values["bid"], facts.values["ask"])
        batch.warn(taken & ~usable, "unusable quote", UNUSABLE)
    if taken.any():
        days = facts.day[taken]
        earliest, latest = from_day_number(int(days.min())), from_day_number(int(days.max()))
        report.first = min(report.first or earliest, earliest)
        report.last = max(report.last or latest, latest)
        report.symbols = sorted({*report.symbols, *facts.symbols.owning(taken)})
        plain = facts.symbols.owning(taken & (facts.symbols.contract == 0))
        report.securities = sorted({*report.securities, *plain})
        for written, rows in _written_currencies(batch):
            for symbol in facts.symbols.owning(taken & rows):
                report.currencies.setdefault(symbol, set()).add(written)


def _written_currencies(batch: Batch) -> Iterator[tuple[str, Column]]:
    """Gives each sign or code that is written beside figures but not stored, and its rows."""
    columns = ["close"]
    if not {"dividend_currency", "currency"}.intersection(batch):
        columns += [*DIVIDENDS, "value"]
    for name in columns:
        if name in batch and batch[name].str.contains_any(list(SIGNS)).any():
            yield from ((sign, batch.matches(name, f"[{sign}]")) for sign in SIGNS)
    if batch.layout.shape.name != "holdings":
        labels, codes = batch.texts("price_currency", str)
        for code, label in enumerate(labels):
            if re.fullmatch("[A-Za-z]{3}", label) and (currency := read_currency(label)):
                yield currency, codes == code
