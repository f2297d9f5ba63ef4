"""What happens to stocks and funds in more than one family: dividends, splits and rebalances."""

from collections.abc import Iterator, Mapping

from pydantic import Field

from domain.events.day import DayEvent, Payout
from domain.events.flags import Flag
from domain.figures import amount, exact, listed, money
from domain.portfolio.positions import Portfolio

_WEIGHTS_SPELLED_OUT = 6
_ODD_GROWTH = 8
_STAND_IN = (
    "Some weights come from a stand-in formula, because the rulebook does not publish its own. "
    "These are not the provider's levels or holdings."
)


class DividendReceived(DayEvent):
    """Cash from an ex-date, which counts in the level until it is reinvested."""

    topic = "DividendReceived"
    keeps_level = False

    symbol: str
    dividend: float  # for one unit

    def cash_received(self, before: Portfolio) -> dict[str, float]:
        return {self.symbol: before.quantities[self.symbol] * self.dividend}

    def ex_prices(self, before: Portfolio, closes: Mapping[str, float]) -> Mapping[str, float]:
        return {self.symbol: before.prices[self.symbol] - self.dividend}

    def apply_before_the_close(self, portfolio: Portfolio) -> None:
        """The previous close still holds the dividend, which would otherwise count twice."""
        portfolio.mark(self.ex_prices(portfolio, {}))
        self.apply(portfolio)

    def words(self) -> str:
        return f"received a dividend of {money(self.dividend)} on each unit of {self.symbol}"

    def working(self, before: Portfolio) -> list[str]:
        closes = [each.value or 0.0 for each in self.inputs if each.symbol != self.symbol]
        steps = []
        if self.marks and len(closes) >= 2:
            previous, close = before.prices[self.symbol], self.marks[self.symbol]
            steps.append(
                f"dividend = {exact(previous)} x {exact(closes[1])} / {exact(closes[0])} - "
                f"{exact(close)} = {exact(self.dividend)}"
            )
        held = before.quantities[self.symbol]
        cash = f"{exact(held)} x {exact(self.dividend)} = {exact(held * self.dividend)}"
        return [*steps, f"cash = {cash}"]

    def flags(self, settings: Mapping[str, str]) -> Iterator[Flag]:
        yield from super().flags(settings)
        yield from (Flag("implausible", self.symbol, text) for text in self.warnings())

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

    def payouts(self, before: Portfolio) -> list[Payout]:
        # Otherwise it spends cash that was received earlier in the day.
        is_paid_now = self.change and self.symbol in self.change.prices
        return [Payout(self.symbol, "dividend", self.cash)] if is_paid_now else []

    def words(self) -> str:
        bought = f"{amount(self.bought)} {self.symbol}"
        return f"reinvested {amount(self.cash)} of {distributions(self)} in {bought}"


def distributions(event: DayEvent) -> str:
    """What to call the cash that an event's inputs paid."""
    fields = {each.field for each in event.inputs}
    if "capital_gain" not in fields:
        return "dividends"
    both = fields & {"dividend", "special_dividend"}
    return "dividends and capital gains" if both else "capital gains"


class SplitApplied(DayEvent):
    topic = "SplitApplied"
    part_of = "action"

    symbol: str
    ratio: float  # new shares for each old one

    def words(self) -> str:
        return f"split {self.symbol} {exact(self.ratio)} for 1"


class Rebalanced(DayEvent):
    """The index trades to new weights, which are shares of its value at this event's marks."""

    topic = "Rebalanced"
    milestone = "rebalance"
    part_of = "rebalance"

    cause: str
    value_before: float
    value_after: float
    weights_before: dict[str, float]
    weights: dict[str, float]
    # The terms of the formula, if the weights come from one of ours and not from the rulebook.
    stand_in: dict[str, float] = Field(default_factory=dict)

    def caveat(self) -> str | None:
        return _STAND_IN if self.stand_in else None

    def flags(self, settings: Mapping[str, str]) -> Iterator[Flag]:
        yield from super().flags(settings)
        if self.stand_in:
            yield Flag("stand_in", "", self.words())
        if self.change and self.change.divisor:
            yield from self._mistyped_shares()

    def _mistyped_shares(self) -> Iterator[Flag]:
        """Weights must sum to 1, but nothing else would show a digit too many in shares."""
        old, new = self.weights_before, self.weights
        growths = {symbol: new[symbol] / old[symbol] for symbol in new if old.get(symbol)}
        usual = sorted(growths.values())[len(growths) // 2] if len(growths) > 2 else 0.0
        for symbol, growth in growths.items():
            is_far = usual and not 1 / _ODD_GROWTH < growth / usual < _ODD_GROWTH
            if is_far and abs(new[symbol] - old[symbol]) > 0.01:
                told = f"from {old[symbol]:.2%} to {new[symbol]:.2%}, unlike the others"
                yield Flag("implausible", symbol, f"the announced shares take {symbol} {told}")

    def working(self, before: Portfolio) -> list[str]:
        return [f"{term} = {exact(value)}" for term, value in self.stand_in.items()]

    def _composition(self) -> str:
        if len(self.weights) <= _WEIGHTS_SPELLED_OUT:
            return ", ".join(f"{symbol} {weight:.2%}" for symbol, weight in self.weights.items())
        largest = max(self.weights, key=lambda symbol: self.weights[symbol])
        return f"{len(self.weights)} constituents, led by {largest} {self.weights[largest]:.2%}"

    def _moves(self) -> dict[str, list[str]]:
        return {
            "added": [symbol for symbol in self.weights if symbol not in self.weights_before],
            "removed": [symbol for symbol in self.weights_before if symbol not in self.weights],
        }

    def words(self) -> str:
        moves = (f"; {how} {listed(names)}" for how, names in self._moves().items() if names)
        return f"rebalanced by {self.cause} to {self._composition()}{''.join(moves)}"

    def decisions(self) -> dict[str, str]:
        moves = {f"the constituents {how}": listed(n) for how, n in self._moves().items() if n}
        return {"the rebalance": f"{self._composition()} (by {self.cause})", **moves}


class DivisorChanged(DayEvent):
    """The market value changed for a reason that is no return, and the divisor absorbs it."""

    topic = "DivisorChanged"

    cause: str
    divisor_before: float
    divisor: float
    value_before: float
    value_after: float

    def payouts(self, before: Portfolio) -> list[Payout]:
        """A special dividend is the only cause for which this event changes a price itself."""
        return [
            Payout(symbol, "dividend", before.quantities[symbol] * (before.prices[symbol] - ex))
            for symbol, ex in (self.change.prices if self.change else {}).items()
        ]

    def words(self) -> str:
        change = f"from {exact(self.divisor_before)} to {exact(self.divisor)}"
        return f"changed the divisor {change}, for {self.cause}"

    def working(self, before: Portfolio) -> list[str]:
        ratio = f"{exact(self.value_after)} / {exact(self.value_before)}"
        return [f"divisor = {exact(self.divisor_before)} x {ratio} = {exact(self.divisor)}"]
