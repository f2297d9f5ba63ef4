"""Nasdaq Exceed's defined-outcome indices: four staggered series of bonds and option legs."""

from datetime import date

from domain.families.outcome import events
from domain.families.outcome.rules import DefinedOutcome
from domain.families.outcome.settings import OutcomeSettings
from domain.rules.family import Family, Preset

FAMILY = Family(
    "outcome",
    OutcomeSettings,
    DefinedOutcome,
    (
        Preset(
            "exprot",
            "Nasdaq Exceed Defined Protection",
            date(2001, 10, 1),
            98.39,
            {"underlying": "SPY", "payoff": "protection", "floor": "0.125", "max_cap": "0.15"},
        ),
        Preset(
            "exhedg",
            "Nasdaq Exceed Defined Hedge",
            date(2001, 11, 1),
            93.44,
            {"underlying": "SPY", "payoff": "hedge", "participation": "1.5", "buffer": "0.1"},
        ),
        Preset(
            "exenha",
            "Nasdaq Exceed Defined Enhancement",
            date(2001, 12, 3),
            95.92,
            {"underlying": "SPY", "payoff": "enhancement", "participation": "2"},
        ),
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
