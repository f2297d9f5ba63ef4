"""Cboe's monthly buy-writes: hold an index, and write a one-month call on it at each expiry."""

from datetime import date

from domain.families.buywrite.publishing import chained_return, publishing_hours
from domain.families.buywrite.rules import BuyWrite
from domain.families.buywrite.settings import BuyWriteSettings
from domain.rules.family import Family, Preset

_BASE = date(1994, 12, 30), 100.0

FAMILY = Family(
    "buywrite",
    BuyWriteSettings,
    BuyWrite,
    (
        Preset("bxn", "Cboe Nasdaq-100 BuyWrite, 2020 rules", *_BASE, {"underlying": "NDX"}),
        Preset(
            "bxn-2007",
            "Cboe Nasdaq-100 BuyWrite, 2007 rules",
            *_BASE,
            {"underlying": "NDX", "sale_window": "11:30-12:00", "strike_rule": "above"},
        ),
        Preset(
            "bxnt",
            "Cboe Nasdaq-100 BuyWrite V2, bought back the day before expiry",
            *_BASE,
            {"underlying": "NDX", "buy_back_from": "2015-06-18"},
        ),
        Preset("bxm", "BXN's rules on the S&P 500", *_BASE, {"underlying": "SPX"}),
    ),
    formula=chained_return,
    hours=publishing_hours,
    writes_one_call=True,
    version=2,
)
