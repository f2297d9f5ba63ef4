"""How `live` reads a feed, keeps its time and records it."""

import json
import time
from itertools import islice
from threading import Event

import pytest
from freezegun import freeze_time
from pytest import approx

from ledger import LedgerError
from tests.desk import Desk
from tests.ledger.live.feeding import CLOSES, DAY, HEADER, feed, lines, pair, trades


@pytest.mark.parametrize(
    ("line", "why"),
    [
        (f"{DAY} 09:30:06,A,oops,,,,", "the price 'oops'"),
        (f"{DAY} 09:30:06,A,nan,,,,", "no price"),
        (f"{DAY} 09:30:06,A,-60,,,,", "the price '-60'"),
        (f"{DAY} 09:30:06,A,6_0,,,,", "the price '6_0'"),
        (f"{DAY} 09:30:60,A,60,,,,", "the time"),
        (f"{DAY} 09:30:06,A,0,,,,", "above zero"),
        (f"{DAY} 09:30:06,A,,,,,", "no price"),
        (f"{DAY} 09:30:06,,60,,,,", "no symbol"),
        (f"{DAY} 09:30:06,@X,60,,,,", "names an index"),
        (f"{DAY} 09:30:06,A241399C00050000,60,,,,", "no real date"),
        (f"{DAY} 09:30:06,A,60,,209,,", "OPRA letter"),
        (f"{DAY} 09:30:06,A,,,,1,", "both a bid and an ask"),
        (f"{DAY} 09:30:06,A,6", "it has 3"),
        (f"{DAY},A,60,,,,", "the time"),
        (f"{DAY} 09:30:04,A,60,,,,", "it is late"),
    ],
)
def test_a_bad_or_late_line_is_reported_and_skipped(desk, monkeypatch, line, why):
    pair(desk)
    # So that the header comes alone, and the quick way of reading meets the line first.
    monkeypatch.setattr("ledger.live.inlet._PIECE", 1)
    header, first, last = lines("09:30:05,A,51\n09:30:15,B,52", DAY)
    printed, (warning,) = feed(desk, [header, f"{first}\n{line}\n{last}"])
    assert warning.startswith("Line 3 is skipped") and why in warning
    assert printed["09:30:15"].level == approx(1030)
    assert trades(desk, "A") == [("09:30:05", 51)]


def test_json_lines_offsets_and_other_spellings_are_read(desk):
    pair(desk)
    records = [
        {"time": f"{DAY}T14:30:01.25Z", "symbol": "a", "price": 51, "size": None},
        {"time": f"{DAY}T15:30:15+01:00", "symbol": "$B", "price": "52", "venue": "N"},
    ]
    printed, warnings = feed(desk, [*map(json.dumps, records), "[1]"])
    assert printed["09:30:15"].level == approx(1030)
    assert trades(desk, "A") == [("09:30:01.25", 51)]
    assert "not read: venue" in warnings[0] and "not a JSON object" in warnings[1]


@pytest.mark.parametrize("times", [("14:30:01.5Z", "14:30:15Z"), ("15:30:01.5+01:00", "09:30:15")])
def test_csv_with_offsets_is_read_in_new_yorks_time(desk, monkeypatch, times):
    pair(desk)
    monkeypatch.setattr("ledger.live.inlet._PIECE", 1)
    feed(desk, ["price,symbol,time\r\n", "".join(f"51,A,{DAY}T{each}\r\n" for each in times)])
    assert trades(desk, "A") == [("09:30:01.5", 51), ("09:30:15", 51)]


def test_what_cannot_work_is_refused(desk):
    pair(desk)
    for names, ticks, message in [
        (["X"], [f"{DAY} 10:00:00,A,51"], "not a header"),
        (["X"], ["time,symbol,price,price"], "once each"),
        (["Z"], [HEADER], "Unknown index"),
        (["X"], [HEADER.encode()], "text mode"),
        ([], [HEADER], "Name the indices"),
    ]:
        with pytest.raises(LedgerError, match=message):
            list(desk.live(*names, ticks=ticks))


EQUAL = lines(
    "09:30:01,A,51,5\n09:30:01,A,52,5\n09:30:01,A,51,5\n09:30:01,A,51,5\n09:30:15,B,50", DAY
)


@pytest.mark.parametrize("cut", range(2, len(EQUAL) + 1))
def test_equal_trades_at_one_instant_are_neither_doubled_nor_lost_on_resuming(desk, cut):
    pair(desk)
    feed(desk, EQUAL[:cut])
    printed, _ = feed(desk, EQUAL)
    assert [price for _, price in trades(desk, "A")] == [51, 52, 51, 51]
    assert printed["09:30:15"].level == approx(1010)
    revision = desk.revision
    assert feed(desk, EQUAL)[0] == printed and desk.revision == revision


def test_equal_trades_either_side_of_a_batch_are_all_kept(desk, monkeypatch):
    pair(desk)
    monkeypatch.setattr("ledger.live.recorder.MOST_TICKS", 1)
    revision = desk.revision

    def a_batch_for_each():
        with Desk(desk.folder) as reader:
            for number, line in enumerate(EQUAL):
                yield line
                while reader.revision < revision + number:
                    time.sleep(0.01)

    feed(desk, a_batch_for_each(), every="1s")
    assert desk.revision == revision + 5
    assert [price for _, price in trades(desk, "A")] == [51, 52, 51, 51]


def test_a_feed_that_takes_up_later_starts_there_from_the_stored_prices(desk):
    pair(desk)
    feed(desk, lines("09:30:01,A,51", DAY))
    printed, _ = feed(desk, lines("10:59:50,B,52\n11:00:00,B,53", DAY))
    assert {at: each.level for at, each in printed.items()} == {"11:00:00": approx(1040)}


def test_piping_a_file_again_does_not_undo_a_correction(desk):
    pair(desk)
    ticks = lines("09:30:01,A,510\n09:30:15,B,50", DAY)
    feed(desk, ticks)
    desk.correct("A", f"{DAY} 09:30:01", {"price": 51}, reason="why")
    assert feed(desk, ticks)[0]["09:30:15"].level == approx(1010)
    assert trades(desk, "A") == [("09:30:01", 51)]


def test_a_batch_is_audited_and_can_be_reverted(desk):
    pair(desk)
    feed(desk, lines("09:30:01,A,51\n09:30:02,B,52", DAY), by="feed")
    audit = desk.audit(desk.revision)
    assert (audit.author, audit.command, len(audit.facts)) == ("feed", "live", 2)
    desk.revert(desk.revision, reason="why")
    assert feed(desk, lines("09:30:15,B,50", DAY))[0]["09:30:15"].level == approx(1000)
    assert desk.verify().ok


def test_a_dry_run_prints_and_records_nothing(desk):
    pair(desk)
    revision = desk.revision
    printed, _ = feed(desk, lines("09:30:00,A,51", DAY), dry_run=True)
    assert printed["09:30:00"].level == approx(1010) and desk.revision == revision


def test_ticks_that_restate_a_closed_day_need_a_reason(desk):
    call = "A240216C00050000"
    desk.load(
        daily=f"2024-01-30,A,50\n{CLOSES}",
        quotes=f"2024-01-30,{call},1,1\n{DAY} 15:50:00,{call},2,2",
    )
    desk.calculate("bxn", "2024-01-30", underlying="A")
    ticks, revision = lines(f"15:59:00,{call},,,,3,3", DAY), desk.revision
    with pytest.raises(LedgerError, match="would restate closed days of X"):
        feed(desk, ticks)
    assert desk.revision == revision
    assert "restated X" in feed(desk, ticks, reason="why")[1][0]
    assert desk.level(DAY).level == approx(100 * (52 - 3) / 49)


@pytest.mark.both_stores
def test_levels_do_not_wait_for_another_writer(desk, monkeypatch):
    pair(desk)
    monkeypatch.setattr("ledger.live.recorder.MOST_TICKS", 1)
    monkeypatch.setattr("ledger.live.inlet._PIECE", 1)
    with desk.live("X", ticks=lines("09:30:01,A,51\n09:30:20,A,52\n09:30:31,A,53", DAY)) as live:
        other = Desk(desk.folder, desk._connection.log.database.location)
        with other, other._connection.log.writing(1):
            assert [each.level for each in islice(live, 3)] == approx([1000, 1010, 1020])
    assert [price for _, price in trades(desk, "A")] == [51, 52, 53]


def test_a_quiet_feed_in_real_time_prints_by_the_clock(desk):
    pair(desk)
    seen, warnings = Event(), []
    header, first, late, ahead = lines("09:30:14,A,51\n09:30:14.5,A,60\n19:30:16,A,60", DAY)

    def ticks():
        yield from (header, first)
        assert seen.wait(60)
        yield from (late, ahead)

    with freeze_time(f"{DAY} 14:30:14", tick=True):
        live = desk.live("X", ticks=ticks(), warn=warnings.append)
        printed = list(islice(live, 2))
        seen.set()
        assert not list(live)
    assert (printed[1].time.time, printed[1].level) == ("09:30:15", approx(1010))
    assert "it is late" in warnings[0] and "has not come yet" in warnings[1]


def test_a_line_with_a_time_alone_moves_a_delayed_feed_on(desk):
    pair(desk)
    printed, warnings = feed(desk, lines("09:30:01,A,51\n09:31:00", DAY))
    assert printed["09:31:00"].level == approx(1010) and not warnings


def test_a_new_quote_is_recorded_among_quotes_that_have_been_corrected(desk):
    pair(desk)
    desk.load(quotes="\n".join(f"{DAY} 09:3{minute}:00,Q,1,2" for minute in range(6)))
    desk.load(quotes="\n".join(f"{DAY} 09:3{m}:00,Q,1,3" for m in range(6)), reason="the asks")
    list(desk.live("X", ticks=[HEADER, f"{DAY} 09:32:30,Q,,,,1,4"], every="1h"))
    assert [each.values["ask"] for each in desk.prices("Q")] == [3, 3, 3, 4, 3, 3, 3]
