"""9c: solves a new series' legs, so that together they cost what its bonds will earn."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from domain.families.outcome.bonds import UNIT
from domain.families.outcome.legs import Chain, Leg, right_of
from domain.families.outcome.settings import OutcomeSettings
from domain.figures import cents
from domain.market.instruments import Right
from domain.portfolio.opening import Held
from domain.portfolio.positions import Instrument, Series

ATM_CALL, OTM_CALL, ATM_PUT, OTM_PUT = "ATM call", "OTM call", "ATM put", "OTM put"


@dataclass
class Solution:
    """`figures` are the solve's steps in order; `tried` are the legs priced on the way."""

    chain: Chain
    maturity: date
    price: float
    legs: dict[str, Leg] = field(default_factory=dict)  # by role
    figures: dict[str, float] = field(default_factory=dict)
    tried: list[Leg] = field(default_factory=list)

    def at(self, name: str, right: Right, moneyness: float) -> Leg:
        leg = self.chain.by_strike(right, cents(self.price * moneyness), self.maturity)
        self.tried.append(leg)
        self.figures[name] = leg.value
        return leg

    def note(self, name: str, value: float) -> float:
        self.figures[name] = cents(value)
        return self.figures[name]

    def worth(self, right: Right, value: float) -> Leg:
        self.tried.append(self.chain.by_value(right, value, self.maturity, self.price))
        return self.tried[-1]

    def sell_call(self, value: float) -> None:
        """Reading: if the credit alone pays for the other legs, there is no call and no cap."""
        if value > 0:
            self.legs[OTM_CALL] = self.worth("call", value)


def leg_counts(settings: OutcomeSettings) -> dict[str, float]:
    """6b, eq. 7: how many of each leg a share of a series has."""
    rate = settings.participation or 1.0
    puts = {"protection": {ATM_PUT: -1.0, OTM_PUT: 1.0}, "hedge": {OTM_PUT: -1.0}}
    return {ATM_CALL: rate, OTM_CALL: -rate} | puts.get(settings.payoff, {ATM_PUT: -1.0})


def series_terms(
    maturity: date, price: float, legs: Mapping[str, Held], counts: Mapping[str, float], kind: str
) -> tuple[Series, dict[str, Instrument]]:
    """Gives a series with these legs by role, and its instruments. Its bonds are of a `kind`."""
    name = maturity.isoformat()
    instruments = {
        leg.symbol: Instrument(
            kind="option",
            series=name,
            basket=leg.symbol,
            right=right_of(role),
            strike=leg.strike,
            expiry=maturity,
            count=counts[role],
        )
        for role, leg in legs.items()
    }
    instruments[f"{name} bonds"] = Instrument(kind=kind, series=name, basket=UNIT)
    # 9c: the cap is eq. 18 for EXPROT and eq. 16 for the others, and the floor is eq. 19.
    call, put = (legs[e].strike if e in legs else None for e in (OTM_CALL, OTM_PUT))
    cap = None if call is None else -counts[OTM_CALL] * (call / price - 1)
    floor = None if put is None else 1 - put / price
    return Series(maturity=maturity, price=price, cap=cap, floor=floor), instruments


def solve(
    settings: OutcomeSettings, chain: Chain, maturity: date, price: float, credit: float
) -> Solution:
    solution = Solution(chain, maturity, price)
    solution.figures["budget"] = credit * price
    if settings.payoff == "protection":
        _protection(solution, settings.floor or 0.0, settings.max_cap or 0.0)
    else:
        _participation(solution, settings.participation or 1.0, settings.buffer)
    return solution


def _participation(solution: Solution, rate: float, buffer: float | None) -> None:
    """EXHEDG and EXENHA, 9c i to iii: the put is eq. 13, and the two calls are eq. 14 and 15."""
    call = solution.legs[ATM_CALL] = solution.at("atm_call", "call", 1)
    put = solution.at("atm_put" if buffer is None else "otm_put", "put", 1 - (buffer or 0))
    target = (rate * call.value - solution.figures["budget"] - put.value) / rate
    solution.sell_call(solution.note("call_target", target))
    solution.legs[ATM_PUT if buffer is None else OTM_PUT] = put


def _protection(solution: Solution, floor: float, max_cap: float) -> None:
    """EXPROT, 9c i to iv: the three legs of eq. 13 to 15 give the OTM call's value, eq. 16."""
    atm_call, atm_put = solution.at("atm_call", "call", 1), solution.at("atm_put", "put", 1)
    otm_put = solution.at("otm_put", "put", 1 - floor)
    cost = atm_call.value + otm_put.value - atm_put.value
    target = solution.note("target", cost - solution.figures["budget"])
    # 9c iv(1), eq. 17a to 17c. Reading: the test is of the cap, since as printed it always holds.
    capped = solution.at("capped_call", "call", 1 + max_cap)
    solution.legs[ATM_CALL] = atm_call
    if (spare := solution.note("spare", capped.value - target)) <= 0:
        solution.sell_call(target)
    elif (left := solution.note("left", otm_put.value + spare - atm_put.value)) <= 0:
        # Eq. 17d: the cap would pass max_cap, so the spare credit raises the floor instead.
        solution.legs[OTM_CALL] = capped
        otm_put = solution.worth("put", solution.note("raised_put", otm_put.value + spare))
    else:
        # 9c iv(2), eq. 17e to 17h: the floor is at zero, so what is left raises the cap after all.
        # Reading: as printed, 17f and 17h would lose part of the series' value.
        otm_put = atm_put
        solution.sell_call(solution.note("raised_call", capped.value - left))
    solution.legs |= {ATM_PUT: atm_put, OTM_PUT: otm_put}
