"""The members' closes, in the index's currency: today's, or the one that stands."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from math import fsum

from domain.errors import CalculationError, MissingInputError
from domain.events.day import IndexOpened
from domain.figures import listed
from domain.index.settings import Settings
from domain.market.calendar import Calendar
from domain.market.evidence import Price
from domain.market.protocol import Market
from domain.market.securities import USD
from domain.market.vectors import BySymbol, as_array, by_symbol, not_above_zero, updated
from domain.portfolio.positions import Change
from domain.pricing.closes import Pricer, dated, stale_since
from domain.pricing.currencies import Rates
from domain.rules.trading_day import TradingDay

# On the last day of its data, an index waits if this much of its value has no close.
_TOO_MUCH_MISSING = 0.25 - 1e-12


@dataclass(slots=True)
class Marks:
    values: BySymbol
    # The evidence for each that is not today's close.
    substitutes: dict[str, Price] = field(default_factory=dict)
    # For each that is converted, its own currency; and the rates used.
    currencies: dict[str, str] = field(default_factory=dict)
    rates: dict[str, Price] = field(default_factory=dict)

    @property
    def evidence(self) -> list[Price]:
        return [*self.substitutes.values(), *self.rates.values()]

    def __or__(self, other: "Marks") -> "Marks":
        symbols = tuple(both := updated(self.values.copy(), other.values))
        return Marks(
            by_symbol(symbols, as_array(both, symbols)),
            self.substitutes | other.substitutes,
            self.currencies | other.currencies,
            self.rates | other.rates,
        )

    def of(self, symbols: tuple[str, ...]) -> "Marks":
        values = by_symbol(symbols, as_array(self.values, symbols))
        currencies = {each: code for each, code in self.currencies.items() if each in values}
        return Marks(
            values,
            {each: price for each, price in self.substitutes.items() if each in values},
            currencies,
            {code: rate for code, rate in self.rates.items() if code in currencies.values()},
        )

    def open(self, day: TradingDay, level: float, change: Change, *using: Price) -> None:
        evidence = *using, *self.evidence
        day.record(IndexOpened, day.bell, *evidence, level=level, marks=self.values, change=change)

    def close(self, day: TradingDay, *using: Price, level: float | None = None) -> None:
        if not (self.substitutes or self.rates):
            return day.close(self.values, *using, level=level)
        return day.close(
            self.values,
            *self.evidence,
            *using,
            level=level,
            carried=stale_since(self.substitutes),
            currencies=self.currencies,
            rates={code: rate.value for code, rate in self.rates.items()},
        )


@dataclass(slots=True)
class Pending:
    """What went ex today, and is not taken out of the previous closes."""

    # Ordinary dividends for one share, in the payer's currency.
    dividends: dict[str, Price] = field(default_factory=dict)
    # For each child that entered at zero: its parent, and any price that the action gives it.
    children: dict[str, tuple[str, Price | None]] = field(default_factory=dict)


class MemberPrices(Pricer):
    def __init__(
        self, settings: Settings, market: Market, calendar: Calendar, currency: str
    ) -> None:
        super().__init__(settings, market, calendar)
        self.currency = currency
        self._stated: dict[date, Mapping[str, str]] = {}

    @cached_property
    def rates(self) -> Rates:
        return Rates(self)

    def _currencies_on(self, day: date) -> Mapping[str, str]:
        if day not in self._stated:
            self._stated[day] = self.market.securities().foreign(day)
        return self._stated[day]

    def currency_of(self, symbol: str, day: date) -> str:
        if symbol[0] == "@":
            return self._foreign((symbol,), day).get(symbol, self.currency)
        return self._currencies_on(day).get(symbol, USD)

    def _foreign(self, symbols: tuple[str, ...], day: date) -> dict[str, str]:
        stated, inner = self._currencies_on(day), self.market.inner_indices(symbols)
        if self.currency == USD and not (stated or inner):
            return {}
        own = ((s, inner[s].currency if s in inner else stated.get(s, USD)) for s in symbols)
        return {symbol: code for symbol, code in own if code != self.currency}

    def overnight_rate(self, source: str, target: str, day: date) -> Price:
        """All that happens before the open uses the previous business day's rates."""
        if source == target:
            return Price(1.0)
        yesterday = self.calendar.before(day)
        return dated(self.rates.between(source, target, yesterday), yesterday)

    def converted(self, symbol: str, amount: Price, day: date, *, overnight: bool = True) -> Price:
        """An amount of a security's currency, in the index's."""
        if (own := self.currency_of(symbol, day)) == self.currency:
            return amount
        rate = (self.overnight_rate if overnight else self.rates.between)(own, self.currency, day)
        return Price.derived(amount.value * rate.value, amount, rate)

    def is_halted(self, symbol: str, since: date, day: date) -> bool:
        """Whether a `halt` is dated after one day and up to another, under any of its tickers."""
        is_long = since < self.calendar.before(day)
        names = self.market.tickers().backwards(symbol, since, day) if is_long else [symbol]
        return any(Pricer.is_halted(self, each, since, day) for each in names)

    def may_carry(self, symbol: str, since: date, day: date) -> bool:
        return super().may_carry(symbol, since, day) or self.is_halted(symbol, since, day)

    def _todays(self, symbols: tuple[str, ...], day: date) -> tuple[Marks, list[str]]:
        """The closes that there are, and the symbols that have none."""
        marks = Marks(self.market.closes(symbols, day))
        for symbol in (lacking := not_above_zero(marks.values)):
            self.official_close(symbol, day)  # Refuses a close of zero or less.
        if foreign := self._foreign(symbols, day):
            marks.currencies = foreign
            for code in dict.fromkeys(foreign.values()):
                marks.rates[code] = self.rates.between(code, self.currency, day)
            for symbol, code in foreign.items():
                marks.values[symbol] *= marks.rates[code].value
        return marks, lacking

    def of_newcomers(
        self, symbols: Iterable[str], day: date, halted: Mapping[str, Price] | None = None
    ) -> Marks:
        """The marks at which symbols enter. `halted` are prices that stand already."""
        marks, lacking = self._todays(tuple(symbols), day)
        for symbol in lacking:
            if halted and symbol in halted:
                marks.substitutes[symbol] = halted[symbol]
                marks.values[symbol] = halted[symbol].value
                continue
            if self.calendar.name == "weekdays" and (close := self.latest_close(symbol, day)):
                update = {"method": "carried", "official": not self.estimating}
                carried = close.substitutes[0].model_copy(update=update)
                close = replace(close, substitutes=(carried,))
            else:
                close = self.close_or_latest(symbol, day)
            marks.substitutes[symbol] = close
            marks.values[symbol] = self.converted(symbol, close, day, overnight=False).value
        return marks

    def of_holdings(self, day: TradingDay, pending: Pending) -> Marks:
        symbols = day.portfolio.symbols
        marks, lacking = self._todays(symbols, day.date)
        if not lacking:
            return marks
        unexplained = [each for each in lacking if not self._is_known_halted(day, each)]
        if len(lacking) == len(symbols) and unexplained and self.calendar.name != "weekdays":
            for symbol in lacking:
                self.require_not_an_index(symbol, day.date)
            self.require_estimates(listed(unexplained, 4), "close", day.date)
        # Children first, since a parent with no close falls by what they are worth.
        for symbol in sorted(lacking, key=lambda each: each not in pending.children):
            carry = self._child if symbol in pending.children else self._standing
            marks.substitutes[symbol] = carry(day, symbol, pending, marks.values)
            marks.values[symbol] = marks.substitutes[symbol].value
        if not self.estimating:
            day.awaits = _awaited(day, unexplained, marks.values)
        return marks

    def _is_known_halted(self, day: TradingDay, symbol: str) -> bool:
        since = day.portfolio.carried.get(symbol) or self.calendar.before(day.date)
        return self.is_halted(symbol, since, day.date)

    def _standing(
        self, day: TradingDay, symbol: str, pending: Pending, marks: Mapping[str, float]
    ) -> Price:
        held, today = day.portfolio.quantities, day.date
        then = self.converted(symbol, Price(1.0), today)
        now = self.converted(symbol, Price(1.0), today, overnight=False).value
        dividend = pending.dividends[symbol].value if symbol in pending.dividends else 0.0
        value = (day.portfolio.prices[symbol] / then.value - dividend) * now
        for child, (parent, _) in pending.children.items():
            if parent == symbol and child in held:
                value -= held[child] / held[symbol] * marks[child]
        if value <= 0:
            raise CalculationError(
                f"{symbol} has no close on {today}, and its actions leave nothing of its previous "
                "one. Check them, or import its close."
            )
        return self.carried(day.portfolio, symbol, "close", today, value)

    def _child(
        self, day: TradingDay, symbol: str, pending: Pending, marks: Mapping[str, float]
    ) -> Price:
        parent, given = pending.children[symbol]
        if given is None:
            raise self.missing_child(symbol, parent, day.date)
        price = self.converted(symbol, given, day.date, overnight=False)
        yesterday = self.calendar.before(day.date)
        substitute = self.kept(symbol, "close", "spin_off_price", price.value, yesterday)
        return price.with_substitute(substitute)

    def missing_child(self, child: str, parent: str, day: date) -> MissingInputError:
        return MissingInputError(
            f"No close for {child} on {day}, which {parent}'s spin-off needs. Import it, or give "
            "the spin-off a price."
        )


def _awaited(day: TradingDay, lacking: list[str], marks: Mapping[str, float]) -> str | None:
    held, portfolio = day.portfolio.quantities, day.portfolio
    share = max(
        fsum(held[each] * prices[each] for each in lacking)
        / (portfolio.value(prices) - portfolio.cash)
        for prices in (portfolio.prices, marks)
    )
    if share < _TOO_MUCH_MISSING:
        return None
    return (
        f"No close for {listed(lacking, 4)} on {day.date}, the last day of its data: {share:.0%} "
        "of its value. Import the rest of that day's prices, or a `halt` action for what did not "
        "trade, or set pricing=estimate."
    )
