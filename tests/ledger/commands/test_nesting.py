"""INNER is half A and half B. OUTER is half INNER and half C, and TOP is all OUTER."""

import pytest
from pytest import approx

from ledger import Ledger, LedgerError
from tests.domain.families.test_equities import EX, FIRST, LATER, closes

WEIGHTS = {"TOP": "@outer:1", "OUTER": "@INNER:0.5,C:0.5", "INNER": "A:0.5,B:0.5"}


@pytest.fixture
def nested(desk):
    desk.load(daily=closes(A=[100, 130, 104], B=[50, 50, 50], C=[10, 10, 10]))
    for name, weights in WEIGHTS.items():
        desk.create(name, "basket", start=FIRST, level=100, settings={"weights": weights})
    return desk


def levels(ledger, day):
    return [each.level for name in WEIGHTS for each in ledger.levels(name, day, day)]


def test_run_takes_the_inner_indices_first_and_a_day_inherits_their_flags(nested):
    assert [each.days for each in nested.run("TOP", dry_run=True)] == [3, 3, 3]
    nested.run("TOP")
    assert levels(nested, EX) == approx([107.5, 107.5, 115])
    assert nested.level(EX, "TOP").flags == ("jump",)
    assert nested.explain("OUTER", EX).inner == ["INNER"]


def test_one_correction_restates_them_all_in_one_revision(nested):
    nested.run()
    audit = nested.correct("A", EX, {"close": 104}, reason="typo")
    assert [each.name for each in nested.audit(audit.revision).indices] == sorted(WEIGHTS)
    assert levels(nested, EX) == approx([101, 101, 102])
    assert not any(each.flags for each in nested.levels("TOP"))
    nested.revert(audit.revision, reason="no typo")
    assert levels(nested, EX) == approx([107.5, 107.5, 115]) and nested.verify().ok


def test_workers_do_the_same(nested):
    with Ledger(nested.path, workers=1) as ledger:
        ledger.run()
        assert levels(ledger, LATER) == approx([101, 101, 102]) and ledger.verify().ok


def test_the_outer_index_waits_and_is_shortened_with_the_inner(nested):
    nested.run()
    retirement = nested.retire("INNER", LATER, reason="ended")
    assert not levels(nested, LATER) and not any(each.days for each in nested.run())
    nested.revert(retirement.revision, reason="goes on")
    assert levels(nested, LATER) == approx([101, 101, 102]) and nested.verify().ok


def test_a_circle_is_refused_by_name_however_it_is_made(nested):
    circle = (
        "INNER holds TOP, which holds OUTER, which holds INNER|TOP holds OUTER|OUTER holds INNER"
    )
    with pytest.raises(LedgerError, match=circle):
        nested.amend("INNER", EX, {"weights": "@TOP:1"}, reason="round")
    with pytest.raises(LedgerError, match=circle):
        nested.load(weights=f"{LATER},INNER,@TOP,1")
    with pytest.raises(LedgerError, match="SELF holds SELF"):
        nested.create("SELF", "basket", start=FIRST, settings={"weights": "@SELF:1"})


def test_a_misspelt_inner_index_is_named(nested):
    assert "no index named INER" in nested.calculate("basket", FIRST, weights="@INER:1").stopped


def test_an_inner_index_is_converted_from_its_own_currency(desk):
    desk.load(daily=closes(A=[100, 100], EURUSD=[1, 1.05]))
    desk.calculate("basket", FIRST, "EURO", weights="A:1", currency="EUR")
    desk.create("X", "basket", start=FIRST, level=100, settings={"weights": "@EURO:1"})
    assert [each.level for each in desk.run()] == approx([100 / 1.05, 100])


def test_a_judgement_that_could_not_hold_an_outer_level_is_refused(nested):
    nested.run()
    with pytest.raises(LedgerError, match="it holds INNER"):
        nested.correct("A", EX, {"close": 104}, except_=["OUTER"], reason="it stands")
    with pytest.raises(LedgerError, match="names an index"):
        nested.correct("@INNER", EX, {"close": 104}, only=["OUTER"], reason="it stands")


def test_an_inner_index_that_is_behind_does_not_end_the_outer_ones_data(desk):
    desk.load(daily="\n".join(f"2024-03-{day},A,{89 + day}" for day in range(11, 16)))
    desk.load(daily="\n".join(f"2024-03-{day},B,50" for day in (11, 12, 14, 15)))
    desk.create("IN", "basket", start="2024-03-11", level=100, settings={"weights": "A:1"})
    weights = {"weights": "@IN:0.5,B:0.5"}
    desk.create("OUT", "basket", start="2024-03-11", level=100, settings=weights)
    assert not desk.run(until="2024-03-13").stopped
    assert desk.status("OUT")[0].why == "Waiting for IN, which it holds, to reach 2024-03-14."
    desk.run()
    desk.retire("IN", "2024-03-14", reason="why")
    last = desk.levels("OUT")[-1]
    assert (str(last.date), last.level, last.flags) == ("2024-03-13", 101, ("carried",))
    assert desk.verify().ok


def layers(desk, depth, sides):
    """Each layer holds all of the indices of the one below, and the first holds A."""
    held, tables = ["A"], []
    for layer in range(depth):
        weights = ",".join(f"{each}:{1 / len(held)}" for each in held)
        tables += [f'[[index]]\nname = "{side}{layer}"\nweights = "{weights}"\n' for side in sides]
        held = [f"@{side}{layer}" for side in sides]
    (desk.folder / "layers.toml").write_text("".join(tables))
    desk.load(daily=closes(A=[100, 104]), trades=f"{EX} 10:00:00,A,102")
    desk.create(rules="basket", start=FIRST, level=100, file=desk.folder / "layers.toml")
    desk.run()
    return held[0][1:]


@pytest.mark.parametrize(("depth", "sides"), [(600, "L"), (40, "LR")], ids=["chain", "lattice"])
def test_deeply_nested_indices_have_intraday_levels(desk, depth, sides):
    top = layers(desk, depth, sides)
    series = desk.intraday_levels(top, EX, EX, every="4h")
    assert [each.level for each in series] == approx([100, 102, 104, 104])
    assert desk.holdings(top, f"{EX} 12:00").level == approx(102)
    assert desk.replay(top, f"{EX} 12:00").level == approx(102)
    feed = ["time,symbol,price", f"{LATER} 09:30:00,A,106", f"{LATER} 09:30:01,A,106"]
    assert [each.level for each in desk.live(top, ticks=feed, dry_run=True)] == approx([106])


def test_reverting_a_retirement_from_the_start_brings_back_the_outer_days_too(desk):
    desk.load(daily=closes(A=[100, 104]))
    desk.create("IN", "basket", start=FIRST, settings={"weights": "A:1"})
    desk.create("OUT", "basket", start=FIRST, level=100, settings={"weights": "@IN:1"})
    desk.run()
    desk.retire("IN", FIRST, reason="why")
    assert not desk.levels("OUT")
    desk.revert(desk.revision, reason="why not")
    assert [each.level for each in desk.levels("OUT")] == approx([100, 104]) and desk.verify().ok


def test_an_index_that_is_held_only_through_opening_holdings_is_an_inner_one(nested):
    nested.run("INNER", until=FIRST)
    (file := nested.folder / "held.csv").write_text("symbol,weight\n@INNER,0.5\nC,0.5\n")
    nested.create("JOINED", "basket", start=FIRST, level=100, holdings=file)
    assert [each.name for each in nested.run("JOINED")] == ["INNER", "JOINED"]
    nested.correct("A", EX, {"close": 104}, reason="typo")
    assert nested.level(EX, "JOINED").level == approx(101) and nested.verify().ok


def test_an_amendment_is_reverted_though_an_index_that_it_restated_has_been_replaced(nested):
    nested.run()
    amended = nested.amend("INNER", FIRST, {"weights": "B:1"}, reason="a slip")
    nested.retire("TOP", FIRST, reason="why")
    nested.calculate("basket", FIRST, "TOP", weights="@INNER:1")
    nested.revert(amended.revision, reason="no slip")
    assert levels(nested, EX) == approx([115, 107.5, 115]) and nested.verify().ok


def test_an_outer_index_takes_a_judgement_on_a_trade_of_its_own_holding(nested):
    nested.load(trades=f"{EX} 10:00:00,C,10,1")
    nested.run()
    nested.correct("C", f"{EX} 10:00:00", {"price": 11}, only=["OUTER"], reason="evaluated")
    assert nested.holdings("OUTER", f"{EX} 11:00").level == approx(105)
