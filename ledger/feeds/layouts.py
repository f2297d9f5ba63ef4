"""The few shapes that market data comes in, and which of them a header describes."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from domain.bond_terms import TEXT_TERMS
from domain.errors import LedgerError, unknown
from ledger.feeds.columns import KNOWN, SYNONYMS, UNNEEDED, key, locate
from ledger.feeds.options import ReadOptions
from ledger.feeds.problems import bad_line, shown

_TICKER = re.compile(r"[\^$]?[A-Za-z][A-Za-z0-9._-]{0,15}")
# Read wherever they appear, so that a row about an option is never taken for its underlying's.
_TERMS = ("expiry", "right", "strike")


@dataclass(frozen=True)
class Shape:
    """A file has this shape if it has a column of each group in `needs`, and none of `never`."""

    name: str
    needs: tuple[tuple[str, ...], ...]
    optional: tuple[str, ...] = ()
    never: tuple[str, ...] = ()

    @property
    def columns(self) -> tuple[str, ...]:
        return (*(name for group in self.needs for name in group), *self.optional)

    def lacks(self, found: Mapping[str, int]) -> list[tuple[str, ...]]:
        return [group for group in self.needs if not any(name in found for name in group)]


SHAPES = {
    shape.name: shape
    for shape in (
        Shape(
            "daily",
            (("date",), ("symbol",), ("close", "open", "soq", "reference", "vwap")),
            ("dividend", *_TERMS),
            never=("option_symbol",),
        ),
        Shape(
            "quotes",
            (("time", "date"), ("symbol",), ("bid",), ("ask",)),
            ("underlying_price", *_TERMS),
            never=("option_symbol",),
        ),
        Shape(
            "trades",
            (("time",), ("option_symbol", "symbol"), ("price",)),
            ("date", "size", "condition", *_TERMS),
        ),
        Shape("actions", (("date",), ("symbol",), ("type",), ("value",)), ("option_symbol",)),
        Shape("weights", (("date",), ("index",), ("symbol",), ("weight", "shares"))),
        Shape(
            "bonds",
            (("date",), ("id",), ("coupon",), ("maturity",)),
            ("frequency", "par_outstanding", *TEXT_TERMS),
        ),
        Shape("bond prices", (("date",), ("id",), ("price",)), ("accrued", "yield")),
        Shape(
            "chain",
            (("date", "time"), ("option_symbol",), ("bid",), ("ask",)),
            ("underlying_price", *_TERMS),
        ),
        Shape(
            "history",
            (("date",), ("close", "level")),
            ("open", "dividend"),
            never=("symbol", "option_symbol", "type", *_TERMS),
        ),
    )
}


@dataclass(frozen=True)
class Layout:
    """A header, understood. `symbol` is set where the header names the series."""

    shape: Shape
    headings: Sequence[str]
    positions: Mapping[str, int]
    symbol: str | None = None

    @property
    def when(self) -> str:
        """The column that every data row fills."""
        return "date" if "date" in self.positions else "time"

    @property
    def unread(self) -> list[str]:
        """Headings that may be a misspelling of a column that we would have read."""
        if self.shape.name == "chain":  # Every vendor adds greeks of its own.
            return []
        return [
            heading
            for at, heading in enumerate(self.headings)
            if at not in self.positions.values() and key(heading) and key(heading) not in UNNEEDED
        ]


def check_names(options: ReadOptions) -> None:
    if options.layout is not None and options.layout not in SHAPES:
        raise unknown("--layout", options.layout, SHAPES)
    for ours in options.columns:
        if ours not in SYNONYMS:
            raise unknown("--map column", ours, SYNONYMS)


def likeness(headings: Sequence[str], options: ReadOptions) -> int:
    """How many of a row's cells are headings that we know."""
    return len(set(locate(headings, options.columns).values()))


def recognise(name: str, line: int, headings: Sequence[str], options: ReadOptions) -> Layout | None:
    """The layout that this row is the header of, if it is one."""
    found = locate(headings, options.columns)
    symbol = None
    if found.keys() == {"date"}:
        others = [
            at
            for at, heading in enumerate(headings)
            if at != found["date"] and heading and key(heading) not in UNNEEDED
        ]
        heading = headings[others[0]] if len(others) == 1 else ""
        if _TICKER.fullmatch(heading) and key(heading) not in KNOWN:
            symbol, found["close"] = heading, others[0]
    shapes = [
        shape
        for shape in ([SHAPES[options.layout]] if options.layout else SHAPES.values())
        if not shape.lacks(found) and not any(column in found for column in shape.never)
    ]
    if not shapes:
        return None
    if len(shapes) > 1:
        flags = " or ".join(f"--layout {shape.name}" for shape in shapes)
        raise bad_line(name, line, f"these columns fit more than one layout. Choose {flags}.")
    positions = {ours: found[ours] for ours in shapes[0].columns if ours in found}
    keys = [key(heading) for heading in headings]
    for at in positions.values():
        if keys.count(keys[at]) > 1:
            problem = f"two columns are named {shown(headings[at])}. Rename or remove one."
            raise bad_line(name, line, problem)
    for ours, theirs in options.columns.items():
        if ours in shapes[0].columns and key(theirs) not in keys:
            problem = f"there is no column {theirs!r} for --map {ours}. {_listed(headings)}"
            raise bad_line(name, line, problem)
    return Layout(shapes[0], headings, positions, symbol)


def unrecognised(
    name: str, line: int, headings: Sequence[str], options: ReadOptions
) -> LedgerError:
    """Says what the row most like a header lacks to be the nearest layout."""
    found = locate(headings, options.columns)
    shapes = [SHAPES[options.layout]] if options.layout else list(SHAPES.values())
    possible = [shape for shape in shapes if not any(column in found for column in shape.never)]
    if not found or not possible:
        return bad_line(
            name,
            line,
            f"this is not the header of {'that' if options.layout else 'a known'} layout. "
            f"{_listed(headings)} A file needs a header such as date,symbol,close, with commas, "
            "semicolons or tabs between cells; --map ours=theirs renames a column.",
        )
    nearest = min(possible, key=lambda shape: 2 * len(shape.lacks(found)) - len(shape.needs))
    lacking = [group[0] for group in nearest.lacks(found)]
    flags = " ".join(f"--map {column}=COLUMN" for column in lacking)
    return bad_line(
        name,
        line,
        f"the layout is not known. {_listed(headings)} The nearest is {nearest.name!r}, which "
        f"also needs {', '.join(lacking)}. If the file has that under another name, add {flags}.",
    )


def _listed(headings: Sequence[str]) -> str:
    listed = ", ".join(shown(heading, 30) for heading in headings[:40])
    return f"Its columns are {listed}{', ...' if len(headings) > 40 else ''}."
