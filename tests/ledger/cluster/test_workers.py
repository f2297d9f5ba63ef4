"""Many indices at once, here and on a real Dask cluster on loopback."""

import os
import shutil
import signal
from datetime import date
from random import Random

import pytest
from distributed import Client, LocalCluster

from ledger import Ledger, LedgerError
from ledger.commands import run as running
from ledger.demo.files import MarketFiles
from ledger.demo.options import add_monthly_market
from tests.conftest import command

GRID = """
rules = "bxn"
start = 2023-01-03
[grid]
moneyness = [0.99, 1, 1.01]
coverage = [0.25, 0.5, 0.75, 1]

[[index]]
name = "Q"
underlying = "SYNQ"

[[index]]
name = "X{moneyness}"
rules = "bxnt"
settings = { underlying = "SYNX", coverage = 0.5 }
"""
CORRECTION = ("SYNQ", "2023-02-01", {"dividend": 9})


@pytest.fixture(scope="module")
def defined(tmp_path_factory):
    folder, files = tmp_path_factory.mktemp("grid"), MarketFiles()
    for symbol in ("SYNQ", "SYNX"):
        add_monthly_market(files, Random(symbol), symbol, date(2023, 1, 3), date(2023, 6, 30), 4000)
    (folder / "grid.toml").write_text(GRID)
    with Ledger(folder / "ledger.db") as ledger:
        ledger.import_(*files.write(folder))
        assert ledger.create(file=folder / "grid.toml").revision == 2
    return folder / "ledger.db"


@pytest.fixture(autouse=True)
def _small_batches(monkeypatch):
    monkeypatch.setattr(running, "EVENTS_IN_A_REVISION", 700)


def stored(ledger):
    """Each revision's summary and the hashes of its events, which cover every byte."""
    return [
        (each.summary, each.spans) for each in ledger._connection.log.revisions(1, ledger.revision)
    ]


@pytest.fixture
def serial(defined, tmp_path):
    with Ledger(shutil.copy(defined, tmp_path / "serial.db")) as ledger:
        ledger.run()
        ledger.correct(*CORRECTION, reason="why")
        return stored(ledger)


def test_a_grid_defines_each_combination_under_its_own_name(defined):
    with Ledger(defined) as ledger:
        indices = {each.name: each for each in ledger.status()}
    assert len(indices) == 15
    assert (indices["Q-1.01-0.25"].rules, indices["Q-1.01-0.25"].settings["coverage"]) == (
        "bxn",
        "0.25",
    )
    assert (indices["X0.99"].rules, indices["X0.99"].settings["moneyness"]) == ("bxnt", "0.99")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('name = "A"\nrules = "bxn"\n[grid]\ncoverage = [1, 2]', "coverage='2' is refused"),
        ('name = "A"\nrules = "bxn"\n[grid]\ncoverage = [1, 1.0]', "defines A-1 twice"),
        ('name = "A"\nrules = "bxn"\n[grid]\ncoverage = 1', "must be a list"),
        ('rules = "bxn"\n[[index]]\nlevel = 5', "needs a NAME"),
        ('name = "A"\nrules = "bxn"\nlevel = "high"', "level must be a number"),
        ("name = ", "is not TOML"),
    ],
)
def test_one_bad_definition_refuses_the_whole_file(desk, text, message):
    (desk.folder / "bad.toml").write_text(text)
    with pytest.raises(LedgerError, match=message):
        desk.create(file=desk.folder / "bad.toml")
    assert not desk.path.exists()


def test_a_long_run_commits_in_batches_but_a_correction_is_one_revision(serial):
    *runs, correction = serial[2:]
    assert len(runs) > 2 and sum(len(spans) for _, spans in runs) == 15
    assert len(correction[1]) == 1 + 12


@pytest.mark.soak
def test_a_cluster_gives_a_serial_runs_events_even_when_a_worker_is_killed(defined, serial, url):
    with Ledger(defined) as ledger:
        ledger.copy(url)
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster) as client:
        victims = list(client.run(os.getpid).values())[:1]

        def kill_one(task, done, total):
            if task == "Calculating" and victims:
                os.kill(victims.pop(), signal.SIGKILL)

        with Ledger(url, scheduler=cluster.scheduler_address, progress=kill_one) as ledger:
            ledger.run()
            ledger.correct(*CORRECTION, reason="why")
            assert not victims and stored(ledger) == serial and ledger.verify().ok
            with pytest.raises(LedgerError, match="could no longer be calculated"):
                ledger.correct("SYNQ", "2023-02-17", remove=["soq"], reason="why")


def test_the_command_starts_its_own_workers(defined, tmp_path):
    shutil.copy(defined, tmp_path)
    done = command("run", "--workers=2", "--format=csv", cwd=tmp_path)
    assert done.stdout.count(",2023-06-30,") == 15 and "distributed" not in done.stderr


def test_a_run_that_fails_after_a_batch_says_what_was_recorded(defined, serial, tmp_path):
    def fail_late(task, done, total):
        if (task, done) == ("Calculating", 8):
            raise LedgerError("the disk is full")

    path = shutil.copy(defined, tmp_path)
    with (
        Ledger(path, progress=fail_late) as ledger,
        pytest.raises(LedgerError, match="through revision 3"),
    ):
        ledger.run()
    with Ledger(path) as ledger:
        ledger.run()
        assert stored(ledger) == serial[:-1]


def test_a_run_of_several_revisions_names_them_all(defined, cli, tmp_path):
    shutil.copy(defined, tmp_path)
    said = cli("run").stdout
    with Ledger(tmp_path / "ledger.db") as ledger:
        assert f"Recorded as revisions 3 to {ledger.revision}." in said


def test_an_address_that_is_no_schedulers_is_refused_at_once(defined, tmp_path):
    with (
        Ledger(shutil.copy(defined, tmp_path), scheduler="http://127.0.0.1:1") as ledger,
        pytest.raises(LedgerError, match="is not a Dask scheduler's address"),
    ):
        ledger.run()


def test_a_name_takes_the_setting_that_overrides_its_grid(desk, tmp_path):
    (tmp_path / "x.toml").write_text('name = "X{moneyness}"\ngrid = { moneyness = [1, 1.02] }')
    (created,) = desk.create(rules="bxn", settings={"moneyness": 1.05}, file=tmp_path / "x.toml")
    assert created.name == "X1.05"


@pytest.mark.parametrize("line", ["start = 0", "level = " + "9" * 400])
def test_a_definition_out_of_range_is_refused(desk, tmp_path, line):
    (tmp_path / "x.toml").write_text(line)
    with pytest.raises(LedgerError, match=r"not a date|integer that is too long"):
        desk.create("X", "bxn", file=tmp_path / "x.toml")


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("x = " + "[" * 5000 + "]" * 5000, "nested too deeply"),
        ("level = " + "9" * 5000, "too long"),
        ("level = 0x" + "F" * 5000, "too long"),
        (
            f"grid.coverage = {list(range(300))}\ngrid.moneyness = {list(range(300))}\n"
            + "[[index]]\n" * 2,
            "in all",
        ),
    ],
    ids=["depth", "digits", "hex", "grids"],
)
def test_an_outlandish_definition_file_is_refused(desk, tmp_path, text, why):
    (tmp_path / "x.toml").write_text(text)
    with pytest.raises(LedgerError, match=why):
        desk.create(rules="bxn", file=tmp_path / "x.toml")
