"""Actions that an index would apply twice or never: under two types or dates, or a stray symbol.

Yahoo has only dividends and splits, and CRSP gives a spin-off as a payment.
"""

from collections.abc import Iterator, Mapping
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from domain.market.actions import DIVIDENDS
from domain.market.times import from_day_number
from ledger.feeds.problems import doubt
from ledger.store.market.facts import Facts
from ledger.store.market.rows import Rows
from ledger.store.market.tables import DAILY, QUOTES, Partition

# What a vendor writes, and what it may stand for.
_STANDS_FOR = {
    "split": ("spin_off", "rights", "stock_dividend"),
    "dividend": ("special_dividend", "capital_gain", "spin_off"),
    "special_dividend": ("spin_off", "rights"),
}
_IN_CASH = ("special_dividend", "capital_gain")
# A vendor rounds an amount, and more so one that it has adjusted.
_ROUNDING = 0.005
_MAY_MOVE = (*DIVIDENDS, "split", "stock_dividend")
# Some funds pay the same each week.
_MOVED_DAYS, _OFTEN_DAYS = 5, 20
_PAID = (*DIVIDENDS, "split", "stock_dividend", "rights")


class _Action(NamedTuple):
    field: str
    value: float
    source: str

    def __str__(self) -> str:
        name = self.source.partition(" ")[2] or "a correction"
        return f"{self.field.partition(':')[0]} of {self.value:g} from {name}"


_ByDay = dict[tuple[str, int], list[_Action]]


def doubled_actions(new: Mapping[Partition, Rows], facts: Facts) -> Iterator[str]:
    """A warning for each pair that the `new` rows complete. `facts` has those rows too."""
    moved: list[str] = []
    for partition, rows in new.items():
        stored, stated = _by_day(facts.rows(partition)), _by_day(rows)
        for (symbol, day), added in stated.items():
            actions = stored.get((symbol, day), [])
            for vendors, other in product(actions, actions):
                if (vendors in added or other in added) and _may_be_one(vendors, other):
                    yield _warning(symbol, day, vendors, other)
        moved += _moved(stated, stored)
    text = (
        "given twice within days, as when an ex-date is moved: {}. An index applies both, so take "
        "a wrong one out with `correct --remove`."
    )
    yield from doubt(moved, "action", text)


def _moved(new: _ByDay, stored: _ByDay) -> Iterator[str]:
    """Finds equal actions on nearby days, unless the symbol pays that often."""
    series: dict[tuple[str, str], list[tuple[int, _Action]]] = {}
    for (symbol, day), actions in sorted(stored.items()):
        for action in (each for each in actions if each.field in _MAY_MOVE):
            series.setdefault((symbol, action.field), []).append((day, action))
    for (symbol, field), dated in series.items():
        for (day, one), (later, other) in pairwise(dated):
            if later - day > _MOVED_DAYS or one.value != other.value:
                continue
            near = sum(day - _OFTEN_DAYS <= each <= later + _OFTEN_DAYS for each, _ in dated)
            is_new = one in new.get((symbol, day), ()) or other in new.get((symbol, later), ())
            if near == 2 and is_new:
                days = f"{from_day_number(day)} and {from_day_number(later)}"
                yield f"the {field} of {one.value:g} of {symbol} on {days}"


def _by_day(rows: Rows) -> _ByDay:
    found: _ByDay = {}
    for symbol, day, *action in rows.cells("symbol", "day", "field", "value", "source"):
        found.setdefault((symbol, day), []).append(_Action(*action))
    return found


def _may_be_one(vendors: _Action, other: _Action) -> bool:
    kind = other.field.partition(":")[0]
    if vendors.source == other.source or kind not in _STANDS_FOR.get(vendors.field, ()):
        return False
    # A vendor's dividend is the sum of the day's payments.
    return kind not in _IN_CASH or vendors.value >= other.value * (1 - _ROUNDING)


def _warning(symbol: str, day: int, vendors: _Action, other: _Action) -> str:
    mend = f"--remove {vendors.field}"
    if other.field in _IN_CASH and vendors.value > other.value * (1 + _ROUNDING):
        mend = f"--set {vendors.field}={vendors.value - other.value:.10g}"
    when = from_day_number(day)
    return (
        f"{symbol} has a {vendors} and a {other} on {when}, and an index applies both. If they "
        f"are one event, it counts twice until you run: correct {symbol} --at {when} {mend} "
        '--reason "given twice"'
    )


def stray_actions(new: Mapping[Partition, Rows], facts: Facts) -> Iterator[str]:
    """Warns of `new` actions that no index would apply. `facts` has those rows too."""
    unpriced: dict[str, None] = {}
    renamed: list[str] = []
    for partition, rows in new.items():
        if paid := rows.having("field", *_PAID):
            renames, year = facts.rows(partition).having("field", "rename"), int(partition.period)
            symbols = set(paid.texts("symbol")).difference(renames.texts("symbol"))
            prices = facts.rows(partition._replace(table=DAILY))
            if prices:  # Actions may come before any prices, so a year with none gives no doubt.
                unpriced |= dict.fromkeys(_without_prices(symbols, year, facts))
            renamed += _beyond_a_rename(paid, renames, prices)
    text = "with actions but no prices: {}. Check that the closes have the same symbol."
    yield from doubt(list(unpriced), "symbol", text)
    text = "under a ticker that was not in use that day: {}. No index applies such an action."
    yield from doubt(renamed, "action", text)


def _without_prices(symbols: set[str], year: int, facts: Facts) -> list[str]:
    for near in (year, year - 1, year + 1):
        if symbols:
            symbols -= set(facts.rows(Partition(DAILY, "", str(near))).texts("symbol"))
    return [each for each in sorted(symbols) if not facts.partitions(QUOTES, each, str(year))]


def _beyond_a_rename(paid: Rows, renames: Rows, prices: Rows) -> Iterator[str]:
    """Finds actions under a ticker that a rename put out of use, unless it has a price."""
    for old, new, day in renames.cells("symbol", "text", "day"):
        for symbol, stray in ((old, paid["day"] > day), (new, paid["day"] < day)):
            if not len(days := paid["day"][stray & (paid["symbol"] == paid.code(symbol))]):
                continue
            priced = prices["day"][prices["symbol"] == prices.code(symbol)]
            for each in days[~np.isin(days, priced)].tolist():
                since = f"{old} is {new} from {from_day_number(day)}"
                yield f"{symbol} on {from_day_number(each)} ({since})"
