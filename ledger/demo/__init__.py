"""A seeded synthetic market, with data for every preset."""

from datetime import date
from random import Random

from domain.market.calendar import NYSE
from ledger.demo.baskets import add_basket_market, add_bonds, add_series, add_stock_index
from ledger.demo.files import MarketFiles
from ledger.demo.options import add_fund, add_long_options, add_monthly_market, add_weekly_calls
from ledger.demo.prices import walk

SEED = 2023
START, END = date(2023, 1, 3), date(2024, 3, 28)
# Each preset, with the settings that point it at the synthetic symbols.
INDICES: dict[str, dict[str, object]] = {
    "bxn": {"underlying": "SYNQ"},
    "bxn-2007": {"underlying": "SYNQ"},
    "bxnt": {"underlying": "SYNQ"},
    "bxm": {"underlying": "SYNX"},
    "nybw": {"underlying": "SYNF"},
    "basket": {},
    "nyusda": {"constituents": "SYNL,SYNT"},
    "exprot": {"underlying": "SYNF", "option_root": "SYNFL"},
    "exhedg": {"underlying": "SYNF", "option_root": "SYNFL"},
    "exenha": {"underlying": "SYNF", "option_root": "SYNFL"},
}
# The demo's NYUSDA holds this stock index, as the real one holds an equal-weight index.
STOCK_INDEX = "STOCKS"
STOCK_SETTINGS = {"weighting": "equal", "returns": "gross", "rebalance": "quarterly"}


def synthetic_market(start: date = START, end: date = END, history_days: int = 200) -> MarketFiles:
    files = MarketFiles()
    add_monthly_market(files, Random(SEED), "SYNQ", start, end, 10_000)
    add_monthly_market(files, Random(SEED + 1), "SYNX", start, end, 4_000)
    # The fund's closes start earlier, for its moving averages.
    fund = list(walk(Random(SEED + 2), NYSE.before(start, history_days), end, 380))
    add_fund(files, "SYNF", fund)
    add_weekly_calls(files, Random(SEED + 3), "SYNF", fund[history_days:])
    add_long_options(files, "SYNFL", fund[history_days:])
    add_bonds(files, Random(SEED + 8), start, end)
    add_basket_market(files, Random(SEED + 4), "BASKET", start, end)
    add_stock_index(files, Random(SEED + 9), STOCK_INDEX, start, end)
    series = {"SYNL": (4000, 0.18), "SYNT": (150, 0.07), "EURUSD": (1.1, 0.08)}
    for seed, (symbol, walk_from) in enumerate(series.items(), SEED + 5):
        add_series(files, Random(seed), symbol, (start, end), *walk_from)
    return files
