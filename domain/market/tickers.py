"""Which security a ticker means on a day, through renames, mergers and delistings."""

from collections.abc import Callable, Collection, Iterator
from datetime import date
from functools import cache
from typing import NamedTuple

from domain.market.times import ONE_DAY

# The actions after which a security goes on under another ticker, or not at all.
SUCCESSIONS = ("rename", "spin_off", "merger", "delisting")


class Succession(NamedTuple):
    """From `day`, `new` goes on from `old`. After a merger or a delisting nothing does."""

    day: date
    kind: str
    old: str
    new: str = ""


class TickerChanges(NamedTuple):
    """One day's renames, which happen together, the tickers that leave, and each child's parent."""

    renames: dict[str, str]
    leaving: set[str]
    parents: dict[str, str]

    def stated_under(self, symbol: str) -> tuple[str, ...]:
        """The tickers whose actions that day belong to the security that had `symbol` before."""
        new = self.renames.get(symbol)
        # If the new ticker is itself given up that day, its actions are its last owner's.
        return (symbol, new) if new and new not in self.renames else (symbol,)

    def heirs(self, day: date) -> Iterator[tuple[str, str, date]]:
        """Each new ticker, with a ticker and a day that mean the security that it goes on from."""
        for old, new in self.renames.items():
            yield new, old, day - ONE_DAY if old in self.renames.values() else day
        for child, parent in self.parents.items():
            yield child, self.renames.get(parent, parent), day


NO_CHANGES = TickerChanges({}, set(), {})


class Tickers:
    """Follows securities forwards and backwards. It reads only the years that it is asked about."""

    def __init__(self, successions_in: Callable[[int], list[Succession]]) -> None:
        self._successions_in = cache(successions_in)
        self._year = cache(self._read_year)

    def _read_year(self, year: int) -> tuple[dict[date, TickerChanges], set[str]]:
        days: dict[date, TickerChanges] = {}
        involved: set[str] = set()
        for day, kind, old, new in self._successions_in(year):
            changes = days.setdefault(day, TickerChanges({}, set(), {}))
            involved.update((old, new))
            if kind == "rename":
                changes.renames[old] = new
            elif kind == "spin_off":
                changes.parents[new] = old
            else:
                changes.leaving.add(old)
        return days, involved

    def successions(self, first: date, last: date) -> Iterator[Succession]:
        """Every succession dated from `first` to `last`, in order."""
        years = map(self._successions_in, range(first.year, last.year + 1))
        return (each for year in years for each in year if first <= each.day <= last)

    def changes_in(self, year: int) -> dict[date, TickerChanges]:
        return self._year(year)[0]

    def changes_on(self, day: date) -> TickerChanges:
        return self.changes_in(day.year).get(day, NO_CHANGES)

    def _between(self, year: int, since: date, until: date, symbol: str) -> list[TickerChanges]:
        days, involved = self._year(year)
        return [days[day] for day in days if since < day <= until] if symbol in involved else []

    def forwards(self, symbol: str, since: date, until: date) -> Iterator[str | None]:
        """Each ticker up to `until` of what had `symbol` on `since`, and None if it then leaves."""
        yield symbol
        for year in range(since.year, until.year + 1):
            for changes in self._between(year, since, until, symbol):
                if not changes.leaving.isdisjoint(changes.stated_under(symbol)):
                    yield None
                    return
                if symbol in changes.renames:
                    yield (symbol := changes.renames[symbol])

    def backwards(self, symbol: str, since: date, until: date) -> Iterator[str]:
        """Each ticker back to `since` of what has `symbol` on `until`, latest first."""
        yield symbol
        for year in range(until.year, since.year - 1, -1):
            for changes in reversed(self._between(year, since, until, symbol)):
                if old := next((e for e, new in changes.renames.items() if new == symbol), None):
                    yield (symbol := old)

    def on(self, day: date, symbols: Collection[str], since: date) -> dict[str, str]:
        """The ticker on `day` of what had each symbol on `since`, unless it has left."""
        tickers = dict(zip(symbols, symbols, strict=True))
        for symbol in tickers.keys() & {e.old for e in self.successions(since + ONE_DAY, day)}:
            if ticker := [*self.forwards(symbol, since, day)][-1]:
                tickers[symbol] = ticker
            else:
                del tickers[symbol]
        return tickers
