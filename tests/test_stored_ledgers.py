"""Ledgers written by earlier code keep opening. The fixtures are synthetic, and never rewritten.

Beside a release's ledger are the JSON that its reads gave, and a sequel: a correction, the files of
a new day, and the levels that commit 5282447 calculated after both.
"""

import gzip
import json
import shlex
import shutil
from pathlib import Path

import pytest
from pytest import approx

from tests.domain.families.test_buywrite import friday

FIXTURES = Path(__file__).with_name("fixtures")
# The name of the ledger that each released commit wrote.
LEDGERS = {"1c26526": "every-family", "5282447": "stocks"}
each_release = pytest.mark.parametrize("name", LEDGERS.values(), ids=LEDGERS)


@pytest.fixture
def format_1(desk):
    shutil.copy(FIXTURES / "format-1.db", desk.path)
    return desk


def test_format_1_opens_with_its_levels(format_1):
    assert format_1.replay("BXN").level == approx(friday(dividend=3), rel=1e-13)
    assert format_1.level("2024-03-15", "EST").estimated


def test_format_1_verifies_and_takes_a_correction(format_1):
    head = "72e59d463bbc5f3d80d1368a8d01cc9824231ddc59c94e91efc51a4ad2a996e3"
    assert format_1.verify(head).ok and format_1.status().head == head
    format_1.correct("NDX", "2024-03-15", {"soq": 5020}, reason="a new SOQ")
    assert format_1.level("2024-03-15", "BXN").level == approx(friday(5020, dividend=3), rel=1e-13)
    assert format_1.verify(head).ok


def test_format_2_verifies_and_takes_a_correction(desk):
    """It has one share each of 32 stocks. Stock n closes at 10 + n, and gains n % 3 a day."""
    desk.path.write_bytes(gzip.decompress((FIXTURES / "format-2.db.gz").read_bytes()))
    head = "114096632910470df70fe47d963445a32b74be7168bff03c774f38ca05c95eb0"
    values = [sum(10 + n + day * (n % 3) for n in range(32)) for day in range(3)]
    assert desk.verify(head).ok and desk.status().head == head
    assert [e.level for e in desk.levels("WIDE")] == approx([100 * e / values[0] for e in values])
    desk.correct("S00", "2024-03-15", {"close": 11}, reason="a new close")
    assert desk.replay("WIDE").level == approx(100 * (values[2] + 1) / values[0])
    assert desk.verify(head).ok


def unpack(name, desk):
    desk.path.write_bytes(gzip.decompress((FIXTURES / f"format-1-{name}.db.gz").read_bytes()))


def stored_json(name):
    return json.loads(gzip.decompress((FIXTURES / f"format-1-{name}.json.gz").read_bytes()))


def levels_of(reader):
    return {
        index: {str(each.date): each.level for each in reader.levels(index)}
        for index in reader.indices()
    }


def as_released(new, old):
    """The new answer without the fields that have been added since, which must come last."""
    if isinstance(old, dict) and isinstance(new, dict):
        assert list(new)[: len(old)] == list(old)
        return {key: as_released(new[key], old[key]) for key in old}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return list(map(as_released, new, old))
    return new


@each_release
def test_a_releases_ledger_gives_the_json_that_it_gave_then(desk, cli, name):
    unpack(name, desk)
    for read, old in stored_json(name).items():
        done = cli(*shlex.split(read), "--format=json")
        assert as_released(json.loads(done.stdout), old) == old, read
    assert desk.recalculate(reason="an upgrade").revision is None


@each_release
def test_a_releases_ledger_verifies_and_takes_a_correction_and_a_new_day(desk, cli, name):
    unpack(name, desk)
    then, sequel = stored_json(name)["status"], stored_json(f"{name}-sequel")
    assert desk.status().head == then["head"] and desk.verify(then["head"]).ok
    before = levels_of(desk)

    cli(*shlex.split(sequel["correction"]))
    assert levels_of(desk) != before
    for file, text in sequel["files"].items():
        (desk.folder / file).write_text(text)
    cli("import", *sequel["files"])
    assert {each.name: each.days for each in desk.run()} == dict.fromkeys(before, 1)

    assert levels_of(desk) == {
        index: approx(levels, rel=1e-11) for index, levels in sequel["levels"].items()
    }
    assert levels_of(desk.known(then["revision"])) == before
    assert desk.verify(then["head"]).ok


def test_a_correction_to_the_first_release_restates_one_day_and_reverts_exactly(desk):
    unpack("every-family", desk)
    head, levels = desk.status().head, desk.levels("NYBW").records
    (impact,) = desk.correct("SYNF", "2023-02-01", {"close": 390}, reason="why").indices[1:]
    assert [str(day.date) for day in impact.days] == ["2023-02-01"]
    desk.revert(desk.revision, reason="why not")
    assert desk.levels("NYBW").records == levels and desk.verify(head).ok
