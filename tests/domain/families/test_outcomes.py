"""The defined outcomes on an invented chain that is linear, so that blends can be done by hand.

At a price of 100, a call is worth 8 - 0.4 x (strike - 100) and a put 6 + 0.3 x (strike - 100).
"""

import tempfile
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from domain.families.outcome.rules import next_maturity
from domain.index.history import fold
from domain.market.calendar import NYSE
from domain.market.instruments import Option
from domain.portfolio.positions import Portfolio
from ledger import LedgerError
from tests.desk import Desk, without

START, NEXT = "2024-01-30", "2024-01-31"
FIRST, DAYS = date(2025, 2, 21), 388
FAR = date(2027, 12, 17)
BOND = "2024-01-01,A,0,2,2026-06-15,500000000,USD,US,senior,A"


def chain(day, expiry=FAR, extra=0.0, strikes=(85, 95, 105, 118)):
    values = {"call": lambda k: 8 - 0.4 * (k - 100), "put": lambda k: 6 + 0.3 * (k - 100)}
    mids = {
        Option("SPY", expiry, r, k): value(k) + extra
        for r, value in values.items()
        for k in strikes
    }
    return "\n".join(f"{day},{option.symbol},{mid:.4f},{mid:.4f}" for option, mid in mids.items())


def outcome(desk, rules, budget=1.0, quotes=None, bonds=BOND, prices=None, **chosen):
    """The bonds' yield gives the first series a credit x price of `budget`."""
    rate = budget * 365 / DAYS
    desk.load(
        daily=f"{START},SPY,100\n{NEXT},SPY,100",
        quotes=quotes or f"{chain(START)}\n{chain(NEXT)}",
        bonds=bonds,
        bond_prices=prices or f"{START},A,100,0,{rate}\n{NEXT},A,101,0,{rate}",
    )
    return desk.calculate(rules, START, **chosen)


def first_series(desk):
    held = desk.holdings("X", START)
    legs = {p.symbol[11:]: p for p in held.positions if p.series == str(FIRST)}
    return held.series[0], legs


def test_four_series_open_a_year_out_and_more_than_65_days_apart(desk):
    outcome(desk, "exenha")
    series = desk.holdings("X", START).series
    assert [each.series for each in series] == [
        "2025-02-21",
        "2025-05-16",
        "2025-08-15",
        "2025-11-21",
    ]
    assert [each.weight for each in series] == approx([0.25] * 4)


@pytest.mark.parametrize(
    ("day", "others", "maturity"),
    [
        ("2024-03-20", [], "2025-03-21"),
        ("2024-03-21", [], "2025-03-31"),
        ("2024-03-20", ["2025-01-15"], "2025-03-31"),  # exactly 65 days is too close
        ("2024-03-20", ["2025-01-14"], "2025-03-21"),
        ("2024-02-29", [], "2025-03-21"),
    ],
)
def test_the_maturity_rule(day, others, maturity):
    found = next_maturity(NYSE, date.fromisoformat(day), list(map(date.fromisoformat, others)))
    assert str(found) == maturity


@pytest.mark.parametrize(
    ("rules", "budget", "strikes", "cap", "floor"),
    [
        ("exenha", 1, {"OTM call": 108.75, "ATM put": 100}, 0.175, None),  # (16 - 1 - 6) / 2
        ("exhedg", 3, {"OTM call": 110, "OTM put": 90}, 0.15, 0.1),  # (12 - 3 - 3) / 1.5
        ("exprot", 1.05, {"OTM call": 112, "OTM put": 87.5}, 0.12, 0.125),  # 8 + 2.25 - 6 - 1.05
        ("exprot", 3.75, {"OTM call": 115, "OTM put": 92.5}, 0.15, 0.075),  # spare 1.5
        ("exprot", 6.8, {"OTM call": 117, "OTM put": 100}, 0.17, 0),  # spare 4.55, left 0.8
    ],
)
def test_the_legs_are_solved_to_cost_the_credit(desk, rules, budget, strikes, cap, floor):
    outcome(desk, rules, budget)
    series, legs = first_series(desk)
    assert {role: legs[role].strike for role in strikes} == strikes
    assert (series.cap, series.floor) == (approx(cap), approx(floor, abs=1e-12))
    assert series.bonds == approx(25 - 0.25 * budget)


@pytest.mark.parametrize(
    ("budget", "strike", "told"), [(9, 118, "beyond the listed strikes"), (11, None, "no OTM call")]
)
def test_nothing_is_extrapolated_and_the_bonds_take_the_difference(desk, budget, strike, told):
    run = outcome(desk, "exenha", budget)
    series, legs = first_series(desk)
    assert (legs["OTM call"].strike if "OTM call" in legs else None) == strike
    assert series.bonds == approx(25 - 0.25 * (16 - 6 - (1.6 if strike else 0)))
    assert any(told in text and ("OTM call" in text) for text in run.warnings)


@pytest.mark.parametrize(
    ("expiries", "value"),
    [
        ({date(2025, 2, 11): 0, date(2025, 3, 13): 3}, 9),  # a third of the way
        ({date(2025, 2, 11): 0, FIRST: 2, date(2025, 3, 13): 3}, 10),
        ({date(2024, 6, 21): 0, date(2024, 12, 20): 1}, 9),
        ({date(2025, 6, 20): 1, FAR: 5}, 9),
    ],
)
def test_a_leg_blends_the_expiries_either_side_of_its_maturity(desk, expiries, value):
    outcome(desk, "exenha", quotes="\n".join(chain(START, *each) for each in expiries.items()))
    call = first_series(desk)[1]["ATM call"]
    assert call.price == value == approx(sum(part.weight * part.price for part in call.parts))


def test_a_value_is_found_from_deep_in_the_money_when_prices_are_out_of_order(desk):
    bump = "\n".join(
        f"{START},{Option('SPY', FAR, 'call', k).symbol},{v},{v}" for k, v in ((106, 4), (107, 7))
    )
    outcome(desk, "exenha", quotes=f"{chain(START)}\n{bump}")
    assert first_series(desk)[1]["OTM call"].strike == 105.75  # 4.50 between 6 and 4


def test_a_leg_whose_contract_has_expired_is_chosen_again_by_its_strike(desk):
    expiring = chain(START, date(2024, 1, 30))
    outcome(desk, "exenha", quotes=f"{expiring}\n{chain(START)}\n{chain(NEXT, extra=1)}")
    call = next(each for each in desk.holdings("X").positions if each.symbol == f"{FIRST} ATM call")
    assert (call.strike, call.price, call.quantity, len(call.parts)) == (100, 9, approx(0.5), 2)


@pytest.mark.parametrize(
    ("terms", "why"),
    [
        ("2026-06-15,250000000,USD,US,subordinated,BBB-,Baa3,NR,144a|mtn|zero|step_up", None),
        ("2027-01-30,5e8,usd,United States,Sr Unsecured,,A1", None),
        ("2024-03-01,5e8,USD,US,senior,A", None),
        ("2024-02-29,5e8,USD,US,senior,A", "by the end of next month"),
        ("2027-01-31,5e8,USD,US,senior,A", "more than 3 years"),
        ("2026-06-15,249999999,USD,US,senior,A", "under 250 million"),
        ("2026-06-15,5e8,EUR,US,senior,A", "US dollars"),
        ("2026-06-15,5e8,USD,CA,senior,A", "US corporation"),
        ("2026-06-15,5e8,USD,US,covered,A", "senior or subordinated"),
        ("2026-06-15,5e8,USD,US,senior,AAA,Ba1", "below investment grade"),
        ("2026-06-15,5e8,USD,US,senior,NR,WR", "no agency"),
        ("2026-06-15,5e8,USD,US,senior,A,,,144a|make_whole", "excluded feature"),
    ],
)
def test_each_eligibility_rule(desk, terms, why):
    prices = f"{START},A,100,0,1\n{START},B,100,0,1"
    outcome(desk, "exenha", bonds=f"{BOND}\n2024-01-01,B,0,2,{terms}", prices=prices)
    selected = desk.event("BondsSelected", START)
    assert ("B" in selected.weights) == (why is None)
    assert why is None or why in selected.left_out[0].why()


def test_bonds_are_weighted_by_dirty_value_and_coupons_wait_as_cash(desk):
    bonds = f"{BOND}\n2024-01-01,B,6,2,2026-01-31,1500000000,USD,US,senior,A,,,make_whole"
    prices = f"{START},A,80,,2\n{START},B,97,,6\n{NEXT},A,80\n{NEXT},B,98"
    outcome(desk, "exenha", bonds=bonds, prices=prices, allowed_features="make_whole")
    # B has accrued all of its 3, and pays it the next day. Par is 1 to 3.
    opened = desk.events("X", START, START, types=["SeriesOpened"])[0].event
    assert opened.bond_yield == approx((80 * 2 + 300 * 6) / 380)
    assert desk.event("BondsSelected", NEXT).unit == approx((80 + 3 * 98 + 3 * 3) / 380)
    held = {each.symbol: each for each in desk.holdings("X").positions}
    assert held["B"].quantity == approx(3 * held["A"].quantity) and "USD cash" not in held
    assert sum(each.value for each in held.values()) == approx(desk.level(NEXT).level)


@pytest.mark.parametrize(
    ("eve", "day", "pricing", "estimated"),
    [
        ("2024-10-11", "2024-10-14", "official", False),
        ("2024-11-08", "2024-11-11", "official", False),
        ("2024-10-04", "2024-10-07", "estimate", True),
        ("2024-10-04", "2024-10-07", "official", None),
    ],
)
def test_with_no_price_the_clean_one_stands_on_a_bond_holiday_or_as_an_estimate(
    desk, eve, day, pricing, estimated
):
    desk.load(
        daily=f"{eve},SPY,100\n{day},SPY,100",
        quotes=f"{chain(eve)}\n{chain(day)}",
        bonds=f"2024-01-01,A,3.6,2,2026-{eve[5:7]}-01,5e8,USD,US,senior,A",
        bond_prices=f"{eve},A,99",
    )
    run = desk.calculate("exenha", eve, pricing=pricing)
    if estimated is None:
        assert f"No price for A on {day}" in run.stopped
    else:
        held = desk.holdings("X")
        assert held.positions[-1].price == approx((99 + 0.01 * (int(day[-2:]) - 1)) / 100)
        assert held.estimated == estimated


def test_a_bond_fund_reinvests_its_dividends_and_takes_the_latest_yield(desk):
    desk.load(
        daily=f"{START},F,50\n{NEXT},F,49.49\n2024-01-26,Y,{365 / DAYS}",
        actions=f"{NEXT},F,dividend,1",
    )
    outcome(desk, "exenha", budget=9, bond_index="F", bond_yield="Y")
    bonds = sum(each.bonds for each in desk.holdings("X", START).series)
    assert first_series(desk)[0].cap == approx(0.175)
    assert desk.level(NEXT).level == approx(100 + 0.01 * bonds)


@pytest.mark.parametrize(
    ("market", "through", "named"),
    [
        ({"bonds": f"{BOND}\n{NEXT},{BOND[11:-1]}BB"}, START, f"No bond is eligible on {NEXT}"),
        ({"quotes": without(chain(START), "17P")}, "None", "No put expiry with a usable quote"),
    ],
)
def test_no_bond_or_no_expiry_stops_the_index_and_keeps_its_days(desk, market, through, named):
    run = outcome(desk, "exprot", **market)
    assert str(run.through) == through and named in run.stopped


@pytest.mark.parametrize(("cells", "accepted"), [("+++", "AAA AA"), (",,,calable", "step_up")])
def test_an_unknown_rating_or_feature_is_refused_with_the_accepted_ones(desk, cells, accepted):
    with pytest.raises(LedgerError, match=f"line 2.*{accepted}"):
        desk.load(bonds=BOND + cells)


def test_correcting_a_quote_changes_the_cap_and_the_audit_says_so(desk, cli):
    outcome(desk, "exenha")
    desk.correct(Option("SPY", FAR, "call", 118).symbol, START, {"bid": 3, "ask": 3}, reason="why")
    # 4.50 is now half way from 6 at 105 to 3 at 118.
    told = f"the cap of the series maturing {FIRST} changed from 17.5000% to 23.0000%"
    assert told in cli("audit", 4).stdout


def test_a_downgrade_is_corrected_like_any_fact(desk):
    prices = "\n".join(f"{day},{bond},100,0,1" for day in (START, NEXT) for bond in "AB")
    outcome(desk, "exenha", bonds=f"{BOND}\n{BOND.replace(',A,', ',B,')}", prices=prices)
    audit = desk.correct("B", NEXT, {"moodys": "ba1"}, reason="a downgrade")
    assert "bond B changed from selected to left out" in audit.indices[0].decisions[0]


def test_they_are_calculated_at_the_close_only(desk):
    outcome(desk, "exenha")
    for ask in (lambda: desk.intraday_levels("X"), lambda: desk.holdings("X", f"{NEXT} 12:00")):
        with pytest.raises(LedgerError, match="at the close only"):
            ask()


PAYOFFS = {
    "exenha": lambda move, cap, floor: min(2 * move, cap) if move >= 0 else move,
    "exhedg": lambda move, cap, floor: min(1.5 * move, cap) if move >= 0 else min(0, move + 0.1),
    "exprot": lambda move, cap, floor: min(move, cap) if move >= 0 else max(-floor, move),
}


@pytest.fixture(scope="module")
def year():
    """Each index, up to the eve of its first maturity; the last close is for the test to give."""
    days = list(NYSE.days(date(2024, 1, 30), FIRST))
    with tempfile.TemporaryDirectory() as folder, Desk(folder) as desk:
        desk.load(
            daily="\n".join(f"{day},SPY,100" for day in days),
            quotes="\n".join(map(chain, days)),
            bonds=f"{BOND}\n2024-01-01,B,5,4,2026-01-31,3e8,USD,US,senior,A\n2024-01-01,C,1,2,2030-01-01,5e8,USD,US,senior,A",
            bond_prices="\n".join(
                f"{d},A,{95 + n / 99}\n{d},B,{102 - n % 7}" for n, d in enumerate(days)
            ),
        )
        for rules in PAYOFFS:
            desk.calculate(rules, START, name=rules, series_limit=0.26, reset_dates="2024-06-03")
        yield desk


def same_level_across_each_event(events):
    portfolio, checked = Portfolio(), set()
    for event in events:
        before = portfolio.level(event.marks)
        fold(portfolio, [event])
        if event.topic not in ("IndexOpened", "DayClosed"):
            assert portfolio.level() == approx(before, rel=1e-12)
            checked.add(event.topic)
        if event.topic == "DayClosed":
            parts = portfolio.baskets["bond unit"].items()
            unit = sum(face * portfolio.prices[part] for part, face in parts)
            units = [
                price for symbol, price in portfolio.prices.items() if symbol.endswith("bonds")
            ]
            assert units == approx([unit] * 4, rel=1e-12)
    return checked


@settings(derandomize=True, max_examples=12, deadline=None, database=None)
@given(final=st.integers(4000, 25000).map(lambda cents: cents / 100))
def test_the_legs_pay_the_rulebooks_equations_and_no_step_moves_the_level(year, final):
    year.correct("SPY", FIRST, {"close": final}, reason="another final price")
    for rules, payoff in PAYOFFS.items():
        series = year.holdings(rules, START).series[0]
        paid = year.event("SeriesMatured", FIRST, rules).payoff
        assert paid / 100 == approx(payoff(final / 100 - 1, series.cap, series.floor), abs=1e-12)
        events = [e.event for e in year.events(rules) if hasattr(e.event, "marks")]
        assert same_level_across_each_event(events) >= {
            "SeriesOpened",
            "SeriesReset",
            "BondsSelected",
        }


@pytest.mark.parametrize(("final", "resets"), [(100, False), (115, True)])
def test_a_maturing_series_over_the_limit_resets_all_four(year, final, resets):
    year.correct("SPY", FIRST, {"close": final}, reason="another final price")
    weights = [each.weight for each in year.holdings("exenha").series]
    assert (weights == approx([0.25] * 4)) == resets
    assert [each.weight for each in year.holdings("exenha", "2024-06-03").series] == approx(
        [0.25] * 4
    )


def test_explain_on_a_roll_shows_the_credit_the_solve_and_the_bonds_left_out(year):
    explained = year.explain("exprot", FIRST)
    working = "\n".join(line for step in explained.steps for line in step.working)
    assert all(f"{step} = " in working for step in ("credit", "target", "spare", "EShares"))
    (left_out,) = (row for row in explained.rows() if row["use"] == "left out")
    assert (left_out["symbol"], left_out["line"]) == ("C", 4) and "3 years" in left_out["why"]


def test_a_coupon_that_steps_up_today_is_paid_at_the_old_rate(desk):
    terms = "A,2,2,2026-01-31,5e8,USD,US,senior,A,,,step_up"
    bonds = f"2024-01-01,{terms}\n{NEXT},{terms.replace('A,2', 'A,6')}"
    outcome(desk, "exenha", bonds=bonds, prices=f"{START},A,100\n{NEXT},A,100")
    assert desk.event("BondsSelected", NEXT).unit == approx(1)


def test_terms_from_years_before_are_within_reach(desk):
    outcome(desk, "exenha", bonds=BOND.replace("2024-01-01", "2020-01-01"))
    with pytest.raises(LedgerError, match="No bond is eligible"):
        desk.correct("A", "2020-01-01", {"sp": "BB"}, reason="why")


def test_a_leg_by_value_passes_over_a_junk_quote_deep_in_the_money(desk):
    junk = f"{START},{Option('SPY', FAR, 'call', 60).symbol},0,5"
    outcome(desk, "exenha", quotes=f"{chain(START)}\n{junk}\n{chain(NEXT)}")
    # The call is worth (2 x 8 - 1 - 6) / 2 = 4.5, which the junk 2.5 and the 85 also enclose.
    assert first_series(desk)[1]["OTM call"].strike == approx(100 + (8 - 4.5) / 0.4)


def test_a_negative_cap_stops_the_index(desk):
    assert "negative cap" in outcome(desk, "exenha", budget=-8).stopped


def test_a_review_keeps_a_held_contract_that_has_no_quote(desk):
    days, held = ("2024-01-19", "2024-01-22"), Option("SPY", FAR, "call", 95).symbol
    quotes = f"{chain(days[0])}\n{without(chain(days[1]), held)}"
    prices = "\n".join(f"{day},A,100,0,1" for day in days)
    daily = "\n".join(f"{day},SPY,100" for day in days)
    desk.load(daily=daily, quotes=quotes, bonds=BOND, bond_prices=prices)
    assert f"({held}) on 2024-01-22" in desk.calculate("exenha", days[0]).stopped
    desk.amend("X", days[0], {"pricing": "estimate"}, reason="no quote")
    assert desk.run()[0].days == 1
    legs = [each for each in desk.holdings("X").positions if each.symbol.endswith("ATM call")]
    assert [each.parts[0][:2] for each in legs] == [(held, 0.5)] * 4


def bond_unit_growth(desk, later_terms, later_price):
    """B pays 3 on the second day. A is a zero, and the two start at 100 and 103 with equal par."""
    terms = "B,6,2,2026-01-31,{},USD,US,senior,A,,,{}"
    bonds = f"{BOND}\n2024-01-01,{terms.format(500000000, '')}\n{NEXT},{terms.format(*later_terms)}"
    prices = f"{START},A,100,0,1\n{START},B,100,3,1\n{NEXT},A,100,0,1\n{later_price}"
    assert not outcome(desk, "exenha", bonds=bonds, prices=prices).stopped
    return desk.event("BondsSelected", NEXT).unit


def test_a_defaulted_bond_pays_no_coupon_and_accrues_nothing(desk):
    unit = bond_unit_growth(desk, (500000000, "defaulted"), f"{NEXT},B,40,2,60")
    assert unit == approx((100 + 40) / 203)


@pytest.mark.parametrize(("row", "price"), [("", 100), (f"{NEXT},B,101.5", 101.5)])
def test_a_redeemed_bond_pays_its_price_or_par_and_that_days_coupon(desk, row, price):
    assert bond_unit_growth(desk, (0, ""), row) == approx((100 + price + 3) / 203)
    assert desk.event("BondRedeemed", NEXT).accrued == 0
