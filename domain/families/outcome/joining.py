"""Joining a defined-outcome index: its four series, from an export or a factsheet."""

from math import fsum

from domain.families.outcome.bonds import UNIT, FixedIncome
from domain.families.outcome.legs import Chain
from domain.families.outcome.settings import OutcomeSettings
from domain.families.outcome.sizing import ATM_CALL, OTM_CALL, OTM_PUT, leg_counts
from domain.figures import listed
from domain.market.instruments import Right
from domain.portfolio.opening import Held, HeldSeries, Opening
from domain.portfolio.positions import CASH, Change, Instrument, Series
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
    prices = bonds.marks(day.portfolio, day.date)
    unit = fsum(day.portfolio.baskets[UNIT][part] * each.value for part, each in prices.items())
    counts = leg_counts(settings)
    quantities, instruments, marks, all_series = {}, {}, {}, {}
    baskets: dict[str, dict[str, float] | None] = {}
    for series in opening.series:
        name = series.maturity.isoformat()
        legs = {e.symbol.removeprefix(f"{name} "): e for e in opening.positions if e.series == name}
        legs = legs or _typed_legs(series, counts, chain)
        if odd := sorted((legs.keys() ^ counts.keys()) - {OTM_CALL}):
            raise opening.refusal(
                f"do not fit the {settings.payoff} payoff in the {listed(odd)} of {name}"
            )
        for role, leg in legs.items():
            quantities[leg.symbol], marks[leg.symbol] = leg.quantity or 0.0, chain.value(leg.parts)
            baskets[leg.symbol] = leg.parts
            instruments[leg.symbol] = Instrument(
                kind="option",
                series=name,
                basket=leg.symbol,
                right=_right(role),
                strike=leg.strike,
                expiry=series.maturity,
                count=counts[role],
            )
        rest = series.value - fsum(quantities[e.symbol] * marks[e.symbol] for e in legs.values())
        price = series.price or legs[ATM_CALL].strike or 0.0
        shares = quantities[legs[ATM_CALL].symbol] / counts[ATM_CALL]
        # A series opens with its value in shares, and no market moves it this far from that.
        if rest <= 0 or not 0.2 < shares * price / series.value < 5:
            raise opening.refusal(f"give the series {name} shares that do not fit its value")
        quantities[f"{name} bonds"], marks[f"{name} bonds"] = series.bonds or rest / unit, unit
        instruments[f"{name} bonds"] = Instrument(kind=bonds.kind, series=name, basket=UNIT)
        call, put = (legs[e].strike if e in legs else None for e in (OTM_CALL, OTM_PUT))
        cap, floor = call and -counts[OTM_CALL] * (call / price - 1), put and 1 - put / price
        all_series[name] = Series(maturity=series.maturity, price=price, cap=cap, floor=floor)
    change = Change(
        quantities=quantities,
        instruments=instruments,
        baskets=baskets,
        series=dict(all_series),
        cash=0.0,
    )
    return change, marks


def _right(role: str) -> Right:
    return "call" if role.endswith("call") else "put"


def _typed_legs(series: HeldSeries, counts: dict[str, float], chain: Chain) -> dict[str, Held]:
    """A leg that is given by its strike takes the contracts that a review would choose today."""
    return {
        role: Held(
            symbol=f"{series.maturity} {role}",
            quantity=(series.shares or 0.0) * counts.get(role, 0.0),
            strike=strike,
            parts=chain.by_strike(_right(role), strike, series.maturity).contracts,
        )
        for role, strike in series.strikes.items()
        if role in counts or role == OTM_PUT
    }
