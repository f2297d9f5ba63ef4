import csv
import json
import shutil
import subprocess
from hashlib import sha256

import pytest
from pytest import approx

from ledger import LedgerError
from tests.domain.families.test_equities import EX, FIRST, LATER, closes

NEXT = "2024-03-14"


@pytest.fixture
def pair(desk):
    """SECRET and X are both half A and half B."""
    desk.load(daily=closes(A=[100, 104, 106], B=[50, 50, 50]))
    for name in ("SECRET", "X"):
        desk.calculate("basket", FIRST, name, weights="A:0.5,B:0.5")
    return desk


def send(desk, *names, **options):
    return desk.publish(*names, output=desk.folder / "out", **options)


def rows(file, *columns):
    with file.open() as text:
        return [tuple(row[each] for each in columns) for row in csv.DictReader(text)]


@pytest.mark.both_stores
def test_a_publication_has_the_levels_the_holdings_and_what_is_coming(pair):
    pair.load(actions=f"{NEXT},A,split,2\n{NEXT},C,split,3", weights="2024-03-15,X,B,1")
    folder = send(pair).folder
    levels = rows(folder / "X/levels.csv", "date", "status", "published", "change")
    assert [(*row[:2], float(row[2]), row[3]) for row in levels] == [
        (FIRST, "new", 100, ""),
        (EX, "new", 102, "2.0"),
        (LATER, "new", 103, "1.0"),
    ]
    assert rows(folder / "X/holdings-close.csv", "symbol", "quantity")[0] == ("A", "0.5")
    assert rows(folder / "X/holdings-next-open.csv", "symbol", "quantity")[0] == ("A", "1.0")
    assert rows(folder / "X/coming.csv", "symbol", "type") == [("A", "split"), ("B", "weight")]
    manifest = json.loads((folder / "manifest.json").read_text())
    assert (manifest["revision"], manifest["head"]) == (pair.revision, pair.status().head)
    files = {p.relative_to(folder).as_posix(): p for p in folder.rglob("*") if p.is_file()}
    hashes = {name: sha256(path.read_bytes()).hexdigest() for name, path in files.items()}
    assert {e["path"]: e["sha256"] for e in manifest["files"]} == {
        k: v for k, v in hashes.items() if k != "manifest.json"
    }
    assert pair.audit(pair.revision).files[0].sha256 == hashes["SHA256SUMS"]
    assert send(pair).revision is None and pair.verify().ok
    assert [each.name for each in (pair.folder / "out").iterdir()] == [folder.name]


def test_a_notice_sets_the_new_level_against_the_one_that_clients_had(pair, cli):
    send(pair)
    pair.correct("A", EX, {"close": 110}, reason="a first try")
    preview = cli("correct", "A", "--at", EX, "--set=close=102", "--dry-run").stdout
    assert f"X          1      {(101 / 102 - 1) * 10_000:.2f}  {EX}" in preview
    pair.correct("A", EX, {"close": 102}, reason="the exchange's own close")
    assert [(e.published_through.day, e.unpublished_days) for e in pair.status()] == [(13, 1)] * 2
    folder = send(pair).folder
    ((status, now, before),) = rows(folder / "X/levels.csv", "status", "published", "sent_before")
    assert (status, float(now), float(before)) == ("restated", 101, 102)
    notice = (folder / "X/notice.html").read_text()
    assert "from 102.0000 to 101.0000" in notice and "own close" in notice
    assert "SECRET" not in notice and "105.0000" not in notice
    assert [each.level for each in pair.levels("X", as_published=True)] == [100, 102, 103]


def test_a_correction_that_is_reverted_in_time_sends_nothing(pair):
    send(pair)
    pair.revert(pair.correct("A", EX, {"close": 110}, reason="why").revision, reason="no")
    assert not send(pair)


def test_until_keeps_back_later_days_new_or_restated(pair):
    assert send(pair, "X", until=EX)[0].new_days == 2
    pair.correct("A", FIRST, {"close": 101}, reason="why")
    assert [(e.new_days, e.restated_days) for e in send(pair, "X")] == [(1, 1)]
    pair.correct("A", FIRST, {"close": 102}, reason="why")
    assert send(pair, "X", until=EX)[0].restated_days == 1
    assert [str(each.through) for each in send(pair, "X")] == [LATER]


def test_a_day_that_goes_is_withdrawn_and_is_new_when_it_comes_back(pair):
    send(pair)
    retirement = pair.retire("X", LATER, reason="ended")
    assert rows(send(pair).folder / "X/levels.csv", "date", "status") == [(LATER, "withdrawn")]
    pair.revert(retirement.revision, reason="goes on")
    assert rows(send(pair).folder / "X/levels.csv", "date", "status") == [(LATER, "new")]


def test_a_flagged_day_needs_a_reason(pair):
    pair.correct("A", LATER, {"close": 140}, reason="why")
    with pytest.raises(LedgerError, match=rf"X on {LATER} \(jump\)"):
        send(pair, "X")
    assert not (pair.folder / "out").exists()
    revision = send(pair, "X", reason="confirmed").revision
    assert pair.levels("X", as_published=True)[-1].flags == ("jump",)
    with pytest.raises(LedgerError, match="cannot be unsent"):
        pair.revert(revision, reason="no")


def judge_ahead(desk):
    desk.correct("A", NEXT, {"close": 107}, only=["X"], reason="evaluated")


@pytest.mark.parametrize(
    "change",
    [
        lambda desk: desk.correct("A", EX, {"close": 105}, reason="why"),
        lambda desk: desk.amend("X", FIRST, {"four_eyes": False}, reason="to get round it"),
        judge_ahead,
    ],
    ids=["correction", "amendment", "judgement before the run"],
)
def test_with_four_eyes_the_author_of_a_change_cannot_publish_it(pair, change):
    pair.amend("X", FIRST, {"four_eyes": True}, reason="policy", by="head of desk")
    assert send(pair, "X").revision
    change(pair)
    pair.load(daily=f"{NEXT},A,106\n{NEXT},B,50")
    pair.run()
    with pytest.raises(LedgerError, match="Someone else must"):
        send(pair, "X", reason="checked", by="Tester")
    assert send(pair, "X", reason="checked", by="checker").revision
    pair.load(daily="2024-03-15,A,106\n2024-03-15,B,50")
    pair.run()
    assert send(pair, "X").revision


@pytest.mark.skipif(not shutil.which("ssh-keygen"), reason="needs ssh-keygen")
def test_a_client_checks_the_signature_with_ssh_keygen_alone(pair):
    key, signers = pair.folder / "key", pair.folder / "signers"
    with pytest.raises(LedgerError, match="Cannot sign"):
        send(pair, sign=key)
    subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", key], check=True)
    signers.write_text(f"desk {key.with_suffix('.pub').read_text()}")
    folder = send(pair, sign=key).folder
    check = [
        "ssh-keygen",
        "-Y",
        "verify",
        "-f",
        signers,
        "-I",
        "desk",
        "-n",
        "file",
        "-s",
        folder / "manifest.json.sig",
    ]
    manifest = (folder / "manifest.json").read_bytes()
    codes = [
        subprocess.run(check, input=each, capture_output=True).returncode
        for each in (manifest, manifest + b" ")
    ]
    assert codes[0] == 0 != codes[1]


def test_many_indices_print_a_screenful(pair, cli):
    (pair.folder / "many.toml").write_text(
        f"weights = 'A:1'\ngrid.max_stale_days = {list(range(30))}"
    )
    pair.create("V", "basket", start=FIRST, file=pair.folder / "many.toml")
    pair.run()
    assert len(cli("publish", "--output", "out").stdout.splitlines()) < 20


def test_superseded_gives_every_value_with_its_revision_and_reason(pair):
    run = pair.revision
    pair.correct("A", EX, {"close": 110}, reason="first")
    pair.correct("A", EX, remove=["close"], reason="second")
    levels = [
        (e.level, e.revision, e.superseded_by, e.reason, e.flags)
        for e in pair.levels("X", EX, EX, superseded=True)
    ]
    assert levels == [
        (102, run, run + 1, "", ()),
        (approx(105), run + 1, run + 2, "first", ()),
        (100, run + 2, None, "second", ("carried",)),
    ]
    prices = pair.prices("A", EX, EX, superseded=True).rows()
    assert [(e["close"], e["revision"], e["superseded_by"], e["reason"]) for e in prices] == [
        (104, 1, run + 1, ""),
        (110, run + 1, run + 2, "first"),
        (None, run + 2, None, "second"),
    ]
    assert len(pair.known(run + 1).prices("A", EX, EX, superseded=True)) == 2


def test_four_eyes_outlasts_someone_elses_publication_of_earlier_days(pair):
    pair.amend("X", FIRST, {"four_eyes": True}, reason="policy", by="head of desk")
    pair.load(daily=f"{LATER},A,107", reason="a new file")
    send(pair, "X", until=EX, by="checker")
    with pytest.raises(LedgerError, match="Someone else must"):
        send(pair, "X")


def test_holdings_that_change_under_a_published_level_go_out_again(pair):
    send(pair)
    pair.load(weights=f"{LATER},X,B,1", actions=f"{NEXT},B,rename,,,C\n2024-03-18,C,dividend,1")
    folder = send(pair).folder
    assert rows(folder / "X/holdings-close.csv", "symbol") == [("B",)]
    assert rows(folder / "X/coming.csv", "symbol", "type") == [("B", "rename"), ("C", "dividend")]
    assert not send(pair)


def test_what_is_coming_leaves_out_another_company_with_the_same_ticker(pair):
    actions = """
        2024-03-15,Z,dividend,2
        2024-03-18,A,rename,,,Z
        2024-03-18,Z,dividend,3
        2024-03-19,Z,spin_off,1,,K
        2024-03-20,Q,rename,,,A
        2024-03-25,A,dividend,1
        2024-03-26,K,split,2
    """
    pair.load(actions=actions)
    assert rows(send(pair).folder / "X/coming.csv", "date", "symbol") == [
        ("2024-03-18", "A"),
        ("2024-03-18", "Z"),
        ("2024-03-19", "Z"),
        ("2024-03-26", "K"),
    ]


def test_a_time_of_day_is_set_against_each_indexs_own_bell(desk):
    """The NYSE shut at 13:00 on 2024-11-29, and an index of weekdays closes at 16:00."""
    desk.load(daily="2024-11-27,A,100\n2024-11-29,A,105")
    for name, calendar in (("N", "nyse"), ("W", "weekdays")):
        settings = {"weights": "A:1", "calendar": calendar}
        desk.create(name, "basket", start="2024-11-27", settings=settings)
    until, expected = "2024-11-29 14:00", [29, 28]
    assert [each.through.day for each in desk.run(until=until)] == expected
    desk.run()
    assert [desk.levels(name, end=until)[-1].date.day for name in "NW"] == expected
    assert [desk.daily_holdings(name, end=until)[-1].at.day.day for name in "NW"] == expected
    assert [each.through.day for each in send(desk, until=until, reason="carried")] == expected


def test_what_was_first_sent_outlasts_a_retirement_that_is_reverted(pair):
    send(pair)
    pair.correct("A", EX, {"close": 110}, reason="typo")
    pair.revert(pair.retire("X", FIRST, reason="a slip").revision, reason="no slip")
    send(pair)
    assert [each.published for each in pair.levels("X", as_published=True)] == [100, 102, 103]
    assert [each.published for each in pair.levels("X", EX, EX, superseded=True)] == [102, 105, 105]
