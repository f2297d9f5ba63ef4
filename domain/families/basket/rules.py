"""A basket of any constituents: announced compositions, or its own weights on a schedule."""

from domain.errors import CalculationError
from domain.events.lifecycle import IndexDefined
from domain.families.basket.divisor import DivisorBasket, Method
from domain.families.basket.settings import BasketSettings
from domain.families.basket.targets import Target, of_members
from domain.market.actions import followed
from domain.market.evidence import Price
from domain.market.protocol import Market
from domain.rules.trading_day import TradingDay

MONTHS_BETWEEN = {"monthly": 1, "quarterly": 3, "yearly": 12}


class Basket(DivisorBasket[BasketSettings]):
    def __init__(self, index: IndexDefined, settings: BasketSettings, market: Market) -> None:
        s = settings
        method = Method(s.weighting, s.returns, s.max_weight, s.divisor, s.withholding, s.currency)
        super().__init__(index, settings, market, method)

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
        """They follow each new ticker, and lose a symbol that has left."""
        weights, since = dict(self.settings.weights), day.definition.set_on("weights", day.date)
        if since == self.index.start:
            since = day.definition.first_start
        names = followed(weights, self.market.successions(day.date), since)
        fixed, weights = weights, {}
        for old, new in names.items():
            weights[new] = weights.get(new, 0.0) + fixed[old]
        if not weights:
            raise CalculationError(
                f"By {day.date} each symbol in the weights of {self.index.name} has merged or been "
                "delisted. Amend them."
            )
        return weights
