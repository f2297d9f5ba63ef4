"""Warnings of what is probably wrong in new facts, set against the stored ones.

Only the years and days beside the new facts are read, so one day costs little in a large ledger.
"""

import re
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from difflib import get_close_matches
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from domain.figures import listed
from domain.market.calendar import NYSE
from domain.market.securities import USD
from domain.market.times import ONE_DAY, day_number, from_day_number
from ledger.feeds.checks.actions import doubled_actions, stray_actions
from ledger.feeds.checks.closes import CloseChecks, Figures, gap, is_sparse
from ledger.feeds.gate.texts import SIGNS
from ledger.feeds.problems import doubt
from ledger.feeds.report import FileReport
from ledger.store.market.facts import Facts
from ledger.store.market.merging import Merge
from ledger.store.market.rows import Rows, source_label
from ledger.store.market.stored import StoredMarket
from ledger.store.market.tables import ACTIONS, DAILY, QUOTES, Partition, Table

_BESIDE = timedelta(10)
_ROWS_KEPT = 2_000_000
# A snapshot from before the close is seldom further from it.
_FAR = 0.03
_LEAST_QUOTES, _MOST_QUOTES_COMPARED = 4, 500_000
_UNDERLYINGS = {"SPXW": "SPX", "SPXQ": "SPX", "SPXPM": "SPX", "NDXP": "NDX", "RUTW": "RUT"}
# After longer than this, new chains are another stretch of history and not a gap.
_LONGEST_GAP = timedelta(days=92)
# The suffixes of the larger exchanges abroad, as Yahoo and Reuters write them.
_LISTED_ABROAD = re.compile(
    r".+\.(?:L|T|AS|AX|BO|BR|CO|DE|HE|HK|IR|JO|KS|LS|MC|MI|MX|NS|NZ|OL|PA|SA|SI|SS|ST|SW|SZ|TO|TW|VI)"
)


class _ChainSummary(NamedTuple):
    underlying_price: float
    # Equal for two days with the same quotes.
    sums: tuple[int, float, float]

    @classmethod
    def of(cls, rows: Rows) -> "_ChainSummary":
        known = ~np.isnan(printed := rows["underlying_price"])
        latest = np.sort(printed[known & (rows["time"] == rows["time"][known].max(initial=0))])
        bids, asks = (float(np.fmax(rows[side], 0).sum()) for side in ("bid", "ask"))
        middle = float(latest[len(latest) // 2]) if len(latest) else np.nan
        return cls(middle, (len(rows), bids, asks))


class Plausibility:
    """Gathers new facts and warns of them. A fact is new if it is from one of the `reports`."""

    def __init__(self, reports: list[FileReport]) -> None:
        self._reports = reports
        self._actions: dict[Partition, Rows] = {}
        self._sources = {source_label(each.name, each.sha256) for each in reports}
        self._symbols: set[str] = set()
        self._years: set[int] = set()
        self._chains: dict[Partition, _ChainSummary] = {}
        # The years that need not be decoded again.
        self._whole: dict[Partition, Rows] = {}
        self._rescaled: dict[str, float] = {}

    def add(self, partition: Partition, rows: Rows, whole: Rows | None = None) -> None:
        """Notes some new rows. `whole` has all that their partition then holds of their symbols."""
        if not len(rows):
            return
        if partition.table == ACTIONS:
            self._actions[partition] = rows
        if partition.table == QUOTES and rows["contract"].any():
            self._chains[partition] = _ChainSummary.of(rows)
        elif partition.table in (DAILY, ACTIONS):
            self._symbols.update(rows.texts("symbol"))
            first, last = (from_day_number(int(f(rows["day"]))) for f in (np.min, np.max))
            self._years |= {(first - _BESIDE).year, first.year, (last + _BESIDE).year}
            if whole and sum(map(len, self._whole.values())) < _ROWS_KEPT:
                self._whole[partition] = whole

    def note_rescaled(self, stored: Rows, merged: Merge) -> None:
        """A vendor that adjusts its history changes a run of old closes by one factor."""
        changed = merged.changes & (merged.rows["field"] == merged.rows.code("close"))
        rows, old = merged.rows.take(changed), stored["value"][merged.replaces[changed]]
        factor = rows["value"] / np.where(old > 0, old, np.nan)
        alike = (np.diff(rows["symbol"]) == 0) & (abs(np.diff(factor)) < abs(factor[1:] - 1) / 20)
        symbols = rows["symbol"][1:][alike]
        codes, first, runs = np.unique(symbols, return_index=True, return_counts=True)
        for code, at in zip(codes[runs >= 4], first[runs >= 4], strict=True):
            self._rescaled.setdefault(rows.labels[code], factor[1:][alike][at])

    def warnings(self, facts: Facts) -> list[str]:
        rescaled = [f"{symbol} by {factor:.4g}" for symbol, factor in self._rescaled.items()]
        text = "whose stored closes change by one factor, as adjusted closes do: {}."
        return [
            *doubled_actions(self._actions, facts),
            *stray_actions(self._actions, facts),
            *self._other_currencies(facts),
            *doubt(rescaled, "symbol", text),
            *self._of_closes(facts),
            *self._far_from_the_close(facts),
            *self._repeated_chains(facts),
            *self._missing_chains(facts),
        ]

    def _other_currencies(self, facts: Facts) -> Iterator[str]:
        """Finds prices that look to be in another currency than the ledger has for them."""
        market, found = StoredMarket(facts), []
        for report in self._reports:
            for symbol in report.securities:
                written = report.currencies.get(symbol, ())
                if not report.last or not (written or _LISTED_ABROAD.fullmatch(symbol)):
                    continue
                stated = market.securities().currency(symbol, report.last)
                if others := [e for e in written if (stated or USD) not in SIGNS.get(e, (e,))]:
                    found.append(f"{symbol} (written in {min(others)}, read in {stated or USD})")
                elif not (stated or written) and report.layout != "securities":
                    found.append(f"{symbol} (listed abroad, read in {USD})")
        text = (
            "whose figures an index may read in the wrong currency: {}. State a security's "
            "currency in a file of date,symbol,currency, and a dividend's in a currency column."
        )
        return doubt(list(dict.fromkeys(found)), "symbol", text)

    def _of_closes(self, facts: Facts) -> Iterator[str]:
        def rows_of(table: Table) -> Iterator[Rows]:
            years = (Partition(table, "", str(year)) for year in sorted(self._years))
            return (self._whole.get(each) or facts.rows(each) for each in years)

        if closes := Figures.of(rows_of(DAILY), {"close"}, sorted(self._symbols), self._sources):
            yield from CloseChecks(closes, [*rows_of(ACTIONS)], self._sources).warnings(self._years)

    def _far_from_the_close(self, facts: Facts) -> Iterator[str]:
        chains = [each for each, chain in self._chains.items() if chain.underlying_price > 0]
        names = [_UNDERLYINGS.get(each.owner, each.owner) for each in chains]
        days, symbols = [date.fromisoformat(each.period) for each in chains], sorted(set(names))
        years = map(facts.rows, {Partition.of(DAILY, day) for day in days})
        if not (closes := Figures.of(years, {"close"}, symbols, set())):
            return
        symbol, day = np.searchsorted(symbols, names), np.array(list(map(day_number, days)))
        found = np.minimum(closes.first_from(symbol, day), len(closes) - 1)
        printed = np.array([self._chains[each].underlying_price for each in chains])
        close = closes.value[found]
        known = (closes.symbol[found] == symbol) & (closes.day[found] == day)
        yield from doubt(
            np.flatnonzero(known & (abs(printed - close) > _FAR * close)),
            "chain",
            "with an underlying price far from the close: {}. Check the symbol and the date.",
            lambda at: f"{chains[at].owner} on {days[at]} ({printed[at]:g} against {close[at]:g})",
        )

    def _repeated_chains(self, facts: Facts) -> Iterator[str]:
        repeats = []
        for partition, chain in self._chains.items():
            quotes, bids, _ = chain.sums
            # Worthless options, with no bid, are rightly quoted alike from day to day.
            if bids and _LEAST_QUOTES <= quotes <= _MOST_QUOTES_COMPARED:
                day = NYSE.before(date.fromisoformat(partition.period))
                before = Partition.of(QUOTES, day, partition.owner)
                earlier = self._chains.get(before) or _ChainSummary.of(facts.rows(before))
                if earlier.sums == chain.sums:
                    repeats.append(f"{partition.owner} on {partition.period}")
        text = "with the same quotes as the day before: {}. The file may be stale."
        return doubt(repeats, "chain", text)

    def _missing_chains(self, facts: Facts) -> Iterator[str]:
        gaps = []
        for root in sorted({each.owner for each in self._chains}):
            first = date.fromisoformat(min(e.period for e in self._chains if e.owner == root))
            partitions = facts.partitions(QUOTES, root, str(first - _LONGEST_GAP))
            pairs = (pair for pair in pairwise(partitions) if self._chains.keys() & pair)
            steps = [[date.fromisoformat(each.period) for each in pair] for pair in pairs]
            between = ([*NYSE.days(day + ONE_DAY, later - ONE_DAY)] for day, later in steps)
            found = [gap(root, missing) for missing in between if missing]
            if not is_sparse(np.array(len(found)), np.array(len(steps))):
                gaps += found
        return doubt(gaps, "gap", "in the chains: {}.")


def undefined_indices(announced: Iterable[str], defined: Iterable[str]) -> Iterator[str]:
    """Warns of announcements that no rule would ever read."""
    names = {name.upper(): name for name in defined}
    others = []
    # Weights usually come before their index, so a ledger with none gets no warning.
    for name in sorted(set(announced).difference(names)) if names else ():
        if nearest := get_close_matches(name, names, n=1, cutoff=0.7):
            yield (
                f"Weights are announced for {name}, which is not defined. If you meant "
                f"{names[nearest[0]]}, mend the name and import them again."
            )
        else:
            others.append(name)
    if others:
        yield (
            f"Weights are announced for {listed(others)}, which no index is named. They are "
            f"stored for when `create` defines it. The indices are {listed([*names.values()])}."
        )
