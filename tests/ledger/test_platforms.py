"""What differs on Windows, as far as another system can show it, and a user's own modules."""

import mimetypes
import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import PureWindowsPath
from types import SimpleNamespace

import pytest
import typer.core

from ledger.store.sqlite import file_uri
from ledger.web.pages import static
from tests.conftest import command


@pytest.fixture
def typer_on_windows(monkeypatch, tmp_path):
    monkeypatch.setattr(typer.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))


@pytest.mark.parametrize("reason", ["~", "*", "$HOME was wrong"])
def test_a_reason_is_recorded_as_it_was_typed(typer_on_windows, desk, cli, reason):
    cli("import", desk.file("daily", "2024-03-11,A,1"), "--reason", reason)
    assert desk.audit()[0].reason == reason


def test_paths_are_still_expanded(typer_on_windows, desk, cli):
    for name, symbol in (("a1.csv", "A"), ("a2.csv", "B"), ("c[1].csv", "C"), ("c1.csv", "D")):
        desk.file("daily", f"2024-03-11,{symbol},1", name)
    shown = cli("import", "~/a*.csv", "c[1].csv").stdout
    assert [line.split()[0] for line in shown.splitlines() if ".csv" in line] == [
        "a1.csv",
        "a2.csv",
        "c[1].csv",
    ]
    cli("prices", "A", "--output", "~/out.csv")
    assert (desk.folder / "out.csv").exists()
    assert "no file or folder 'z*.csv'" in cli("import", "z*.csv", expect=1).stderr


@pytest.mark.parametrize(
    ("name", "kind"),
    [("explorer.js", "javascript"), ("plotly.min.js", "javascript"), ("explorer.css", "css")],
)
def test_a_script_has_its_type_whatever_the_system_says(monkeypatch, name, kind):
    mimetypes.init()
    for suffix in (".js", ".css"):
        monkeypatch.setitem(mimetypes.types_map, suffix, "text/plain")
    assert static(name).headers["content-type"].startswith(f"text/{kind}")


def test_a_drive_and_a_share_make_uris_with_no_host():
    assert file_uri(PureWindowsPath(r"C:\a b\l#.db")) == "file:///C:/a%20b/l%23.db"
    assert file_uri(PureWindowsPath(r"\\nas\desk\l.db")) == "file:////nas/desk/l.db"


@pytest.mark.skipif(os.name == "nt", reason="needs a system where //tmp is /tmp")
def test_sqlite_opens_the_uri_of_a_share(tmp_path):
    share = PureWindowsPath(f"/{tmp_path}/l.db")
    with closing(sqlite3.connect(file_uri(share), uri=True)) as connection:
        connection.execute("CREATE TABLE t (a)")
    assert (tmp_path / "l.db").stat().st_size


@pytest.mark.parametrize("mine", ["domain.py", "replay.py", "projections/__init__.py"])
def test_a_users_module_that_hides_one_of_ours_is_named(tmp_path, mine):
    (tmp_path / mine).parent.mkdir(exist_ok=True)
    (tmp_path / mine).write_text("print('it ran')")
    script = [sys.executable, "-c", "from ledger import Ledger"]
    done = subprocess.run(script, cwd=tmp_path, capture_output=True, text=True)
    named = f"{tmp_path / mine.removesuffix('/__init__.py')} hides index-ledger's own package"
    assert done.stderr.splitlines()[-1].startswith(f"ImportError: {named}") and not done.stdout
    refused = command("rules", cwd=tmp_path, env={"PYTHONPATH": str(tmp_path)}, expect=1)
    assert refused.stderr.startswith(f"error: {named}")


def test_a_folder_of_data_with_such_a_name_hides_nothing(tmp_path):
    (tmp_path / "projections").mkdir()
    assert "bxn" in command("rules", cwd=tmp_path, env={"PYTHONPATH": str(tmp_path)}).stdout
