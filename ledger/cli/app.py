"""The command group. It loads and builds only the commands that a command line names."""

import os
from collections.abc import Callable, Collection
from dataclasses import is_dataclass
from glob import glob
from importlib import import_module
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any, get_args

import typer
from typer.core import TyperGroup

from domain.version import VERSION
from ledger.cli.options import By

# Each module's commands, in the order of the work.
_MODULES = {
    "starting": ("demo", "rules", "import", "create"),
    "running": ("run", "live", "status", "publish"),
    "reading": ("levels", "holdings", "events", "replay", "prices"),
    "explaining": ("compare", "attribution", "explain", "serve"),
    "corrections": ("correct", "amend", "retire", "recalculate", "revert"),
    "upkeep": ("audit", "verify", "backup", "copy", "rebuild"),
}


class _Commands(TyperGroup):
    def invoke(self, context: Any) -> Any:
        try:
            return super().invoke(context)
        except typer.TyperException as error:
            if (option := getattr(error, "option_name", None)) in ("--ledger", "--wait"):
                example = f"index-ledger {option} ... {context.invoked_subcommand}"
                raise typer.BadParameter(f"{option} goes before the command: {example}") from None
            raise


def app_for(words: Collection[str]) -> typer.Typer:
    app = typer.Typer(
        cls=_Commands,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_before_every_command)
    every = [(name, module) for module, names in _MODULES.items() for name in names]
    named = [(name, module) for name, module in every if name in words]
    for name, module in every if not named or {"-h", "--help"} & set(words) else named:
        functions = vars(import_module(f"ledger.cli.commands.{module}"))
        app.command(name)(_with_groups_spread(functions["import_" if name == "import" else name]))
    return app


def _with_groups_spread(function: Callable[..., None]) -> Callable[..., None]:
    """Gives the command as typer must see it, with each group's flags as its own parameters."""
    declared = signature(function, eval_str=True).parameters.values()
    groups: dict[str, Any] = {
        each.name: each.annotation for each in declared if is_dataclass(each.annotation)
    }
    members = {name: signature(group, eval_str=True).parameters for name, group in groups.items()}

    def command(**given: Any) -> None:
        given = {name: _expanded(value) for name, value in given.items()}
        for name, group in groups.items():
            given[name] = group(**{flag: given.pop(flag) for flag in members[name]})
        function(**given)

    own = [each for each in declared if each.name not in groups]
    grouped = [flag for flags in members.values() for flag in flags.values()]
    flat = list(map(_for_typer, own + grouped))
    vars(command)["__signature__"] = Signature(flat)
    command.__annotations__ = {each.name: each.annotation for each in flat}
    command.__doc__ = function.__doc__
    return command


def _for_typer(parameter: Parameter) -> Parameter:
    hint = parameter.annotation
    match get_args(hint):
        case kind, str(text):
            hint = Annotated[kind, typer.Option(f"--{parameter.name.replace('_', '-')}", help=text)]
    return parameter.replace(kind=Parameter.KEYWORD_ONLY, annotation=hint)


def _expanded(argument: object) -> object:
    """Expands `~` and wildcards in paths, which Windows' shells leave to the program."""
    if isinstance(argument, Path):
        return _from_home(argument)
    if isinstance(argument, list) and all(isinstance(each, Path) for each in argument):
        return [match for each in argument for match in _matches(_from_home(each))]
    return argument


def _from_home(path: Path) -> Path:
    return path.expanduser() if path.parts[:1] == ("~",) else path


def _matches(pattern: Path) -> list[Path]:
    """A file may have brackets in its name. One that matches nothing is reported as missing."""
    if os.path.lexists(pattern):
        return [pattern]
    found = sorted(glob(str(pattern), recursive=True))  # noqa: PTH207 Path.glob needs a root.
    return [Path(each) for each in found] or [pattern]


def _print_version(asked: bool) -> None:
    if asked:
        print(f"index-ledger {VERSION}")
        raise typer.Exit


def _before_every_command(
    context: typer.Context,
    ledger: Annotated[
        str | None,
        typer.Option(envvar="INDEX_LEDGER", metavar="PATH|URL", help="Default: ledger.db."),
    ] = None,
    by: By = None,
    wait: Annotated[
        float, typer.Option(min=0, metavar="SECONDS", help="How long to wait for another writer.")
    ] = 600,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """An event-sourced ledger of index portfolios. Start with `index-ledger demo`."""
    context.obj = {"location": ledger, "by": by, "wait": wait}
