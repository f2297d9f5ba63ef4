"""An index with enough members to be carried as arrays, against plain arithmetic on dicts."""

import json
from datetime import date
from math import fsum
from random import Random

import numpy as np
import pytest
import zstandard
from pytest import approx

from domain.families.basket.rules import Basket
from domain.families.basket.targets import Target
from domain.market.calendar import NYSE
from domain.market.vectors import WIDE
from ledger import DamagedLedgerError
from tests.desk import sql

DAYS = list(NYSE.days(date(2024, 2, 26), date(2024, 3, 8)))
MEMBERS = [f"S{number:02}" for number in range(WIDE + 2)]
SPLIT, RENAME, LEAVE, JUMP, HALT = DAYS[2], DAYS[3], DAYS[5], DAYS[7], DAYS[8]
# They take the index from just over the width of a vector to just under it.
LEAVERS = MEMBERS[2:5]


@pytest.fixture
def wide(desk):
    """Gives the right levels of a gross index in which every day has dividends of both kinds."""
    random = Random(1)
    prices = {each: round(random.uniform(20, 200), 2) for each in MEMBERS}
    shares = {each: float(random.randrange(10, 99)) for each in MEMBERS}
    weights = [f"{DAYS[0]},X,{each},,{shares[each]}" for each in MEMBERS]
    daily, actions = [f"{DAYS[0]},{each},{prices[each]}" for each in MEMBERS], []
    levels = [100.0]
    for at, day in enumerate(DAYS[1:], 10):
        payer, specials = MEMBERS[at], MEMBERS[at + 10 : at + 13]
        actions += [
            f"{day},{payer},dividend,0.4",
            *(f"{day},{e},special_dividend,1" for e in specials),
        ]
        prices |= {each: prices[each] - 1 for each in specials}
        if day == SPLIT:
            actions.append(f"{day},S00,split,2")
            prices["S00"], shares["S00"] = prices["S00"] / 2, shares["S00"] * 2
        if day == RENAME:
            actions.append(f"{day},S01,rename,,,NEW")
            prices["NEW"], shares["NEW"] = prices.pop("S01"), shares.pop("S01")
        for each in LEAVERS if day == LEAVE else ():
            actions.append(f"{day},{each},delisting")
            del prices[each], shares[each]
        opening = fsum(shares[each] * prices[each] for each in shares)
        for each in [e for e in prices if (day, e) != (HALT, "S06")]:
            move = 1.3 if (day, each) == (JUMP, "S05") else random.uniform(0.99, 1.01)
            prices[each] = round(prices[each] * move, 2)
            daily.append(f"{day},{each},{prices[each]}")
        closing = fsum(shares[each] * prices[each] for each in shares) + shares[payer] * 0.4
        levels.append(levels[-1] * closing / opening)
    desk.load(daily="\n".join(daily), actions="\n".join(actions), weights="\n".join(weights))
    desk.calculate("basket", DAYS[0], returns="gross")
    return levels, shares, prices


def test_its_levels_holdings_and_flags_follow_from_its_actions(desk, wide):
    levels, shares, prices = wide
    assert [each.level for each in desk.levels("X")] == approx(levels, rel=1e-12)
    flagged = {each.date: each.flags for each in desk.levels("X") if each.flags}
    assert flagged == {JUMP: ("jump",), HALT: ("carried",)}
    held = {each.symbol: (each.quantity, each.price) for each in desk.holdings("X").positions}
    assert held == {each: (shares[each], prices[each]) for each in shares}
    assert desk.replay("X", RENAME) == desk.holdings("X", RENAME) and desk.verify().ok


def test_a_correction_restates_it_and_a_revert_brings_it_back(desk, wide):
    before = desk.levels("X").records
    held = {each.symbol: each for each in desk.holdings("X", DAYS[1]).positions}
    closing = fsum(each.value for each in held.values()) + held[MEMBERS[10]].quantity * 0.4
    desk.correct("S09", DAYS[1], {"close": held["S09"].price + 1}, reason="why")
    assert desk.level(DAYS[1]).level == approx(wide[0][1] * (1 + held["S09"].quantity / closing))
    desk.revert(desk.revision, reason="why not")
    assert desk.levels("X").records == before and desk.verify().ok


def stored_close(desk, day):
    rows = sql(desk.path, "SELECT rowid, state FROM stored_events WHERE topic = 'DayClosed/1+zstd'")
    return next(row for row in rows if row[1].startswith(f'{{"day":"{day}"}}\n'.encode()))


def test_its_close_can_be_decoded_as_the_manual_says(desk, wide):
    frames = zstandard.ZstdDecompressor().decompressobj(read_across_frames=True)
    contents = frames.decompress(stored_close(desk, RENAME)[1].partition(b"\n")[2])
    *lines, planes = contents.split(b"\n", 3)
    symbols, fields, column = map(json.loads, lines)
    rows = np.frombuffer(planes, np.uint8).reshape(column["bytes"], len(symbols)).tolist()
    words = [int.from_bytes(bytes(each), "little") for each in zip(*rows, strict=True)]
    steps = [column["first"], *((word >> 1) ^ -(word & 1) for word in words[1:])]
    marks = dict(zip(symbols, np.cumsum(steps) / column["scale"], strict=True))
    assert marks == {each: desk.prices(each, RENAME, RENAME)[0].values["close"] for each in symbols}
    assert fields["level"] == approx(wide[0][3], rel=1e-12)
    assert json.loads(json.dumps(desk.event("DayClosed", RENAME).marks)) == marks


def test_a_close_that_is_cut_short_is_damage(desk, wide):
    row, state = stored_close(desk, RENAME)
    desk.close()
    sql(desk.path, f"UPDATE stored_events SET state = x'{state[:-9].hex()}' WHERE rowid = {row}")
    with pytest.raises(DamagedLedgerError, match="cannot be decoded"):
        desk.holdings("X", RENAME)


def test_rules_that_rebalance_on_other_days_are_asked_on_every_day(desk, monkeypatch):
    halves = Target("a Wednesday", {"A": 0.5, "B": 0.5})

    def on_wednesdays(rules, day):
        return halves if day.date.weekday() == 2 or day.date == DAYS[5] else None

    monkeypatch.setattr(Basket, "own_target", on_wednesdays)
    closes = zip(DAYS[5:], [100, 100, 110, 110, 121], strict=True)
    desk.load(daily="\n".join(f"{day},A,{close}\n{day},B,50" for day, close in closes))
    assert desk.calculate("basket", DAYS[5]).level == approx(100 * 1.05 * 1.05)
