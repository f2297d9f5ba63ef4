"""A day of the weekly buy-write: go ex, review, roll, and sweep at the close.

Numbers are sections of NYBW's rulebook, version 1.1. "5.2(4)" is step 4 of section 5.2.
"""

from datetime import date, timedelta
from math import isclose

from domain.errors import CalculationError
from domain.events.options import OptionBoughtBack, OptionWritten
from domain.families.weekly.averages import moving_averages
from domain.families.weekly.events import CallChosen, CashSwept, OptionAdjusted
from domain.families.weekly.settings import WeeklySettings
from domain.figures import cents, exact
from domain.index.definition import Definition
from domain.market.actions import DIVIDENDS, Actions
from domain.market.evidence import Input, Price
from domain.market.instruments import Option, as_option
from domain.market.protocol import Coverage, Market
from domain.market.times import BEFORE_OPEN, Clock, Window, to_nanos
from domain.portfolio.opening import Opening
from domain.portfolio.positions import Change
from domain.pricing.closes import stale_since, through_halts
from domain.pricing.options import OptionPricer
from domain.pricing.vwap import option_vwap
from domain.rules.base import Rules
from domain.rules.corporate_actions import apply_split, refuse_others, reinvest_in_payer
from domain.rules.covered_call import held_call, open_with
from domain.rules.trading_day import TradingDay

# Reading: a half day has the times of section 1, and not the three hours' shift of 5.1 and 5.2(1).
HALF_DAY_REVIEW = "11:00:00"
HALF_DAY_ROLL = Window("11:30:00", "12:30:00")
# Reading: the rulebook names no filter for the VWAP, so only cancellations are left out.
CANCELLATIONS = frozenset("ACEG")
EQUALLY_FAR = 1e-9
FRIDAY = 4


class Weekly(Rules[WeeklySettings]):
    def __init__(self, definition: Definition, settings: WeeklySettings, market: Market) -> None:
        super().__init__(definition, settings, market)
        self.underlying = settings.underlying
        self.prices = OptionPricer(settings, market, self.calendar, quote_at_bell_counts=True)

    def end_of_data(self, coverage: Coverage, held: tuple[str, ...]) -> date | None:
        last = self.prices.end_of_data(coverage)
        return last and through_halts(coverage, self.calendar, (self.underlying,), last)

    def _review_day(self, day: date) -> date:
        """5.2(1): the review is on the week's Friday, or the business day before it."""
        return self.calendar.on_or_before(day + timedelta(FRIDAY - day.weekday()))

    def _next_expiry(self, day: date) -> date:
        review = self._review_day(day)
        return review if review > day else self._review_day(day + timedelta(weeks=1))

    def open(self, day: TradingDay) -> None:
        """Reading: it starts with a review at the close, and sells the call at its closing mid."""
        close, level = self.prices.close(day.date), self.index.level
        day.open_in(self.underlying, close, level)
        review = self._review(day, day.bell, close, close)
        mid = self.prices.closing_mid(Option.of(review.option), day.date)
        self._write(day, review, mid, None)
        self._close(day, {self.underlying: close, review.option: mid}, sweep=True, level=level)

    def join(self, day: TradingDay, opening: Opening) -> None:
        found, level = held_call(opening, self.underlying, day.date), self.index.level
        if not (found and found[1].quantity):
            raise opening.refusal("need the call's OCC symbol, and its quantity in shares")
        call, short, expiry = found[0], abs(found[1].quantity), self._next_expiry(day.date)
        if self.calendar.on_or_before(call.expiry) != expiry:
            raise opening.refusal(f"have the {call}, and the next review is on {expiry}")
        # Where the other index was carrying a price through a halt, so does this one.
        official = not self.prices.estimating
        funds = (e.carried("close", official=official) for e in opening.positions if e != found[1])
        halted_call = found[1].carried("closing_quote", official=official)
        close = self.prices.close_if_any(day.date) or next(funds, None)
        close = close or self.prices.close(day.date)
        mid = self.prices.closing_mid_if_any(call, day.date) or halted_call
        mid = mid or self.prices.closing_mid(call, day.date)
        shares, cash, owed = opening.quantity(self.underlying), opening.cash, short * mid.value
        if shares is None:
            # With the call alone, the position stands as it does after a sweep.
            cash = self._cash_kept(owed) if cash is None else cash
            shares = (level + owed - cash) / close.value
            if not 0.75 < short / shares < 1.25:
                raise opening.refusal(
                    f"have {exact(short)} calls, against {shares:.4f} shares of {self.underlying} "
                    "at that level. Give the calls in shares, not in contracts"
                )
        marks = {self.underlying: close, call.symbol: mid}
        quantities = {self.underlying: shares, call.symbol: -short}
        open_with(day, opening, level, marks, quantities, "trend", cash=cash or 0.0)
        self._close(day, marks, sweep=False, level=level)

    def advance(self, day: TradingDay) -> None:
        for actions in self.prices.going_ex((self.underlying,), day.date):
            self._go_ex(day, actions)
        previous_close = day.portfolio.prices[self.underlying]
        rolls = day.date == self._review_day(day.date)
        if rolls:
            self._roll(day)
        day.known_until = day.bell
        call = self._call(day)
        # 3.1, 6.2.1: the official close and the closing mid, or in a halt the previous ones.
        close = self.prices.close_if_any(day.date) or self.prices.carried(
            day.portfolio, self.underlying, "close", day.date, previous_close
        )
        mid = self.prices.closing_mid_if_any(call, day.date) or self._carried_mid(day, call)
        self._close(day, {self.underlying: close, call.symbol: mid}, sweep=rolls)

    def _carried_mid(self, day: TradingDay, call: Option) -> Price:
        """3.1: a call that has no closing quote keeps its previous mark."""
        mark = day.portfolio.prices[call.symbol]
        mid = self.prices.carried(day.portfolio, call.symbol, "closing_quote", day.date, mark)
        no_chain = not (self.prices.estimating or len(self.market.quotes(call.root, day.date)))
        yesterday = self.calendar.before(day.date)
        if no_chain and not self.prices.is_halted(self.underlying, yesterday, day.date):
            day.awaits = (
                f"No closing quote for {call} on {day.date}, nor any quote on {call.root}. Import "
                f"that day's chain, or a `halt` action if {self.underlying} did not trade, or set "
                "pricing=estimate."
            )
        return mid

    def _call(self, day: TradingDay) -> Option:
        return Option.of(next(each for each in day.portfolio.quantities if each != self.underlying))

    # Corporate actions

    def _go_ex(self, day: TradingDay, actions: Actions) -> None:
        refuse_others(actions, "the weekly buy-write", "split")
        # 6.4: a split changes the shares and the price, and leaves the divisor.
        apply_split(day, actions)
        call, ratio = self._call(day), actions.split
        standard = call._replace(strike=cents(call.strike / ratio))
        named = as_option(actions.option_symbol)
        keeps_root = named is None or (named.root == call.root and not actions.special_dividend)
        if ratio > 1 and ratio.is_integer() and keeps_root:
            self._adjust(day, call, standard.symbol, ratio, actions)
        elif named:
            lowered = cents(standard.strike - actions.special_dividend)
            strikes = call.strike, standard.strike, lowered
            if (named.expiry, named.right) != (call.expiry, "call") or named.strike not in strikes:
                raise CalculationError(
                    f"The option_symbol of {self.underlying} on {day.date}, {named.symbol}, cannot "
                    f"be the adjusted {call}, which the index is short. Correct it."
                )
            # Its quotes are for an old share, so the number of calls and their mark stay.
            self._adjust(day, call, named.symbol, 1.0, actions)
        elif ratio != 1:
            raise CalculationError(
                f"{self.underlying} splits {exact(ratio)} for 1 on {day.date}, which gives the "
                f"{call} a new symbol. Put it in the option_symbol column of that split's row."
            )
        # 4.1, 6.3.1: ordinary and special dividends buy more of the fund before the open.
        reinvest_in_payer(day, self.underlying, actions.total(day.date, *DIVIDENDS))

    def _adjust(
        self, day: TradingDay, call: Option, symbol: str, ratio: float, actions: Actions
    ) -> None:
        held, mark = day.portfolio.quantities[call.symbol], day.portfolio.prices[call.symbol]
        since = None if actions.day == day.date else actions.day
        named = Input.of(self.underlying, "option_symbol", None, since)
        day.record(
            OptionAdjusted,
            BEFORE_OPEN,
            Price(ratio, (named,) if actions.option_symbol == symbol else ()),
            option=call.symbol,
            adjusted=symbol,
            ratio=ratio,
            change=Change(
                quantities={call.symbol: 0.0} | {symbol: held * ratio},
                prices={symbol: mark / ratio},
            ),
        )

    # The weekly review and roll

    def _roll(self, day: TradingDay) -> None:
        settings, half_day = self.settings, self.calendar.is_half_day(day.date)
        time = HALF_DAY_REVIEW if half_day else settings.review_time
        window = HALF_DAY_ROLL if half_day else settings.roll_window
        day.steps, day.known_until = (time, window.end), window.end
        price = latest = self._review_price(day.date, time, half_day)
        # Reading: only the version note says 9:00, so that is a setting and not the default.
        if (at := settings.averages_time) and at != settings.review_time:
            latest = self.prices.last_trade(
                self.underlying, day.date, at, inclusive=True
            ) or price.standing_in(self.underlying, "averages_price", "review_price", official=True)
        old = self._call(day)
        review = self._review(day, time, price, latest, old)
        # 5.2(6): both calls trade at their VWAP. Reading: with no trade, at the last mid.
        cost, premium = (
            option_vwap(self.prices, call, day.date, window, CANCELLATIONS, "mid").price
            for call in (old, Option.of(review.option))
        )
        # 5.2(7) and (11): the old call is bought back at the moment that the new one is sold.
        short = -day.portfolio.quantities[old.symbol]
        day.record(
            OptionBoughtBack,
            window.end,
            cost,
            option=old.symbol,
            quantity=short,
            price=cost.value,
            window=window,
            marks={old.symbol: cost.value},
            change=Change(
                quantities={old.symbol: 0.0}, cash=day.portfolio.cash - short * cost.value
            ),
        )
        self._write(day, review, premium, window)

    def _review_price(self, day: date, time: Clock, half_day: bool) -> Price:
        """5.2(2), (4) and (5): the fund's last trade by the time of the review."""
        what = f"reference, or trade by {time}{'' if half_day else ', or open'},"
        return (
            self.prices.daily(self.underlying, "reference", day, time)
            or self.prices.last_trade(self.underlying, day, time, inclusive=True)
            or (None if half_day else self.prices.open(self.underlying, day))
            or self.prices.close_instead_of("review_price", what, day)
        )

    def _review(
        self, day: TradingDay, time: Clock, price: Price, latest: Price, old: Option | None = None
    ) -> CallChosen:
        (short, long), first_day, evidence = moving_averages(
            self.prices, day.date, latest.value, self.settings.averages, self.index.start
        )
        # 5.2(3) to (5): the averages set the target. Reading: if equal, the last choice stands.
        trend = str(day.portfolio.memo.get("trend", "above"))
        if not isclose(short, long, rel_tol=1e-12):
            trend = "below" if short < long else "above"
        target = price.value * self.settings.moneyness[trend == "above"]
        expiry = self._next_expiry(day.date)
        # 5.1: the calculation agent may choose another call.
        call, choice = self.prices.chosen_call(expiry, day.date) or self._nearest_call(
            expiry, target, day.date
        )
        # 5.2(9): the calls to write are the portfolio's value now, over the review price.
        marks = {self.underlying: price}
        if old and (mid := self._mid_by(old, day.date, time)):
            marks[old.symbol] = mid
        values = {symbol: mark.value for symbol, mark in marks.items()}
        value = day.portfolio.value(values)
        day.record(
            CallChosen,
            time,
            *marks.values(),
            latest,
            evidence,
            choice,
            symbol=self.underlying,
            price=price.value,
            averages_from=first_day,
            days=self.settings.averages,
            averages=(short, long),
            trend=trend,
            target=target,
            option=call.symbol,
            value=value,
            quantity=value / price.value,
            marks=values,
            change=Change(memo={"trend": trend}),
        )
        chosen = day.events[-1]
        assert isinstance(chosen, CallChosen)
        return chosen

    def _nearest_call(self, expiry: date, target: float, day: date) -> tuple[Option, Price]:
        """5.2(4) and (5): the strike nearest the target. Reading: a tie goes to the higher."""
        listing = self.prices.listing(expiry, "call", day)
        nearest = min(abs(call.strike - target) for call in listing.options)
        call = [c for c in listing.options if abs(c.strike - target) <= nearest + EQUALLY_FAR][-1]
        unusable = self.prices.passed_over(call, day, target - nearest, target + nearest)
        return call, listing.evidence.leaving_out(*unusable)

    def _mid_by(self, call: Option, day: date, time: Clock) -> Price | None:
        quotes = self.market.quotes(call.root, day).on(call)
        row = quotes.last_usable_before(to_nanos(time) + 1)
        return None if row is None else Price(quotes.mid(row), (quotes.input(row),))

    def _write(
        self, day: TradingDay, review: CallChosen, premium: Price, window: Window | None
    ) -> None:
        """5.2(8): sells next week's call."""
        cash = day.portfolio.cash + review.quantity * premium.value
        day.record(
            OptionWritten,
            window.end if window else day.bell,
            premium,
            option=review.option,
            strike=Option.of(review.option).strike,
            quantity=review.quantity,
            price=premium.value,
            window=window,
            reference=review.price,
            target=review.target,
            marks={review.option: premium.value},
            change=Change(quantities={review.option: -review.quantity}, cash=cash),
        )

    def _cash_kept(self, owed: float) -> float:
        """7.1. Reading: O is the cash less what is `owed` on the calls, and a sweep zeroes it."""
        return owed if self.settings.premium == "cash" else 0.0

    def _close(
        self, day: TradingDay, marks: dict[str, Price], *, sweep: bool, level: float | None = None
    ) -> None:
        values = {symbol: mark.value for symbol, mark in marks.items()}
        if sweep:
            # 5.2(10): the roll's gain or loss goes into the fund at the close.
            portfolio, call = day.portfolio, self._call(day).symbol
            owed = -portfolio.quantities[call] * values[call]
            cash = self._cash_kept(owed)
            shares = (portfolio.value(values) + owed - cash) / values[self.underlying]
            day.record(
                CashSwept,
                day.bell,
                *marks.values(),
                symbol=self.underlying,
                cash=portfolio.cash - cash,
                bought=shares - portfolio.quantities[self.underlying],
                marks=values,
                change=Change(quantities={self.underlying: shares}, cash=cash),
            )
        # 7.1: level = (Q x P + O) / divisor.
        day.close(values, *marks.values(), level=level, carried=stale_since(marks))
