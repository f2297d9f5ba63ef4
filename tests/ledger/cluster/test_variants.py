"""A run's short cuts give what the rules give day by day, and for one index at a time."""

import shutil
from datetime import date
from random import Random

import pytest

from domain.events.day import DayEvent
from domain.market.calendar import NYSE
from ledger import Ledger
from ledger.demo.files import MarketFiles
from ledger.demo.options import add_monthly_market
from ledger.demo.prices import walk

FIRST, LAST = date(2023, 1, 3), date(2023, 3, 10)
STOCK_JUMP, JUNK_QUOTE, NO_QUOTE = date(2023, 2, 8), date(2023, 1, 11), date(2023, 2, 23)
# In the middle of quiet days. The first variant works it out, and the others are given it.
QUIET = "2023-03-02"
COVERAGES = {"FULL": 1, "HALF": 0.5, "TENTH": 0.1}
INDICES = {
    name: ("bxn", {"underlying": "SYNQ", "pricing": "estimate", "coverage": coverage})
    for name, coverage in COVERAGES.items()
} | {
    "ABOVE": ("bxn", {"underlying": "SYNQ", "pricing": "estimate", "moneyness": 1.01}),
    "EARLY": ("bxnt", {"underlying": "SYNQ", "pricing": "estimate"}),
    "STOCKS": ("basket", {"weights": "SYNA:0.05,SYNB:0.95", "returns": "total"}),
}


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    """A synthetic one, with a jump, a junk quote and a gap among its quiet days."""
    folder, files = tmp_path_factory.mktemp("market"), MarketFiles()
    add_monthly_market(files, Random(1), "SYNQ", FIRST, LAST, 4000)
    files.rows["actions"] = [(date(2023, 2, 1), "SYNQ", "dividend", 2, "", "")]
    files.rows["quotes"] = [
        (*row[:2], 0, 5000) if row[0] == JUNK_QUOTE else row
        for row in files.rows["quotes"]
        if row[0] != NO_QUOTE
    ]
    for symbol in ("SYNA", "SYNB"):
        for bar in walk(Random(symbol), FIRST, LAST, 50):
            is_wrong = (symbol, bar.day) == ("SYNA", STOCK_JUMP)
            files.add("daily", bar.day, symbol, "", bar.close * (1.5 if is_wrong else 1))
    files.add("actions", date(2023, 2, 15), "SYNB", "dividend", 0.3)
    with Ledger(folder / "ledger.db") as ledger:
        ledger.import_(*files.write(folder))
    return folder / "ledger.db"


def opened(market, path, names=INDICES):
    ledger = Ledger(shutil.copy(market, path))
    for name in names:
        ledger.create(name, INDICES[name][0], start=FIRST, level=100, settings=INDICES[name][1])
    return ledger


def history(ledger, name):
    events = [each.event for each in ledger.events(name) if isinstance(each.event, DayEvent)]
    levels = [(each.date, each.level, each.flags) for each in ledger.levels(name)]
    return events, levels


def test_one_run_records_what_a_run_for_each_day_does(market, tmp_path):
    with opened(market, tmp_path / "a.db") as at_once, opened(market, tmp_path / "b.db") as daily:
        at_once.run()
        for day in NYSE.days(FIRST, LAST):
            daily.run(until=day)
        for name in INDICES:
            assert history(at_once, name) == history(daily, name)
        flags = {
            name: {each.date: each.flags for each in at_once.levels(name)}
            for name in ("FULL", "STOCKS")
        }
        assert "jump" in flags["STOCKS"][STOCK_JUMP] and not flags["STOCKS"][LAST]
        assert flags["FULL"][JUNK_QUOTE] and "estimated" in flags["FULL"][NO_QUOTE]
        assert at_once.verify().ok


@pytest.mark.parametrize("name", ["TENTH", "ABOVE"])
def test_a_variant_is_the_same_alone_as_among_others(market, tmp_path, name):
    with (
        opened(market, tmp_path / "a.db") as many,
        opened(market, tmp_path / "b.db", [name]) as one,
    ):
        many.run()
        one.run()
        assert history(many, name) == history(one, name)


def test_a_correction_reaches_each_variant_that_was_given_the_price(market, tmp_path):
    with opened(market, tmp_path / "a.db", COVERAGES) as ledger:
        ledger.run()
        before = {name: ledger.holdings(name, QUIET) for name in COVERAGES}
        (call,) = (each for each in before["FULL"].positions if each.quantity < 0)
        dearer = call.price + 1
        ledger.correct(call.symbol, QUIET, {"bid": dearer, "ask": dearer}, reason="why")
        for name, held in before.items():
            (short,) = (each.quantity for each in held.positions if each.quantity < 0)
            assert ledger.holdings(name, QUIET).level == pytest.approx(held.level + short, 1e-12)
        assert ledger.verify().ok
