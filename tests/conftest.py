import gc
import os
import subprocess
import sys
from pathlib import Path

import pandas  # noqa: F401  First loaded under freezegun, it would later crash the interpreter.
import pytest

from ledger import Ledger
from ledger.cli import main
from ledger.collector import SELDOM
from ledger.store.mapper import event_types
from tests.desk import Desk
from tests.postgres import HOW_TO_INSTALL, Server, find_programs

# One thread for each of pytest's workers, and no time spent collecting hypothesis's objects.
os.environ.setdefault("POLARS_MAX_THREADS", "1")
gc.set_threshold(*SELDOM)
# A family that first loaded under freezegun would keep its fake `date`, which pydantic refuses.
event_types()

COMMAND = Path(sys.executable).with_name("index-ledger")
SHARED = Path(__file__).resolve().parents[2] / "shared"


def pytest_xdist_auto_num_workers():
    """One more than the cores, since many tests wait on a disk, a server or another process."""
    return min((os.cpu_count() or 1) + 1, 8)


def pytest_collection_modifyitems(items):
    """The quick tests of `domain` go last, so that no worker ends alone on a long file."""
    items.sort(key=lambda item: item.nodeid.split("/")[:2], reverse=True)


@pytest.fixture(autouse=True)
def _no_ambient_ledger(monkeypatch):
    monkeypatch.delenv("INDEX_LEDGER", raising=False)


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "conformance").is_dir():
        pytest.skip("needs ../shared: reference data that may not be redistributed")
    return SHARED


def pytest_generate_tests(metafunc):
    marked = metafunc.definition.get_closest_marker
    if marked("both_stores") and not marked("sqlite_only") and "desk" in metafunc.fixturenames:
        metafunc.parametrize("desk", ["sqlite", "postgres"], indirect=True)


@pytest.fixture(scope="session")
def server():
    """A PostgreSQL server. With REQUIRE_POSTGRES set, the lack of one fails and does not skip."""
    if not (programs := find_programs()):
        if os.environ.get("REQUIRE_POSTGRES"):
            pytest.fail(HOW_TO_INSTALL, pytrace=False)
        pytest.skip(HOW_TO_INSTALL)
    with Server(programs) as running:
        yield running


@pytest.fixture
def url(server, tmp_path, monkeypatch):
    """A PostgreSQL URL with no ledger at it yet."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return server.new_schema()


@pytest.fixture
def desk(request, tmp_path, monkeypatch):
    location = None
    if getattr(request, "param", None) == "postgres":
        location = request.getfixturevalue("url")
        monkeypatch.setenv("INDEX_LEDGER", location)
    with Desk(tmp_path, location) as ledger:
        yield ledger


def command(*arguments, cwd, expect=0, env=None):
    """Runs the installed command as a user would."""
    done = subprocess.run(
        [COMMAND, *map(str, arguments)],
        cwd=cwd,
        env={**os.environ, **(env or {})},
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == expect, done.stdout + done.stderr
    return done


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """The same, without the cost of a new process."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments, expect=0):
        monkeypatch.setattr(sys, "argv", ["index-ledger", *map(str, arguments)])
        with pytest.raises(SystemExit) as exit:
            main()
        out, err = capsys.readouterr()
        assert expect in (None, exit.value.code), out + err
        return subprocess.CompletedProcess(arguments, exit.value.code, out, err)

    return call


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """Shared by many tests, so none may write to it."""
    return Ledger.demo(tmp_path_factory.mktemp("demo"))
