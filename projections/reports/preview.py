"""An answer in brief, for a Python prompt or a notebook."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from datetime import date

from domain.market.times import Moment
from projections.reports.blocks import Grid, escaped

ROWS_AT_EACH_END = 5
_MOST_FIELDS, _LONGEST_TEXT = 6, 40
# The classes keep a notebook from reading the text between two dollar signs as mathematics.
_PLAIN_TEXT = "tex2jax_ignore mathjax_ignore"


def brief(report: object, size: str) -> str:
    """Gives a report's kind, the first few of its plain fields, and its size."""
    names = [each.name for each in fields(report)] if is_dataclass(report) else []
    values = ((name, getattr(report, name)) for name in names if name not in ("head", "hash"))
    plain = [
        f"{name}={_short(value)}"
        for name, value in values
        if isinstance(value, str | int | float | date | Moment)
    ]
    return f"<{type(report).__name__} {', '.join(filter(None, [*plain[:_MOST_FIELDS], size]))}>"


def _short(value: object) -> str:
    if isinstance(value, str):
        return repr(value if len(value) <= _LONGEST_TEXT else f"{value[:_LONGEST_TEXT]}...")
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def notebook_table(
    title: str,
    header: Sequence[str],
    rows: Sequence[Mapping[str, object] | None],
    notes: Sequence[str],
) -> str:
    """A row of None stands for those that are left out."""
    styles = {name: ".2f" if name == "published" else "" for name in header}
    columns = Grid([row or {} for row in rows], styles).columns()
    lines = ["".join(f"<th>{escaped(name)}</th>" for name in header)]
    for at, row in enumerate(rows, 1):
        cells = (escaped(texts[at]) if row else "..." for _, texts in columns)
        lines.append("".join(f"<td>{cell}</td>" for cell in cells))
    table = "".join(f"<tr>{line}</tr>" for line in lines)
    below = "".join(f"<p>{escaped(note)}</p>" for note in notes)
    return f'<div class="{_PLAIN_TEXT}"><p>{escaped(title)}</p><table>{table}</table>{below}</div>'
