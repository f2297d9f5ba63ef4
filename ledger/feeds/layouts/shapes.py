"""The few shapes that market data comes in, and where a file's columns are in one."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import polars as pl

from domain.market.actions import DIVIDENDS
from domain.market.bond_terms import TEXT_TERMS
from ledger.feeds.layouts.columns import ADJUSTED, OF_HOLDINGS, UNNEEDED, key
from ledger.feeds.layouts.vendors import UNKNOWN, Vendor

# Read wherever they appear, so that a row about an option is never taken for its underlying's.
TERMS = ("expiry", "right", "strike")
# Where an option with no OCC symbol has its root.
ROOTS = ("root", "option_symbol", "symbol", "underlying")


@dataclass(frozen=True)
class Shape:
    """A file has this shape if it has a column of each group in `needs`, and none of `never`."""

    name: str
    needs: tuple[tuple[str, ...], ...]
    optional: tuple[str, ...] = ()
    never: tuple[str, ...] = ()
    # A file of one day may give it outside its rows.
    may_be_undated: bool = False
    # The last group of `needs` may be absent, as from a list of members, if nothing else fits.
    may_be_bare: bool = False

    @property
    def columns(self) -> tuple[str, ...]:
        return (*(name for group in self.needs for name in group), *self.optional)

    def lacks(self, found: Collection[str]) -> list[tuple[str, ...]]:
        if all(term in found for term in TERMS):
            found = {*found, "option_symbol"}
        return [group for group in self.needs if not any(name in found for name in group)]


_UNDERLYING = ("underlying_price", "underlying_bid", "underlying_ask")
_OF_A_BAR = {"high", "low", "volume", "vol", "pxhigh", "pxlow", "pxvolume"}
_ACTIONS = (*DIVIDENDS, "split", "split_to", "added_shares")
_ABOUT_DAYS = ("dividend_type", "dividend_currency", "split_from", "bar_period")
# Row numbers, and figures that a vendor revises, differ between two copies of one row.
_NO_REMARK = {"", "index", "unnamed0", *_OF_A_BAR, *ADJUSTED}
_BOND_KINDS = ("asset_class", "sector", "status", "coupon_type", "maturity_type", "issue_type")
_BOND_PRICES = ("price", "bid", "ask", "accrued", "yield", "bid_yield", "ask_yield")
SHAPES = {
    shape.name: shape
    for shape in (
        Shape(
            "daily",
            (("date",), ("symbol",), ("close", "open", "soq", "reference", "vwap", *_ACTIONS)),
            (*TERMS, *_ABOUT_DAYS, "share_class", "trading_symbol", "permanent_id"),
            never=("option_symbol",),
        ),
        Shape(
            "quotes",
            (("time", "date"), ("symbol",), ("bid",), ("ask",)),
            (*_UNDERLYING, *TERMS),
            never=("option_symbol",),
        ),
        Shape(
            "trades",
            (("time",), ("option_symbol", "symbol"), ("price",)),
            ("date", "size", "condition", "correction", *ROOTS, *TERMS),
        ),
        Shape(
            "actions",
            (("date",), ("symbol",), ("type",), ("value",)),
            ("option_symbol", "new_symbol", "price", "currency"),
            may_be_bare=True,
        ),
        Shape(
            "ticker changes",
            (("date",), ("symbol",), ("new_symbol",)),
            never=("type", "value", "close", "price", "bid", "index", "withholding", *_ACTIONS),
        ),
        Shape(
            "weights", (("date",), ("index",), ("symbol",), ("weight", "shares")), may_be_bare=True
        ),
        Shape(
            "securities",
            (("date",), ("symbol",), ("withholding",)),
            ("name", "currency"),
            never=("close", "open", "price", "bid", "value", "weight", "shares", *_ACTIONS),
            may_be_bare=True,
        ),
        Shape(
            "bonds",
            (("date",), ("id",), ("coupon",), ("maturity",)),
            ("frequency", "par_outstanding", "issued", *TEXT_TERMS, *_BOND_KINDS, *_BOND_PRICES),
            may_be_undated=True,
        ),
        Shape("bond prices", (("date",), ("id",), ("price", "bid")), _BOND_PRICES, never=TERMS[2:]),
        Shape(
            "chain",
            (("date", "time"), ("option_symbol",), ("bid",), ("ask",)),
            (*_UNDERLYING, *ROOTS, *TERMS, "am_settlement"),
            may_be_undated=True,
        ),
        Shape(
            "history",
            (("date",), ("close", "level", *_ACTIONS)),
            ("open", *_ABOUT_DAYS),
            never=(*ROOTS, "type", *TERMS),
        ),
    )
}
HOLDINGS = Shape("holdings", (("symbol",),), tuple(OF_HOLDINGS), may_be_undated=True)


@dataclass(frozen=True)
class RowPart:
    """One of the things that a row has side by side: the call or the put, or one symbol."""

    positions: Mapping[str, int]
    fixed: Mapping[str, str]


@dataclass(frozen=True)
class Layout:
    """A header, understood. `symbol` is set where the header names the series.

    `fixed` are columns that the file gives once, as in its title. `notes` say what was assumed.
    `headings` are in plain words, and `written` has the file's own where they differ.
    """

    shape: Shape
    headings: Sequence[str]
    positions: Mapping[str, int]
    symbol: str | None = None
    parts: Sequence[RowPart] = ()
    fixed: Mapping[str, str] = field(default_factory=dict)
    notes: Sequence[str] = ()
    vendor: Vendor = UNKNOWN
    written: Mapping[int, str] = field(default_factory=dict)

    @cached_property
    def keys(self) -> frozenset[str]:
        return frozenset(map(key, self.headings))

    @property
    def is_bars(self) -> bool:
        return bool(self.keys & _OF_A_BAR)

    @cached_property
    def used(self) -> list[int]:
        each = (self.positions, *(part.positions for part in self.parts))
        return sorted({at for positions in each for at in positions.values()})

    @cached_property
    def remarks(self) -> list[int]:
        """The columns that tell a second dividend of a day from a copy of the first."""
        if self.parts or not (self.shape.name == "actions" or self.positions.keys() & DIVIDENDS):
            return []
        read = {at for ours, at in self.positions.items() if ours != "dividend_type"}
        return [
            at
            for at, name in enumerate(map(key, self.headings))
            if at not in read and name not in _NO_REMARK and not name.startswith("adj")
        ]

    @cached_property
    def loaded(self) -> list[int]:
        return sorted({*self.used, *self.remarks})

    @cached_property
    def anchor(self) -> int:
        """The column that starts with a digit in a row of data, and not in a remark."""
        figures = ("date", "time", "strike", "coupon", "close", "price", "ask", "weight", "value")
        names = (*figures, "shares", "quantity")
        return next((self.positions[n] for n in names if n in self.positions), self.used[-1])

    def heading(self, column: str, part: int = 0, *, as_written: bool = False) -> str:
        positions = {**self.positions, **(self.parts[part].positions if self.parts else {})}
        if (at := positions.get(column)) is None:
            return column
        return (self.as_written if as_written else self.headings)[at]

    @cached_property
    def as_written(self) -> list[str]:
        return [self.written.get(at, heading) for at, heading in enumerate(self.headings)]

    def named(self, cells: pl.DataFrame) -> pl.DataFrame:
        """Gives numbered columns our names, and each part of a row a row of its own."""
        columns = {ours: cells[str(at)] for ours, at in self.positions.items()}
        frame = pl.DataFrame(columns | {"line": cells["line"]})
        if self.remarks:
            texts = (pl.col(str(at)).fill_null("").str.strip_chars() for at in self.remarks)
            frame = frame.with_columns(cells.select(remarks=pl.concat_str(texts, separator="|")))
        if self.parts:
            stacked = pl.int_range(cells.height * len(self.parts), eager=True)
            part = stacked // max(cells.height, 1)
            empty = pl.repeat(None, cells.height, dtype=pl.String, eager=True)
            columns = {"part": part}
            for ours in {name for each in self.parts for name in each.positions}:
                places = (each.positions.get(ours) for each in self.parts)
                pieces = [empty if at is None else cells[str(at)] for at in places]
                columns[ours] = pl.concat(pieces, rechunk=True)
            for ours in self.parts[0].fixed:
                columns[ours] = pl.Series([each.fixed[ours] for each in self.parts]).gather(part)
            frame = pl.concat([frame] * len(self.parts), rechunk=True).with_columns(**columns)
        if not self.fixed:
            return frame
        return frame.with_columns(**{ours: pl.lit(text) for ours, text in self.fixed.items()})

    @property
    def unread(self) -> list[str]:
        """Headings that may be a misspelling of a column that we would have read."""
        used = set(self.used)
        if self.is_bars and self.shape.name == "daily":  # Its vwap has a note of its own.
            used |= {at for at, heading in enumerate(self.headings) if key(heading) == "vwap"}
        unused = [at for at, name in enumerate(self.headings) if at not in used and key(name)]
        needed = (at for at in unused if key(self.headings[at]) not in UNNEEDED)
        return list(dict.fromkeys(self.as_written[at] for at in needed))
