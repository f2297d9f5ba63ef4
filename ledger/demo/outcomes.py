"""Synthetic long-dated options on a fund, and corporate bonds that pass and fail each rule."""

from datetime import date
from itertools import count
from random import Random

from domain.market.calendar import NYSE, add_months
from domain.market.instruments import Option, Right
from ledger.demo.files import MarketFiles
from ledger.demo.prices import Bar, quote, strikes_around

_RIGHTS: tuple[Right, ...] = ("call", "put")


def add_long_options(files: MarketFiles, symbol: str, bars: list[Bar]) -> None:
    """Adds June and December expiries for two and a half years, each with its own strikes."""
    listed: dict[date, list[Option]] = {}
    for bar in bars:
        for month in (add_months(bar.day, ahead) for ahead in range(30)):
            if (
                month.month % 6
                or (expiry := NYSE.monthly_expiry(month.year, month.month)) < bar.day
            ):
                continue
            if expiry not in listed:
                strikes = strikes_around(bar.close * 1.2, round(bar.close / 10), 6)
                listed[expiry] = [Option(symbol, expiry, r, k) for r in _RIGHTS for k in strikes]
            for option in listed[expiry]:
                files.add("quotes", bar.day, option.symbol, *quote(option, bar.day, bar.close))


def add_bonds(files: MarketFiles, random: Random, first: date, last: date) -> None:
    """A bond matures every five months, four and a half years after its issue."""
    for number in count():
        maturity = add_months(first.replace(day=25), 9 + 5 * number)
        issued = max(first, add_months(maturity, -54))
        if issued > last:
            return
        bond, coupon = f"SYNBOND{number}", random.choice([2.5, 3.125, 4.0, 4.75])
        terms = f"Synthetic Corp {number}", coupon, 2, maturity, 250_000_000 * (1 + number % 4)
        features = "callable" if number % 10 == 2 else ""
        rating = "BB+" if number % 10 == 4 else "A-"
        files.add("bonds", issued, bond, *terms, "USD", "US", "senior", features, rating, "A2")
        rate = 3 + random.random()
        for day in NYSE.days(issued, min(last, maturity)):
            rate += random.gauss(0, 0.02)
            years = (maturity - day).days / 365
            files.add("bond prices", day, bond, round(100 + (coupon - rate) * years, 3))
