"""Nasdaq Exceed's defined-outcome indices: four staggered series of bonds and option legs."""

from datetime import date

from domain.families.outcome import events
from domain.families.outcome.rules import DefinedOutcome
from domain.families.outcome.settings import OutcomeSettings
from domain.rules.family import Family, Preset


def _preset(name: str, payoff: str, start: date, level: float, **settings: str) -> Preset:
    title = f"Nasdaq Exceed Defined {payoff.capitalize()}"
    return Preset(name, title, start, level, {"underlying": "SPY", "payoff": payoff, **settings})


FAMILY = Family(
    "outcome",
    OutcomeSettings,
    DefinedOutcome,
    (
        _preset("exprot", "protection", date(2001, 10, 1), 98.39, floor="0.125", max_cap="0.15"),
        _preset("exhedg", "hedge", date(2001, 11, 1), 93.44, participation="1.5", buffer="0.1"),
        _preset("exenha", "enhancement", date(2001, 12, 3), 95.92, participation="2"),
    ),
    events=(
        events.BondIncomeReceived,
        events.BondRedeemed,
        events.BondsSelected,
        events.LegsReviewed,
        events.SeriesReset,
        events.SeriesMatured,
        events.SeriesJoined,
        events.SeriesOpened,
    ),
    version=2,
)
