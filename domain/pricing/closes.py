"""Daily prices: the official input, or its substitute, or a stop that names what is missing."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from functools import lru_cache

from domain.errors import CalculationError, MissingInputError
from domain.figures import exact
from domain.index.settings import Settings
from domain.market.actions import Actions
from domain.market.calendar import Calendar
from domain.market.evidence import Input, Price, Substitute, name_of
from domain.market.instruments import spoken
from domain.market.protocol import Coverage, Market
from domain.market.times import ONE_DAY, OPEN, Clock, to_nanos
from domain.portfolio.positions import Portfolio


def dated(price: Price, day: date) -> Price:
    """A price's evidence, marked as being from an earlier day."""
    return Price(
        price.value,
        tuple(each.model_copy(update={"day": each.day or day}) for each in price.inputs),
        tuple(each.model_copy(update={"day": each.day or day}) for each in price.substitutes),
    )


def stale_since(marks: Mapping[str, Price]) -> dict[str, date]:
    """For each mark that is not today's own, the day that it comes from."""
    return {
        symbol: substitute.day
        for symbol, price in marks.items()
        for substitute in price.substitutes
        if substitute.symbol == symbol and substitute.day
    }


@lru_cache(256)
def daily_price(symbol: str, field: str, value: float, known_at: Clock) -> Price:
    """A daily figure as a price. Indices that are calculated in step share the one object."""
    return Price(value, (Input.of(symbol, field, value),), known_at=known_at)


def _named(symbol: str) -> str:
    return symbol if spoken(symbol) == symbol else f"{spoken(symbol)} ({symbol})"


class Pricer:
    def __init__(self, settings: Settings, market: Market, calendar: Calendar) -> None:
        self.market = market
        self.calendar = calendar
        self.estimating = settings.pricing == "estimate"
        self.max_stale_days = settings.max_stale_days

    def missing(
        self, symbol: str, what: str, day: date, *, estimable: bool = True
    ) -> MissingInputError:
        if symbol[0] == "@" and self.market.inner_indices((symbol,)):
            remedy = f"An index is never carried: `status` says why {symbol[1:]} lacks that day."
        elif symbol[0] == "@":
            remedy = f"The ledger has no index named {symbol[1:]}: `create` it, or mend the name."
        elif not estimable:
            remedy = "Import it: pricing=estimate has no substitute for this."
        elif self.estimating:
            remedy = (
                "Import it: pricing=estimate found no substitute within "
                f"max_stale_days={self.max_stale_days}."
            )
        else:
            remedy = "Import it, or set pricing=estimate to use a substitute."
        return MissingInputError(f"No {what} for {_named(symbol)} on {day}. {remedy}")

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
        return daily_price(symbol, field, value, known_at)

    def official_close(self, symbol: str, day: date) -> Price | None:
        return self.daily(symbol, "close", day, self.calendar.bell(day))

    def earlier_days(self, symbol: str, day: date) -> Iterator[date]:
        """The days that a substitute may come from, latest first. None is across a split."""
        for earlier in self.calendar.days_before(day, self.max_stale_days):
            if any(each.changes_the_share for each in self.going_ex((symbol,), day)):
                return
            yield (day := earlier)

    def going_ex(self, symbols: tuple[str, ...], day: date) -> list[Actions]:
        """The actions that apply on a business day: its own, and those of closed days before it."""
        return self.market.actions(symbols, self.calendar.before(day) + ONE_DAY, day)

    def is_halted(self, symbol: str, since: date, day: date) -> bool:
        """Whether a `halt` is dated after one day and up to another."""
        return any("halt" in e for e in self.market.actions((symbol,), since + ONE_DAY, day))

    def may_carry(self, symbol: str, since: date, day: date) -> bool:
        return since == day or self.calendar.before(day, self.max_stale_days) <= since

    def require_not_an_index(self, symbol: str, day: date) -> None:
        if symbol[0] == "@" and self.market.inner_indices((symbol,)):
            raise self.missing(symbol, "close", day)

    def kept(self, symbol: str, missing: str, method: str, value: float, day: date) -> Substitute:
        """The record of an earlier price that stands, which official pricing allows."""
        official = not self.estimating
        return Substitute(
            symbol=symbol, missing=missing, method=method, value=value, day=day, official=official
        )

    def carried(
        self, portfolio: Portfolio, symbol: str, missing: str, day: date, value: float
    ) -> Price:
        """The halt rule: `value`, the previous close after its actions, stands for some days."""
        since = portfolio.carried.get(symbol) or self.calendar.before(day)
        self.require_not_an_index(symbol, day)
        if not self.may_carry(symbol, since, day):
            raise MissingInputError(
                f"No {name_of(missing)} for {_named(symbol)} on {day}, nor since {since}. That is "
                f"longer than a halt may last, even with pricing=estimate (max_stale_days="
                f"{self.max_stale_days}). Import it."
            )
        substitute = self.kept(symbol, missing, "carried", value, since)
        return Price(value, substitutes=(substitute,), known_at=self.calendar.bell(day))

    def latest_close(self, symbol: str, day: date) -> Price | None:
        """The substitute for a missing close, from the days before it."""
        self.require_not_an_index(symbol, day)
        for earlier in self.earlier_days(symbol, day):
            if close := self.official_close(symbol, earlier):
                kept = dated(close.standing_in(symbol, "close", "latest_close"), earlier)
                return replace(kept, known_at=self.calendar.bell(day))
        return None

    def close_or_latest(self, symbol: str, day: date) -> Price:
        if close := self.official_close(symbol, day):
            return close
        self.require_estimates(symbol, "close", day)
        if close := self.latest_close(symbol, day):
            return close
        raise self.missing(symbol, "close", day)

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


def through_halts(
    coverage: Coverage, calendar: Calendar, symbols: tuple[str, ...], last: date
) -> date:
    """The last close, or the last of the days after it on which every symbol is halted."""
    while True:
        day = calendar.after(last)
        halted = {e.symbol for e in coverage.actions(symbols, day, day) if "halt" in e}
        if not (halted and halted.issuperset(symbols)):
            return last
        last = day
