"""13: a leg of any strike and maturity, as a blend of up to four listed contracts."""

from bisect import bisect_left
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache, partial
from itertools import pairwise
from math import fsum
from operator import attrgetter
from typing import TypeVar

from domain.figures import cents
from domain.market.evidence import Price, Substitute
from domain.market.instruments import Option, Right
from domain.pricing.options import Listing, OptionPricer

_A_QUARTER = 92
_NOT_LISTED = Listing([], Price(0.0))

T = TypeVar("T")
Blend = dict[Option, float]


@dataclass(frozen=True)
class Leg:
    strike: float
    contracts: dict[str, float]
    price: Price
    # Reading: nothing is extrapolated, so what lies past the listed contracts takes the furthest.
    beyond_listed: bool

    @property
    def value(self) -> float:
        return self.price.value


def right_of(role: str) -> Right:
    return "call" if role.endswith("call") else "put"


class Chain:
    """One day's listed options."""

    def __init__(self, prices: OptionPricer, day: date) -> None:
        self.prices = prices
        self.day = day
        self.mid = cache(lambda symbol: prices.closing_mid(Option.of(symbol), day))
        self._expiries = cache(self._listed_expiries)
        self._listing = cache(lambda expiry, right: prices.listing(expiry, right, day))

    def value(self, contracts: Mapping[str, float]) -> float:
        """13a iii, in cents by rule 5. Reading: a contract's value is its closing mid."""
        return cents(fsum(weight * self.mid(each).value for each, weight in contracts.items()))

    def by_strike(
        self, right: Right, strike: float, maturity: date, held: Collection[Option] = ()
    ) -> Leg:
        """13a i and ii. What is `held` counts as listed, as 15a allows only closer contracts."""

        def choose(options: list[Option]) -> tuple[Blend, bool]:
            is_within = options[0].strike <= strike <= options[-1].strike
            return _around(options, strike, attrgetter("strike")), not is_within

        return self._leg(right, maturity, choose, strike, held)

    def by_value(self, right: Right, value: float, maturity: date, price: float) -> Leg:
        """13a ii and iv: the leg that is worth a given value."""
        choose = partial(self._around_value, value=value, price=price)
        return self._leg(right, maturity, choose, None, ())

    def _leg(
        self,
        right: Right,
        maturity: date,
        choose: Callable[[list[Option]], tuple[Blend, bool]],
        strike: float | None,
        held: Collection[Option],
    ) -> Leg:
        expiries, evidence = self._expiries(right)
        own: dict[date, list[Option]] = {}
        for option in held:
            own.setdefault(self.prices.calendar.on_or_before(option.expiry), []).append(option)
        blend: Blend = {}
        sources, beyond_listed = [evidence], False
        shares = _around(sorted({*expiries, *own}), maturity.toordinal(), date.toordinal)
        for expiry, share in shares.items():
            listing = self._listing(expiry, right) if expiry in expiries else _NOT_LISTED
            options = {*listing.options, *own.get(expiry, ())}
            chosen, beyond = choose(sorted(options, key=lambda option: (option.strike, option)))
            blend |= {option: share * weight for option, weight in chosen.items() if weight}
            sources.append(listing.evidence)
            beyond_listed |= beyond or (share == 1 and abs((expiry - maturity).days) > _A_QUARTER)
        if strike is None:  # 13a iv
            strike = cents(fsum(option.strike * weight for option, weight in blend.items()))
        contracts = {option.symbol: weight for option, weight in blend.items()}
        price = Price.derived(self.value(contracts), *sources, *map(self.mid, contracts))
        return Leg(strike, contracts, price, beyond_listed)

    def _listed_expiries(self, right: Right) -> tuple[list[date], Price]:
        prices, day = self.prices, self.day
        if expiries := [each for each in prices.listed_expiries(right, day) if each >= day]:
            return expiries, Price(0.0)
        what = f"{right} expiry with a usable quote, to build a leg from,"
        prices.require_estimates(prices.root, what, day)
        for earlier in prices.earlier_days(prices.underlying, day):
            if expiries := [each for each in prices.listed_expiries(right, earlier) if each >= day]:
                substitute = Substitute(
                    symbol=prices.root, missing="strikes", method="earlier_listing", day=earlier
                )
                return expiries, Price(0.0, substitutes=(substitute,))
        raise prices.missing(prices.root, what, day)

    def _around_value(
        self, options: list[Option], value: float, price: float
    ) -> tuple[Blend, bool]:
        """13a ii: weights the neighbours that enclose the value and are nearest the money.

        Quotes deep in the money are often junk, and then enclose any value.
        """
        outwards = options if options[0].right == "call" else options[::-1]
        for inner, outer in sorted(
            pairwise(outwards), key=lambda pair: abs((pair[0].strike + pair[1].strike) / 2 - price)
        ):
            dearer, cheaper = self.mid(inner.symbol).value, self.mid(outer.symbol).value
            if cheaper <= value <= dearer:
                share = (dearer - value) / (dearer - cheaper) if dearer != cheaper else 0.0
                return {inner: 1 - share, outer: share}, False
        dearest = max(outwards, key=lambda option: self.mid(option.symbol).value)
        chosen = dearest if value > self.mid(dearest.symbol).value else outwards[-1]
        return {chosen: 1.0}, value != self.mid(chosen.symbol).value


def _around(listed: list[T], target: float, key: Callable[[T], float]) -> dict[T, float]:
    """13a i, ii: the expiry or strike at the target, or those either side, weighted to give it."""
    at = bisect_left(listed, target, key=key)
    if at == len(listed):
        return {listed[-1]: 1.0}
    if at == 0 or key(listed[at]) == target:
        return {listed[at]: 1.0}
    below, above = listed[at - 1 : at + 1]
    share = (target - key(below)) / (key(above) - key(below))
    return {below: 1 - share, above: share}
