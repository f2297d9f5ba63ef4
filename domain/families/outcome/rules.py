"""A defined-outcome day: mark the bonds, review the legs, value, reset, roll, reselect.

In this folder "9b" is a rule of Exceed's rulebook, and "eq. 12" one of its equations. The rulebook
repeats rules 6 to 9 for each index, and under EXENHA it numbers them 1 to 4.
"""

from collections.abc import Collection, Iterator
from datetime import date, timedelta
from math import fsum

from domain.errors import CalculationError
from domain.events.day import IndexOpened
from domain.families.outcome import joining
from domain.families.outcome.bonds import UNIT, BondBasket, BondFund
from domain.families.outcome.events import (
    LegsReviewed,
    SeriesJoined,
    SeriesMatured,
    SeriesOpened,
    SeriesReset,
)
from domain.families.outcome.legs import Chain
from domain.families.outcome.settings import OutcomeSettings
from domain.families.outcome.sizing import OTM_CALL, leg_counts, series_terms, solve
from domain.figures import cents, money
from domain.index.definition import Definition
from domain.market.calendar import Calendar, add_months, month_end
from domain.market.evidence import Price
from domain.market.instruments import Option
from domain.market.protocol import Coverage, Market
from domain.portfolio.opening import Held, Opening
from domain.portfolio.positions import Change, Instrument
from domain.pricing.options import OptionPricer
from domain.rules.base import Rules
from domain.rules.corporate_actions import refuse_others
from domain.rules.trading_day import TradingDay

SERIES = 4
DAYS_APART = 65


def expiration_dates(calendar: Calendar, since: date) -> Iterator[date]:
    """4a and 4b: the monthly expiries, and each quarter's last business day, from `since` on."""
    month = since.replace(day=1)
    while True:
        days = [calendar.monthly_expiry(month.year, month.month)]
        if month.month % 3 == 0:
            days.append(calendar.on_or_before(month_end(month)))
        yield from (day for day in days if day >= since)
        month = add_months(month, 1)


def next_maturity(calendar: Calendar, day: date, others: Collection[date]) -> date:
    """4c: the first expiration a year and a day away that is not close to another series'."""
    return next(
        maturity
        for maturity in expiration_dates(calendar, add_months(day, 12) + timedelta(days=1))
        if all(abs((maturity - other).days) > DAYS_APART for other in others)
    )


class DefinedOutcome(Rules[OutcomeSettings]):
    def __init__(self, definition: Definition, settings: OutcomeSettings, market: Market) -> None:
        super().__init__(definition, settings, market)
        self.prices = OptionPricer(settings, market, self.calendar)
        self.bonds = (BondFund if settings.bond_index else BondBasket)(settings, self.prices)

    def end_of_data(self, coverage: Coverage, held: tuple[str, ...]) -> date | None:
        return self.prices.end_of_data(coverage)

    def open(self, day: TradingDay) -> None:
        """2d, eq. 2 and 3: four equal series. Reading: the bonds come first, then each in turn."""
        close, level = self.prices.close(day.date), self.index.level
        chain = Chain(self.prices, day.date)
        day.record(IndexOpened, day.bell, level=level, change=Change(cash=level))
        self.bonds.select(day, 1.0)
        for still_to_open in reversed(range(SERIES)):
            self._open_series(
                day, chain, close, 1.0, level / SERIES, still_to_open * level / SERIES
            )
        self._close(day, chain, close, 1.0, level)

    def join(self, day: TradingDay, opening: Opening) -> None:
        maturities = {each.maturity for each in opening.series if each.maturity > day.date}
        if not len(maturities) == len(opening.series) == SERIES:
            raise opening.refusal(
                f"need {SERIES} series, each with its own maturity after {day.date}"
            )
        close, level = self.prices.close(day.date), self.index.level
        chain, unit = Chain(self.prices, day.date), joining.bond_unit(opening)
        self.bonds.require_fitting(opening, unit, day.date)
        memo = {"bonds selected": opening.memory.get("bonds selected", str(day.date))}
        start = Change(cash=level, baskets={UNIT: unit} if unit else {}, memo=memo)
        day.record(IndexOpened, day.bell, level=level, change=start)
        if not unit:
            self.bonds.select(day, 1.0)
        change, marks = joining.holdings(day, opening, self.settings, chain, self.bonds)
        value = fsum(quantity * marks[symbol] for symbol, quantity in change.quantities.items())
        scale = opening.scale(value, level, f"the closes of {day.date}")
        quantities = {symbol: quantity * scale for symbol, quantity in change.quantities.items()}
        change = change.model_copy(update={"quantities": quantities})
        day.record(SeriesJoined, day.bell, file=opening.file, marks=marks, change=change)
        self._close(day, chain, close, marks[f"{min(maturities)} bonds"], level)

    def advance(self, day: TradingDay) -> None:
        symbol, portfolio = self.settings.underlying, day.portfolio
        for actions in self.prices.going_ex((symbol,), day.date):
            # Reading: the rulebook has no rule for a split, so one stops the index.
            refuse_others(actions, "a defined-outcome index")
        close, chain = self.prices.close(day.date), Chain(self.prices, day.date)

        self.bonds.collect_income(day)
        bonds, unit = self.bonds.marks(portfolio, day.date)
        self._review(day, chain)
        marks = self._marks(day, chain, close, unit)
        # 1 and 7, eq. 1 and 5: the level is the sum of the series' bonds and legs.
        level = portfolio.level(marks)

        values = portfolio.series_values(marks)
        maturing = next((n for n, s in portfolio.series.items() if s.maturity <= day.date), None)
        # 9a: a maturing series that is over the limit resets all four. 2e: so does a reset date.
        if maturing and values[maturing] > self.settings.series_limit * level:
            self._reset(day, marks, f"the limit of {self.settings.series_limit:.1%}")
        elif day.date in map(self.calendar.on_or_before, self.settings.reset_dates):
            self._reset(day, marks, "a reset date")
        if maturing:
            self._mature(day, maturing, marks, close)
            self._open_series(day, chain, close, unit, portfolio.cash, 0.0)
        # 14a. Reading: the month ends on its last business day, and not its last calendar day.
        if self.calendar.is_month_end(day.date):
            self.bonds.select(day, unit)
        self._close(day, chain, close, unit, level, *bonds.values())

    def _live_legs(self, day: TradingDay) -> dict[str, Instrument]:
        held = day.portfolio.instruments.items()
        return {symbol: leg for symbol, leg in held if leg.expiry and leg.expiry > day.date}

    def _review(self, day: TradingDay, chain: Chain) -> None:
        """15a: the day after an expiration, each leg's contracts are chosen again by its strike."""
        yesterday, chosen = self.calendar.before(day.date), {}
        due = next(expiration_dates(self.calendar, yesterday)) == yesterday
        for symbol, leg in self._live_legs(day).items():
            contracts = day.portfolio.baskets[symbol]
            if due or any(Option.of(each).expiry < day.date for each in contracts):
                assert leg.right and leg.strike and leg.expiry
                held = [each for each in map(Option.of, contracts) if each.expiry >= day.date]
                new = chain.by_strike(leg.right, leg.strike, leg.expiry, held)
                if new.contracts != contracts:
                    chosen[symbol] = new
        if chosen:
            day.record(
                LegsReviewed,
                day.bell,
                *(leg.price for leg in chosen.values()),
                legs=tuple(chosen),
                beyond_listed=tuple(symbol for symbol, leg in chosen.items() if leg.beyond_listed),
                change=Change(baskets={symbol: leg.contracts for symbol, leg in chosen.items()}),
            )

    def _marks(self, day: TradingDay, chain: Chain, close: Price, unit: float) -> dict[str, float]:
        """8, eq. 6 and 7: prices the bonds and the legs. A maturing leg has its intrinsic value."""
        marks = {}
        for symbol, held in day.portfolio.instruments.items():
            if not (held.expiry and held.right and held.strike):
                marks[symbol] = unit
            elif held.expiry > day.date:
                marks[symbol] = chain.value(day.portfolio.baskets[symbol])
            else:
                option = Option("", held.expiry, held.right, held.strike)
                marks[symbol] = cents(option.intrinsic(close.value))
        return marks

    def _reset(self, day: TradingDay, marks: dict[str, float], cause: str) -> None:
        """12: scales each series to a quarter. Reading: all of the values are today's."""
        portfolio = day.portfolio
        values, total = portfolio.series_values(marks), portfolio.value(marks)
        quantities = {
            symbol: quantity * total / SERIES / values[portfolio.instruments[symbol].series]
            for symbol, quantity in portfolio.quantities.items()
        }
        day.record(
            SeriesReset,
            day.bell,
            cause=cause,
            weights_before={name: value / total for name, value in values.items()},
            marks=marks,
            change=Change(quantities=quantities),
        )

    def _mature(self, day: TradingDay, name: str, marks: dict[str, float], close: Price) -> None:
        """9: the series' options expire, and its value is cash until the next one opens."""
        portfolio = day.portfolio
        held = {s: each for s, each in portfolio.instruments.items() if each.series == name}
        legs = {symbol: each.count for symbol, each in held.items() if each.count}
        value = portfolio.series_values(marks)[name]
        day.record(
            SeriesMatured,
            day.bell,
            close,
            series=name,
            price=close.value,
            payoff=fsum(count * marks[symbol] for symbol, count in legs.items()),
            value=value,
            marks=marks,
            change=Change(
                quantities=dict.fromkeys(held, 0.0),
                baskets=dict.fromkeys(legs),
                series={name: None},
                cash=value,
            ),
        )

    def _open_series(
        self, day: TradingDay, chain: Chain, close: Price, unit: float, value: float, cash: float
    ) -> None:
        others = [each.maturity for each in day.portfolio.series.values()]
        maturity = next_maturity(self.calendar, day.date, others)
        name, price, bond_yield = maturity.isoformat(), close.value, self.bonds.annual_yield(day)
        # 9b, eq. 10. Reading: the duration is the series' term.
        credit = bond_yield.value / 100 * (maturity - day.date).days / 365
        solution = solve(self.settings, chain, maturity, price, credit)
        counts, solved = leg_counts(self.settings), solution.legs
        legs = {f"{name} {role}": (counts[role], leg) for role, leg in solved.items()}
        # 9b, eq. 12: EShares.
        shares, bonds = value / price, f"{name} bonds"
        # 9b, eq. 11: the bonds take the rest, so that rounding the legs to cents moves no value.
        cost = shares * fsum(count * leg.value for count, leg in legs.values())
        held = {role: Held(symbol=f"{name} {role}", strike=e.strike) for role, e in solved.items()}
        series, instruments = series_terms(maturity, price, held, counts, self.bonds.kind)
        if (call := solved.get(OTM_CALL)) and call.strike < cents(price):
            raise CalculationError(
                f"The series opened on {day.date} would have a negative cap, {series.cap:.2%}: its "
                f"OTM call's strike is {money(call.strike)}, with {self.settings.underlying} at "
                f"{money(price)}. Check that day's quotes and the bonds' yield."
            )
        quantities = {symbol: shares * count for symbol, (count, _) in legs.items()}
        day.record(
            SeriesOpened,
            day.bell,
            close,
            bond_yield,
            *(leg.price for leg in solution.tried),
            maturity=maturity,
            value=value,
            price=price,
            bond_yield=bond_yield.value,
            credit=credit,
            figures=solution.figures,
            cap=series.cap,
            floor=series.floor,
            beyond_listed=tuple(symbol for symbol, (_, leg) in legs.items() if leg.beyond_listed),
            marks={symbol: leg.value for symbol, (_, leg) in legs.items()} | {bonds: unit},
            change=Change(
                quantities=quantities | {bonds: (value - cost) / unit},
                instruments=instruments,
                baskets={symbol: leg.contracts for symbol, (_, leg) in legs.items()},
                series={name: series},
                cash=cash,
            ),
        )

    def _close(
        self, day: TradingDay, chain: Chain, close: Price, unit: float, level: float, *sold: Price
    ) -> None:
        """Closes the day. `sold` are the bonds that gave the level, if others replaced them."""
        baskets = day.portfolio.baskets
        parts = {each: chain.mid(each) for leg in self._live_legs(day) for each in baskets[leg]}
        parts |= self.bonds.marks(day.portfolio, day.date)[0] | {self.settings.underlying: close}
        marks = self._marks(day, chain, close, unit) | {s: each.value for s, each in parts.items()}
        day.close(marks, *parts.values(), *sold, level=level)
