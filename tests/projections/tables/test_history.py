"""However an index is run or read, it has one history."""

import shutil
from datetime import UTC, date, datetime
from math import fsum

import pytest
from freezegun import freeze_time
from pytest import approx

from domain.events.day import IndexOpened
from domain.market.calendar import NYSE
from domain.market.evidence import Input
from domain.portfolio.positions import Change
from ledger import Ledger, NotFoundError
from ledger.demo import END, INDICES, START
from ledger.store import mapper
from tests.desk import sql
from tests.domain.families.test_buywrite import DAILY, QUOTES, roll

NAMES = [preset.upper() for preset in INDICES]


@pytest.fixture
def copy(demo, tmp_path):
    shutil.copy(demo.location, tmp_path / "copy.db")
    with Ledger(tmp_path / "copy.db") as ledger:
        yield ledger


def answers(ledger):
    reports = (ledger.levels, ledger.events, ledger.daily_holdings)
    return [report(name).data() for name in NAMES for report in reports]


def test_the_demo_builds_every_preset(demo):
    assert {each.rules for each in demo.status} == {each.preset for each in Ledger.rules()}
    assert {each.through for each in demo.status} == {END}


@pytest.mark.soak
def test_running_day_by_day_gives_the_same_events_as_running_once(demo, copy, desk):
    last = date(2023, 3, 31)
    desk.import_(demo.market)
    for each in demo.status:
        desk.create(each.name, each.rules, start=START, settings=each.settings)
    for day in NYSE.days(START, last):
        desk.run(until=day)
    for name in NAMES:
        once, daily = (ledger.events(name, end=last) for ledger in (copy, desk))
        assert [each.event for each in daily] == [each.event for each in once]


@pytest.mark.parametrize("name", NAMES)
def test_replay_equals_holdings_on_every_day_and_they_add_up(desk, demo, name):
    desk.import_(demo.market)
    (status,) = (each for each in demo.status if each.name == name)
    desk.create(name, status.rules, start=START, settings=status.settings)
    desk.run(until="2023-04-05")
    for level, snapshot in zip(desk.levels(name), desk.daily_holdings(name), strict=True):
        assert desk.replay(name, level.date) == desk.holdings(name, level.date) == snapshot
        total = fsum(each.quantity * each.price for each in snapshot.positions)
        assert total / snapshot.divisor == approx(level.level, rel=1e-12)


def test_rebuild_changes_no_answer(demo, copy):
    with Ledger(demo.location) as original:
        before = answers(original)
    copy.rebuild()
    assert answers(copy) == before


def test_replay_reads_no_projection(desk):
    roll(desk)
    held = desk.holdings("X")
    desk.close()
    projections = desk.folder / "ledger.db.projections"
    projections.unlink()
    assert desk.replay("X") == held
    assert not projections.exists()


@pytest.mark.parametrize(
    "statement",
    ["UPDATE position SET layout = 0", "UPDATE snapshots SET portfolio = '{\"cash\": 1}'"],
)
def test_an_older_or_altered_snapshot_is_ignored_and_rebuilt(copy, tmp_path, statement):
    held = copy.holdings("BXN")
    sql(tmp_path / "copy.db.projections", statement)
    assert copy.holdings("BXN") == held


def test_a_weekend_shows_fridays_close_but_an_uncalculated_day_is_refused(desk):
    roll(desk)
    assert desk.holdings("X", "2024-03-17") == desk.holdings("X", "2024-03-15")
    with pytest.raises(NotFoundError, match="calculated through 2024-03-15"):
        desk.holdings("X", "2024-03-18")
    with pytest.raises(NotFoundError, match="starts on 2024-03-13"):
        desk.holdings("X", "2024-03-12")


def test_a_write_that_changes_nothing_makes_no_revision(desk):
    roll(desk)
    assert desk.run().revision is None
    assert desk.load(daily=DAILY).revision is None
    assert desk.create("X", "bxn", start="2024-03-13", level=100).revision is None
    assert desk.revision == 3


def test_each_revision_has_its_time_and_time_never_goes_backwards(desk):
    with freeze_time("2024-03-15 21:00:00"):
        desk.load(daily=DAILY)
    with freeze_time("2024-03-15 20:00:00"):
        desk.load(quotes=QUOTES)
    with freeze_time("2024-03-16 08:30:00.25"):
        desk.create("X", "bxn", start="2024-03-13", by="desk-2")
    rows = sql(f"{desk.path}.projections", "SELECT recorded_at, author FROM revisions")
    assert [(datetime.fromisoformat(time), author) for time, author in rows] == [
        (datetime(2024, 3, 15, 21, tzinfo=UTC), "tester"),
        (datetime(2024, 3, 15, 21, tzinfo=UTC), "tester"),
        (datetime(2024, 3, 16, 8, 30, 0, 250_000, tzinfo=UTC), "desk-2"),
    ]


def test_replay_is_not_misled_by_a_bracket_in_an_input():
    """An older release's `correct` could store such a symbol."""
    inputs, change = (Input(symbol="A]", field="shares", value=2),), Change(quantities={"A]": 2})
    opened = IndexOpened(day="2024-03-13", time="16:00:00", level=100, inputs=inputs, change=change)
    (stored,) = mapper.as_stored([("index/X", 2, *mapper.encode(opened))])
    assert mapper.decode_result(stored) == opened
