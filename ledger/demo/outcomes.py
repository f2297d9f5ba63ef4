"""Synthetic long-dated options on a fund, and corporate bonds that pass and fail each rule."""

from datetime import date
from random import Random

from domain.calendar import NYSE, add_months
from domain.instruments import Option, Right
from ledger.demo.files import MarketFiles
from ledger.demo.prices import Bar, quote, strikes_around

_RIGHTS: tuple[Right, ...] = ("call", "put")
_ISSUES = 10


def add_long_options(files: MarketFiles, symbol: str, bars: list[Bar]) -> None:
    """June and December expiries for two and a half years, at the same strikes throughout."""
    strikes = strikes_around(bars[0].close * 1.2, round(bars[0].close / 10), 6)
    for bar in bars:
        months = (add_months(bar.day, ahead) for ahead in range(30))
        expiries = (
            NYSE.monthly_expiry(each.year, each.month) for each in months if not each.month % 6
        )
        for expiry in (each for each in expiries if each >= bar.day):
            for option in (Option(symbol, expiry, r, k) for r in _RIGHTS for k in strikes):
                files.add("quotes", bar.day, option.symbol, *quote(option, bar.day, bar.close))


def add_bonds(files: MarketFiles, random: Random, first: date, last: date) -> None:
    for number in range(_ISSUES):
        bond, coupon = f"SYNBOND{number}", random.choice([2.5, 3.125, 4.0, 4.75])
        maturity = add_months(first.replace(day=25), 9 + 5 * number)
        terms = f"Synthetic Corp {number}", coupon, 2, maturity, 250_000_000 * (1 + number % 4)
        features, rating = "callable" * (number == 2), "BB+" if number == 4 else "A-"
        files.add("bonds", first, bond, *terms, "USD", "US", "senior", features, rating, "A2")
        rate = 3 + random.random()
        for day in NYSE.days(first, min(last, maturity)):
            rate += random.gauss(0, 0.02)
            years = (maturity - day).days / 365
            files.add("bond prices", day, bond, round(100 + (coupon - rate) * years, 3))
