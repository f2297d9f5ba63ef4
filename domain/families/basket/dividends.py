"""Gross and net total return: ordinary dividends are reinvested across the whole index."""

from math import fsum

from domain.families.basket.events import DividendsReceived, DividendsReinvested
from domain.families.basket.prices import Marks, MemberPrices
from domain.market.evidence import Input, Price
from domain.market.times import BEFORE_OPEN
from domain.market.vectors import products
from domain.portfolio.positions import Change
from domain.rules.corporate_actions import note_divisor
from domain.rules.trading_day import TradingDay


def receive(
    day: TradingDay, prices: MemberPrices, dividends: dict[str, Price], withholding: float | None
) -> dict[str, float]:
    """Takes dividends out of the previous closes, and gives what a share keeps, in its currency.

    `withholding` is None for gross, and otherwise the rate for securities with none of their own.
    """
    portfolio, kept, received, ex, evidence = day.portfolio, {}, {}, {}, []
    stated = None if withholding is None else prices.market.securities()
    for symbol, dividend in dividends.items():
        paid, rate = prices.converted(symbol, dividend, day.date), withholding or 0.0
        evidence.append(paid)
        if stated and (own := stated.withholding(symbol, day.date)) is not None:
            rate = own
            evidence.append(Price(own, (Input.of(symbol, "withholding", own),)))
        kept[symbol], received[symbol] = dividend.value * (1 - rate), paid.value * (1 - rate)
        ex[symbol] = portfolio.prices[symbol] - paid.value
    cash = fsum(products(received, portfolio.quantities))
    change = Change(prices=ex, cash=cash)
    day.record(DividendsReceived, BEFORE_OPEN, *evidence, dividends=received, change=change)
    return kept


def reinvest(day: TradingDay, kept: dict[str, float], marks: Marks) -> float:
    """Reinvests the day's dividends through the divisor, and gives the level with them."""
    portfolio = day.portfolio
    rates = {s: marks.rates[marks.currencies[s]].value for s in kept if s in marks.currencies}
    cash = fsum([portfolio.quantities[s] * each * rates.get(s, 1.0) for s, each in kept.items()])
    value, old = portfolio.value(marks.values) - portfolio.cash, portfolio.divisor
    level = (value + cash) / old
    if cash:
        change = Change(cash=0.0, divisor=value / level)
        day.record(DividendsReinvested, day.bell, cash=cash, value=value, change=change)
        note_divisor(day, day.bell, "the dividends reinvested", old, (value + cash, value))
    return level
