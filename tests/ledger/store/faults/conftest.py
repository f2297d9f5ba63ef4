"""A small synthetic ledger, and the four writes that the faults interrupt."""

import shutil
from datetime import date
from random import Random

import pytest

from ledger import Ledger
from ledger.demo.files import MarketFiles
from ledger.demo.options import add_monthly_market

START, MIDDLE, END = date(2023, 1, 3), date(2023, 2, 15), date(2023, 3, 31)


class Scene:
    def __init__(self, folder):
        self.folder = folder
        for name, symbol, last in (("old", "SYNQ", END), ("new", "SYNX", date(2023, 1, 10))):
            files = MarketFiles()
            add_monthly_market(files, Random(1), symbol, START, last, 10_000)
            (folder / name).mkdir()
            files.write(folder / name)
        with Ledger(folder / "ledger.db") as ledger:
            ledger.import_(folder / "old")
            for rules in ("bxn", "bxnt"):
                ledger.create(rules, rules, start=START, settings={"underlying": "SYNQ"})
            ledger.run(until=MIDDLE)
        self.commands = {
            "import": ["import", str(folder / "new")],
            "run": ["run"],
            "correct": ["correct", "SYNQ", "--at=2023-01-05", "--set=dividend=9", "--reason=why"],
            "rebuild": ["rebuild"],
        }

    def copy(self, folder):
        """A fresh copy of the ledger and its projections."""
        folder.mkdir(exist_ok=True)
        for stale in folder.glob("ledger.db*"):
            stale.unlink()
        for name in ("ledger.db", "ledger.db.projections"):
            shutil.copy(self.folder / name, folder)
        return folder / "ledger.db"


def contents(path):
    """What a ledger holds, once it has been shown to verify."""
    with Ledger(path) as ledger:
        verification = ledger.verify()
        assert verification.ok, verification[-1].detail
        levels = [ledger.levels(name).records for name in ("bxn", "bxnt")]
        return [line.summary for line in ledger.audit()], levels


@pytest.fixture(scope="session")
def scene(tmp_path_factory):
    return Scene(tmp_path_factory.mktemp("scene"))


@pytest.fixture(params=["import", "run", "correct", "rebuild"])
def write(request, scene, cli, tmp_path):
    """A command, and what the ledger holds before and after it."""
    words = scene.commands[request.param]
    before = contents(scene.copy(tmp_path))
    cli(*words)
    return words, before, contents(tmp_path / "ledger.db")
