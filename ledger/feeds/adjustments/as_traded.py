"""An import's adjusted files, set against every split and dividend that is known.

Vendors give closes, splits and dividends in separate files, so this waits until all are read.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np

from domain.figures import listed
from domain.market.actions import DIVIDENDS
from domain.market.times import day_number, from_day_number
from ledger.feeds.adjustments import undoing
from ledger.feeds.adjustments.undoing import LEAST_IN_CENTS, SPLITS, are_cents, is_shown
from ledger.feeds.report import Adjustment
from ledger.feeds.staging import Staging
from ledger.store.market.facts import Facts
from ledger.store.market.rows import Column, Rows, concat
from ledger.store.market.tables import ACTIONS, DAILY, Partition, Table

_NOTES = {
    "splits": "The closes and dividends were adjusted for splits, and are stored as traded: {}. "
    "If they were not, add --adjusted none.",
    "paid": "The dividends were adjusted for splits, and are stored as paid: {}. If the file was "
    "downloaded before that, add --adjusted none.",
    "shown": "The closes show the split, so they are stored as they are: {}.",
    "later": "A split comes after the last day: {}. If the file was downloaded after it, its "
    "figures are not as traded: download it up to today, or add --adjusted splits.",
    "dividends": "The dividends are taken out of the closes of {}, which are then as traded only "
    "if the file runs to the day of its download.",
}

_ByDay = dict[int, float]
_Parts = dict[Partition, Rows]


class _FileRows:
    """One file's rows of one table. `values` are changed in place."""

    def __init__(self, table: Table, parts: _Parts) -> None:
        self._parts, rows = parts, concat(list(parts.values()) or [Rows.of(table)])
        self.rows, self.days, self.values = rows, rows["day"], rows["value"].copy()
        order = np.lexsort([rows["day"], rows["symbol"]])
        codes, starts = np.unique(rows["symbol"][order], return_index=True)
        places = zip(codes.tolist(), np.split(order, starts[1:]), strict=False)
        self.symbols: dict[str, Column] = {rows.labels[code]: at for code, at in places}

    def places(self, symbol: str, *fields: str) -> Column:
        """Gives the positions of a symbol's figures of some fields, in order of day."""
        places = self.symbols.get(symbol, np.zeros(0, np.int64))
        return places[np.isin(self.rows["field"][places], list(map(self.rows.code, fields)))]

    def changed(self) -> Iterator[tuple[Partition, Rows]]:
        pieces = np.split(self.values, np.cumsum(list(map(len, self._parts.values()))))
        for (partition, rows), values in zip(self._parts.items(), pieces, strict=False):
            if not np.array_equal(values, rows["value"], equal_nan=True):
                yield partition, rows.with_columns(value=values)


class _File:
    def __init__(self, at: int, adjustment: Adjustment, prices: _Parts, actions: _Parts) -> None:
        self.number, self.adjustment = at, adjustment
        self.prices, self.actions = _FileRows(DAILY, prices), _FileRows(ACTIONS, actions)
        self.notes: dict[str, list[str]] = defaultdict(list)

    def closes(self, symbol: str) -> tuple[Column, Column]:
        places = self.prices.places(symbol, "close")
        return self.prices.days[places], self.prices.values[places]

    def last_day(self, symbol: str) -> int:
        prices = self.prices.days[self.prices.places(symbol, "close", "open")]
        actions = self.actions.days[self.actions.places(symbol, *DIVIDENDS, *SPLITS)]
        return int(np.r_[prices, actions].max(initial=np.iinfo(np.int32).min))


def as_traded(staging: Staging, facts: Facts) -> Staging:
    """The files with their adjustments undone, and warnings that say so."""
    reports = enumerate(staging.reports)
    if not (adjusted := {at: each.adjustment for at, each in reports if each.adjustment}):
        return staging
    stored = [facts.rows(each) for each in facts.partitions(ACTIONS)]
    splits = _by_symbol([*stored, *staging.rows_of(ACTIONS)], SPLITS)
    if not splits and not any(each.for_dividends for each in adjusted.values()):
        return staging
    prices, actions = staging.by_file(DAILY), staging.by_file(ACTIONS)
    files = [_File(at, e, prices.get(at, {}), actions.get(at, {})) for at, e in adjusted.items()]
    holders: dict[str, list[_File]] = defaultdict(list)
    for file in files:
        for symbol in splits.keys() & {*file.prices.symbols, *file.actions.symbols}:
            holders[symbol].append(file)
    for symbol, each in holders.items():
        _undo_splits(symbol, each, splits[symbol])
    if holding_dividends := [file for file in files if file.adjustment.for_dividends]:
        as_paid = _with_changes(staging, files).rows_of(ACTIONS)
        dividends = _by_symbol([*stored, *as_paid], DIVIDENDS)
        for file in holding_dividends:
            own = _by_symbol([file.actions.rows.with_columns(value=file.actions.values)], DIVIDENDS)
            paid = own if file.adjustment.lists_dividends else dividends
            for symbol in paid.keys() & file.prices.symbols:
                _undo_dividends(symbol, file, paid[symbol], splits.get(symbol, {}))
    said = list(staging.reports)
    for file in files:
        notes = (_NOTES[kind].format(listed(sorted(each), 3)) for kind, each in file.notes.items())
        report = said[file.number]
        said[file.number] = replace(report, warnings=[*report.warnings, *notes])
    return replace(_with_changes(staging, files), reports=said)


def _with_changes(staging: Staging, files: list[_File]) -> Staging:
    changed = {file.number: [*file.prices.changed(), *file.actions.changed()] for file in files}
    return staging.with_rows(changed)


def _by_symbol(parts: list[Rows], fields: tuple[str, ...]) -> dict[str, _ByDay]:
    """Each day's dividends as one sum, or its splits as one ratio. A later part's fact wins."""
    facts: dict[tuple[str, str, int], float] = {}
    for rows in parts:
        cells = rows.having("field", *fields).cells("symbol", "field", "day", "value")
        facts |= {(symbol, name, day): value for symbol, name, day, value in cells}
    found: dict[str, _ByDay] = {}
    for (symbol, name, day), value in facts.items():
        days = found.setdefault(symbol, {})
        if name in SPLITS:
            ratio = undoing.ratio_of(name, value)
            if not undoing.is_one_split(days.get(day, 1), ratio):
                days[day] = days.get(day, 1) * ratio
        else:
            days[day] = days.get(day, 0) + value
    return found


def _undo_splits(symbol: str, files: list[_File], splits: _ByDay) -> None:
    """Takes the splits out of one symbol's figures. A file holds those up to its last day.

    A file with no closes goes with those that have them. Alone it holds every split, since the last
    of a list of dividends says nothing of its download.
    """
    priced = [file for file in files if len(file.closes(symbol)[0])]
    shown = {
        file.number: {day for day, r in splits.items() if is_shown(*file.closes(symbol), day, r)}
        for file in priced
    }
    # An announced split is in nobody's download.
    today = day_number(date.today())
    for file in files:
        alike = [file] if file.number in shown else priced
        last = max((each.last_day(symbol) for each in alike), default=today)
        last = today if file.adjustment.is_stated else last
        skipped = set().union(*(shown.get(each.number, ()) for each in alike))
        held = {day: r for day, r in splits.items() if day <= last and day not in skipped}
        first = last
        for figures, fields in ((file.prices, ("open", "close")), (file.actions, DIVIDENDS)):
            places = figures.places(symbol, *fields)
            days = figures.days[places]
            figures.values[places] = undoing.without_splits(days, figures.values[places], held)
            first = int(days.min(initial=first))
        for day, ratio in splits.items():
            if first < min(day, last + (file.number in shown)) and day <= today:
                kind = "splits" if day in held else "shown" if day in skipped else "later"
                kind = "paid" if kind == "splits" and not alike else kind
                file.notes[kind].append(f"{symbol} {ratio:g} for 1 on {from_day_number(day)}")


def _undo_dividends(symbol: str, file: _File, paid: _ByDay, splits: _ByDay) -> None:
    days, closes = file.closes(symbol)
    if not len(days) or not (paid := {d: v for d, v in paid.items() if days[0] < d <= days[-1]}):
        return
    before = closes[days < max(paid)]
    is_sure = file.adjustment.lists_dividends or file.adjustment.is_stated
    if not is_sure and len(before) >= LEAST_IN_CENTS and are_cents(before).all():
        return
    # Yahoo adjusts for a capital gain on top of the dividend that it is part of.
    for day in paid:
        later = np.prod([ratio for when, ratio in splits.items() if day < when <= days[-1]])
        paid[day] += file.adjustment.gains_within.get((symbol, day), 0) * float(later)
    factors = np.r_[undoing.dividend_factors(days, closes, paid, splits), 1]
    places = file.prices.places(symbol, "open", "close")
    factor = factors[np.searchsorted(days, file.prices.days[places])]
    traded = file.prices.values[places] * factor
    cleaned = np.where(are_cents(traded, roundings=8), np.round(traded, 2), traded)
    file.prices.values[places] = np.where(factor == 1, traded, cleaned)
    file.notes["dividends"].append(symbol)
