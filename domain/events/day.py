"""The events of a calculated day. Rules decide; events only apply what was decided."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import ClassVar, Literal, NamedTuple

from pydantic import ConfigDict, Field

from domain.events.flags import Flag
from domain.events.lifecycle import Event
from domain.figures import money
from domain.market.evidence import Input, LeftOut, Substitute, name_of
from domain.market.instruments import spoken
from domain.market.times import BEFORE_OPEN, Clock, Moment
from domain.market.vectors import BySymbol
from domain.portfolio.positions import Change, Portfolio, RatesUsed


class Payout(NamedTuple):
    """Income that comes out of a position's price, so that the level does not move."""

    symbol: str
    kind: Literal["dividend", "coupon"]
    amount: float


class DayEvent(Event):
    """Something that happened to the portfolio at a market time.

    `marks` are the market prices at which it happened, and `change` is its result.
    """

    # Whether the level at `marks` must be the same before and after the change.
    keeps_level: ClassVar[bool] = True
    # Whether it happens at the next event's marks, which are too many to store twice.
    at_next_marks: ClassVar[bool] = False
    # What a chart of the history marks it as, if anything.
    milestone: ClassVar[str] = ""
    # What it is a part of. A roll and a rebalance trade, and a corporate action does not.
    part_of: ClassVar[Literal["", "roll", "rebalance", "action"]] = ""
    # What to call the cash that it pays or takes in for options.
    option_cash: ClassVar[str] = "premium"

    day: date
    time: Clock
    marks: BySymbol = Field(default_factory=dict)
    change: Change | None = None
    inputs: tuple[Input, ...] = ()
    substitutes: tuple[Substitute, ...] = ()
    left_out: tuple[LeftOut, ...] = ()

    def apply(self, portfolio: Portfolio) -> None:
        portfolio.mark(self.marks)
        if change := self.change:
            portfolio.alter(change)

    @property
    def estimated(self) -> bool:
        return bool(self.substitutes) and not all(each.official for each in self.substitutes)

    def flags(self, settings: Mapping[str, str]) -> Iterator[Flag]:
        """What it shows to be doubtful by itself. `replay.flags` adds what takes the whole day."""
        for each in self.substitutes:
            if not each.official:
                yield Flag("estimated", each.symbol, each.words())
            if each.keeps_a_price:
                yield Flag("carried", each.symbol, each.words())

    def cash_received(self, before: Portfolio) -> dict[str, float]:
        """The cash that it takes in as a return, by payer."""
        return {}

    def cash_revalued(self, before: Portfolio) -> float:
        """What cash that was received earlier in the day has gained from exchange rates."""
        return 0.0

    def payouts(self, before: Portfolio) -> list[Payout]:
        return []

    def new_tickers(self) -> dict[str, str]:
        return {}

    def ex_prices(self, before: Portfolio, closes: Mapping[str, float]) -> Mapping[str, float]:
        """What it makes of previous closes. A move from these is the market's own."""
        return self.change.prices if self.change else {}

    def apply_before_the_close(self, portfolio: Portfolio) -> None:
        """Applies it for a value during the day, when the previous closes still stand."""
        self.apply(portfolio)

    def warnings(self) -> list[str]:
        """What is allowed, but probably not what the user meant."""
        return []

    def caveat(self) -> str | None:
        """What a reader must be told with every level and holding from this event on."""
        return None

    def histories(self) -> list[tuple[str, date, date]]:
        """Each symbol whose closes and actions it read, too many to list, and their dates."""
        return []

    def decisions(self) -> dict[str, str]:
        """What the rules chose here, by subject, for an audit to compare."""
        return {}

    def working(self, before: Portfolio) -> list[str]:
        """The arithmetic behind this event's own figures."""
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
    # For marks that are converted: each symbol's own currency, and what one unit of that is worth.
    currencies: dict[str, str] = Field(default_factory=dict)
    rates: dict[str, float] = Field(default_factory=dict)
    # The flags that each index among its constituents had that day.
    inherited: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    # That day's facts that were set for this index alone.
    judgements: tuple[Input, ...] = ()

    @property
    def estimated(self) -> bool:
        if not (self.substitutes or self.inherited):
            return False
        return super().estimated or any("estimated" in each for each in self.inherited.values())

    def flags(self, settings: Mapping[str, str]) -> Iterator[Flag]:
        yield from super().flags(settings)
        for symbol, kinds in self.inherited.items():
            told = f"{symbol} has this flag. See `explain {symbol[1:]} --at {self.day}`"
            yield from (Flag(kind, symbol, told) for kind in kinds)
        for each in self.judgements:
            at = Moment(each.day or self.day, each.time)
            fact = f"{spoken(each.symbol)} {name_of(each.field)} on {at}"
            known = each.time or (self.time if each.field in ("close", "quote") else BEFORE_OPEN)
            told = f"{fact} is {each.text}, for this index alone"
            yield Flag("judgement", each.symbol, told, min(known, self.time))

    @property
    def rates_used(self) -> RatesUsed:
        return {symbol: (code, self.rates[code]) for symbol, code in self.currencies.items()}

    def dividends_left_out(self) -> dict[str, float]:
        """The ordinary dividends that a price index ignored, in its own currency."""
        paid: dict[str, float] = {}
        for each in self.left_out:
            if each.reason == "price_return" and (symbol := each.input.symbol):
                rate = self.rates.get(self.currencies.get(symbol, ""), 1.0)
                paid[symbol] = paid.get(symbol, 0.0) + (each.input.value or 0.0) * rate
        return paid

    def apply(self, portfolio: Portfolio) -> None:
        portfolio.close_at(self.marks)
        portfolio.carried = self.carried.copy()
        portfolio.currencies = self.currencies

    def words(self) -> str:
        return f"closed at {self.level:.4f}"

    def warnings(self) -> list[str]:
        if not (self.substitutes or self.left_out):
            return []
        stranded = (each for each in self.left_out if each.reason == "closed_day")
        return [
            *(each.words() for each in self.substitutes if each.method == "carried"),
            *(f"{each.input.words()} is left out: {each.why()}" for each in stranded),
        ]

    @property
    def estimated_marks(self) -> set[str]:
        return {each.symbol for each in self.substitutes if not each.official}


class StandIn(DayEvent):
    """An event of a family that is not installed. Its marks and its change still apply."""

    model_config = ConfigDict(extra="allow")

    family: ClassVar[str]

    def words(self) -> str:
        return f"an event that only the {self.family} family can describe"

    def caveat(self) -> str:
        return without_family(self.family)


def without_family(name: str) -> str:
    return f"The family {name!r} is not installed, so any flags of its own may not be shown."
