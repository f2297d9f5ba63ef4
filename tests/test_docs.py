"""The manual's commands run, and print what it says that they print.

A page's blocks run in order, in one folder that also holds the demo. A block with a file's name is
saved as that file. `console` is a transcript, `sh` is a script, and `python` is executed. `shell`
needs a server, so it has a test of its own here.
"""

import os
import re
import shlex
import shutil
import socket
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
import typer

import ledger
from ledger import Ledger
from ledger.cli.app import app_for
from tests.conftest import COMMAND

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def text_of(*names):
    pages = {page.stem: page for page in PAGES}
    return "".join(pages[name].read_text() for name in names)


def block_of(name, language, starting=""):
    blocks = BLOCK.findall(text_of(name))
    (text,) = (text for kind, _, text in blocks if kind == language and text.startswith(starting))
    return text


def environment():
    return {**os.environ, "PATH": f"{COMMAND.parent}{os.pathsep}{os.environ['PATH']}"}


def run_script(script, folder):
    for tool in ("ssh-keygen", "jq", "sha256sum", "curl"):
        if tool in script and not shutil.which(tool):
            pytest.skip(f"needs {tool}")
    words = ["bash", "-e", "-o", "pipefail", "-c", script]
    done = subprocess.run(
        words, cwd=folder, env=environment(), capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 0, script + done.stdout + done.stderr
    return done.stdout


@contextmanager
def running(line, folder):
    with subprocess.Popen(
        shlex.split(line), cwd=folder, env=environment(), stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            yield process
        finally:
            process.terminate()


def steps(transcript):
    for step in re.split(r"^\$ ", transcript.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
        line, *shown = step.splitlines()
        yield shlex.split(line), shown


@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if re.search("```(console|python|sh\n)", p.read_text())],
    ids=lambda p: p.name,
)
def test_a_pages_commands_print_the_lines_that_it_shows(page, cli, demo, tmp_path, monkeypatch):
    shutil.copytree(demo.market.parent, tmp_path / "demo")
    for language, file, text in BLOCK.findall(page.read_text()):
        if file:
            (tmp_path / file).parent.mkdir(exist_ok=True)
            (tmp_path / file).write_text(text)
        elif language == "python":
            exec(text, {})
        elif language == "sh":
            run_script(text, tmp_path)
        elif language == "console":
            for (program, *arguments), shown in steps(text):
                if program == "export":
                    monkeypatch.setenv(*arguments[0].split("="))
                    continue
                assert program == "index-ledger"
                piped = arguments[-2:-1] == ["<"]
                with Path(arguments.pop() if piped else os.devnull).open() as stdin:
                    monkeypatch.setattr(sys, "stdin", stdin)
                    fails = any(each.startswith("error:") for each in shown)
                    done = cli(*(arguments[:-1] if piped else arguments), expect=int(fails))
                printed = iter((done.stdout + done.stderr).splitlines())
                for line in shown:
                    assert line == "..." or line in printed, f"{line}\n{done.stdout}{done.stderr}"


def test_the_explorer_answers_the_documented_request(demo, tmp_path):
    shutil.copy(demo.market.parent / "ledger.db", tmp_path)
    with running("index-ledger serve --port 0", tmp_path) as server:
        (address,) = re.findall(r"http://127\.0\.0\.1:\d+", server.stdout.readline())
        script = block_of("explorer", "shell").replace("http://127.0.0.1:8000", address)
        assert "SYNQ" in run_script(f"export no_proxy=127.0.0.1\n{script}", tmp_path)


def test_the_documented_commands_move_a_ledger_to_postgresql(url, cli, tmp_path):
    cli("create", "X", "--rules=bxn")
    script = re.sub(r"postgresql://\S+", shlex.quote(url), block_of("scaling", "shell", "export"))
    assert "Verified through revision 1" in run_script(script, tmp_path)


def test_the_documented_commands_run_on_a_cluster(cli, tmp_path):
    (tmp_path / "daily.csv").write_text("date,symbol,close\n2024-03-13,A,50\n2024-03-14,A,51\n")
    cli("import", "daily.csv")
    for name in ("X", "Y"):
        cli("create", name, "--rules=basket", "--start=2024-03-13", "--set=weights=A:1")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = str(free.getsockname()[1])
    script = block_of("scaling", "shell", "dask").replace("10.0.0.1", "127.0.0.1")
    scheduler, worker, run = script.replace("8786", port).replace("auto", "1").splitlines()
    private = " --no-dashboard --dashboard-address 127.0.0.1:0"
    with running(scheduler + private, tmp_path), running(worker + private, tmp_path):
        assert run_script(run, tmp_path).count("1020.0000") == 2


def test_the_documented_query_reads_the_projections(demo, cli, tmp_path):
    shutil.copy(demo.market.parent / "ledger.db", tmp_path)
    cli("levels", "BXN")
    with closing(sqlite3.connect(tmp_path / "ledger.db.projections")) as tables:
        assert tables.execute(block_of("storage", "sql")).fetchall()[-1] == ("2024-03-28", 99.68)


def test_no_block_of_commands_goes_unrun():
    served = []
    for page in PAGES:
        text = page.read_text()
        served += [page.stem for kind, _, _ in BLOCK.findall(text) if kind == "shell"]
        unrun = re.sub(r"(?ms)^```(console|sh|shell)\n.*?^```$", "", text)
        shown = re.findall(r"(?m)^(?: {4}|\$ )(?:index-ledger|curl|dask|export) .*", unrun)
        assert not shown and "```bash" not in text, page.name
    assert sorted(served) == ["adding-a-family", "explorer", "scaling", "scaling"]


def test_the_commands_in_the_prose_have_the_flags_and_targets_that_it_names():
    commands = typer.main.get_command(app_for([])).commands
    targets = re.findall(r"(?m)^([\w-]+):", (ROOT / "Makefile").read_text())
    for page in PAGES:
        prose = BLOCK.sub("", page.read_text())
        for name, rest in re.findall(r"`(?:index-ledger )?([a-z]+) ([^`\n]*)`", prose):
            if name in commands:
                flags = {flag for each in commands[name].params for flag in each.opts}
                assert set(re.findall(r"--[a-z-]+", rest)) <= flags, (page.name, name, rest)
        for target in re.findall(r"(?m)(?:`|^    )make ([a-z]+)", prose):
            assert target in targets, (page.name, target)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]+))?\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text().lower())
            anchors = [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]
            assert anchor in anchors, f"{target}#{anchor}"


def test_the_readme_leads_to_every_page():
    for page in PAGES[1:]:
        assert f"]({page.relative_to(ROOT).as_posix()})" in text_of("README"), page.name


def test_the_pages_that_the_source_names_exist():
    for package in ("ledger", "domain", "projections", "replay"):
        for module in (ROOT / package).rglob("*.py"):
            for path in re.findall(r"docs/[\w/-]+\.md", module.read_text()):
                assert (ROOT / path).exists(), (module, path)


def test_every_command_and_flag_is_in_the_reference():
    group, page = typer.main.get_command(app_for([])), text_of("commands")
    shared = page[: page.index("## Commands")]
    for name, command in {"": group, **group.commands}.items():
        row = next(
            (e for e in page.splitlines() if re.match(rf"\| `{name or '--ledger'}[ `]", e)), None
        )
        assert row, name
        assert not name or hasattr(Ledger, name) or hasattr(Ledger, f"{name}_")
        for flag in (flag for each in command.params for flag in each.opts if flag[:2] == "--"):
            assert re.search(rf"{flag}\b", row + shared), (name, flag)


def test_every_preset_and_setting_is_documented():
    pages = text_of("pricing", "buy-write", "weekly-buy-write", "baskets", "defined-outcome")
    for preset in Ledger.rules():
        for name in (preset.preset, *(each.setting for each in Ledger.rules(preset.preset))):
            assert f"`{name}`" in pages, name


def test_every_export_and_method_is_in_the_python_reference():
    page = text_of("python")
    for name in (*ledger.__all__, *(name for name in dir(Ledger) if name[0] != "_")):
        assert re.search(rf"`[^`]*\b{name}\b[^`]*`", page), name
