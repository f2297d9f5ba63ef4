"""Three weeks of the demo's synthetic market, with further facts that it lacks.

They hold a monthly expiry, three Fridays and a month's end.
"""

import re
from datetime import date, timedelta
from functools import cache

from ledger.demo import synthetic_market
from ledger.demo.files import HEADERS
from tests.law.facts import Fact, facts_in

START, END = date(2023, 1, 17), date(2023, 2, 3)
DATES = [START + timedelta(n) for n in range((END - START).days + 1)]
DAYS = [each for each in DATES if each.weekday() < 5]
WEEKENDS = [each for each in DATES if each not in DAYS]
# An option that has closes, for a basket to hold.
OPTION = "SYNF240621C00400000"
# Each of these stocks has a spare ticker with closes of its own, for a rename to lead to.
SPARE_TICKERS = {each: f"{each}R" for each in ("SYN3", "SYN4", "SYNA", "SYNB", "SYNT")}

# The demo's market has dividends, a split, a spin-off and a rename already.
_FURTHER = {
    Fact("actions", "2023-01-21", "SYN3", "rights"): {"value": 0.25, "price": 40.0},
    Fact("actions", "2023-01-24", "SYN4", "stock_dividend"): {"value": 0.05},
    Fact("actions", "2023-01-25", "SYN6", "capital_gain"): {"value": 0.5},
    Fact("actions", "2023-01-26", "SYN5", "merger"): {"value": 0.8, "new_symbol": "SYN4"},
    Fact("actions", "2023-01-30", "SYN7", "delisting"): {"price": 30.0},
    Fact("securities", "2023-01-17", "SYN6"): {"currency": "EUR", "withholding": 0.15},
    Fact("securities", "2023-01-17", "SYNC"): {"currency": "EUR", "withholding": 0.25},
} | {Fact("daily", str(day), OPTION, "close"): {"close": 20.0 + n} for n, day in enumerate(DAYS)}


@cache
def _whole():
    facts = dict(_FURTHER)
    for kind, rows in synthetic_market(START, END, history_days=8).rows.items():
        for row in rows:
            facts |= facts_in(kind, dict(zip(HEADERS[kind], row, strict=True)))
    for fact, cells in list(facts.items()):
        if fact.detail == "close" and (spare := SPARE_TICKERS.get(fact.symbol)):
            facts[fact._replace(symbol=spare)] = {"close": round(cells["close"] * 1.01, 2)}
    return dict(sorted(facts.items()))


@cache
def market(symbols):
    """The facts whose symbol matches a regular expression. An announcement goes by its index."""
    return {
        fact: cells
        for fact, cells in _whole().items()
        if re.fullmatch(symbols, fact.detail if fact.kind == "weights" else fact.symbol)
    }
