import os
import subprocess
import sys
from pathlib import Path

import pytest

from ledger import Ledger
from ledger.cli import main
from tests.desk import Desk

COMMAND = Path(sys.executable).with_name("index-ledger")
SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(autouse=True)
def _no_ambient_ledger(monkeypatch):
    monkeypatch.delenv("INDEX_LEDGER", raising=False)


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "conformance").is_dir():
        pytest.skip("needs ../shared: reference data that may not be redistributed")
    return SHARED


@pytest.fixture
def desk(tmp_path):
    with Desk(tmp_path) as ledger:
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
