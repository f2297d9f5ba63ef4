"""A basket of any constituents: announced compositions, or its own weights on a schedule."""

from domain.errors import CalculationError
from domain.families.basket.divisor import DivisorBasket
from domain.families.basket.settings import BasketSettings
from domain.families.basket.targets import Target, of_members
from domain.market.evidence import Price
from domain.rules.trading_day import TradingDay

MONTHS_BETWEEN = {"monthly": 1, "quarterly": 3, "yearly": 12}


class Basket(DivisorBasket[BasketSettings]):
    def own_target(self, day: TradingDay) -> Target | None:
        settings, opening = self.settings, day.date == self.index.start
        months = MONTHS_BETWEEN.get(settings.rebalance)
        due = months and not day.date.month % months and self.calendar.is_month_end(day.date)
        if not (due or opening):
            return None
        cause, weighting = f"the {settings.rebalance} schedule", settings.weighting
        if weighting == "announced":
            return Target(cause, self._fixed_weights(day)) if settings.weights else None
        if opening:
            members = list(settings.weights)
        else:
            children = {symbol for symbol, each in day.portfolio.instruments.items() if each.parent}
            members = [each for each in day.portfolio.quantities if each not in children]
        moves = members and (opening or weighting == "equal")
        return of_members(cause, members, weighting, Price(0.0)) if moves else None

    def _fixed_weights(self, day: TradingDay) -> dict[str, float]:
        """The fixed weights, which follow each new ticker and lose a symbol that has left."""
        since = day.definition.set_on("weights", day.date)
        if since == self.index.start:
            since = day.definition.first_start
        weights: dict[str, float] = {}
        for old, new in self.market.tickers().on(day.date, self.settings.weights, since).items():
            weights[new] = weights.get(new, 0.0) + self.settings.weights[old]
        if not weights:
            raise CalculationError(
                f"By {day.date} each symbol in the weights of {self.index.name} has merged or been "
                "delisted. Amend them."
            )
        return weights
