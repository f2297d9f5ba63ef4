"""A report as headings, sentences and tables, for a terminal, Markdown or HTML.

All text is plain, and each renderer escapes it, so users' text can never become markup.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date
from html import escape
from typing import Any, TypeAlias

from domain.figures import grouped
from projections.reports.blocks import Block, Bullets, Grid, Heading, LineChart, escaped, printable

# Where a cell links to, if anywhere, given its column and its row.
Address: TypeAlias = Callable[[str, Mapping[str, Any]], str | None]

_MARKUP = re.compile(r"([\\`*_\[\]|~#!$@]|^[-+]|(?<=^\d)\.(?= )|:(?=//)|(?<=www)\.)")
_WIDTH, _HEIGHT, _LEFT, _TOP, _MARGIN = 760, 240, 70, 28, 22
_COLOURS = ("#9aa3b0", "#1d5fbf")

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2430; max-width: 54rem; margin: 2rem auto;
  padding: 0 1rem; overflow-wrap: anywhere }
h1 { font-size: 1.6rem } h2 { font-size: 1.15rem; margin-top: 2rem }
.scroll { overflow-x: auto } svg { max-width: 100%; height: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; overflow-wrap: normal }
th, td { padding: .25rem .7rem; border-bottom: 1px solid #d9dee5; text-align: left }
td:first-child { white-space: nowrap } .number { text-align: right }
"""


def to_lines(blocks: Sequence[Block]) -> Iterator[str]:
    for at, block in enumerate(blocks):
        match block:
            case Heading(text):
                yield from ("", text) if at else (text,)
            case Bullets(items):
                yield from (f"- {item}" for item in items)
            case Grid():
                aligned = []
                for numeric, cells in block.columns():
                    width = max(map(len, cells))
                    aligned.append([c.rjust(width) if numeric else c.ljust(width) for c in cells])
                yield from ("  ".join(cells) for cells in zip(*aligned, strict=True))
            case str():
                yield block


def _markdown(text: str) -> str:
    return escape(_MARKUP.sub(r"\\\1", printable(text)), quote=False)


def to_markdown(title: str, blocks: Sequence[Block]) -> str:
    parts = [f"# {_markdown(title)}"]
    for block in blocks:
        match block:
            case Heading(text):
                parts.append(f"## {_markdown(text)}")
            case Bullets(items):
                parts.append("\n".join(f"- {_markdown(item)}" for item in items))
            case Grid():
                columns = [
                    [_markdown(cells[0]), "--:", *cells[1:]]
                    if numeric
                    else [_markdown(cells[0]), "---", *map(_markdown, cells[1:])]
                    for numeric, cells in block.columns()
                ]
                rows = zip(*columns, strict=True)
                parts.append("\n".join(f"| {' | '.join(row)} |" for row in rows))
            case str():
                parts.append(_markdown(block))
    return "\n\n".join(parts) + "\n"


def _html_table(grid: Grid, address: Address | None, thousands: bool) -> str:
    columns = []
    for name, (numeric, (heading, *cells)) in zip(grid.styles, grid.columns(), strict=True):
        kind = ' class="number"' if numeric else ""
        columns.append([f"<th{kind}>{escaped(heading.capitalize())}</th>"])
        for row, cell in zip(grid.rows, cells, strict=True):
            text = escaped(
                grouped(cell) if thousands and isinstance(row.get(name), float) else cell
            )
            if address and (target := address(name, row)):
                text = f'<a href="{escape(target)}">{text}</a>'
            columns[-1].append(f"<td{kind}>{text}</td>")
    rows = (f"<tr>{''.join(row)}</tr>" for row in zip(*columns, strict=True))
    return '<div class="scroll"><table>\n' + "\n".join(rows) + "\n</table></div>"


def html_fragment(
    blocks: Sequence[Block], address: Address | None = None, *, thousands: bool = False
) -> str:
    parts = []
    for block in blocks:
        match block:
            case Heading(text):
                parts.append(f"<h2>{escaped(text)}</h2>")
            case Bullets(items):
                parts.append(f"<ul>{''.join(f'<li>{escaped(item)}</li>' for item in items)}</ul>")
            case Grid():
                parts.append(_html_table(block, address, thousands))
            case LineChart():
                parts.append(_svg(block))
            case str():
                parts.append(f"<p>{escaped(block)}</p>")
    return "\n".join(parts)


def to_html(title: str, blocks: Sequence[Block]) -> str:
    return html_page(title, html_fragment(blocks))


def html_page(title: str, body: str) -> str:
    return (
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escaped(title)}</title>\n<style>{_STYLE}</style>\n"
        f"<h1>{escaped(title)}</h1>\n{body}\n</html>\n"
    )


def _svg(chart: LineChart) -> str:
    """A chart that needs no script, so that it survives e-mail and printing."""
    points = [point for line in chart.series.values() for point in line]
    days, values = [day for day, _ in points], [value for _, value in points]
    first, last, low, high = min(days), max(days), min(values), max(values)
    right, bottom = _WIDTH - 8, _HEIGHT - _MARGIN

    def x(day: date) -> float:
        return _LEFT + (right - _LEFT) * (day - first).days / max((last - first).days, 1)

    def y(value: float) -> float:
        return bottom - (bottom - _TOP) * (value - low) / ((high - low) or 1)

    parts = [
        f'<text x="{_LEFT}" y="{_HEIGHT - 4}">{first}</text>',
        f'<text x="{right}" y="{_HEIGHT - 4}" text-anchor="end">{last}</text>',
    ]
    for value in (low, (low + high) / 2, high):
        parts.append(f'<path d="M{_LEFT} {y(value):.1f}H{right}" stroke="#e3e7ed"/>')
        parts.append(
            f'<text x="{_LEFT - 8}" y="{y(value) + 4:.1f}" text-anchor="end">{value:.2f}</text>'
        )
    colours = _COLOURS[-len(chart.series) :]
    for at, ((name, line), colour) in enumerate(zip(chart.series.items(), colours, strict=True)):
        path = " ".join(f"{x(day):.1f},{y(value):.1f}" for day, value in line)
        parts.append(f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="2"/>')
        parts.append(f'<path d="M{_LEFT + 150 * at} 10h18" stroke="{colour}" stroke-width="3"/>')
        parts.append(f'<text x="{_LEFT + 150 * at + 24}" y="14">{escape(name)}</text>')
    label = escape(" and ".join(chart.series))
    return (
        f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="{label}" font-size="12" '
        f'fill="#4a5463">{"".join(parts)}</svg>'
    )


def sparkline(values: Sequence[float], points: int = 160) -> str:
    shown = [*values[:: max(1, len(values) // points)], values[-1]]
    low, high = min(shown), max(shown)
    path = " ".join(
        f"{x},{38 - 36 * (y - low) / ((high - low) or 1):.1f}" for x, y in enumerate(shown)
    )
    return (
        f'<svg viewBox="0 0 {len(shown) - 1} 40" preserveAspectRatio="none" aria-hidden="true">'
        f'<polyline points="{path}" fill="none" stroke="{_COLOURS[-1]}" stroke-width="1.5" '
        'vector-effect="non-scaling-stroke"/></svg>'
    )
