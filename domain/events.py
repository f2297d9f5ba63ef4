"""The events that every index has. Rules decide; events only apply what was decided."""

from datetime import date
from typing import ClassVar

from pydantic import Field

from domain.evidence import Input, LeftOut, Substitute
from domain.figures import amount, exact, money
from domain.instruments import spoken
from domain.model import Model
from domain.portfolio import Change, Portfolio
from domain.times import Clock, Window


class Event(Model):
    # Stored with the event, so a class can be renamed or moved. Raise `schema_version`, and
    # teach the mapper the older one, when a field changes its meaning.
    topic: ClassVar[str]
    schema_version: ClassVar[int] = 1

    def words(self) -> str:
        raise NotImplementedError


class IndexDefined(Event):
    """Every setting is written out, so a later change to a preset never alters an index."""

    topic = "IndexDefined"

    name: str
    preset: str
    family: str
    start: date
    level: float
    settings: dict[str, str]

    def words(self) -> str:
        return f"defined by the {self.preset} rules, from {money(self.level)} on {self.start}"


class DayEvent(Event):
    """Something that happened to the portfolio at a market time.

    `marks` are the market prices at which it happened, and `change` is its result.
    """

    # Whether the level at `marks` must be the same before and after the change.
    keeps_level: ClassVar[bool] = True

    day: date
    time: Clock
    marks: dict[str, float] = Field(default_factory=dict)
    change: Change | None = None
    inputs: tuple[Input, ...] = ()
    substitutes: tuple[Substitute, ...] = ()
    left_out: tuple[LeftOut, ...] = ()

    def apply(self, portfolio: Portfolio) -> None:
        portfolio.prices.update(self.marks)
        if self.change:
            portfolio.alter(self.change)

    @property
    def estimated(self) -> bool:
        return any(not substitute.official for substitute in self.substitutes)

    def warnings(self) -> list[str]:
        """What is allowed, but probably not what the user meant."""
        return []


class IndexOpened(DayEvent):
    topic = "IndexOpened"
    keeps_level = False

    level: float

    def words(self) -> str:
        return f"opened at {money(self.level)}"


class DayClosed(DayEvent):
    """The last event of each day. A mark with no entry in `inputs` is that symbol's close."""

    topic = "DayClosed"

    level: float
    carried: dict[str, date] = Field(default_factory=dict)

    def apply(self, portfolio: Portfolio) -> None:
        portfolio.prices = dict(self.marks)
        portfolio.carried = dict(self.carried)

    def words(self) -> str:
        return f"closed at {self.level:.4f}"


class DividendReceived(DayEvent):
    """Cash from an ex-date, which counts in the level until it is reinvested."""

    topic = "DividendReceived"
    keeps_level = False

    symbol: str
    dividend: float  # for one unit

    def words(self) -> str:
        return f"received a dividend of {money(self.dividend)} on each unit of {self.symbol}"

    def warnings(self) -> list[str]:
        # A dividend implied by two rounded series is often slightly negative.
        if self.dividend < -0.001 * self.marks.get(self.symbol, 0.0):
            return [
                f"the total-return index implies a dividend of {money(self.dividend)} on "
                f"{self.symbol}, below -0.1% of its close. Check both closes, and the day before's"
            ]
        return []


class DividendReinvested(DayEvent):
    topic = "DividendReinvested"

    symbol: str
    cash: float
    bought: float

    def words(self) -> str:
        return f"reinvested {amount(self.cash)} of dividends in {amount(self.bought)} {self.symbol}"


class OptionTraded(DayEvent):
    option: str
    quantity: float  # in units of the underlying, not contracts
    price: float
    window: Window | None = None  # where the price is a VWAP's

    def _traded(self) -> str:
        return f"{amount(self.quantity)} {spoken(self.option)}s at {money(self.price)}"

    def warnings(self) -> list[str]:
        return [each.words() for each in self.substitutes if each.method.startswith("last_")]


class OptionWritten(OptionTraded):
    topic = "OptionWritten"

    reference: float | None = None  # the underlying's value that chose the strike
    target: float | None = None  # the strike that the rule aimed for
    strike: float

    def words(self) -> str:
        return f"wrote {self._traded()}"

    def warnings(self) -> list[str]:
        warnings = super().warnings()
        if self.reference and self.target:
            distance = abs(self.strike - self.target) / self.reference
            if distance > 0.01:
                warnings.append(
                    f"the strike {exact(self.strike)} is {distance:.1%} of the price away from "
                    f"its target, {money(self.target)}. The chain may be incomplete"
                )
        return warnings


class OptionBoughtBack(OptionTraded):
    topic = "OptionBoughtBack"

    def words(self) -> str:
        return f"bought back {self._traded()}"


class OptionSettled(OptionTraded):
    topic = "OptionSettled"

    settlement_value: float

    def words(self) -> str:
        return f"settled {self._traded()}, on a settlement value of {money(self.settlement_value)}"


COMMON_EVENTS: tuple[type[Event], ...] = (
    IndexDefined,
    IndexOpened,
    DayClosed,
    DividendReceived,
    DividendReinvested,
    OptionWritten,
    OptionBoughtBack,
    OptionSettled,
)
