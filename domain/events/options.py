"""The events of a listed option's life in an index: written, then settled or bought back."""

from collections.abc import Iterator, Mapping

from domain.events.day import DayEvent
from domain.events.flags import SLACK, Flag, is_stale
from domain.figures import amount, exact, money
from domain.market.evidence import Input
from domain.market.instruments import Option, spoken
from domain.market.times import Window
from domain.portfolio.positions import Portfolio

REFERENCE_TIME = "11:00:00"


class OptionTraded(DayEvent):
    part_of = "roll"

    option: str
    quantity: float  # in units of the underlying, not contracts
    price: float
    window: Window | None = None  # where the price is a VWAP's

    def _traded(self) -> str:
        return f"{amount(self.quantity)} {spoken(self.option)}s at {money(self.price)}"

    def warnings(self) -> list[str]:
        return [each.words() for each in self.substitutes if each.method.startswith("last_")]

    def working(self, before: Portfolio) -> list[str]:
        trades = [each for each in self.inputs if each.field == "trade"]
        kept = [each for each in trades if each.symbol == self.option]
        if not kept:
            return []
        steps = [f"VWAP = {_weighted(kept, kept)} = {exact(self.price)}"]
        ticks = sorted((each for each in trades if each not in kept), key=lambda e: e.time or "")
        replaced = any(each.field == "vwap" for each in self.inputs) or any(
            each.missing == "vwav" for each in self.substitutes
        )
        if ticks and not replaced and ticks[0].symbol in self.marks:
            values = [[t for t in ticks if (t.time or "") <= (e.time or "")][-1] for e in kept]
            steps.append(f"VWAV = {_weighted(values, kept)} = {exact(self.marks[ticks[0].symbol])}")
        return steps


def _weighted(values: list[Input], trades: list[Input]) -> str:
    pairs = zip(values, trades, strict=True)
    terms = (f"{exact(value.value or 0)} x {exact(trade.size or 0)}" for value, trade in pairs)
    return f"({' + '.join(terms)}) / {exact(sum(trade.size or 0 for trade in trades))}"


class OptionWritten(OptionTraded):
    topic = "OptionWritten"
    milestone = "roll"

    reference: float | None = None  # the underlying's value that chose the strike
    target: float | None = None  # the strike that the rule aimed for
    strike: float

    def words(self) -> str:
        return f"wrote {self._traded()}"

    def decisions(self) -> dict[str, str]:
        return {"the option written": spoken(self.option)}

    def working(self, before: Portfolio) -> list[str]:
        steps = super().working(before)
        if self.reference and self.target:
            aim = f"{exact(self.reference)} x {exact(self.target / self.reference)}"
            steps.insert(0, f"target = {aim} = {exact(self.target)}; strike {exact(self.strike)}")
        return steps

    def _far_from_target(self) -> list[str]:
        if not (self.reference and self.target):
            return []
        distance = abs(self.strike - self.target) / self.reference
        if distance <= 0.01 + SLACK:
            return []
        return [
            f"the strike {exact(self.strike)} is {distance:.1%} of the price away from its "
            f"target, {money(self.target)}. The chain may be incomplete"
        ]

    def warnings(self) -> list[str]:
        return super().warnings() + self._far_from_target()

    def flags(self, settings: Mapping[str, str]) -> Iterator[Flag]:
        yield from super().flags(settings)
        yield from (Flag("unusual_terms", self.option, text) for text in self._far_from_target())
        # A reference taken from the underlying's values is the first of the inputs.
        for first in self.inputs[:1]:
            is_reference = first.symbol != self.option and first.value == self.reference
            if is_reference and is_stale(first.time, REFERENCE_TIME):
                yield Flag("stale", first.symbol, f"the 11:00 reference is {first.words()}")


class OptionBoughtBack(OptionTraded):
    topic = "OptionBoughtBack"
    option_cash = "buy-back"

    def words(self) -> str:
        return f"bought back {self._traded()}"

    def decisions(self) -> dict[str, str]:
        return {"the end of the old option": "a buy-back"}


class OptionSettled(OptionTraded):
    topic = "OptionSettled"
    option_cash = "settlement"

    settlement_value: float

    def words(self) -> str:
        return f"settled {self._traded()}, on a settlement value of {money(self.settlement_value)}"

    def decisions(self) -> dict[str, str]:
        return {"the end of the old option": f"expiry {'in' if self.price else 'out of'} the money"}

    def working(self, before: Portfolio) -> list[str]:
        gain = f"{exact(self.settlement_value)} - {exact(Option.of(self.option).strike)}"
        return [f"settlement = max(0, {gain}) = {exact(self.price)}"]
