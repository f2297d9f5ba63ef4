"""Finds an action that figures from an earlier import hold already, as it would count twice."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from domain.figures import listed
from domain.index.revisions import Revision
from domain.market.actions import DIVIDENDS
from domain.market.times import NEW_YORK, day_number, from_day_number
from ledger.feeds.adjustments import undoing
from ledger.feeds.adjustments.undoing import LEAST_IN_CENTS, SPLITS, are_cents, is_shown, ratio_of
from ledger.store.market.facts import Facts
from ledger.store.market.rows import Rows, concat, source_label
from ledger.store.market.tables import ACTIONS, DAILY, Partition
from ledger.store.view import View

_BESIDE_DAYS = 30
_ACTION = ("symbol", "field", "day", "value")


class _AdjustedImport(NamedTuple):
    """The latest import of an adjusted file."""

    adjusted: str
    day: int
    # The adjusted files of that import, which were set against each other.
    together: frozenset[str]


class CountedTwice(NamedTuple):
    """The files whose `closes`, or whose dividends `paid`, are adjusted for an action."""

    symbol: str
    action: str
    closes: list[str]
    paid: list[str]

    def words(self, outcome: str, remedy: str) -> str:
        symbol, action, closes, paid = self
        names = listed(list(dict.fromkeys(each.partition(" ")[2] for each in (*closes, *paid))))
        again = f"{outcome}Import {names} again {remedy}, with --reason, to store them as traded."
        if closes:
            figures = "closes and dividends" if paid else "closes"
            return (
                f"The {figures} of {symbol} from {names} are already adjusted for its {action}, "
                f"which would count twice. {again}"
            )
        return (
            f"The dividends of {symbol} from {names} are adjusted for its {action}, unless they "
            f"were downloaded before it. {again} If the download is the older, import it again "
            "with the split and no closes, and add --adjusted none."
        )


def counted_twice(
    actions: list[Rows],
    view: View,
    after: Facts,
    files: Collection[str] = (),
    given: Iterable[Rows] = (),
) -> Iterator[CountedTwice]:
    """Finds the new `actions` that stored figures hold. `files` come too, with actions `given`."""
    if not actions or not (origins := _origins(view.adjusted_imports())):
        return
    stored = _Stored(view.facts, after, files, given, origins)
    holds_dividends = any(each.adjusted == "all" for each in origins.values())
    fields = (*SPLITS, *(DIVIDENDS if holds_dividends else ()))
    for rows in actions:
        for symbol, field, day, value in rows.having("field", *fields).cells(*_ACTION):
            if field in SPLITS and stored.has_ratio(symbol, day, ratio_of(field, value)):
                continue
            closes = [*stored.closes_holding(symbol, field, day, value)]
            paid = [*stored.dividends_holding(symbol, day)] if field in SPLITS else []
            if closes or paid:
                what = f"{field.replace('_', ' ')} of {from_day_number(day)}"
                yield CountedTwice(symbol, what, closes, paid)


def _origins(revisions: Iterable[Revision]) -> dict[str, _AdjustedImport]:
    latest: dict[str, _AdjustedImport] = {}
    for revision in revisions:
        kinds = {source_label(e.name, e.sha256): e.adjusted or "" for e in revision.files}
        together = frozenset(label for label, kind in kinds.items() if kind)
        day = day_number(revision.recorded_at.astimezone(NEW_YORK).date())
        latest |= {label: _AdjustedImport(kind, day, together) for label, kind in kinds.items()}
    return {label: origin for label, origin in latest.items() if origin.adjusted}


@dataclass
class _Stored:
    """What earlier imports hold. A file that holds an action is given by its label."""

    _before: Facts
    _after: Facts
    _again: Collection[str]
    _given: Iterable[Rows]
    _origins: dict[str, _AdjustedImport]

    def __post_init__(self) -> None:
        self._closes = cache(_closes)

    def has_ratio(self, symbol: str, day: int, ratio: float) -> bool:
        """Whether a split is stored already, and so undone, as a stock dividend or the reverse."""
        rows = self._before.rows(Partition.of(ACTIONS, from_day_number(day)))
        rows = rows.take(rows["day"] == day).having("symbol", symbol).having("field", *SPLITS)
        return any(undoing.is_one_split(ratio_of(*e), ratio) for e in rows.cells("field", "value"))

    def closes_holding(self, symbol: str, field: str, day: int, value: float) -> Iterator[str]:
        closes = self._closes(self._after, symbol, _years_beside(day))
        at = int(np.searchsorted(closes["day"], day))
        if not 0 < at < len(closes) or closes["source"][at] != closes["source"][at - 1]:
            return
        source = closes.labels[closes["source"][at]]
        if source not in self._origins or source in self._again:
            return
        if field in SPLITS:
            is_held = not is_shown(closes["day"], closes["value"], day, ratio_of(field, value))
        else:
            last = closes["value"][max(at - LEAST_IN_CENTS, 0) : at]
            in_cents = at >= LEAST_IN_CENTS and are_cents(last).all()
            is_held = self._origins[source].adjusted == "all" and not in_cents
        if is_held:
            yield source

    def dividends_holding(self, symbol: str, split_day: int) -> Iterator[str]:
        """Gives the files whose dividends hold a split. Each runs to its closes' end or import."""
        for source, days in self._dividends.get(symbol, {}).items():
            origin = self._origins[source]
            if min(days) < split_day <= origin.day:
                closes = self._closes(self._before, symbol, _years_beside(max(days), split_day))
                sources = [closes.code(each) for each in origin.together]
                with_it = closes["day"][np.isin(closes["source"], sources)]
                if not len(with_it) or with_it.max() >= split_day:
                    yield source

    @cached_property
    def _dividends(self) -> dict[str, dict[str, list[int]]]:
        """Gives the days of adjusted dividends that are not given again, by symbol and file."""
        again = {each[:3] for rows in self._given for each in _dividends_in(rows)}
        found: dict[str, dict[str, list[int]]] = {}
        for rows in map(self._before.rows, self._before.partitions(ACTIONS)):
            for symbol, field, day, source in _dividends_in(rows):
                if source in self._origins and (symbol, field, day) not in again:
                    found.setdefault(symbol, {}).setdefault(source, []).append(day)
        return found


def _dividends_in(rows: Rows) -> Iterator[tuple[str, str, int, str]]:
    return rows.having("field", *DIVIDENDS).cells("symbol", "field", "day", "source")


def _years_beside(*days: int) -> frozenset[int]:
    steps = (-_BESIDE_DAYS, _BESIDE_DAYS)
    return frozenset(from_day_number(day + step).year for day in days for step in steps)


def _closes(facts: Facts, symbol: str, years: frozenset[int]) -> Rows:
    parts = (facts.rows(Partition(DAILY, "", str(year))) for year in sorted(years))
    return concat([rows.having("symbol", symbol).having("field", "close") for rows in parts])
