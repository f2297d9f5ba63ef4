"""What can be set on a monthly buy-write."""

from typing import Annotated, Literal

from pydantic import Field

from domain.index.settings import Day, OptionSettings, OrNone, Positive, Symbol, TimeWindow
from domain.market.times import Window


class BuyWriteSettings(OptionSettings):
    fixed = OptionSettings.fixed | {"strike"}
    sizing = frozenset({"coverage"})
    of_the_opening = frozenset({"strike"})

    sale_window: TimeWindow = Field(
        default=Window("11:30:00", "13:30:00"), description="when the new call is sold"
    )
    strike_rule: Literal["at_or_above", "above"] = Field(
        default="at_or_above", description="the lowest listed strike at_or_above, or above, target"
    )
    buy_back_from: Annotated[Day | None, OrNone] = Field(
        default=None, description="from this date, buy the call back the day before its expiry"
    )
    moneyness: Positive = Field(default=1.0, description="target strike / reference value")
    coverage: float = Field(default=1.0, gt=0, le=1, description="calls written per unit held")
    total_return: Annotated[Symbol | None, OrNone] = Field(
        default=None, description="a total-return index to take dividends from, in place of rows"
    )
    strike: Annotated[Positive | None, OrNone] = Field(
        default=None, description="the call to open with, to join a published index in mid-cycle"
    )
    buy_back_window: TimeWindow = Field(
        default=Window("15:30:00", "16:00:00"), description="when the call is bought back"
    )
