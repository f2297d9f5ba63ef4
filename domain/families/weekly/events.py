"""The events that only a weekly buy-write has."""

from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from typing import Literal

from domain.events.day import DayEvent
from domain.events.flags import Flag, is_stale
from domain.figures import amount, exact, money
from domain.market.instruments import spoken
from domain.portfolio.positions import Portfolio


class CallChosen(DayEvent):
    """The weekly review. It trades nothing: the roll comes later in the day."""

    topic = "CallChosen"

    symbol: str
    price: float
    averages_from: date
    days: tuple[int, int]
    averages: tuple[float, float]
    trend: Literal["below", "above"]
    target: float
    option: str
    value: float
    quantity: float

    def words(self) -> str:
        short, long = self.averages
        return (
            f"chose the {spoken(self.option)}, with {self.symbol} at {money(self.price)} and its "
            f"{self.days[0]}-day average, {short:.2f}, {self.trend} its {self.days[1]}-day, "
            f"{long:.2f}"
        )

    def decisions(self) -> dict[str, str]:
        return {f"the {self.days[0]}-day average": f"{self.trend} the {self.days[1]}-day"}

    def flags(self, settings: Mapping[str, str]) -> Iterator[Flag]:
        # A close carried months ago is still in the averages, and was flagged on its own day.
        yield from (each for each in super().flags(settings) if each.kind != "carried")
        price = self.inputs[0]
        if price.field == "trade" and is_stale(price.time, self.time):
            yield Flag("stale", self.symbol, f"the {self.time} review price is {price.words()}")

    def histories(self) -> list[tuple[str, date, date]]:
        return [(self.symbol, self.averages_from, self.day - timedelta(days=1))]

    def working(self, before: Portfolio) -> list[str]:
        averages = (
            f"{days}-day average of today's price and the {days - 1} adjusted closes before it = "
            f"{exact(average)}"
            for days, average in zip(self.days, self.averages, strict=True)
        )
        size = (
            f"calls to write = {exact(self.value)} / {exact(self.price)} = {exact(self.quantity)}"
        )
        return [*averages, size]


class CashSwept(DayEvent):
    """The roll's gain or loss goes into the fund at the review day's close."""

    topic = "CashSwept"
    part_of = "roll"

    symbol: str
    cash: float
    bought: float

    def words(self) -> str:
        if self.cash < 0:
            return (
                f"sold {amount(-self.bought)} {self.symbol} to raise {amount(-self.cash)} of cash"
            )
        return f"swept {amount(self.cash)} of cash into {amount(self.bought)} {self.symbol}"


class OptionAdjusted(DayEvent):
    """A split or a special dividend turned the call into another contract."""

    topic = "OptionAdjusted"
    part_of = "action"

    option: str
    adjusted: str
    ratio: float

    def words(self) -> str:
        each = f"{exact(self.ratio)} {spoken(self.adjusted)}{'' if self.ratio == 1 else 's'}"
        return f"adjusted each {spoken(self.option)} to {each}"
