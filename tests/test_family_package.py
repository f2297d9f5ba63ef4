"""The manual's family, installed with pip as a package of its own, and then taken away again."""

import csv
import io
import json
import shutil
import subprocess
import sys

import pytest
from pytest import approx

from tests.conftest import command
from tests.test_docs import BLOCK, block_of, text_of

FILES = {name: text for _, name, text in BLOCK.findall(text_of("adding-a-family")) if name}
DAILY = "date,symbol,close\n" + "".join(
    f"2024-03-{day},A,{a}\n2024-03-{day},B,{b}\n"
    for day, a, b in [(13, 50, 9), (14, 54, 9), (15, 53, 9)]
)
NEXT_DAY = "date,symbol,close\n2024-03-18,A,53\n2024-03-18,B,9.9\n"
# Half of each move in A, once its close of the 14th is corrected to 52.
LEVELS = [100, 102, 102 * (1 + (53 / 52 - 1) / 2)]
# Each command in a new process would take most of a second.
IN_ONE_PROCESS = """
import contextlib, io, json, shlex, sys
from ledger.cli import main

answers = []
for line in sys.argv[1:]:
    sys.argv = ["index-ledger", *shlex.split(line)]
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            main()
        except SystemExit as exit:
            answers.append((exit.code, out.getvalue(), err.getvalue()))
print(json.dumps(answers))
"""


def python(script, *arguments, cwd, site=""):
    words = [sys.executable, "-c", script, *arguments]
    done = subprocess.run(
        words, cwd=cwd, env={"PYTHONPATH": str(site)}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def commands(*lines, cwd, site="", expect=0):
    """The output of each, with its messages after it."""
    answers = json.loads(python(IN_ONE_PROCESS, *lines, cwd=cwd, site=site))
    assert [code for code, *_ in answers] == [expect] * len(lines), answers
    return [(out, " ".join(err.split())) for _, out, err in answers]


def levels_in(text):
    return [float(row["level"]) for row in csv.DictReader(io.StringIO(text))]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("package")
    (folder / "fixed-mix").mkdir()
    for name, text in FILES.items():
        (folder / name).write_text(text)
    offline = ["--quiet", "--no-index", "--no-build-isolation", "--target", folder / "site"]
    subprocess.run(
        [sys.executable, "-m", "pip", "install", *offline, folder / "fixed-mix"], check=True
    )
    return folder / "site"


@pytest.fixture(scope="module")
def built(site, tmp_path_factory):
    folder = tmp_path_factory.mktemp("built")
    (folder / "daily.csv").write_text(DAILY)
    (folder / "next.csv").write_text(NEXT_DAY)
    commands(
        "import daily.csv",
        "create MIX --rules half --start 2024-03-13 --set symbol=A",
        "create OTHER --rules basket --start 2024-03-13 --level 100 --set weights=B:1",
        "create OUTER --rules basket --start 2024-03-13 --level 100 --set weights=@MIX:1",
        "run",
        "correct A --at 2024-03-14 --set close=52 --reason typo",
        cwd=folder,
        site=site,
    )
    return folder


@pytest.fixture
def folder(built, tmp_path):
    return shutil.copytree(built, tmp_path / "desk")


def test_its_index_is_run_corrected_verified_and_published(folder, site):
    assert len(FILES["fixed-mix/fixed_mix.py"].splitlines()) < 60
    installed = {"cwd": folder, "env": {"PYTHONPATH": str(site)}}
    assert levels_in(command("levels", "OUTER", "--format=csv", **installed).stdout) == approx(
        LEVELS
    )
    (events, _), (verified, doubts), _ = commands(
        "events MIX", "verify", "publish --output sent", cwd=folder, site=site
    )
    assert "restored the asset to 50%" in events and "of 3 indices" in verified and not doubts
    (sent,) = folder.glob("sent/*/MIX/levels.csv")
    assert levels_in(sent.read_text()) == approx(LEVELS)


def test_the_manuals_commands_calculate_it(site, tmp_path):
    install, *lines = block_of("adding-a-family", "shell").replace("index-ledger ", "").splitlines()
    (tmp_path / "daily.csv").write_text(DAILY.replace(",A,", ",SPY,"))
    *_, (ran, _) = commands("import daily.csv", *lines, cwd=tmp_path, site=site)
    assert install == "pip install ./fixed-mix"
    assert f"{104 * (1 + (53 / 54 - 1) / 2):.4f}" in ran


def test_the_explorer_shows_it(folder, site):
    script = """if True:
        from fastapi.testclient import TestClient
        from ledger import Ledger
        from ledger.web import explorer
        from ledger.web.guard import Guard
        visitor = TestClient(explorer(Ledger, Guard()), base_url="http://127.0.0.1")
        for page in PAGES:
            print(visitor.get(page).raise_for_status().text)
    """
    pages = ["/", "/index/MIX", "/index/MIX/attribution", "/audit/6"]
    shown = python(script.replace("PAGES", repr(pages)), cwd=folder, site=site)
    assert f"{LEVELS[-1]:.2f}" in shown and "restored the asset to 50%" in shown


@pytest.mark.parametrize("projections", ["kept", "lost"])
def test_without_its_package_it_is_read_and_the_others_go_on(folder, site, projections):
    if projections == "lost":
        (folder / "ledger.db.projections").unlink()
    reads = ["levels MIX --format csv", "holdings MIX --format json", "replay MIX --format json"]
    writes = ["import next.csv", "run", "publish --output sent", "recalculate --reason r"]
    (levels, note), held, replayed, _, *passing, (other, _), verified, (status, _), _, _ = commands(
        *reads,
        *writes,
        "levels OTHER --format csv",
        "verify",
        "status",
        "explain MIX",
        "events MIX",
        cwd=folder,
    )
    assert levels_in(levels) == approx(LEVELS) and "'fixed_mix' is not installed" in note
    for out, _ in (held, replayed):
        assert [each["weight"] for each in json.loads(out)["positions"]] == approx([0.5, 0.5])
    for _, warning in passing:
        assert "MIX is passed over. The family of rules 'fixed_mix' is not installed" in warning
    assert levels_in(other) == approx([100, 100, 100, 110])
    assert "Only the hashes of MIX are checked" in verified[1] and "fixed_mix" in status

    (events, _), _, (levels, note), (_, doubts) = commands(
        "events MIX", "run", "levels OUTER --format csv", "verify", cwd=folder, site=site
    )
    assert "restored the asset to 50%" in events and not note and not doubts
    assert levels_in(levels) == approx([*LEVELS, LEVELS[-1]])


def test_without_its_package_no_write_restates_it_but_it_can_be_retired(folder):
    refused = [
        "correct A --at 2024-03-15 --set close=51 --reason r",
        "revert 6 --reason r",
        "amend MIX --from 2024-03-14 --set share=0.4 --reason r",
        "recalculate MIX --reason r",
        "run MIX",
        "attribution MIX",
        "publish MIX --output sent",
    ]
    for _, error in commands(*refused, cwd=folder, expect=1):
        assert "'fixed_mix' is not installed" in error
    *_, (levels, _) = commands(
        "correct B --at 2024-03-15 --set close=9.1 --reason r",
        "retire MIX --from 2024-03-15 --reason r",
        "levels OUTER --format csv",
        cwd=folder,
    )
    assert levels_in(levels) == approx(LEVELS[:2])


def edited(site, folder, old, new):
    copy = shutil.copytree(site, folder / "site", ignore=shutil.ignore_patterns("__pycache__"))
    source = (copy / "fixed_mix.py").read_text()
    assert old in source
    (copy / "fixed_mix.py").write_text(source.replace(old, new))
    return copy


@pytest.mark.parametrize(
    ("old", "new", "why"),
    [
        ("from pydantic import", "from absent import", "No module named 'absent'"),
        ('Family("fixed_mix"', 'Family("mix"', "is no Family of that name"),
        ("        day.close(marks, close)\n", "", "did not close 2024-03-18"),
        ("events=(MixRestored,)", "events=()", "MixRestored"),
        ("events=(MixRestored,)", "events=(MixRestored, MixRestored)", "have one topic"),
        ('frozenset({"symbol"})', 'frozenset({"ticker"})', "'ticker', which is none of them"),
        ("share=share, marks", "marks", "share Field required"),
        ("        marks = {", "        day.portfolio.memo['n'] = 1\n        marks = {", "in place"),
        ("[self.settings.symbol]", "[self.settings.ticker]", "AttributeError"),
        ("{self.share:.0%}", "{share:.0%}", "NameError"),
    ],
)
def test_a_fault_in_its_package_is_named(folder, site, old, new, why):
    broken = edited(site, folder, old, new)
    commands("import next.csv", cwd=folder, site=broken)
    ((out, error),) = commands("run MIX", cwd=folder, site=broken, expect=1)
    assert why in f"{' '.join(out.split())} {error}"


def test_a_fault_in_its_rules_stops_no_other_index(folder, site):
    broken = edited(site, folder, "{symbol: close.value}", "{symbol: {}[symbol]}")
    commands("import next.csv", cwd=folder, site=broken)
    ((out, error),) = commands("run", cwd=folder, site=broken, expect=1)
    assert "rules fail on 2024-03-18 (KeyError: 'A')" in f"{' '.join(out.split())} {error}"
    (levels, _), _ = commands("levels OTHER --format csv", "status", cwd=folder, site=broken)
    assert levels_in(levels) == approx([100, 100, 100, 110])


def test_a_setting_means_nothing_by_its_name_alone(folder, site):
    named = "".join(
        f'    {name}: str = "whatever"\n'
        for name in ("underlying", "moneyness", "currency", "calendar", "divisor", "constituents")
    )
    other = edited(site, folder, "    share: float = Field", f"{named}    share: float = Field")
    *_, (levels, _), (held, _), _ = commands(
        "create NEW --rules half --start 2024-03-13 --set symbol=A",
        "create TOP --rules basket --start 2024-03-13 --level 100 --set weights=@NEW:1",
        "run TOP",
        "levels TOP --format csv",
        "holdings NEW --format json",
        "publish NEW --output sent",
        cwd=folder,
        site=other,
    )
    assert levels_in(levels) == approx(LEVELS) and json.loads(held)["level"] == approx(LEVELS[-1])
