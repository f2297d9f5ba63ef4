"""The one test of whether two results are the same, for `verify` and for every restatement."""

from collections.abc import Mapping, Sequence
from itertools import zip_longest
from math import isclose
from typing import NamedTuple

from pydantic import BaseModel

from domain.events.day import DayClosed, DayEvent
from domain.portfolio.positions import Portfolio

# exp and log can differ in their last digit from one machine to another.
_TOLERANCE = 1e-11
# These are compared by ratio alone. Elsewhere a figure may be the small difference of large ones.
_SIZES = ("level", "quantities", "divisor")


class Mismatch(NamedTuple):
    field: str
    recorded: object
    calculated: object

    def __str__(self) -> str:
        old, new = ("nothing" if each is None else str(each) for each in self[1:])
        return f"{self.field} is {old} in the log, and {new} by the rules"


def difference(one: object, other: object, field: str = "") -> Mismatch | None:
    """The first field in which they are not the same."""
    if one == other:
        return None
    if isinstance(one, float) and isinstance(other, float):
        least = 0.0 if any(name in field for name in _SIZES) else _TOLERANCE
        if isclose(one, other, rel_tol=_TOLERANCE, abs_tol=least):
            return None
    if isinstance(one, BaseModel) and isinstance(other, BaseModel) and type(one) is type(other):
        one, other = vars(one), vars(other)
    if isinstance(one, tuple) and isinstance(other, tuple):
        one, other = dict(enumerate(one, 1)), dict(enumerate(other, 1))
    if isinstance(one, Mapping) and isinstance(other, Mapping):
        found = (difference(one.get(k), other.get(k), f"{field}.{k}") for k in {**one, **other})
        return next(filter(None, found), None)
    return Mismatch(field.lstrip("."), one, other)


def in_events(recorded: Sequence[DayEvent], calculated: Sequence[DayEvent]) -> Mismatch | None:
    for number, (old, new) in enumerate(zip_longest(recorded, calculated), 1):
        if type(old) is not type(new):
            told = (each and f'{each.topic} "{each.words()}"' for each in (old, new))
            return Mismatch(f"event {number}", *told)
        if found := difference(old, new, old.topic):
            return found
    return None


def in_portfolios(recorded: Portfolio, calculated: Portfolio) -> Mismatch | None:
    if recorded == calculated:
        return None
    one, other = ({n: getattr(p, n) for n in Portfolio.__slots__} for p in (recorded, calculated))
    return difference(one, other)


class DayResult(NamedTuple):
    """A day's events, and the portfolio at their close."""

    events: Sequence[DayEvent]
    portfolio: Portfolio

    def _figures(self) -> dict[str, object]:
        held, close = self.portfolio, self.events[-1] if self.events else None
        return {
            "level": close.level if isinstance(close, DayClosed) else None,
            "quantities": held.quantities,
            "prices": {symbol: held.prices[symbol] for symbol in held.quantities},
            **{name: getattr(held, name) for name in ("cash", "divisor", "baskets", "instruments")},
        }

    def _state(self) -> dict[str, object]:
        return {
            "estimated": any(each.estimated for each in self.events),
            "bell": self.events[-1].time if self.events else None,
            "carried": self.portfolio.carried,
            "memo": self.portfolio.memo,
        }

    def in_figures(self, calculated: "DayResult") -> Mismatch | None:
        """The first difference in the level or a holding."""
        return difference(self._figures(), calculated._figures())

    def in_detail(self, calculated: "DayResult") -> Mismatch | None:
        """The first difference in anything at all."""
        found = in_events(self.events, calculated.events)
        return found or in_portfolios(self.portfolio, calculated.portfolio)

    def in_substance(self, calculated: "DayResult") -> Mismatch | None:
        """The first difference in anything but the events' detail, which newer code may add to."""
        return self.in_figures(calculated) or difference(self._state(), calculated._state())
