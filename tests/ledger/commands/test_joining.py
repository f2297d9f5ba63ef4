import json
import shutil

import pytest
from pytest import approx

from ledger import LedgerError, export
from tests.domain.families import test_buywrite as monthly
from tests.domain.families import test_outcomes as outcomes
from tests.domain.families import test_weekly as weekly
from tests.domain.families.test_equities import EX, FIRST, closes, stocks


def join(desk, rules, text, name="Y", **given):
    file = desk.folder / "held.csv"
    file.write_text(text.replace(" / ", "\n"))
    desk.create(name, rules, holdings=file, **given)
    return desk.run(name)[0]


@pytest.mark.parametrize(
    ("name", "day"),
    [
        ("BXN", "2024-02-07"),
        ("BXNT", "2024-02-15"),  # uncovered overnight
        ("NYBW", "2024-02-07"),
        ("BASKET", "2024-02-07"),
        ("STOCKS", "2023-06-07"),  # with a spun-off child
        ("NYUSDA", "2023-10-11"),
        ("EXPROT", "2024-02-07"),
        ("EXHEDG", "2024-01-31"),
        ("EXENHA", "2024-02-07"),
    ],
)
def test_an_index_opened_from_anothers_export_follows_it(demo, desk, name, day):
    shutil.copy(demo.location, desk.path)
    export(desk.holdings(name, day), desk.folder / "held.json")
    (state,) = desk.status(name, look_ahead=False)
    desk.create("Y", state.rules, settings=state.settings, holdings=desk.folder / "held.json")
    assert not desk.run("Y").stopped
    expected = [each.level for each in desk.levels(name, day)]
    assert len(expected) > 25 and [each.level for each in desk.levels("Y")] == approx(
        expected, rel=1e-9
    )


def test_an_export_hands_over_a_replacement_and_a_halt(desk):
    days = ("2024-01-25", "2024-01-26", "2024-01-29", "2024-01-30", "2024-01-31", "2024-02-01")
    prices = {
        "A": (10, 10, 10, 11, 11, 12),
        "B": (20, 22, 1, 1, 1, 1),
        "C": (1, 50, None, 57, 57, 52),
    }
    rows = (f"{day},{s},{p}" for s in prices for day, p in zip(days, prices[s], strict=True) if p)
    desk.load(daily="\n".join(rows), weights=f"{days[1]},X,A,0.5\n{days[1]},X,C,0.5")
    level = desk.calculate("nyusda", days[0], constituents="A,B").level
    export(desk.holdings("X", days[2]), desk.folder / "held.json")
    desk.create("Y", "nyusda", holdings=desk.folder / "held.json")
    assert desk.run("Y")[0].level == approx(level, rel=1e-12) and desk.verify().ok


def test_an_export_that_does_not_add_up_is_refused_with_the_difference(desk):
    stocks(desk, closes(A=[100, 100], B=[50, 50]))
    file = desk.folder / "held.json"
    export(desk.holdings("X", FIRST), file)
    with pytest.raises(LedgerError, match="Start on that day"):
        desk.create("Y", "basket", start=EX, holdings=file)
    data = json.loads(file.read_text())
    data["positions"][0]["quantity"] = 11
    file.write_text(json.dumps(data))
    with pytest.raises(LedgerError, match=r"difference of \+5.0000 \(\+500.0 bp\)"):
        desk.create("Y", "basket", holdings=file)


@pytest.mark.parametrize("text", ["symbol,shares / A,3 / B,2", "Symbol;Weight / A;75% / B;0,25"])
def test_a_basket_joins_from_shares_or_weights(desk, text):
    desk.load(daily=closes(A=[100, 104], B=[50, 50]))
    assert join(desk, "basket", text, start=FIRST, level=200).level == approx(206)


def test_a_monthly_buy_write_joins_from_its_call_alone(desk):
    monthly.roll(desk)
    run = join(desk, "bxn", f"symbol / {monthly.OLD}", start="2024-03-14", level=monthly.THURSDAY)
    assert run.level == approx(monthly.friday())


def test_nybw_joins_from_its_call_and_its_size(desk):
    desk.load(daily=weekly.DAILY, quotes=weekly.QUOTES, trades=weekly.TRADES)
    given = {"start": "2024-03-13", "level": 1000, "settings": {"averages": "2,4"}}
    call = f"symbol,quantity / {weekly.OLD},-10"
    assert join(desk, "nybw", call, **given).level == approx(weekly.friday())
    with pytest.raises(LedgerError, match=r"difference of -5.0000"):
        join(desk, "nybw", f"{call} / SPY,10", "Z", **given)
    with pytest.raises(LedgerError, match="not in contracts"):
        join(desk, "nybw", f"symbol,quantity / {weekly.OLD},-0.1", "Z", **given)


def test_a_defined_outcome_joins_from_each_series_terms(desk):
    outcomes.outcome(desk, "exenha")
    maturities = ("2024-04-19", "2024-07-19", "2024-10-18", "2025-01-17")
    text = "maturity,strike,call_strike,shares,value / " + " / ".join(
        f"{each},95,105,0.25,30" for each in maturities
    )
    # Each share's legs are worth 2 x 10 - 2 x 6 - 4.5, and the rest is bonds, which gain 1%.
    run = join(desk, "exenha", text, start=outcomes.START, level=120)
    assert run.level == approx(120 + 0.01 * (120 - 3.5))
    with pytest.raises(LedgerError, match=r"difference of -1.0000"):
        join(desk, "exenha", text, "Z", start=outcomes.START, level=121)


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("symbol,qty / A,1", "Unknown column"),
        ("symbol,quantity / A,1 / a,2", "A twice"),
        ("symbol,quantity / A,one", "line 2"),
        ("symbol,quantity,weight / A,1,0.5 / B,1,0.5", "shares make it 66.67%"),
        ("maturity,strike,call_strike,shares,value / 2025-01-17,100,90,1,25", "must lie between"),
        ("symbol,weight / A,0.5 / B,0.4", "sum to 0.9"),
        ('{"at": "2024-03-11"}', "lacks 'level'"),
        ("", "not one day's holdings"),
    ],
)
def test_a_bad_file_is_refused(desk, text, why):
    desk.load(daily=closes(A=[100], B=[50]))
    with pytest.raises(LedgerError, match=why):
        join(desk, "basket", text, start=FIRST, level=100)
    assert not desk.indices()


def test_joining_an_index_of_this_ledger_warns_of_what_was_not_repeated(desk, cli):
    desk.load(daily="2024-03-04,A,100\n2024-03-05,A,101", weights="2024-03-04,X,A,1")
    desk.calculate("basket", "2024-03-04", returns="gross")
    cli("holdings", "X", "--output=held.json")
    joined = desk.create("Y", "basket", holdings=desk.folder / "held.json")
    assert joined.remarks == [
        "Y will part from X, whose settings have returns=gross.",
        "X has announcements. To follow it, import the later ones for Y too.",
    ]
    desk.load(weights="2024-03-06,Z,A,1")
    same = {"settings": {"returns": "gross"}, "holdings": desk.folder / "held.json"}
    assert not desk.create("Z", "basket", **same).remarks


@pytest.mark.parametrize("no_divisor", ["none", "never", None])
def test_holdings_need_a_level_however_no_divisor_is_written(desk, no_divisor):
    desk.load(daily="2024-03-11,A,100")
    (file := desk.folder / "held.csv").write_text("symbol,shares\nA,5\n")
    with pytest.raises(LedgerError, match="have no level"):
        desk.create(
            "X", "basket", start="2024-03-11", holdings=file, settings={"divisor": no_divisor}
        )
