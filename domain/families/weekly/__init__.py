"""NYSE's dynamic weekly buy-write: hold a fund, and each Friday write next week's call on it.

The strike is below the price when the fund's short moving average is under its long one, and
above it otherwise. Level = shares x price + cash - calls x their mark.
"""

from datetime import date

from domain.families.weekly.events import CallChosen, CashSwept, OptionAdjusted
from domain.families.weekly.rules import Weekly
from domain.families.weekly.settings import WeeklySettings
from domain.rules.family import Family, Preset, nyse_publishing_hours

_NYBW = Preset(
    "nybw",
    "NYSE Dynamic U.S. Large Cap Buy-Write",
    date(2015, 10, 9),
    1000.0,
    {"underlying": "SPY"},
)

FAMILY = Family(
    "weekly",
    WeeklySettings,
    Weekly,
    (_NYBW,),
    events=(CallChosen, CashSwept, OptionAdjusted),
    hours=nyse_publishing_hours,
    writes_one_call=True,
    version=2,
)
