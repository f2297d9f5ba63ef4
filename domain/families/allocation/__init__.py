"""NYSE's dynamic allocation index: a price-return basket of two assets, rebalanced monthly."""

from datetime import date

from domain.families.allocation.pair import handover
from domain.families.allocation.rules import Allocation, AllocationSettings
from domain.rules.family import Family, Preset, nyse_publishing_hours

FAMILY = Family(
    "allocation",
    AllocationSettings,
    Allocation,
    (
        Preset(
            "nyusda",
            "NYSE dynamic allocation; unannounced months use a stand-in formula",
            date(1999, 12, 31),
            1000.0,
        ),
    ),
    handover=handover,
    version=3,
    hours=nyse_publishing_hours,
)
