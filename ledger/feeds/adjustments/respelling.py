"""An import's symbols, under the spellings that the ledger has for them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from domain.figures import listed
from domain.market.instruments import unmarked
from ledger.feeds.gate.actions import PARTS
from ledger.feeds.report import FileReport
from ledger.feeds.staging import Staging
from ledger.store.market.rows import Rows
from ledger.store.market.spellings import Spellings
from ledger.store.market.tables import ACTIONS, Partition

_NAMING_ANOTHER = tuple(PARTS["new_symbol"].values())


def respelled(staging: Staging, spellings: Spellings) -> Staging:
    written = [symbol for report in staging.reports for symbol in report.securities]
    for actions in staging.rows_of(ACTIONS):  # The symbols that holders receive count too.
        written += actions.having("field", *_NAMING_ANOTHER).texts("text")
        written += [field.partition(":")[2] for field in actions.texts("field") if ":" in field]
    stored = {symbol: spellings.of(symbol) for symbol in written}
    changes = {old: new for old, new in stored.items() if old != new}
    remarks = [*staging.remarks, *spellings.warnings()]
    if others := [f"{old} as {new}" for old, new in changes.items() if new != unmarked(old)]:
        remarks.append(f"Stored under the spelling that came first: {listed(others)}.")

    def moved(partition: Partition, rows: Rows) -> Iterator[tuple[Partition, Rows]]:
        if partition.table.is_ticks and partition.owner in changes:
            is_option = rows["contract"] != 0  # An option's root has one spelling.
            yield partition, rows.take(is_option)
            yield partition._replace(owner=changes[partition.owner]), rows.take(~is_option)
        else:
            yield partition, rows if partition.table.is_ticks else _relabelled(rows, changes)

    if changes:
        staging = staging.rewritten(moved)
    reports = [_with_symbols(report, changes) for report in staging.reports]
    return replace(staging, reports=reports, remarks=remarks)


def _relabelled(rows: Rows, changes: Mapping[str, str]) -> Rows:
    symbols = [changes.get(label, label) for label in rows.labels]
    parts = (label.partition(":") for label in rows.labels)
    fields = [name + colon + changes.get(child, child) for name, colon, child in parts]
    labels = sorted({*rows.labels, *symbols, *fields})
    codes = {label: code for code, label in enumerate(labels)}
    as_symbol, as_field = (np.array([codes[new] for new in each]) for each in (symbols, fields))
    names = rows.is_in("field", _NAMING_ANOTHER)
    moved = rows.relabelled(labels)
    moved = moved.with_columns(
        symbol=as_symbol[rows["symbol"]],
        field=as_field[rows["field"]],
        text=np.where(names, as_symbol[rows["text"]], moved["text"]),
    )
    # A vendor's change from XY-B to XY.B renames nothing.
    to_itself = (moved["field"] == moved.code("rename")) & (moved["text"] == moved["symbol"])
    return moved.take(~to_itself).compacted()


def _with_symbols(report: FileReport, changes: Mapping[str, str]) -> FileReport:
    mine = {old: changes[old] for old in changes.keys() & report.securities}
    if (adjustment := report.adjustment) and mine:
        gains = adjustment.gains_within.items()
        within = {(mine.get(symbol, symbol), day): gain for (symbol, day), gain in gains}
        adjustment = replace(adjustment, gains_within=within)
    return replace(
        report,
        symbols=sorted({mine.get(symbol, symbol) for symbol in report.symbols}),
        securities=sorted({mine.get(symbol, symbol) for symbol in report.securities}),
        currencies={mine.get(symbol, symbol): each for symbol, each in report.currencies.items()},
        adjustment=adjustment,
    )
