"""Synthetic stocks with their actions and announcements, and bonds that pass and fail each rule."""

from datetime import date
from itertools import count
from random import Random

from domain.market.calendar import NYSE, add_months
from ledger.demo.files import MarketFiles
from ledger.demo.prices import walk

STOCKS = ("SYNA", "SYNB", "SYNC", "SYND", "SYNE")
_SPLIT_DAY, _SPECIAL_DAY = 6, 9


def add_series(
    files: MarketFiles,
    random: Random,
    symbol: str,
    span: tuple[date, date],
    price: float,
    volatility: float,
) -> None:
    """Adds closes alone. The walk is in hundredths, so that a rate keeps four decimals."""
    for bar in walk(random, *span, price * 100, volatility):
        files.add("daily", bar.day, symbol, "", round(bar.close / 100, 4))


def add_basket_market(
    files: MarketFiles, random: Random, index: str, first: date, last: date
) -> None:
    for number, symbol in enumerate(STOCKS):
        for at, bar in enumerate(walk(random, first, last, random.uniform(60, 200), 0.25)):
            ratio = 2 if number == 0 and at >= _SPLIT_DAY else 1
            close = round(bar.close / ratio, 2)
            files.add("daily", bar.day, symbol, "", close)
            if (number, at) == (0, _SPLIT_DAY):
                files.add("actions", bar.day, symbol, "split", 2)
            elif (number, at) == (1, _SPECIAL_DAY):
                files.add("actions", bar.day, symbol, "special_dividend", round(close * 0.01, 2))
            elif at % 63 == 3 + number:
                files.add("actions", bar.day, symbol, "dividend", round(close * 0.005, 2))
    month_ends = [day for day in NYSE.days(first, last) if NYSE.is_month_end(day) and day > first]
    for number, day in enumerate([first, *month_ends[::3]]):
        members = [symbol for at, symbol in enumerate(STOCKS) if at != 4 - number % 3]
        for symbol, weight in zip(members, random.sample([0.1, 0.2, 0.3, 0.4], 4), strict=True):
            amounts = ("", random.randint(100, 900)) if number % 2 else (weight, "")
            files.add("weights", day, index, symbol, *amounts)


def add_stock_index(
    files: MarketFiles, random: Random, index: str, first: date, last: date
) -> None:
    """Adds eight members, of which one spins off a child and another changes its ticker."""
    days = list(NYSE.days(first, last))
    spin_off, rename = days[len(days) // 3], days[2 * len(days) // 3]
    for number in range(1, 9):
        symbol = f"SYN{number}"
        files.add("weights", first, index, symbol)
        for at, bar in enumerate(walk(random, first, last, random.uniform(60, 200), 0.3)):
            close = bar.close
            if number == 1 and bar.day >= spin_off:
                # Half a share of the child is a fifth of what the company was.
                files.add("daily", bar.day, "SYN1K", "", round(close * 0.4, 2))
                close = round(close * 0.8, 2)
            name = "SYN2N" if number == 2 and bar.day >= rename else symbol
            files.add("daily", bar.day, name, "", close)
            if at % 63 == 3 + 6 * number and bar.day != rename:
                files.add("actions", bar.day, name, "dividend", round(close * 0.005, 2))
    files.add("actions", spin_off, "SYN1", "spin_off", 0.5, "SYN1K")
    files.add("actions", rename, "SYN2", "rename", "", "SYN2N")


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
