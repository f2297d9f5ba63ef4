"""One-way turnover: the lesser of what a day buys and sells, as a share of the index's value."""

from collections import defaultdict
from collections.abc import Mapping
from math import fsum

from domain.portfolio.positions import CASH, Portfolio


class DayTurnover:
    """Nets a day's trades, so that cash or bonds that only pass through count for nothing."""

    def __init__(self, closes: Mapping[str, float]) -> None:
        self._closes = closes
        self._bought: dict[str, float] = defaultdict(float)

    def before_trade(self, portfolio: Portfolio) -> None:
        self._add_weights(portfolio, -1.0)

    def after_trade(self, portfolio: Portfolio) -> None:
        self._add_weights(portfolio, 1.0)

    def _add_weights(self, portfolio: Portfolio, sign: float) -> None:
        share, bought = sign / portfolio.value(), self._bought
        bought[CASH] += share * portfolio.cash
        for symbol, quantity in portfolio.quantities.items():
            held = portfolio.instruments.get(symbol)
            if not (held and held.basket) or held.kind == "option":
                bought[symbol] += share * quantity * portfolio.prices[symbol]
                continue
            for part, amount in portfolio.baskets[held.basket].items():
                price = 1.0 if part == CASH else self._closes.get(part)
                bought[part] += share * quantity * amount * (price or portfolio.prices[part])

    def total(self) -> float:
        purchases = fsum(w for symbol, w in self._bought.items() if w > 0 and symbol != CASH)
        # A bond that is sold out has no close that day, so the sales follow from the cash.
        sales = purchases + self._bought.get(CASH, 0.0)
        return max(0.0, min(purchases, sales))
