"""What can be set on a weekly buy-write."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from domain.index.settings import (
    CommaSeparated,
    OptionSettings,
    OrNone,
    Positive,
    TimeOfDay,
    TimeWindow,
)
from domain.market.times import Window


class WeeklySettings(OptionSettings):
    averages: Annotated[tuple[int, int], CommaSeparated] = Field(
        default=(50, 200), description="the days in the short and the long moving average"
    )
    moneyness: Annotated[tuple[Positive, Positive], CommaSeparated] = Field(
        default=(0.98, 1.02), description="target strike / price: short average below, and above"
    )
    review_time: TimeOfDay = Field(default="09:30:00", description="when the call is chosen")
    averages_time: Annotated[TimeOfDay | None, OrNone] = Field(
        default=None, description="when the averages take today's price, if not at the review"
    )
    roll_window: TimeWindow = Field(
        default=Window("14:30:00", "15:30:00"), description="when both calls trade"
    )
    premium: Literal["cash", "reinvested"] = Field(
        default="cash", description="keep the new call's value in cash, or put it in the fund"
    )

    @field_validator("averages")
    @classmethod
    def _short_then_long(cls, days: tuple[int, int]) -> tuple[int, int]:
        if not 1 <= days[0] < days[1] <= 2520:
            raise ValueError("it must be a shorter and a longer number of days, such as 50,200")
        return days

    @model_validator(mode="after")
    def _review_before_roll(self) -> Self:
        start, end = self.roll_window
        if max(self.review_time, self.averages_time or "") > start or end > "16:00:00":
            raise ValueError("roll_window must lie between the review and the bell")
        return self
