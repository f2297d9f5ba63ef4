"""Daily prices: the official input, or its substitute, or a stop that names what is missing."""

from dataclasses import replace
from datetime import date

from domain.calendar import Calendar
from domain.errors import CalculationError
from domain.evidence import Input, Price, Substitute
from domain.figures import exact
from domain.instruments import spoken
from domain.market import Market
from domain.settings import Settings
from domain.times import OPEN, Clock, to_nanos


class MissingInputError(CalculationError):
    """The ledger lacks an input that the rules need."""


def dated(price: Price, day: date) -> Price:
    """A price's evidence, marked as being from an earlier day."""
    return Price(
        price.value,
        tuple(each.model_copy(update={"day": each.day or day}) for each in price.inputs),
        tuple(each.model_copy(update={"day": each.day or day}) for each in price.substitutes),
    )


class Pricer:
    def __init__(self, settings: Settings, market: Market, calendar: Calendar) -> None:
        self.market = market
        self.calendar = calendar
        self.estimating = settings.pricing == "estimate"
        self.max_stale_days = settings.max_stale_days
        # A stale mid is repriced from that day's close, which may itself be stale.
        self.look_back = 1 + 2 * self.max_stale_days * self.estimating

    def missing(
        self, symbol: str, what: str, day: date, *, estimable: bool = True
    ) -> MissingInputError:
        name = symbol if spoken(symbol) == symbol else f"{spoken(symbol)} ({symbol})"
        if not estimable:
            remedy = "Import it: pricing=estimate has no substitute for this."
        elif self.estimating:
            remedy = (
                "Import it: pricing=estimate found no substitute within "
                f"max_stale_days={self.max_stale_days}."
            )
        else:
            remedy = "Import it, or set pricing=estimate to use a substitute."
        return MissingInputError(f"No {what} for {name} on {day}. {remedy}")

    def require_estimates(self, symbol: str, what: str, day: date) -> None:
        """Stops the index, unless its pricing allows a substitute for this input."""
        if not self.estimating:
            raise self.missing(symbol, what, day)

    def daily(self, symbol: str, field: str, day: date, known_at: Clock) -> Price | None:
        value = self.market.value(symbol, field, day)
        if value is None:
            return None
        if value <= 0:
            raise CalculationError(
                f"The {field} of {symbol} on {day} is {exact(value)}, which cannot be a price. "
                "Correct it or withdraw it."
            )
        return Price(value, (Input(symbol=symbol, field=field, value=value),), known_at=known_at)

    def official_close(self, symbol: str, day: date) -> Price | None:
        return self.daily(symbol, "close", day, self.calendar.bell(day))

    def latest_close(self, symbol: str, day: date) -> Price | None:
        """The substitute for a missing close, from the days before it."""
        for earlier in self.calendar.days_before(day, self.max_stale_days):
            if close := self.official_close(symbol, earlier):
                substitute = Substitute(
                    symbol=symbol,
                    missing="close",
                    method="latest_close",
                    value=close.value,
                    day=earlier,
                )
                known_at = self.calendar.bell(day)
                return replace(dated(close, earlier), substitutes=(substitute,), known_at=known_at)
        return None

    def open(self, symbol: str, day: date) -> Price | None:
        return self.daily(symbol, "open", day, OPEN)

    def last_trade(
        self, symbol: str, day: date, time: Clock, *, inclusive: bool = False
    ) -> Price | None:
        """That day's last value strictly before `time`, or at or before it."""
        trades = self.market.trades(symbol, day)
        row = trades.last_before(to_nanos(time) + inclusive)
        if row is None:
            return None
        return Price(float(trades.price[row]), (trades.input(row),), known_at=time)
