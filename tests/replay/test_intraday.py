"""Levels between closes and in other currencies, worked out from the formulas."""

import pytest
from pytest import approx

from ledger import LedgerError, NotFoundError
from tests.desk import without
from tests.domain.families import test_buywrite as monthly
from tests.domain.families import test_weekly as weekly
from tests.domain.families.test_baskets import basket
from tests.domain.families.test_equities import EX, FIRST, LATER, closes


def series(desk, day, **options):
    return {each.time.time: each.level for each in desk.intraday_levels("X", day, day, **options)}


def at(desk, moment):
    held = desk.holdings("X", moment)
    assert held == desk.replay("X", moment)
    assert sum(each.value for each in held.positions) == approx(held.level * held.divisor)
    return held


@pytest.mark.parametrize("dividend", [0, 2])
def test_a_buy_write_follows_the_latest_value_and_mid_with_todays_dividend(desk, dividend):
    monthly.roll(
        desk,
        trades=f"{monthly.TRADES}2024-03-14 10:00:00,NDX,5015\n2024-03-14 10:00:16,NDX,5025",
        quotes=f"""{monthly.QUOTES}
            2024-03-14 10:00:05,{monthly.OLD},29,31
            2024-03-14 10:00:20,{monthly.OLD},0,0
        """,
        actions=f"2024-03-14,NDX,dividend,{dividend}",
    )
    levels = series(desk, "2024-03-14")
    marks = {"10:00:00": (5015, 20), "10:00:15": (5015, 30), "10:00:30": (5025, 30)}
    for time, (value, mid) in (marks | {"16:00:00": (5005, 15)}).items():
        assert levels[time] == approx(100 * (value + dividend - mid) / 4975, rel=1e-13)
        assert at(desk, f"2024-03-14 {time}").level == approx(levels[time], rel=1e-13)
    assert (min(levels), max(levels), len(levels)) == ("09:30:00", "16:00:00", 1561)
    assert levels["16:00:00"] == desk.level("2024-03-14").level
    times = [str(each.price_time) for each in at(desk, "2024-03-14 10:00:15").positions[:2]]
    assert times == ["2024-03-14 10:00:00", "2024-03-14 10:00:05"]


def test_a_monthly_roll_is_uncovered_in_between_and_published_only_after_its_window(desk):
    monthly.roll(desk)
    held = [
        [p.symbol for p in at(desk, f"2024-03-15 {t}").positions]
        for t in ("9:00", "12:00", "13:30")
    ]
    assert held == [["NDX", monthly.OLD], ["NDX"], ["NDX", monthly.NEW]]
    settled = monthly.THURSDAY * 5000 / 4990
    assert at(desk, "2024-03-15 12:00").level == approx(settled * 5020 / 5010)
    levels = series(desk, "2024-03-15")
    assert min(levels) == "13:30:00"
    assert levels["14:00:00"] == approx(settled * 5035 / 5010 * (5100 - 83) / (5035 - 83))


def test_a_roll_estimated_from_the_close_does_not_show_before_the_close(desk):
    monthly.roll(desk, trades="2024-03-15 10:00:00,NDX,5030", pricing="estimate")
    assert [each.symbol for each in at(desk, "2024-03-15 15:59:59").positions] == ["NDX"]
    assert list(series(desk, "2024-03-15")) == ["16:00:00"]


def test_nothing_at_an_instant_depends_on_a_later_price(desk):
    weekly.week(desk)
    before = series(desk, "2024-03-15")
    desk.correct("SPY", "2024-03-15", {"close": 150}, reason="why")
    desk.correct(weekly.NEW, "2024-03-15 15:29:59", {"price": 2}, reason="why")
    changed = [time for time, level in series(desk, "2024-03-15").items() if level != before[time]]
    assert min(changed) == "16:00:00"  # Until then the new call stands at its own VWAP.


def test_a_weekly_roll_swaps_the_calls_when_its_window_ends(desk):
    weekly.week(desk)
    levels, calls = series(desk, "2024-03-15"), (1020 + 5 - 8) / 102
    assert levels["09:30:00"] == approx(1020 + 5 - 8)
    assert levels["15:29:45"] == approx(1100 + 5 - 10)
    assert levels["15:30:00"] == approx(1100 + 5 - 12)
    assert levels["16:00:00"] == levels["18:00:00"] == approx(weekly.friday())
    assert at(desk, "2024-03-15 14:45:00").positions[1].symbol == weekly.OLD
    assert at(desk, "2024-03-15 15:45:00").positions[1].quantity == approx(-calls)


def test_a_half_day_shows_its_close_from_one_oclock(desk):
    weekly.half_day(desk)
    levels, calls = series(desk, "2024-11-29"), 1017 / 102
    assert levels["12:59:45"] == approx(1020 + 5 - 12 + calls * (0.7 - 0.6))
    assert levels["13:00:00"] == levels["14:30:00"] == approx(weekly.friday())


def test_a_basket_is_unmoved_by_going_ex_and_rebalances_only_at_the_close(desk):
    desk.load(trades="2024-01-31 10:00:00,A,30\n2024-01-31 11:00:00,B,45")
    basket(desk, actions="2024-01-31,A,split,2\n2024-01-31,B,special_dividend,10")
    levels = series(desk, "2024-01-31", every="30m")
    assert [levels[time] for time in ("09:30:00", "10:00:00", "15:30:00", "16:00:00")] == approx(
        [1000, (600 + 400) / 0.9, (600 + 450) / 0.9, (1200 + 400) / 0.9]
    )
    assert [each.quantity for each in at(desk, "2024-01-31 15:59:59").positions] == [20, 10]


@pytest.mark.parametrize(
    ("friday", "monday", "utc"),
    [("2024-03-08", "2024-03-11", "14:00"), ("2024-11-01", "2024-11-04", "15:00")],
)
def test_ten_oclock_is_new_yorks_after_each_clock_change(desk, friday, monday, utc):
    desk.load(daily=f"{friday},A,50\n{monday},A,60", trades=f"{monday}T{utc}:00Z,A,55")
    desk.calculate("basket", friday, weights="A:1")
    levels = series(desk, monday)
    assert (levels["09:59:45"], levels["10:00:00"], len(levels)) == (100, approx(110), 2041)
    assert at(desk, f"{monday}T{utc}Z").level == approx(110)


def test_with_no_intraday_data_it_says_so(desk):
    basket(desk)
    with pytest.raises(NotFoundError, match="no intraday data"):
        desk.intraday_levels("X")


@pytest.mark.parametrize(
    ("currency", "symbol", "factors"),
    [("EUR", "EURUSD", [1, 1 / 1.25, 2]), ("jpy", "USDJPY", [1, 1.25, 0.5])],
)
def test_a_currency_variant_is_rebased_to_the_start_dates_rate(desk, currency, symbol, factors):
    rates = zip(("01-30", "01-31", "02-01"), (2, 2.5, 1), strict=True)
    desk.load(daily="\n".join(f"2024-{day},{symbol},{rate}" for day, rate in rates))
    basket(desk)
    expected = [level * each for level, each in zip((1000, 1000, 1050), factors, strict=True)]
    assert [each.level for each in desk.levels("X", currency=currency)] == approx(expected)
    assert desk.levels("X", "2024-02-01", currency=currency)[0].level == approx(expected[-1])


def test_a_missing_rate_is_marked_or_refused(desk):
    desk.load(daily="2024-01-30,EURUSD,2\n2024-01-31,EURUSD,2.5\n2024-02-01,GBPUSD,1")
    basket(desk)
    euros = desk.levels("X", currency="EUR")
    assert euros[-1][1:] == (approx(840), 840, True) and "2024-02-01" in euros.notes()[0]
    for currency, message in (("GBP", "No rate for GBP on 2024-01-30"), ("CHF", "No rate for CHF")):
        with pytest.raises(LedgerError, match=message):
            desk.levels("X", currency=currency)


def test_an_intraday_variant_uses_no_later_rate(desk):
    desk.load(
        daily="2024-01-30,EURUSD,2\n2024-01-31,EURUSD,2.5",
        trades="2024-01-31 10:00:00,A,55\n2024-01-31 11:00:00,EURUSD,4",
    )
    basket(desk)
    levels = series(desk, "2024-01-31", every="30m", currency="EUR")
    assert [levels[t] for t in ("10:30:00", "11:00:00", "16:00:00")] == approx([1050, 525, 800])


def test_a_value_that_rests_on_yesterdays_estimate_is_marked_until_a_quote_comes(desk):
    weekly.week(desk, quotes=without(weekly.QUOTES, "03-14", "09:30:00"), pricing="estimate")
    flags = [each.estimated for each in desk.intraday_levels("X", "2024-03-15")[:2]]
    assert (
        flags
        == [at(desk, f"2024-03-15 09:30:{s}").estimated for s in ("00", "15")]
        == [True, False]
    )


def test_the_range_is_among_the_15_second_levels_and_follows_a_correction(desk, cli):
    # The trade at 70 is gone before an instant takes it.
    prices = {"10:00:01": 70, "10:00:02": 53, "11:00:00": 30, "11:00:10": 50}
    desk.load(trades="\n".join(f"2024-01-31 {time},A,{price}" for time, price in prices.items()))
    basket(desk)
    start, day, _ = ranges = desk.level_ranges("X")
    assert (day.high, day.low, day.flags, day.range_flags) == (1030, 800, (), ("jump",))
    assert (start.high, start.low) == (None, None) and "2 days" in ranges.notes()[-1]
    desk.correct("A", "2024-01-31 11:00:00", {"price": 48}, reason="why")
    assert cli("levels", "X", "--range", "--format=csv").stdout.splitlines()[:3] == [
        "date,level,published,estimated,flags,high,low,range_flags",
        "2024-01-30,1000.0,1000.00,false,,,,",
        "2024-01-31,1000.0,1000.00,false,,1030.0,980.0,",
    ]
    cli("levels", "X", "--range", "--every=1m", expect=2)


@pytest.mark.parametrize("own", ["USD", "EUR"])
def test_a_variant_and_a_basket_read_a_rate_under_either_of_its_names(desk, own):
    rates = f"{FIRST},EURUSD,1\n{EX},EURUSD,1\n{LATER},USDEUR,0.95"
    desk.load(
        daily=f"{closes(A=[50, 50, 50])}\n{rates}",
        trades=f"{LATER} 10:00:00,A,50\n{LATER} 10:00:00,USDEUR,0.9",
    )
    desk.calculate("basket", FIRST, weights="A:1", currency=own)
    assert desk.levels("X", currency="EUR")[-1].level == approx(95)
    if own == "USD":
        series = desk.intraday_levels("X", LATER, LATER, every="4h", currency="EUR")
        assert [each.level for each in series] == approx([100, 90, 95, 95])
