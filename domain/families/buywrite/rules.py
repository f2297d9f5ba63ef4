"""A day of a monthly buy-write.

The rulebook chains returns. Here the same arithmetic is done on holdings: u = level / (S - hC)
units of the underlying against h x u calls, resized at each step's prices.

Cboe's papers have headings, and no section numbers. "Calculations 3" is the third paragraph under
Index Calculations in the 2020 BXN paper, "Design 3" that under Index Design in the 2007 one, and
"BXNT" is that index's supplement. A "Reading" is ours, where they are silent.
"""

from datetime import date

from domain.errors import CalculationError
from domain.events.holdings import DividendReceived, DividendReinvested
from domain.events.options import (
    REFERENCE_TIME,
    OptionBoughtBack,
    OptionSettled,
    OptionTraded,
    OptionWritten,
)
from domain.families.buywrite.settings import BuyWriteSettings
from domain.figures import exact, money
from domain.index.definition import Definition
from domain.market.actions import ORDINARY_DIVIDENDS, Actions
from domain.market.evidence import Input, LeftOut, Price
from domain.market.instruments import Option, as_option
from domain.market.protocol import Coverage, Market
from domain.market.times import BEFORE_OPEN, OPEN, Window
from domain.portfolio.opening import Opening
from domain.portfolio.positions import Change, Portfolio
from domain.pricing.closes import dated
from domain.pricing.options import OptionPricer
from domain.pricing.vwap import Side, option_vwap, underlying_vwav
from domain.rules.base import Rules
from domain.rules.corporate_actions import refuse_others, require_below_price
from domain.rules.covered_call import held_call, open_with
from domain.rules.trading_day import TradingDay

# Calculations 5: OPRA's codes for late, cancelled and spread trades.
# Until 2019 its spreads were L, M, P and Q, and O was a cancellation.
EXCLUDED_CONDITIONS = frozenset("ABCDEFGHfghijklmnopqrst")
OLD_CONDITIONS = frozenset("LMPQO")
NEW_CONDITIONS_FROM = date(2019, 11, 4)

# So that 2500 x 1.02 is the 2550 strike, although the floats differ in the last digit.
SAME_STRIKE = 1e-9


class BuyWrite(Rules[BuyWriteSettings]):
    def __init__(self, definition: Definition, settings: BuyWriteSettings, market: Market) -> None:
        super().__init__(definition, settings, market)
        self.underlying = settings.underlying
        self.prices = OptionPricer(settings, market, self.calendar)

    def end_of_data(self, coverage: Coverage, held: tuple[str, ...]) -> date | None:
        return self.prices.end_of_data(coverage)

    def open(self, day: TradingDay) -> None:
        """Reading: the index starts covered, by the call that its first close would choose."""
        close = self.prices.close(day.date)
        level = self.index.level
        day.open_in(self.underlying, close, level)
        expiry = self.calendar.monthly_expiry_after(day.date)
        if not self._buys_back(day.date, expiry):
            if (strike := self.settings.strike) and not self.prices.chosen_call(expiry, day.date):
                call, choice = self.prices.call_at(expiry, strike, day.date), None
            else:
                call, choice = self._choose_call(day.date, close)
            self._write(day, call, choice, self.prices.closing_mid(call, day.date), close)
        self._close(day, level)

    def join(self, day: TradingDay, opening: Opening) -> None:
        close, level = self.prices.close(day.date), self.index.level
        marks, short = {self.underlying: close}, {}
        expiry = self.calendar.monthly_expiry_after(day.date)
        units, coverage = opening.quantity(self.underlying), self.settings.coverage
        if found := held_call(opening, self.underlying, day.date):
            call, held = found
            if (call.root, self.calendar.on_or_before(call.expiry)) != (self.settings.root, expiry):
                raise opening.refusal(
                    f"have the {call}, not a {self.settings.root} call to {expiry}"
                )
            if self.settings.strike not in (None, call.strike) and not opening.memory:
                raise opening.refusal(f"have the {call}, and the setting strike names another")
            marks[call.symbol] = mid = self.prices.closing_mid(call, day.date)
            given = abs(held.quantity or 0.0)
            units = units or given / coverage or level / (close.value - coverage * mid.value)
            short[call.symbol] = -(given or coverage * units)
        elif not self._buys_back(day.date, expiry):
            raise opening.refusal("have no call. Give its OCC symbol")
        quantities = {self.underlying: units or level / close.value, **short}
        open_with(day, opening, level, marks, quantities, cash=opening.cash or 0.0)
        self._close(day, level)

    def advance(self, day: TradingDay) -> None:
        """Calculations 1: a call is held until it expires, and the next is written that day."""
        call = short_call(day.portfolio)
        expiry = self.calendar.on_or_before(call.expiry) if call else day.date
        sells = day.date >= expiry
        buys_back = not sells and self._buys_back(day.date, expiry)
        if sells or buys_back:
            day.steps = (
                (self.settings.sale_window if sells else self.settings.buy_back_window).end,
            )
        self._receive_dividend(day)
        if call and sells:
            self._settle(day, call)
        elif call and buys_back:
            self._buy_back(day, call)
        if sells:
            self._sell_next_call(day)
        day.known_until = day.bell
        self._close(day)

    def _buys_back(self, day: date, expiry: date) -> bool:
        since = self.settings.buy_back_from
        return since is not None and day >= since and self.calendar.after(day) == expiry

    # Calculations 2, equation 2: dividends

    def _receive_dividend(self, day: TradingDay) -> None:
        actions = self.prices.going_ex((self.underlying,), day.date)
        if not (actions or self.settings.total_return):
            return
        dividend = self._dividend(day, actions)
        if not (dividend.value or dividend.left_out):
            return
        implied = self.settings.total_return is not None
        day.record(
            DividendReceived,
            BEFORE_OPEN,
            dividend,
            symbol=self.underlying,
            dividend=dividend.value,
            marks={self.underlying: self.prices.close(day.date).value} if implied else {},
            change=Change(cash=day.portfolio.quantities[self.underlying] * dividend.value),
        )

    def _dividend(self, day: TradingDay, going_ex: list[Actions]) -> Price:
        symbol = self.underlying
        rows: list[Input] = []
        paid, left_out = 0.0, []
        for actions in going_ex:
            refuse_others(actions, "a monthly buy-write")
            special = actions.total(day.date, "special_dividend").inputs
            left_out += [LeftOut(input=each, reason="special") for each in special]
            rows += actions.total(day.date, *ORDINARY_DIVIDENDS).inputs
            paid += actions.dividend
        previous = day.portfolio.prices[symbol]
        require_below_price(symbol, paid, previous, day.date)
        if (series := self.settings.total_return) is None:
            return Price(paid, tuple(rows), left_out=tuple(left_out))
        left_out += [LeftOut(input=row, reason="total_return") for row in rows]
        if not day.steps:  # This dividend rests on the close, so it shows only at the bell.
            day.known_until = day.bell
        yesterday, close = self.calendar.before(day.date), self.prices.close(day.date)
        before = dated(self._total_return(series, yesterday), yesterday)
        after = self._total_return(series, day.date)
        implied = previous * after.value / before.value - close.value
        return Price.derived(implied, before, after, close).leaving_out(*left_out)

    def _total_return(self, series: str, day: date) -> Price:
        if close := self.prices.official_close(series, day):
            return close
        raise self.prices.missing(series, "close", day, estimable=False)

    def _reinvest(self, day: TradingDay, marks: dict[str, float], *using: Price) -> None:
        """Spends the day's dividend, if it is still in cash, on more of all that is held."""
        if not (portfolio := day.portfolio).cash:
            return
        scale = self._value(day, marks) / self._value(day, marks, less=portfolio.cash)
        quantities = {symbol: held * scale for symbol, held in portfolio.quantities.items()}
        day.record(
            DividendReinvested,
            BEFORE_OPEN,
            *using,
            symbol=self.underlying,
            cash=portfolio.cash,
            bought=quantities[self.underlying] - portfolio.quantities[self.underlying],
            marks=marks,
            change=Change(quantities=quantities, cash=0.0),
        )

    def _value(self, day: TradingDay, marks: dict[str, float], less: float = 0.0) -> float:
        value = day.portfolio.value(marks) - less
        if value <= 0:
            raise _worthless(day, marks)
        return value

    # The roll

    def _settle(self, day: TradingDay, call: Option) -> None:
        """Calculations 3, and Ra of equation 3: the call settles at the opening quotation."""
        soq = self.shared(self.prices.settlement_value, day.date)
        price = Price(call.intrinsic(soq.value))
        self._uncover(day, OptionSettled, call, price, soq, settlement_value=soq.value)

    def _buy_back(self, day: TradingDay, call: Option) -> None:
        """BXNT: the call is bought back at its VWAP, late on the day before it expires."""
        window = self.settings.buy_back_window
        vwap, vwav = self._trade_prices(day.date, call, window, "ask")
        self._uncover(day, OptionBoughtBack, call, vwap, vwav, window=window)

    def _uncover(
        self,
        day: TradingDay,
        kind: type[OptionTraded],
        call: Option,
        price: Price,
        underlying: Price,
        **fields: object,
    ) -> None:
        marks = {self.underlying: underlying.value, call.symbol: price.value}
        self._reinvest(day, marks, price, underlying)
        units = self._value(day, marks) / underlying.value
        day.record(
            kind,
            OPEN,
            price,
            underlying,
            option=call.symbol,
            quantity=-day.portfolio.quantities[call.symbol],
            price=price.value,
            marks=marks,
            change=Change(quantities={self.underlying: units, call.symbol: 0.0}),
            **fields,
        )

    def _sell_next_call(self, day: TradingDay) -> None:
        """Rb of equation 3: the index is uncovered until the new call is sold."""
        call, choice, vwap, vwav = self.shared(self._sale, day.date)
        self._reinvest(day, {self.underlying: vwav.value}, vwav)
        self._write(day, call, choice, vwap, vwav, self.settings.sale_window)

    def _sale(self, day: date) -> tuple[Option, Price, Price, Price]:
        call, choice = self._choose_call(day, self._reference(day))
        return call, choice, *self._trade_prices(day, call, self.settings.sale_window, "bid")

    def _reference(self, day: date) -> Price:
        return (
            self.prices.daily(self.underlying, "reference", day, REFERENCE_TIME)
            or self.prices.last_trade(self.underlying, day, REFERENCE_TIME)
            or self.prices.close_instead_of("reference", "reference, or value before 11:00,", day)
        )

    def _choose_call(self, day: date, reference: Price) -> tuple[Option, Price]:
        """Calculations 4: the first strike at or above the 11:00 value. Design 3 has above."""
        expiry = self.calendar.monthly_expiry_after(day)
        if chosen := self.prices.chosen_call(expiry, day):
            return chosen[0], Price.derived(reference.value, reference, chosen[1])
        listing = self.prices.listing(expiry, "call", day)
        target = reference.value * self.settings.moneyness
        strictly = self.settings.strike_rule == "above"
        lowest = target + SAME_STRIKE if strictly else target - SAME_STRIKE
        for call in listing.options:
            if call.strike > lowest:
                first = target + 0.001 if strictly else target
                unusable = self.prices.passed_over(call, day, first, call.strike)
                choice = Price.derived(reference.value, reference, listing.evidence)
                return call, choice.leaving_out(*unusable)
        raise CalculationError(
            f"No {self.settings.root} call expiring {expiry} is listed on {day} with a strike "
            f"{self.settings.strike_rule.replace('_', ' ')} {money(target)}: the highest is "
            f"{exact(listing.options[-1].strike)}. Import the rest of that day's chain."
        )

    def _trade_prices(
        self, day: date, call: Option, window: Window, fallback: Side
    ) -> tuple[Price, Price]:
        """Calculations 5 and Design 4: the call's VWAP, and the underlying at the same trades."""
        excluded = EXCLUDED_CONDITIONS
        if day < NEW_CONDITIONS_FROM:
            excluded |= OLD_CONDITIONS
        vwap = option_vwap(self.prices, call, day, window, excluded, fallback)
        return vwap.price, underlying_vwav(self.prices, vwap, day, window)

    def _write(
        self,
        day: TradingDay,
        call: Option,
        reference: Price | None,
        premium: Price,
        underlying: Price,
        window: Window | None = None,
    ) -> None:
        marks = {self.underlying: underlying.value, call.symbol: premium.value}
        coverage = self.settings.coverage
        package = underlying.value - coverage * premium.value
        if package <= 0:
            raise _worthless(day, marks)
        units = self._value(day, marks) / package
        day.record(
            OptionWritten,
            OPEN,
            *([reference] if reference else []),
            premium,
            underlying,
            option=call.symbol,
            strike=call.strike,
            quantity=coverage * units,
            price=premium.value,
            window=window,
            reference=reference and reference.value,
            target=reference and reference.value * self.settings.moneyness,
            marks=marks,
            change=Change(quantities={self.underlying: units, call.symbol: -coverage * units}),
        )

    def _close(self, day: TradingDay, level: float | None = None) -> None:
        """Equations 1 and 2, and Rc of equation 3: the call is marked at its closing mid."""
        marks, evidence = self.shared(self._closing_marks, day.portfolio.symbols, day.date)
        self._reinvest(day, marks, evidence)
        day.close(marks, evidence, level=level)

    def _closing_marks(self, held: tuple[str, ...], day: date) -> tuple[dict[str, float], Price]:
        prices = {self.underlying: self.prices.close(day)}
        for call in filter(None, map(as_option, held)):
            prices[call.symbol] = self.prices.closing_mid(call, day)
        marks = {symbol: price.value for symbol, price in prices.items()}
        return marks, Price.derived(0.0, *prices.values())


def short_call(portfolio: Portfolio) -> Option | None:
    return next(filter(None, map(as_option, portfolio.quantities)), None)


def _worthless(day: TradingDay, marks: dict[str, float]) -> CalculationError:
    prices = " and ".join(f"{symbol} at {exact(price)}" for symbol, price in marks.items())
    return CalculationError(
        f"On {day.date} the call is worth as much as its underlying: {prices}. Check both prices."
    )
