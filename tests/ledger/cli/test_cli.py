"""The installed command, as a script or a person uses it."""

import csv
import json
import os
import pty
import subprocess
import sys
from datetime import date

import polars as pl
import pytest
from pytest import approx

from tests.conftest import command
from tests.domain.families.test_buywrite import NEW, OLD, THURSDAY, friday, roll


def table(done):
    return list(csv.DictReader(done.stdout.splitlines()))


def test_levels_as_csv_keep_full_precision(desk, cli):
    roll(desk)
    rows = table(cli("levels", "X", "--from", "2024-03-14", "--format", "csv"))
    assert list(rows[0]) == ["date", "level", "published", "estimated", "flags"]
    assert [float(row["level"]) for row in rows] == approx([THURSDAY, friday()], rel=1e-14)
    assert (rows[0]["published"], rows[0]["estimated"]) == ("100.30", "false")


def test_holdings_and_replay_print_the_same_json(desk, cli):
    roll(desk)
    held = json.loads(cli("holdings", "x", "--format", "json").stdout)
    assert held == json.loads(cli("replay", "X", "--at", "2024-03-15", "--format", "json").stdout)
    assert (held["index"], held["at"], held["revision"], held["divisor"]) == (
        "X",
        "2024-03-15",
        3,
        1,
    )
    units = friday() / 4930
    call = {"symbol": NEW, "kind": "option", "price": 60, "strike": 5050, "expiry": "2024-04-19"}
    call |= {"quantity": approx(-units), "contracts": approx(-units / 100)}
    call |= {"value": approx(-60 * units), "weight": approx(-60 / 4930)}
    assert {key: held["positions"][1][key] for key in call} == call


def test_prices_have_the_contracts_columns(desk, cli):
    roll(desk)
    assert table(cli("prices", "NDX", "--format", "csv"))[0].items() >= {
        ("date", "2024-03-13"),
        ("close", "4995.0"),
    }
    assert cli("prices", OLD, "--format", "csv").stdout.startswith("time,bid,ask,")


@pytest.mark.parametrize("read", [pl.read_parquet, pl.read_excel], ids=["parquet", "xlsx"])
def test_an_output_file_has_real_dates_and_numbers(desk, cli, request, read):
    roll(desk)
    name = f"out.{request.node.callspec.id}"
    assert cli("levels", "X", "--output", name).stdout == ""
    assert read(desk.folder / name).row(1)[:4] == (
        date(2024, 3, 14),
        approx(THURSDAY),
        100.3,
        False,
    )


def test_one_stopped_index_does_not_hold_up_the_others(desk, cli):
    roll(desk)
    desk.create("A", "bxm", start="2024-03-13")
    desk.create("B", "bxn", start="2024-03-13")
    assert "A cannot open. No close for SPX on 2024-03-13" in cli("run", expect=1).stderr
    status = json.loads(cli("status", "--format", "json").stdout)
    states = [(each["name"], each["through"], each["state"]) for each in status["indices"]]
    assert states[:2] == [("A", None, "stopped"), ("B", "2024-03-15", "up to date")]


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("levels BXNN", 1, "Did you mean 'BXN'?"),
        ("create Y --rules bxn-207", 1, "Did you mean 'bxn-2007'?"),
        ("create Y --rules bxn --set moneynes=1", 1, "Did you mean 'moneyness'?"),
        ("create Y --rules bxn --set coverage=2", 1, "coverage='2' is refused"),
        ("create Y --rules bxn --set moneyness=nan", 1, "finite"),
        ("create Y --rules bxn --set sale_window=13:00-12:00", 1, "a later end"),
        ("create Y --rules bxn --start 2024-03-29", 1, "2024-03-28 or 2024-04-01"),
        ("create Y --rules bxn --level 0", 1, "above zero"),
        ("create bxn --rules bxm", 1, "already an index named BXN"),
        ("events BXN --type OptionWriten", 1, "Did you mean 'OptionWritten'?"),
        ("levels BXN --output out.pdf", 1, ".xlsx"),
        ("--ledger none.db levels BXN", 1, "no ledger at none.db"),
        ("holdings BXN --at 15/03/2024", 2, "Write 2024-03-15"),
        ("create Y --rules bxn --set moneyness", 2, "key=value"),
    ],
)
def test_a_mistake_gets_its_cause_and_the_next_step(desk, cli, words, status, message):
    desk.create("BXN", "bxn")
    assert message in cli(*words.split(), expect=status).stderr
    assert desk.revision == 1


def test_a_definition_can_come_from_a_file_into_the_ledger_that_the_environment_names(
    cli, tmp_path
):
    toml = 'rules = "bxn"\nstart = 2024-03-13\nlevel = 250\n[settings]\nmoneyness = 1.02\n'
    (tmp_path / "bxy.toml").write_text(toml)
    command("create", "BXY", "--file", "bxy.toml", cwd=tmp_path, env={"INDEX_LEDGER": "mine.db"})
    (index,) = json.loads(cli("--ledger", "mine.db", "status", "--format", "json").stdout)[
        "indices"
    ]
    assert (index["start"], index["settings"]["moneyness"]) == ("2024-03-13", "1.02")


def test_a_file_name_stays_text_in_a_terminal_and_a_spreadsheet(desk, cli):
    desk.import_(desk.file("daily", "2024-03-13,A,1", "=1+1\x1b[2J.csv"))
    assert "\x1b" not in cli("prices", "A").stdout
    assert table(cli("prices", "A", "--format", "csv"))[0]["source"].startswith("'=1+1")
    cli("prices", "A", "--output", "out.xlsx")
    assert pl.read_excel(desk.folder / "out.xlsx")["source"][0].startswith("=1+1")


def test_the_demo_refuses_a_ledger_in_use(desk, cli):
    roll(desk)
    assert "synthetic" in cli("--ledger", desk.path, "demo", expect=1).stderr
    assert desk.revision == 3


@pytest.mark.parametrize("read", ["levels", "holdings"])
def test_a_read_of_closes_loads_neither_numpy_nor_polars(desk, read):
    roll(desk)
    done = command(read, "X", cwd=desk.folder, env={"PYTHONPROFILEIMPORTTIME": "1"})
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded and not loaded & {"numpy", "polars"}


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_on_a_terminal_only(terminal):
    reader, writer = pty.openpty() if terminal else os.pipe()
    script = """if True:
        import sys, time
        from ledger.cli.output import progress_bars
        with progress_bars(sys.stderr) as report:
            time.sleep(0.4)
            report("Reading files", 1, 2)
        print("done", file=sys.stderr)
    """
    environment = {**os.environ, "TERM": "xterm"}
    subprocess.run([sys.executable, "-c", script], stderr=writer, env=environment, check=True)
    assert (b"Reading files" in os.read(reader, 65536)) == terminal
    os.close(reader), os.close(writer)


@pytest.mark.parametrize(
    ("words", "status", "said"),
    [
        ("status --ledger x.db", 2, "--ledger goes before the command"),
        ("--ledger ~no-such-user/x.db status", 1, "unknown home folder"),
        ("demo postgresql://desk:s3cret@/x", 1, "takes a folder"),
        ("create X --rules bxn --set coverage=-7", 1, "X: The setting coverage"),
    ],
)
def test_a_slip_is_explained_and_leaves_no_file(cli, tmp_path, words, status, said):
    assert said in cli(*words.split(), expect=status).stderr
    assert not list(tmp_path.iterdir())


def test_the_help_lists_commands_whole_and_each_has_an_example(cli):
    listing = cli("--help").stdout.partition("Commands:\n")[2]
    assert listing.split()[0] == "demo" and "..." not in listing
    for line in listing.splitlines():
        assert "Example" in cli(line.split()[0], "--help").stdout, line


@pytest.mark.parametrize("read", ["levels", "holdings"])
def test_a_closing_read_loads_no_heavy_library_and_no_other_report(desk, tmp_path, read):
    roll(desk)
    done = command(read, "X", cwd=tmp_path, env={"PYTHONPROFILEIMPORTTIME": "1"})
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert f"projections.reports.{read}" in loaded
    assert not loaded & {"numpy", "polars", "sqlite_utils", "projections.reports.audit"}
