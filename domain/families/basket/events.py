"""The corporate actions that only a basket has. Prices are in the index's currency."""

from collections.abc import Mapping
from typing import ClassVar

from domain.events.day import DayEvent
from domain.events.holdings import distributions
from domain.figures import amount, exact, listed, money
from domain.portfolio.positions import Portfolio


class ActionApplied(DayEvent):
    part_of = "action"
    action: ClassVar[str]

    symbol: str

    def working(self, before: Portfolio) -> list[str]:
        if not self.change:
            return []
        changes = (
            ("previous close", before.prices, self.change.prices),
            ("shares", before.quantities, self.change.quantities),
        )
        return [
            f"{symbol}: {what} from {exact(old.get(symbol, 0.0))} to {exact(figure)}"
            for what, old, new in changes
            for symbol, figure in new.items()
        ]

    def decisions(self) -> dict[str, str]:
        return {f"the {self.action} of {self.symbol}": self.words()}


class StockDividendPaid(ActionApplied):
    topic = "StockDividendPaid"
    action = "stock dividend"

    rate: float

    def words(self) -> str:
        return f"{self.symbol} paid {exact(self.rate)} new shares for each old one"


class RightsIssued(ActionApplied):
    """A rights issue. If it has no `change`, the rights were worthless and were not taken up."""

    topic = "RightsIssued"
    action = "rights issue"

    ratio: float
    price: float

    def words(self) -> str:
        offer = f"{exact(self.ratio)} new {self.symbol} for each share, at {money(self.price)}"
        return f"{'took up' if self.change else 'passed over'} the rights to {offer}"

    def working(self, before: Portfolio) -> list[str]:
        close, ratio = exact(before.prices[self.symbol]), exact(self.ratio)
        if not self.change:
            return [f"{exact(self.price)} is not below the previous close, {close}"]
        formula = f"({close} + {ratio} x {exact(self.price)}) / (1 + {ratio})"
        ex = exact(self.change.prices[self.symbol])
        return [f"price after the rights = {formula} = {ex}", *super().working(before)]


class SpunOff(ActionApplied):
    """A spin-off. The parent's close falls by the child's `price`; with none, the child enters."""

    topic = "SpunOff"
    action = "spin-off"

    child: str
    ratio: float
    price: float | None = None

    def words(self) -> str:
        how = "which enters at a price of zero" if self.price is None else f"at {money(self.price)}"
        return f"{self.symbol} spun off {exact(self.ratio)} {self.child} for each share, {how}"

    def ex_prices(self, before: Portfolio, closes: Mapping[str, float]) -> Mapping[str, float]:
        if self.price is not None:
            return super().ex_prices(before, closes)
        # The parent falls by all of its children that have entered at zero.
        held, shares = before.quantities, before.quantities[self.symbol]
        children = (e for e, kind in before.instruments.items() if kind.parent == self.symbol)
        earlier = sum(
            held[e] / shares * closes.get(e, 0.0) for e in children if not before.prices[e]
        )
        fall = earlier + self.ratio * closes.get(self.child, 0.0)
        return {self.symbol: before.prices[self.symbol] - fall}

    def decisions(self) -> dict[str, str]:
        return {f"the spin-off of {self.child}": f"{exact(self.ratio)} for each {self.symbol}"}


class Renamed(ActionApplied):
    topic = "Renamed"
    action = "new ticker"

    new_symbol: str

    def apply(self, portfolio: Portfolio) -> None:
        super().apply(portfolio)
        if since := portfolio.carried.pop(self.symbol, None):
            portfolio.carried[self.new_symbol] = since

    def new_tickers(self) -> dict[str, str]:
        return {self.symbol: self.new_symbol}

    def words(self) -> str:
        return f"{self.symbol} goes on as {self.new_symbol}"


class Merged(ActionApplied):
    topic = "Merged"
    action = "merger"

    price: float
    acquirer: str = ""
    ratio: float = 0.0

    def words(self) -> str:
        deal = (
            f"into {exact(self.ratio)} {self.acquirer} for each share" if self.ratio else "for cash"
        )
        return f"{self.symbol} merged {deal}, and left at {money(self.price)}"


class DelistingPriced(ActionApplied):
    """A holding is marked at its delisting price, which moves the level."""

    topic = "DelistingPriced"
    action = "delisting price"

    def words(self) -> str:
        return f"marked {self.symbol} at its delisting price, {money(self.marks[self.symbol])}"

    def ex_prices(self, before: Portfolio, closes: Mapping[str, float]) -> Mapping[str, float]:
        return self.marks

    def working(self, before: Portfolio) -> list[str]:
        move = f"({exact(self.marks[self.symbol])} - {exact(before.prices[self.symbol])})"
        held = f"{exact(before.quantities[self.symbol])} x {move} / {exact(before.divisor)}"
        return [f"level moves by {held} = {exact(before.level(self.marks) - before.level())}"]


class Delisted(ActionApplied):
    topic = "Delisted"
    action = "delisting"

    price: float

    def words(self) -> str:
        return f"{self.symbol} was delisted, and left at {money(self.price)}"


class DividendsReceived(DayEvent):
    """The day's ordinary dividends are cash until the close. Any withholding is lost."""

    topic = "DividendsReceived"
    keeps_level = False

    dividends: dict[str, float]  # for one share, after withholding

    def words(self) -> str:
        return f"received the {distributions(self)} of {listed(list(self.dividends), 6)}"

    def cash_received(self, before: Portfolio) -> dict[str, float]:
        return {each: before.quantities[each] * paid for each, paid in self.dividends.items()}

    def working(self, before: Portfolio) -> list[str]:
        return [
            f"{symbol}: {exact(before.quantities[symbol])} x {exact(self.dividends[symbol])} = "
            f"{exact(cash)}"
            for symbol, cash in self.cash_received(before).items()
        ]


class DividendsReinvested(DayEvent):
    """The day's dividends, at its closing rates, go across the whole index through the divisor."""

    topic = "DividendsReinvested"
    keeps_level = False
    at_next_marks = True

    cash: float
    value: float

    def cash_revalued(self, before: Portfolio) -> float:
        return self.cash - before.cash

    def words(self) -> str:
        return f"reinvested {amount(self.cash)} of dividends across the index"

    def working(self, before: Portfolio) -> list[str]:
        total = f"({exact(self.value)} + {exact(self.cash)}) / {exact(before.divisor)}"
        return [f"level = {total} = {exact((self.value + self.cash) / before.divisor)}"]


EVENTS = (
    *(StockDividendPaid, RightsIssued, SpunOff, Renamed, Merged, DelistingPriced, Delisted),
    *(DividendsReceived, DividendsReinvested),
)
