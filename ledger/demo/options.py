"""Synthetic option markets: monthly and weekly calls with their rolls' trades, and long options."""

from datetime import date, timedelta
from random import Random

from domain.market.calendar import NYSE, add_months
from domain.market.instruments import Option, Right
from ledger.demo.files import MarketFiles
from ledger.demo.prices import Bar, fair_value, quote, strikes_around, walk

_RIGHTS: tuple[Right, ...] = ("call", "put")


def add_monthly_market(
    files: MarketFiles, random: Random, symbol: str, first: date, last: date, price: float
) -> None:
    calls: list[Option] = []
    for bar in walk(random, first, last, price):
        day = bar.day
        expiry = NYSE.monthly_expiry_after(day)
        is_expiry = day == NYSE.monthly_expiry(day.year, day.month)
        soq = round(bar.open * (1 + random.gauss(0, 0.0005)), 2) if is_expiry else ""
        files.add("daily", day, symbol, bar.open, bar.close, soq)
        if random.random() < 0.3:
            files.add("actions", day, symbol, "dividend", round(bar.close * 1.5e-4, 4))
        if is_expiry or not calls:
            centre = bar.at("11:00") if is_expiry and calls else bar.close
            strikes = strikes_around(centre, round(price / 200, 2), 6)
            calls = [Option(symbol, expiry, "call", strike) for strike in strikes]
        for call in calls:
            files.add("quotes", day, call.symbol, *quote(call, day, bar.close))
        if is_expiry or NYSE.after(day) == expiry:
            _add_monthly_roll(files, random, symbol, bar, calls)


def _add_monthly_roll(
    files: MarketFiles, random: Random, symbol: str, bar: Bar, calls: list[Option]
) -> None:
    for clock in bar.clocks(10):
        files.add("trades", f"{bar.day} {clock}", symbol, bar.at(clock))
    for call in calls:
        for clock in ("11:40:00", "12:50:00", "14:00:00", "15:45:00"):
            time, underlying = f"{bar.day} {clock}", bar.at(clock)
            files.add("quotes", time, call.symbol, *quote(call, bar.day, underlying))
            price = max(round(fair_value(call, bar.day, underlying), 2), 0.05)
            files.add("trades", time, call.symbol, price, random.randint(1, 40), "I")
            if random.random() < 0.4:  # A leg of a spread, which no VWAP may count.
                files.add("trades", time, call.symbol, round(price * 1.1, 2), 100, "f")


def add_fund(files: MarketFiles, symbol: str, bars: list[Bar]) -> None:
    for bar in bars:
        files.add("daily", bar.day, symbol, bar.open, bar.close)
        if bar.day.month % 3 == 1 and bar.day == NYSE.monthly_expiry(bar.day.year, bar.day.month):
            files.add("actions", bar.day, symbol, "dividend", round(bar.close * 0.003, 4))


def _friday(day: date) -> date:
    return NYSE.on_or_before(day + timedelta(4 - day.weekday()))


def add_weekly_calls(files: MarketFiles, random: Random, symbol: str, bars: list[Bar]) -> None:
    old: list[Option] = []
    for bar in bars:
        day, new = bar.day, []
        rolls = day == _friday(day)
        if rolls or not old:
            expiry = _friday(day + timedelta(weeks=1)) if rolls else _friday(day)
            centre = bar.close if not old else bar.at("11:00" if NYSE.is_half_day(day) else "09:30")
            strikes = (strikes_around(centre * each, 1.0, 1) for each in (0.98, 1.02))
            new = [Option(symbol, expiry, "call", strike) for near in strikes for strike in near]
        for call in old + new:
            files.add("quotes", day, call.symbol, *quote(call, day, bar.close))
        if rolls and old:
            _add_weekly_roll(files, random, symbol, bar, old + new)
        old = new or old


def _add_weekly_roll(
    files: MarketFiles, random: Random, symbol: str, bar: Bar, calls: list[Option]
) -> None:
    for clock in bar.clocks(30):
        files.add("trades", f"{bar.day} {clock}", symbol, bar.at(clock), 100)
    roll = "12:00:00" if NYSE.is_half_day(bar.day) else "15:00:00"
    for call in calls:
        for clock in ("09:30:00", roll):
            files.add(
                "quotes", f"{bar.day} {clock}", call.symbol, *quote(call, bar.day, bar.at(clock))
            )
        price = max(round(fair_value(call, bar.day, bar.at(roll)), 2), 0.01)
        files.add("trades", f"{bar.day} {roll}", call.symbol, price, random.randint(1, 90), "I")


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
