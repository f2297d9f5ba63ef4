"""The manual's transcripts run, and print what it says that they print."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def steps(transcript):
    for step in re.split(r"^\$ ", transcript.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
        line, *shown = step.splitlines()
        yield shlex.split(line), shown


@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if re.search("```(console|python)", p.read_text())],
    ids=lambda p: p.name,
)
def test_a_pages_commands_print_the_lines_that_it_shows(page, cli, demo, tmp_path, monkeypatch):
    shutil.copytree(demo.market.parent, tmp_path / "demo")
    for language, file, text in BLOCK.findall(page.read_text()):
        if file:
            (tmp_path / file).write_text(text)
        elif language == "python":
            exec(text, {})
        elif language == "console":
            for (program, *arguments), shown in steps(text):
                if program == "export":
                    monkeypatch.setenv(*arguments[0].split("="))
                    continue
                assert program == "index-ledger"
                done = cli(*arguments, expect=int(any(s.startswith("error:") for s in shown)))
                printed = iter((done.stdout + done.stderr).splitlines())
                for line in shown:
                    assert line == "..." or line in printed, f"{line}\n{done.stdout}{done.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_links_lead_somewhere(page):
    for target in re.findall(r"\]\(([^)#:]+)[#)]", page.read_text()):
        assert (page.parent / target).exists(), target
