"""The aggregate refuses what would break its invariants, and the repository gives it back."""

from datetime import date

import pytest

from domain.events.day import DayClosed, IndexOpened
from domain.events.lifecycle import IndexDefined, IndexRetired, RulesAmended
from domain.index.aggregate import Index
from domain.index.history import RestatedDay
from ledger import LedgerError
from tests.desk import sql
from tests.domain.families.test_buywrite import roll

MONDAY, TUESDAY, WEDNESDAY, THURSDAY = (date(2024, 3, n) for n in range(11, 15))
DEFINED = IndexDefined(
    name="X", preset="basket", family="basket", start=MONDAY, level=1, settings={}
)


def day(when, level=1.0):
    return [DayClosed(day=when, time="16:00:00", level=level)]


def restated(when, after):
    return RestatedDay(when, day(when), after)


RUN = Index.define(DEFINED).add_days([day(MONDAY), day(TUESDAY), day(WEDNESDAY)])
OPENED = IndexOpened(day=THURSDAY, time="16:00:00", level=1)


@pytest.mark.parametrize(
    ("command", "why"),
    [
        (lambda: Index.define(DEFINED).add_days([day(TUESDAY)]), "not its next day"),
        (lambda: RUN.add_days([day(WEDNESDAY)]), "not its next day"),
        (lambda: RUN.add_days([[OPENED]]), "do not end in its close"),
        (lambda: RUN.add_days([day(THURSDAY) * 2]), "not one day's"),
        (lambda: RUN.restate([restated(THURSDAY, [])], 2, recalculated=False), "not a calculated"),
        (lambda: RUN.redefine(IndexRetired(effective=TUESDAY)), "has days from"),
        (
            lambda: RUN.redefine(IndexRetired(effective=THURSDAY)).add_days([day(THURSDAY)]),
            "retired",
        ),
        (
            lambda: RUN.redefine(IndexRetired(effective=THURSDAY)).redefine(
                RulesAmended(effective=THURSDAY)
            ),
            "retired",
        ),
        (lambda: Index.define(DEFINED, RUN), "already an index"),
    ],
)
def test_a_command_that_breaks_an_invariant_is_refused(command, why):
    with pytest.raises(LedgerError, match=why):
        command()


def test_days_apart_are_superseded_apart_and_the_last_day_follows():
    index = RUN.restate(
        [restated(MONDAY, day(MONDAY, 2.0)), restated(WEDNESDAY, [])], 2, recalculated=False
    )
    topics = [each.topic for each in index.pending[len(RUN.pending) :]]
    assert topics == ["HistoryRestated", "DayClosed", "HistoryRestated"]
    assert (index.last_day, index.version, RUN.last_day) == (TUESDAY, 7, WEDNESDAY)


def test_the_repository_gives_any_version_and_a_snapshot_agrees_with_replay(desk):
    roll(desk)
    desk.amend("X", "2024-03-14", {"coverage": 0.5}, reason="why")
    connection = desk._connection

    def load(version=None):
        return connection.read(lambda view: view.log.index("X", version, view.tables))

    replayed = connection.log.index("X")
    assert load() == replayed and replayed.last_day == date(2024, 3, 15)
    assert (load(1).last_day, load(4).last_day) == (None, WEDNESDAY)
    sql(f"{desk.path}.projections", "UPDATE aggregates SET state = replace(state, '0x7', '0x3')")
    assert load() == replayed
