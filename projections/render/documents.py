"""A report as headings, sentences and tables, for a terminal, Markdown or HTML.

All text is plain, and each renderer escapes it, so users' text can never become markup.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from html import escape
from typing import Any, TypeAlias

from domain.figures import grouped
from projections.render.svg import svg
from projections.reports.blocks import Block, Bullets, Grid, Heading, LineChart, escaped, printable

# Where a cell links to, if anywhere, given its column and its row.
Address: TypeAlias = Callable[[str, Mapping[str, Any]], str | None]

_MARKUP = re.compile(r"([\\`*_\[\]|~#!$@]|^[-+]|(?<=^\d)\.(?= )|:(?=//)|(?<=www)\.)")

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
                parts.append(svg(block))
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
