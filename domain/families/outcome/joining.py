"""Joining a defined-outcome index: its four series, from an export or a factsheet."""

from math import fsum

from domain.families.outcome.bonds import FixedIncome
from domain.families.outcome.legs import Chain, right_of
from domain.families.outcome.settings import OutcomeSettings
from domain.families.outcome.sizing import ATM_CALL, OTM_CALL, OTM_PUT, leg_counts, series_terms
from domain.figures import listed
from domain.portfolio.opening import Held, HeldSeries, Opening
from domain.portfolio.positions import CASH, Change, Instrument
from domain.rules.trading_day import TradingDay


def bond_unit(opening: Opening) -> dict[str, float]:
    """Gives an export's bonds and coupon cash, as a unit that was worth 1 at its prices."""
    bonds = [each for each in opening.positions if not each.series]
    faces = {each.symbol: each.quantity or 0.0 for each in bonds} | {CASH: opening.cash or 0.0}
    total = fsum(each.bonds or 0.0 for each in opening.series)
    return {symbol: face / total for symbol, face in faces.items() if face and total}


def holdings(
    day: TradingDay, opening: Opening, settings: OutcomeSettings, chain: Chain, bonds: FixedIncome
) -> tuple[Change, dict[str, float]]:
    """Gives every series and its marks. The bond unit must be filled already."""
    unit, counts = bonds.marks(day.portfolio, day.date)[1], leg_counts(settings)
    quantities, marks, all_series, instruments = {}, {}, {}, dict[str, Instrument]()
    baskets: dict[str, dict[str, float] | None] = {}
    for series in opening.series:
        name = series.maturity.isoformat()
        legs = {e.symbol.removeprefix(f"{name} "): e for e in opening.positions if e.series == name}
        legs = legs or _typed_legs(series, counts, chain)
        if odd := sorted((legs.keys() ^ counts.keys()) - {OTM_CALL}):
            raise opening.refusal(
                f"do not fit the {settings.payoff} payoff in the {listed(odd)} of {name}"
            )
        for leg in legs.values():
            quantities[leg.symbol], marks[leg.symbol] = leg.quantity or 0.0, chain.value(leg.parts)
            baskets[leg.symbol] = leg.parts
        rest = series.value - fsum(quantities[e.symbol] * marks[e.symbol] for e in legs.values())
        price = series.price or legs[ATM_CALL].strike or 0.0
        shares = quantities[legs[ATM_CALL].symbol] / counts[ATM_CALL]
        # A series opens with its value in shares, and no market moves it this far from that.
        if rest <= 0 or not 0.2 < shares * price / series.value < 5:
            raise opening.refusal(f"give the series {name} shares that do not fit its value")
        quantities[f"{name} bonds"], marks[f"{name} bonds"] = series.bonds or rest / unit, unit
        all_series[name], its_own = series_terms(series.maturity, price, legs, counts, bonds.kind)
        instruments |= its_own
    change = Change(
        quantities=quantities,
        instruments=instruments,
        baskets=baskets,
        series=dict(all_series),
        cash=0.0,
    )
    return change, marks


def _typed_legs(series: HeldSeries, counts: dict[str, float], chain: Chain) -> dict[str, Held]:
    """A leg that is given by its strike takes the contracts that a review would choose today."""
    return {
        role: Held(
            symbol=f"{series.maturity} {role}",
            quantity=(series.shares or 0.0) * counts.get(role, 0.0),
            strike=strike,
            parts=chain.by_strike(right_of(role), strike, series.maturity).contracts,
        )
        for role, strike in series.strikes.items()
        if role in counts or role == OTM_PUT
    }
