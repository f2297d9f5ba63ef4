"""The commands that set a ledger up: `demo`, `rules`, `import` and `create`."""

from __future__ import annotations

import shlex
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from domain.figures import count, listed, money
from ledger.api import Ledger
from ledger.cli.options import FileFlags, Format, Output, Set, WorkerFlags, Writing, pairs, when
from ledger.cli.output import MOST_LINES, grid, say, show, table, written
from projections.render.documents import to_lines
from projections.render.notice import effects

if TYPE_CHECKING:
    from ledger.commands.create import CreatedIndices
    from ledger.commands.import_result import Imported, ImportedFile
    from ledger.commands.rules import PresetSettings
    from projections.reports.report import Row

_MOST_FILES, _MOST_SYMBOLS = 25, 4
_SUMS = ("rows", "taken", "unchanged", "left_out", "facts_recorded")


def demo(
    context: typer.Context,
    folder: Annotated[Path, typer.Argument(help="Where the files go.")] = Path("demo"),
) -> None:
    """Build every preset on a synthetic market, to try things on.

    Example: index-ledger demo
    """
    demo = Ledger.demo(folder, context.obj["location"])
    say(f"Wrote a SYNTHETIC market to {demo.market}: every price and level here is invented.", "")
    say(*grid(demo.status.rows(), {"name": "", "start": "", "through": "", "level": ".2f"}))
    say(*(f"Note: {caveat}" for caveat in demo.status.caveats))
    correction = demo.correction
    revision, day = correction.revision or 0, correction.facts[0].fact.at
    say("", f"Then revision {revision} {correction.summary} ({correction.reason}):")
    moves = [
        {"index": each.name, "days_restated": len(each.days), **each.largest_move.row()}
        for each in correction.indices
        if each.largest_move
    ]
    levels = {"old_published": ".2f", "new_published": ".2f", "bp": "+.2f"}
    say(*grid(moves, {"index": "", "days_restated": "", "date": ""} | levels))
    say("", "Try:", f"  export INDEX_LEDGER={shlex.quote(demo.location)}")
    commands = (
        "serve",
        "events BXN --from 2024-03-15 --to 2024-03-15",
        "explain BXN --at 2024-03-15",
        f"holdings BXN --at {day} --revision {revision - 1}",
        f"audit {revision} --output notice.html",
        "replay NYBW --at '2024-03-15 14:45'",
        "levels NYBW --from 2024-03-15 --to 2024-03-15 --every 30m",
        "holdings EXPROT",
        "events STOCKS --type SpunOff --type Renamed",
        "levels BASKET --currency EUR --output basket.xlsx",
        "verify",
    )
    say(*(f"  index-ledger {command}" for command in commands))


def rules(
    preset: Annotated[str | None, typer.Argument(help="Show this one's settings.")] = None,
    form: Format = None,
    output: Output = None,
) -> None:
    """List the presets, or one preset's settings.

    Example: index-ledger rules bxn
    """
    if preset:
        show(Ledger.rules(preset), _settings_lines, form, output)
    else:
        show(Ledger.rules(), table, form, output)


def _settings_lines(report: PresetSettings) -> Iterator[str]:
    preset = report.preset
    base = f" on {preset.start}" if preset.start else ""
    yield f"{preset.preset}: {preset.title}. Starts at {money(preset.level)}{base}."
    yield from grid(report.rows(), {"setting": "", "value": "", "description": ""})


@dataclass(frozen=True)
class ImportFlags:
    layout: Annotated[str | None, "Name the layout instead of guessing."] = None
    timezone: Annotated[str | None, "The zone of times with no offset. Default: New York."] = None
    date: Annotated[str | None, "The day of a file whose rows have none."] = None
    conditions: Annotated[
        str | None, "Whose numbers trade conditions are: polygon, thetadata or datashop."
    ] = None
    amounts: Annotated[str | None, "The unit of par outstanding: units, thousands or millions."] = (
        None
    )
    index: Annotated[str | None, "The index that a file of holdings announces."] = None
    adjusted: Annotated[str | None, "What the closes are adjusted for: none, splits or all."] = None


def import_(
    import_flags: ImportFlags,
    write: Writing,
    workers: WorkerFlags,
    paths: Annotated[list[Path], typer.Argument(metavar="FILE|FOLDER...")],
    flags: FileFlags,
) -> None:
    """Record market data: all of it or none. The file - is standard input.

    Example: index-ledger import chains/ daily.csv
    """
    imported = write.ledger(workers).import_(
        *paths, **flags.given(), **vars(import_flags), **write.record()
    )
    write.show(imported, _import_lines)


def _import_lines(report: Imported) -> Iterator[str]:
    styles = dict.fromkeys(("file", "layout", "symbols", "from", "to"), "")
    rows = [_files_row(files) for files in _file_groups(report)]
    yield from grid(rows, styles | dict.fromkeys(_SUMS, ","))
    reasons = sum((Counter(file.report.left_out) for file in report), Counter[str]())
    if reasons:
        parts = (f"{count(rows, 'row')} {reason}" for reason, rows in reasons.most_common())
        yield f"Left out: {'; '.join(parts)}."
    if report.skipped:
        yield f"Skipped as not market data: {listed(list(report.skipped), MOST_LINES)}."
    if report.audit:
        yield from ("", *to_lines(effects(report.audit, MOST_LINES)), "")
    yield written(report.revision)


def _file_groups(report: Imported) -> list[list[ImportedFile]]:
    """Each file has a line. Many files are grouped by layout and symbols, or by layout alone."""
    if len(report) <= _MOST_FILES:
        return [[file] for file in report]
    groups: dict[tuple[str, ...], list[ImportedFile]] = {}
    for most_symbols in (_MOST_SYMBOLS, 0):
        groups = {}
        for file in report:
            alike = (file.report.layout, *file.report.symbols[:most_symbols])
            groups.setdefault(alike, []).append(file)
        if len(groups) <= _MOST_FILES:
            break
    return list(groups.values())


def _files_row(files: list[ImportedFile]) -> Row:
    reports, rows = [file.report for file in files], [file.row() for file in files]
    symbols = sorted({symbol for report in reports for symbol in report.symbols})
    return {
        "file": reports[0].name + (f" and {len(files) - 1:,} more" if len(files) > 1 else ""),
        "layout": reports[0].layout,
        "symbols": " ".join(symbols)
        if len(symbols) <= _MOST_SYMBOLS
        else count(len(symbols), "symbol"),
        "from": min((report.first for report in reports if report.first), default=None),
        "to": max((report.last for report in reports if report.last), default=None),
        **{name: sum(row[name] for row in rows) for name in _SUMS},
    }


def create(
    write: Writing,
    name: Annotated[str | None, typer.Argument(help="A --file may give the names.")] = None,
    rules: Annotated[str | None, typer.Option(metavar="PRESET", help="See `rules`.")] = None,
    start: Annotated[str | None, when("--start", "Default: the preset's base date.")] = None,
    level: Annotated[float | None, "Default: the preset's base level."] = None,
    settings: Set = None,
    file: Annotated[Path | None, "Definitions in TOML: one, many or a grid."] = None,
    holdings: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Join a running index with its holdings.")
    ] = None,
) -> None:
    """Define an index.

    Example: index-ledger create BXM --rules bxm --start 2019-04-25 --set pricing=estimate
    """
    if not ((name and rules) or file):
        raise typer.BadParameter("give NAME and --rules PRESET, or --file F.toml.")
    created = write.ledger().create(
        name,
        rules,
        start=start,
        level=level,
        settings=pairs("--set", settings),
        file=file,
        holdings=holdings,
        **write.record(),
    )
    write.show(created, _create_lines)


def _create_lines(report: CreatedIndices) -> Iterator[str]:
    for each in report[:MOST_LINES]:
        level = money(each.level) if each.level else "its divisor"
        yield f"{each.name}: the {each.rules} rules, from {level} on {each.start}."
    if len(report) > MOST_LINES:
        yield f"... and {len(report) - MOST_LINES:,} more."
    yield written(report.revision)
