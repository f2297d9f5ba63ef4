"""Charts for plotly.js, as plain data. Only its script is taken from the `plotly` package."""

import json
from collections.abc import Mapping, Sequence
from datetime import date
from html import escape
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeAlias

from domain.errors import LedgerError, missing_extra
from domain.market.instruments import Option
from projections.render.documents import html_fragment, html_page
from projections.reports.attribution import Attribution
from projections.reports.audit import IndexImpact
from projections.reports.blocks import printable
from projections.reports.compare.levels import Comparison
from projections.reports.holdings import Holdings, Position
from projections.reports.levels import IntradayLevels, Levels
from projections.reports.overview import Timeline, drawdowns

Figure: TypeAlias = dict[str, Any]

BLUE, GREY, AMBER, RED, GREEN = "#1d5fbf", "#8b95a3", "#d98a00", "#c23b32", "#2a8a5b"
_PALETTE = (BLUE, GREEN, AMBER, "#7a55b8", RED, "#1f97a8", "#b5538f", "#7d7a2a", GREY)
_MARKERS = {
    "roll": ("circle", "#12366b"),
    "rebalance": ("diamond", GREEN),
    "estimated": ("x", AMBER),
    "flagged": ("circle-open", AMBER),
    "break": ("diamond", RED),
}
_MOST_BARS = 20
_BEYOND_THE_STRIKES = 0.12
_CONFIG = {
    "responsive": True,
    "displaylogo": False,
    "modeBarButtons": [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
}


def _text(text: str) -> str:
    """A label is escaped, since plotly reads some HTML in it."""
    return escape(printable(text), quote=False)


def _line(name: str, x: Sequence[Any], y: Sequence[Any], colour: str, **more: Any) -> Figure:
    mode = "lines" if len(x) > 1 else "markers"
    style = {"line": {"color": colour, "width": 1.7}, "marker": {"color": colour}}
    return {"name": _text(name), "x": x, "y": y, "mode": mode, **style, **more}


def _figure(traces: list[Figure], height: int = 300, **layout: Any) -> Figure:
    axis = {"gridcolor": "#e8ebf0", "zerolinecolor": "#c9cfd8", "automargin": True}
    axis |= {"separatethousands": True, "exponentformat": "none"}
    axes = {name: axis | layout.pop(name, {}) for name in ("xaxis", "yaxis")}
    common = {
        "height": height,
        "margin": {"l": 10, "r": 10, "t": 28, "b": 10},
        "font": {"family": "system-ui, sans-serif", "size": 12},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"},
        "showlegend": len(traces) > 1,
        "hoverlabel": {"namelength": -1},
    }
    return {"data": traces, "layout": common | axes | layout, "config": _CONFIG}


def _with_panel_below(
    traces: list[Figure], below: Figure, title: str, form: str, **layout: Any
) -> Figure:
    panel = {"domain": [0, 0.22], "title": {"text": title}, "tickformat": form, "nticks": 4}
    return _figure(
        [*traces, below | {"yaxis": "y2", "showlegend": False}],
        440,
        xaxis={"anchor": "y2", "hoverformat": "%Y-%m-%d"},
        yaxis={"domain": [0.28, 1], "hoverformat": ",.2f"},
        yaxis2=panel | {"gridcolor": "#e8ebf0", "automargin": True},
        **layout,
    )


def _markers(
    kind: str, levels: Mapping[date, float], days: list[date], texts: Sequence[str] = ()
) -> list[Figure]:
    """Gives a trace that marks the level on each of `days`, if there are any."""
    symbol, colour = _MARKERS[kind]
    trace = {"name": kind, "x": days, "y": [levels[day] for day in days], "mode": "markers"}
    marker = {"symbol": symbol, "color": colour, "size": 6 if len(days) < 150 else 3}
    told = {"text": list(map(_text, texts))} if texts else {}
    return [{**trace, "marker": marker, **told}] if days else []


def levels_figure(
    levels: Levels, marks: Timeline | None = None, chosen: date | None = None
) -> Figure:
    by_day = {day.date: day.level for day in levels}
    days, values = list(by_day), list(by_day.values())
    traces = [_line(levels.name, days, values, BLUE)]
    milestones = [each for each in (marks.milestones if marks else ()) if each.date in by_day]
    for kind in ("roll", "rebalance"):
        mine = [each for each in milestones if each.kind == kind]
        traces += _markers(kind, by_day, [e.date for e in mine], [e.description for e in mine])
    traces += _markers("estimated", by_day, [day.date for day in levels if day.estimated])
    flagged = {day.date: ", ".join(day.flags) for day in levels if day.flags and not day.estimated}
    traces += _markers("flagged", by_day, list(flagged), list(flagged.values()))
    upright = {"xref": "x", "yref": "paper", "y0": 0, "y1": 1}
    shapes = [
        upright
        | {"type": "rect", "x0": span.first, "x1": span.last, "layer": "below", "opacity": 0.18}
        | {"fillcolor": RED, "line": {"color": RED, "width": 2}}
        | {"name": "restated", "showlegend": not at}
        for at, span in enumerate(marks.restated if marks else ())
    ]
    if chosen:
        line = {"color": "#1c2430", "width": 1, "dash": "dot"}
        shapes.append(upright | {"type": "line", "x0": chosen, "x1": chosen, "line": line})
    falls = [round(each, 5) for each in drawdowns(values)]
    below = _line("drawdown", days, falls, GREY, fill="tozeroy", yhoverformat=".1%")
    return _with_panel_below(traces, below, "drawdown", ".2~%", shapes=shapes)


def intraday_figure(levels: IntradayLevels) -> Figure:
    times, values = [each.time for each in levels], [each.level for each in levels]
    return _figure([_line(levels.name, times, values, BLUE)], 260, yaxis={"hoverformat": ",.2f"})


def comparison_figure(comparison: Comparison) -> Figure:
    days = [each.date for each in comparison]
    traces = [
        _line(comparison.file, days, [each.reference for each in comparison], GREY),
        _line(comparison.name, days, [each.level for each in comparison], BLUE),
    ]
    by_day, breaks = {each.date: each.level for each in comparison}, comparison.breaks
    traces += _markers("estimated", by_day, [each.date for each in comparison if each.estimated])
    told = [f"{each.size_bp:+.1f} bp, {each.causes[0].kind}" for each in breaks]
    traces += _markers("break", by_day, [each.date for each in breaks], told)
    gap = _line("gap", days, [each.gap_bp for each in comparison], RED)
    return _with_panel_below(traces, gap, "gap, bp", "+.0f")


def attribution_figure(report: Attribution) -> Figure:
    """A bar for each of the largest contributions, and one for the return that they sum to."""
    bars = [*report.largest(_MOST_BARS), ("return", report.total_return)]
    colours = [*(GREEN if size >= 0 else RED for _, size in bars[:-1]), BLUE]
    trace = {
        "type": "bar",
        "orientation": "h",
        "name": _text(report.name),
        "x": [size for _, size in bars],
        "y": [_text(source) for source, _ in bars],
        "marker": {"color": colours},
        "xhoverformat": "+.3%",
    }
    sources = {"type": "category", "autorange": "reversed", "ticksuffix": " "}
    return _figure([trace], 70 + 24 * len(bars), xaxis={"tickformat": "+.2~%"}, yaxis=sources)


def restatement_figure(old: Levels, new: Levels, impact: IndexImpact) -> Figure:
    traces = [
        _line(name, [each.date for each in levels], [each.level for each in levels], colour)
        for name, levels, colour in (("before", old, GREY), ("after", new, BLUE))
    ]
    days, moves = [each.date for each in impact.days], [each.bp for each in impact.days]
    bars = {"type": "bar", "name": "bp", "x": days, "y": moves, "marker": {"color": RED}}
    return _with_panel_below(traces, bars | {"width": 86_400_000, "yhoverformat": "+.2f"}, "bp", "")


def _at_expiry(position: Position, price: float) -> float:
    if position.right and position.strike and position.expiry:
        option = Option("", position.expiry, position.right, position.strike)
        return position.quantity * option.intrinsic(price)
    return position.quantity * price if position.kind == "underlying" else position.value


def payoffs(held: Holdings) -> dict[str, list[tuple[float, float]]]:
    """The corners of the index's or each series' value at expiry. Bonds stay at today's value."""
    strikes = sorted({each.strike for each in held.positions if each.strike})
    if not strikes:
        return {}
    low, high = strikes[0] * (1 - _BEYOND_THE_STRIKES), strikes[-1] * (1 + _BEYOND_THE_STRIKES)
    prices = [low, *strikes, high]
    groups = {
        each.series: ([p for p in held.positions if p.series == each.series], each.bonds)
        for each in held.series
    } or {held.index: (list(held.positions), 0.0)}
    return {
        name: [(x, (bonds + sum(_at_expiry(p, x) for p in mine)) / held.divisor) for x in prices]
        for name, (mine, bonds) in groups.items()
    }


def payoff_figure(held: Holdings) -> Figure | None:
    lines = [
        _line(name, [x for x, _ in corners], [y for _, y in corners], colour)
        for (name, corners), colour in zip(payoffs(held).items(), _PALETTE, strict=False)
    ]
    x, y = ({"title": {"text": text}} for text in ("underlying at expiry", "index points"))
    return _figure(lines, xaxis=x, yaxis=y) if lines else None


def ladder_figure(held: Holdings) -> Figure | None:
    """Draws each series as a bar from today to its maturity."""
    traces = []
    for each, colour in zip(held.series, _PALETTE, strict=False):
        label = f"{each.weight:.1%}, {'no cap' if each.cap is None else f'cap {each.cap:.1%}'}"
        span, rung = [held.at.day, each.maturity], [f"{each.series}<br>{label}"] * 2
        traces.append(_line(each.series, span, rung, colour, line={"color": colour, "width": 20}))
    rungs = {"type": "category", "autorange": "reversed"}
    return _figure(traces, showlegend=False, yaxis=rungs) if traces else None


def weights_figure(months: Mapping[date, Mapping[str, float]]) -> Figure | None:
    if len(months) < 2:
        return None
    days, weights = list(months), list(months.values())
    traces = [
        _line(symbol, days, [each[symbol] for each in weights], colour, stackgroup="all")
        for symbol, colour in zip(weights[0], _PALETTE, strict=False)
    ]
    return _figure(traces, yaxis={"tickformat": ".0%", "range": [0, 1]})


def embedded(figure: Figure) -> str:
    """JSON that cannot end the script element that holds it."""
    return json.dumps(figure, separators=(",", ":"), default=str).replace("<", "\\u003c")


def plotly_script() -> Path:
    spec = find_spec("plotly")
    if not (spec and spec.origin):
        raise missing_extra("A chart", "web")
    return Path(spec.origin).with_name("package_data") / "plotly.min.js"


def standalone_page(report: Levels | IntradayLevels | Comparison | Attribution) -> str:
    """Gives a chart as one page that needs no network."""
    if not report:
        raise LedgerError(f"{report.name} has no levels to plot in that range.")
    if isinstance(report, Comparison):
        title, figure = f"{report.name} against {report.file}", comparison_figure(report)
    elif isinstance(report, Attribution):
        title = f"What earned the return of {report.name}, {report.first} to {report.last}"
        figure = attribution_figure(report)
    else:
        title = f"{report.name} in {report.currency}"
        figure = levels_figure(report) if isinstance(report, Levels) else intraday_figure(report)
    body = (
        f'{html_fragment(report.caveats)}<div id="chart"></div>\n'
        f"<script>{plotly_script().read_text(encoding='utf-8')}</script>\n"
        f'<script>Plotly.newPlot("chart", {embedded(figure)})</script>'
    )
    return html_page(f"{title}, revision {report.revision}", body)
