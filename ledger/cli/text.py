"""Each report as plain lines for a terminal."""

from collections.abc import Iterator, Mapping, Sequence
from functools import singledispatch

from domain.figures import amount, count, exact, money
from domain.instruments import spoken
from ledger.results import CreatedIndices, Imported, Runs
from projections.comparison import Comparison
from projections.events import Events
from projections.holdings import DailyHoldings, Holdings
from projections.levels import Levels
from projections.presets import PresetSettings
from projections.reports import Report, Row
from projections.status import Status

_MOST_FILES = 12


def _cell(value: object, style: str) -> str:
    if value is None or isinstance(value, bool):
        return "yes" if value else ""
    if isinstance(value, float):
        if style == "amount":
            return amount(value)
        if style == "money":
            return money(value)
        return format(value, style) if style else exact(value)
    return format(value, style) if isinstance(value, int) else str(value)


def grid(rows: Sequence[Row], styles: Mapping[str, str]) -> Iterator[str]:
    """Aligned columns, numbers to the right. `styles` names the columns and their formats."""
    columns = []
    for name, style in styles.items():
        values = [row.get(name) for row in rows]
        cells = [name.replace("_", " "), *(_cell(value, style) for value in values)]
        numeric = any(type(value) in (int, float) for value in values)
        width = max(map(len, cells))
        columns.append([cell.rjust(width) if numeric else cell.ljust(width) for cell in cells])
    return ("  ".join(cells) for cells in zip(*columns, strict=True))


def written(revision: int | None) -> str:
    return f"Recorded as revision {revision}." if revision else "Nothing was written."


@singledispatch
def lines(report: Report) -> Iterator[str]:
    return grid(report.rows(), dict.fromkeys(report.table()[0], ""))


@lines.register
def _levels(report: Levels) -> Iterator[str]:
    styles = {"date": "", "level": ".6f", "published": ".2f", "estimated": ""}
    return grid(report.rows(), dict.fromkeys(report.header(), "") | styles)


@lines.register
def _holdings(report: Holdings) -> Iterator[str]:
    estimated = " (estimated)" if report.estimated else ""
    yield (
        f"{report.index} at the close of {report.at}: level {report.level:.4f}{estimated}, "
        f"divisor {exact(report.divisor)}, revision {report.revision}"
    )
    rows = [each.row() | {"position": spoken(each.symbol)} for each in report.positions]
    styles = {"quantity": "amount", "price": "money", "value": ".4f", "weight": ".2%"}
    yield from grid(rows, {"position": "", "kind": ""} | styles)


@lines.register
def _daily_holdings(report: DailyHoldings) -> Iterator[str]:
    for snapshot in report:
        yield from lines(snapshot)
        yield ""


@lines.register
def _events(report: Events) -> Iterator[str]:
    rows = [
        row | {"event": row["description"] + (" (estimated)" if row["estimated"] else "")}
        for row in report.rows()
    ]
    return grid(rows, {"date": "", "time": "", "revision": "", "event": ""})


@lines.register
def _status(report: Status) -> Iterator[str]:
    yield f"Revision {report.revision}, head {report.head}"
    if not report:
        yield "No index yet. Define one with `create`."
        return
    styles = {"through": "", "level": ".4f", "estimated_days": ",", "state": "", "why": ""}
    yield from grid(report.rows(), {"name": "", "rules": ""} | styles)


@lines.register
def _preset(report: PresetSettings) -> Iterator[str]:
    preset = report.preset
    base = f" on {preset.start}" if preset.start else ""
    yield f"{preset.preset}: {preset.title}. Starts at {money(preset.level)}{base}."
    yield from grid(report.rows(), {"setting": "", "value": "", "description": ""})


@lines.register
def _comparison(report: Comparison) -> Iterator[str]:
    last, estimated = report[-1], sum(day.estimated for day in report)
    yield (
        f"{report.name} against {report.file}: {count(len(report), 'day')} from {report[0].date} "
        f"to {last.date}, {estimated:,} of them estimated"
    )
    levels = f"{last.level:.2f} against {last.reference:.2f}"
    yield f"Gap on {last.date}: {last.gap_bp:+.1f} bp ({levels})"
    if report.rms_error_bp is None:
        return
    yield f"Daily error: {report.rms_error_bp:.1f} bp RMS"
    styles = {"level": ".2f", "reference": ".2f", "gap_bp": "+.1f", "error_bp": "+.1f"}
    yield from ("", "Worst days")
    worst = [day.row() for day in report.worst_days]
    yield from grid(worst, {"date": ""} | styles | {"estimated": ""})
    if estimated:
        days = [day.row() for day in report if day.estimated]
        yield from ("", "Estimated days")
        yield from grid(days[:_MOST_FILES], {"date": ""} | styles)
        if len(days) > _MOST_FILES:
            yield f"and {len(days) - _MOST_FILES:,} more; --format csv lists every day."


@lines.register
def _imported(report: Imported) -> Iterator[str]:
    rows = report.rows()
    for row, file in zip(rows, report, strict=True):
        symbols = file.report.symbols
        row["symbols"] = " ".join(symbols) if len(symbols) <= 4 else count(len(symbols), "symbol")
    styles = {"file": "", "layout": "", "symbols": "", "from": "", "to": ""}
    yield from grid(rows, styles | {"rows": ",", "left_out": ",", "facts_recorded": ","})
    yield written(report.revision)


@lines.register
def _created(report: CreatedIndices) -> Iterator[str]:
    for each in report:
        yield f"{each.name}: the {each.rules} rules, from {money(each.level)} on {each.start}."
    yield written(report.revision)


@lines.register
def _runs(report: Runs) -> Iterator[str]:
    if not report:
        yield "No index yet. Define one with `create`."
        return
    rows = [row | {"stopped": bool(row["stopped"])} for row in report.rows()]
    styles = {"name": "", "days": ",", "estimated_days": ",", "through": "", "level": ".4f"}
    yield from grid(rows, styles | ({"stopped": ""} if report.stopped else {}))
    yield written(report.revision)
