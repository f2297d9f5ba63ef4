"""The stored format, read here the way docs/explanation/storage.md tells an outsider to."""

import hashlib
import json
import sqlite3
from contextlib import closing
from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from domain.events.day import DayClosed
from ledger import Ledger, LedgerError, NotFoundError
from ledger.store.market import blocks
from ledger.store.market.rows import Rows
from ledger.store.market.tables import TRADES
from tests.desk import sql
from tests.domain.families.test_buywrite import roll

numbers = st.none() | st.floats(allow_nan=False, allow_infinity=False)
cents = st.none() | st.integers(-(10**9), 10**9).map(lambda n: n / 100)
trade = st.fixed_dictionaries(
    {
        "contract": st.integers(0, 2**50),
        "time": st.integers(0, 86_400 * 10**9),
        "price": numbers,
        "size": cents,
        "condition": st.text(max_size=2),
    }
)


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.lists(trade, min_size=1, max_size=8), st.lists(trade, max_size=2))
def test_a_block_gives_back_every_value_exactly(stated, withdrawn):
    layer = blocks.Layer(Rows.of(TRADES, stated), Rows.of(TRADES, withdrawn))
    back = blocks.decode(TRADES, blocks.encode(layer, 1), "here")
    for rows, records in ((back.stated, stated), (back.withdrawn, withdrawn)):
        rest = {"sequence": 0, "source": "", "line": 0}
        assert [rows.record(n) for n in range(len(rows))] == [each | rest for each in records]


def test_the_hash_chain_can_be_checked_with_sqlite_and_sha256_alone(desk):
    roll(desk)
    rows = {row[:2]: row[2:] for row in sql(desk.path, "SELECT * FROM stored_events")}
    previous = "0" * 64
    for number in (1, 2, 3):
        _, state = rows.pop(("revisions", number))
        record = json.loads(state)
        assert record["revision"]["previous"] == previous
        for span in record["revision"]["spans"]:
            digest = hashlib.sha256()
            for version in range(span["first"], span["last"] + 1):
                topic, event = rows.pop((span["stream"], version))
                digest.update(
                    f"{span['stream']}\n{version}\n{topic}\n{len(event)}\n".encode() + event
                )
            assert digest.hexdigest() == span["sha256"]
        previous = hashlib.sha256(state[86:-1]).hexdigest()
        assert previous == record["hash"]
    assert not rows and desk.status().head == previous


def test_topics_are_short_names_with_a_version_and_never_class_paths(desk):
    roll(desk)
    topics = {topic for (topic,) in sql(desk.path, "SELECT topic FROM stored_events")}
    assert topics == {
        f"{name}/1"
        for name in (
            *("RevisionRecorded", "FactsRecorded", "IndexDefined", "IndexOpened"),
            *("OptionWritten", "OptionSettled", "DayClosed"),
        )
    }


@pytest.mark.parametrize("level", [np.nan, np.inf])
def test_an_event_cannot_hold_nan_or_infinity(level):
    with pytest.raises(ValidationError):
        DayClosed(day=date(2024, 3, 15), time="16:00:00", level=level)


@pytest.mark.parametrize(
    "statement",
    [
        "PRAGMA user_version = 99",
        "UPDATE stored_events SET topic = 'DayClosed/2' WHERE topic = 'DayClosed/1'",
    ],
)
def test_what_a_newer_version_wrote_is_refused(desk, statement):
    roll(desk)
    desk.close()
    sql(desk.path, statement)
    with pytest.raises(LedgerError, match=r"(?i)upgrade index-ledger"):
        desk.holdings("X")


@pytest.mark.parametrize("content", [b"", b"date,close\n2024-03-15,1\n" * 50, None])
def test_a_file_that_is_not_a_ledger_is_left_untouched(tmp_path, content):
    path = tmp_path / "other.db"
    if content is None:
        with closing(sqlite3.connect(path)) as connection:
            connection.execute("CREATE TABLE stored_events (mine)")
    else:
        path.write_bytes(content)
    before = path.read_bytes()
    with Ledger(path) as ledger:
        for attempt in (ledger.status, lambda: ledger.create("X", "bxn")):
            with pytest.raises(LedgerError, match="not a ledger"):
                attempt()
    assert path.read_bytes() == before and list(tmp_path.iterdir()) == [path]


def test_reading_never_creates_a_ledger(desk):
    with pytest.raises(NotFoundError, match="no ledger"):
        desk.status()
    assert not list(desk.folder.iterdir())


def test_the_environment_cannot_redirect_the_store(desk, monkeypatch):
    monkeypatch.setenv("PERSISTENCE_MODULE", "eventsourcing.popo")
    monkeypatch.setenv("LEDGER_SQLITE_DBNAME", ":memory:")
    desk.create("X", "bxn")
    assert sql(desk.path, "SELECT COUNT(*) FROM stored_events") == [(2,)]


def test_projections_notice_another_ledger_under_them(desk, tmp_path):
    desk.create("OLD", "bxn")
    desk.close()
    with Ledger(tmp_path / "other.db") as other:
        other.create("NEW", "bxn")
    (tmp_path / "other.db").replace(desk.path)
    assert [each.name for each in desk.status()] == ["NEW"]
