"""What programs can rely on, as data. At each release, add it to fixtures/released.json with:

python -m tests.released COMMIT
"""

import inspect
import json
import sys
from dataclasses import fields, is_dataclass
from pathlib import Path

import typer

import ledger
from ledger.cli.app import app_for
from ledger.web import explorer
from ledger.web.guard import Guard

FILE = Path(__file__).with_name("fixtures") / "released.json"
RELEASES = json.loads(FILE.read_text())


def _arguments(function):
    found = inspect.signature(function).parameters.values()
    return [
        [each.name, each.kind.name, repr(each.default).partition(" at 0x")[0]] for each in found
    ]


def _members(kind):
    names = {*dir(kind), *(each.name for each in (fields(kind) if is_dataclass(kind) else ()))}
    members = {name: getattr(kind, name, None) for name in sorted(names) if name[0] != "_"}
    if kind is ledger.Ledger:
        members["__init__"] = kind.__init__
    return {n: _arguments(each) if inspect.isfunction(each) else [] for n, each in members.items()}


def surface():
    """The exports, commands and routes of the installed code, with their arguments."""
    group = typer.main.get_command(app_for([]))
    exports = {name: getattr(ledger, name) for name in ledger.__all__}
    routes = explorer(None, Guard()).openapi()["paths"]
    return {
        "python": {
            name: _members(each) if inspect.isclass(each) else {"": _arguments(each)}
            for name, each in exports.items()
        },
        "commands": {
            name: sorted(flag for each in command.params for flag in each.opts if flag[0] == "-")
            for name, command in {"": group, **group.commands}.items()
        },
        "routes": {
            path: sorted(each["name"] for each in methods["get"].get("parameters", ()))
            for path, methods in routes.items()
        },
    }


if __name__ == "__main__":
    (commit,) = sys.argv[1:]
    FILE.write_text(json.dumps(RELEASES | {commit: surface()}, separators=(",", ":")) + "\n")
