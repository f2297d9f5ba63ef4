"""Each test spoils one thing, in the ledger or in the file, and `compare` must name it."""

import json
from datetime import date
from random import Random

import pandas as pd
import polars as pl
import pytest
from pytest import approx

from domain.market.calendar import NYSE
from ledger import LedgerError
from tests.domain.families import test_buywrite as buywrite

DAYS = [date(2024, 1, 2)]
while len(DAYS) < 50:
    DAYS.append(NYSE.after(DAYS[-1]))
_random = Random(1)
A, B = ([round(base + _random.uniform(-1, 1), 2) for _ in DAYS] for base in (100, 50))
A[0], B[0] = 100, 50
# Five shares of A and ten of B.
TRUE = [5 * a + 10 * b for a, b in zip(A, B, strict=True)]
AT = 25


def build(desk, a=A, b=B, actions="", **settings):
    rows = (f"{DAYS[n]},{s},{c}" for s, e in (("A", a), ("B", b)) for n, c in enumerate(e) if c)
    desk.load(daily="\n".join(rows), actions=actions)
    settings |= {"weights": "A:0.5,B:0.5", "rebalance": "never"}
    run = desk.calculate("basket", DAYS[0], level=1000, **settings)
    assert not run.stopped


def published(desk, levels=TRUE, form=".2f"):
    path = desk.folder / "published.csv"
    rows = (f"{day},{level:{form}}\n" for day, level in zip(DAYS, levels, strict=False))
    path.write_text("date,level\n" + "".join(rows))
    return path


def changed(series, value, at=AT):
    return [*series[:at], value, *series[at + 1 :]]


def only_break(desk, levels=TRUE):
    (found,) = desk.compare("X", published(desk, levels)).breaks
    return found.date, found.shape, found.causes[0].kind, found.causes[0].text


@pytest.mark.parametrize(("form", "decimals"), [(".0f", 0), (".1f", 1), (".2f", 2)])
def test_days_match_at_the_files_own_precision(desk, form, decimals):
    build(desk)
    compared = desk.compare("X", published(desk, form=form))
    assert (compared.matched, compared.decimals, compared.breaks) == (50, decimals, [])
    off = changed(TRUE, TRUE[AT] + 2 * 10**-decimals)
    assert desk.compare("X", published(desk, off, form)).matched == 49


def test_zeros_that_the_file_writes_count_as_precision(desk):
    build(desk, a=[100, 100.06], b=[50, 50])
    assert desk.compare("X", published(desk, [1000, 1000], ".2f")).matched == 1
    assert desk.compare("X", published(desk, [1000, 1000], ".0f")).matched == 2


def test_rebasing_starts_the_two_together_and_allows_for_the_first_days_rounding(desk, cli):
    build(desk)
    file = published(desk, [level * 0.123456 for level in TRUE])
    plain = cli("compare", "X", file, "--format=json")
    assert json.loads(plain.stdout)["matched"] == 0 and "--rebase" in plain.stderr
    told = json.loads(cli("compare", "X", file, "--rebase", "--format=json").stdout)
    assert (told["matched"], told["breaks"], told["days"][0]["gap_bp"]) == (
        50,
        [],
        approx(0, abs=1e-9),
    )
    assert told["rebased_by"] == approx(1000 / 123.46)


def test_a_missing_split_opens_a_gap_that_stays(desk):
    build(desk, a=[*A[:AT], *(each / 2 for each in A[AT:])])
    day, shape, kind, text = only_break(desk)
    assert (day, shape, kind) == (DAYS[AT], "lasting", "action") and "2-for-1 split" in text


def test_a_split_that_never_happened_is_named(desk):
    build(desk, actions=f"{DAYS[AT]},A,split,2")
    day, shape, kind, text = only_break(desk)
    assert (day, shape, kind) == (DAYS[AT], "lasting", "action") and "A" in text


def test_a_wrong_close_is_a_blip(desk):
    build(desk, a=changed(A, A[AT] + 15))
    day, shape, kind, text = only_break(desk)
    assert (day, shape, kind) == (DAYS[AT], "blip", "price") and text.startswith("A moved")


def test_a_wrong_level_in_the_file_is_not_blamed_on_an_event(desk):
    build(desk)
    assert only_break(desk, changed(TRUE, TRUE[AT] + 50))[:3] == (DAYS[AT], "blip", "unknown")


def test_a_carried_price_is_a_gap_until_the_symbol_trades(desk):
    true = changed(changed(B, 55), 56, AT + 1)
    build(desk, b=changed(changed(B, None), None, AT + 1))
    levels = [5 * a + 10 * b for a, b in zip(A, true, strict=True)]
    (found,) = desk.compare("X", published(desk, levels)).breaks
    assert (found.date, found.shape, found.closed_on) == (DAYS[AT], "temporary", DAYS[AT + 2])
    assert found.causes[0].kind == "carried price"


@pytest.mark.parametrize(("ours", "told"), [("price", "leaves out"), ("gross", "takes in")])
def test_a_dividend_of_the_gaps_size_is_named(desk, ours, told):
    build(desk, actions=f"{DAYS[AT]},B,dividend,0.4", returns=ours)
    growth = 1 + 4 / TRUE[AT] * (ours == "price")
    day, shape, kind, text = only_break(desk, [*TRUE[:AT], *(e * growth for e in TRUE[AT:])])
    assert (day, shape, kind) == (DAYS[AT], "lasting", "dividend")
    assert f"{told} the dividend of B, worth {4 / TRUE[AT - 1] * 1e4:+.2f} bp" in text


def test_a_dividend_of_another_size_is_not_named(desk):
    build(desk, actions=f"{DAYS[AT]},B,dividend,0.04")
    assert only_break(desk, [*TRUE[:AT], *(e * 1.004 for e in TRUE[AT:])])[2] == "unknown"


def test_a_missed_rebalance_is_one_break_and_not_one_a_day(desk):
    build(desk)
    shares = TRUE[AT] / A[AT]
    found = only_break(desk, [*TRUE[:AT], *(shares * a for a in A[AT:])])
    assert found[:3] == (DAYS[AT + 1], "drift", "holdings")


def test_a_roll_and_its_estimates_are_named(desk):
    buywrite.roll(desk, trades="", pricing="estimate")
    levels = {"2024-03-13": 100, "2024-03-14": buywrite.THURSDAY, "2024-03-15": buywrite.friday()}
    compared = desk.compare(
        "X", pl.DataFrame({"date": levels.keys(), "level": levels.values()}, strict=False)
    )
    (found,) = compared.breaks
    assert (str(found.date), found.shape, compared.matched) == ("2024-03-15", "open", 2)
    assert list(dict.fromkeys(each.kind for each in found.causes)) == ["roll", "estimate"]


def test_a_frame_or_a_series_is_read_as_a_file_is(desk):
    build(desk)
    series = pd.Series([round(each, 2) for each in TRUE], pd.to_datetime(DAYS))
    for given in (series, series.to_frame("close"), desk.levels("X").to_pandas()):
        assert desk.compare("X", given).matched == 50
    with pytest.raises(LedgerError, match="Cannot read a list"):
        desk.compare("X", TRUE)


@pytest.fixture
def members(desk):
    shares = {"A": 100, "BRK.B": 200, "C": 300, "D": 400, "E": 500}
    desk.load(
        daily="\n".join(f"{DAYS[0]},{symbol},10" for symbol in shares),
        weights="\n".join(f"{DAYS[0]},X,{symbol},,{n}" for symbol, n in shares.items()),
    )
    desk.calculate("basket", DAYS[0])
    return desk


@pytest.mark.parametrize("scale", [1, 7.5])
def test_holdings_that_are_missing_extra_or_of_another_size(members, cli, scale):
    theirs = {"A": 100, "BRK-B": 200, "C": 300, "D": 404, "F": 50}
    rows = "".join(f"{symbol},{n * scale:.0f}\n" for symbol, n in theirs.items())
    (members.folder / "fund.csv").write_text("Ticker,Shares\n" + rows)
    done = cli("compare", "X", "fund.csv", "--format=json")
    told = json.loads(done.stdout)
    assert (told["matched"], told["scale"], told["missing"], told["extra"]) == (
        3,
        scale,
        ["F"],
        ["E"],
    )
    assert [told["differences"][-1][key] for key in ("symbol", "shares", "reference_shares")] == [
        *("D", 400, 404)
    ]
    assert "has no date" in done.stderr
    assert "3 of 6 members match" in cli("compare", "X", "fund.csv").stdout


def test_weights_are_compared_among_the_common_members(members):
    frame = pl.DataFrame({"symbol": ["A", "BRK.B", "C", "D"], "weight": [0.1, 0.2, 0.35, 0.35]})
    found = [(each.symbol, each.difference) for each in members.compare("X", frame)]
    assert found == [("E", "extra"), ("C", "weight"), ("D", "weight")]


def test_the_ledgers_own_export_matches_it(members, cli):
    cli("holdings", "X", "--output=own.csv")
    compared = members.compare("X", members.folder / "own.csv")
    assert (compared.matched, len(compared)) == (5, 0)


def test_a_flag_for_the_other_kind_of_file_is_refused(members, cli):
    (members.folder / "fund.csv").write_text("Ticker,Shares\nA,100\n")
    assert "do not apply" in cli("compare", "X", "fund.csv", "--rebase", expect=1).stderr
    assert "no chart" in cli("compare", "X", "fund.csv", "--plot=a.html", expect=2).stderr
    levels = published(members, [100])
    assert "in place of --at" in cli("compare", "X", levels, f"--at={DAYS[0]}", expect=1).stderr


def test_our_own_export_is_compared_on_its_own_day(desk, cli):
    desk.load(daily="2024-03-04,A,100\n2024-03-05,A,50", actions="2024-03-05,A,split,2")
    desk.calculate("basket", "2024-03-04", weights="A:1")
    (desk.folder / "own.csv").write_text(
        cli("holdings", "X", "--at=2024-03-04", "--format=csv").stdout
    )
    done = cli("compare", "X", "own.csv")
    assert "on 2024-03-04" in done.stdout and "1 of 1" in done.stdout and not done.stderr


@pytest.mark.parametrize(
    ("returns", "theirs", "told"),
    [
        ("net", (100, 100, 100), "30% of the dividends of A. The file may withhold less"),
        ("gross", (100, 99.4, 99.4), "30% of the dividends of A. The file may withhold more"),
        ("gross", (100, 99.4, 100), None),
    ],
)
def test_a_gap_that_stays_may_be_withholding_and_a_blip_is_not(desk, cli, returns, theirs, told):
    days = "2024-03-04", "2024-03-05", "2024-03-06"
    closes = (f"{day},A,{close}" for day, close in zip(days, (100, 98, 98), strict=True))
    desk.load(daily="\n".join(closes), actions="2024-03-05,A,dividend,2")
    settings = {"withholding": 0.3} if returns == "net" else {}
    desk.calculate("basket", days[0], weights="A:1", returns=returns, **settings)
    rows = "".join(f"{day},{level:.2f}\n" for day, level in zip(days, theirs, strict=True))
    (desk.folder / "theirs.csv").write_text("date,level\n" + rows)
    said = " ".join(cli("compare", "X", "theirs.csv").stdout.split())
    assert told in said if told else "blip" in said and "withhold" not in said
