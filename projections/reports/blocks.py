"""What a document is made of: headings, sentences, tables and charts, all in plain text."""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from html import escape
from typing import NamedTuple, TypeAlias

from domain.figures import amount, exact, money

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """Users' text with its control characters spelled out, so a terminal cannot obey them."""
    return _CONTROL.sub(lambda match: ascii(match.group())[1:-1], text)


def escaped(text: str) -> str:
    return escape(printable(text))


class Heading(NamedTuple):
    text: str


class Bullets(NamedTuple):
    items: Sequence[str]


class Grid(NamedTuple):
    """`styles` names the columns, each with a format spec, `amount`, `money` or nothing."""

    rows: Sequence[Mapping[str, object]]
    styles: Mapping[str, str]

    def columns(self) -> list[tuple[bool, list[str]]]:
        """Says whether each column holds numbers, and gives its heading and cells."""
        columns = []
        for name, style in self.styles.items():
            values = [row.get(name) for row in self.rows]
            cells = [name.replace("_", " "), *(_cell(value, style) for value in values)]
            columns.append((any(type(value) in (int, float) for value in values), cells))
        return columns


class LineChart(NamedTuple):
    """A chart has up to two series. The last is the one that stands out."""

    series: Mapping[str, Sequence[tuple[date, float]]]


Block: TypeAlias = Heading | Bullets | Grid | LineChart | str


def _cell(value: object, style: str) -> str:
    if value is None or isinstance(value, bool):
        return "yes" if value else ""
    if isinstance(value, Mapping):
        return ", ".join(f"{days:,} {kind}" for kind, days in value.items())
    if isinstance(value, tuple):
        return ", ".join(value)
    if isinstance(value, float) and style in ("amount", "money", ""):
        return {"amount": amount, "money": money, "": exact}[style](value)
    return format(value, style) if isinstance(value, int | float) else printable(str(value))
