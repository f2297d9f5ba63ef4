"""Gives a layout the symbol and the date that its rows lack, and says where each is from."""

import re
from dataclasses import replace
from datetime import date, datetime

from domain.errors import LedgerError
from domain.market.calendar import NYSE
from domain.market.times import NEW_YORK, OPEN
from ledger.feeds.dates import read_date
from ledger.feeds.layouts import titles
from ledger.feeds.layouts.columns import KNOWN, key
from ledger.feeds.layouts.delimited import DelimitedFile
from ledger.feeds.layouts.recognition import columns_of
from ledger.feeds.layouts.shapes import ROOTS, Layout
from ledger.feeds.options import ReadOptions

_NOT_CLOSES = re.compile(r"dividends|splits|weights|volumes?|returns", re.IGNORECASE)


class UndatedError(LedgerError):
    """A file of one day that does not say which."""


def given_date(options: ReadOptions) -> date | None:
    if options.date is None:
        return None
    if day := read_date(str(options.date), options.dates):
        return day
    raise LedgerError(f"--date {str(options.date)!r} is not a date. Write it as 2024-03-15.")


def with_date(file: DelimitedFile, options: ReadOptions) -> Layout:
    layout = file.layout
    if {"date", "time"} & layout.positions.keys():
        return layout
    fixed, note = _date(file, options)
    if layout.shape.name == "chain" and (last := titles.last_in_titles(file.titles)):
        fixed |= {} if "underlying_price" in layout.positions else {"underlying_price": last}
    return replace(layout, fixed=fixed, notes=[*layout.notes, *filter(None, [note])])


def _date(file: DelimitedFile, options: ReadOptions) -> tuple[dict[str, str], str]:
    if day := given_date(options):
        return {"date": str(day)}, ""
    if moment := titles.moment_in_titles(file.titles, options.dates):
        return _from_title(file.layout, *moment)
    if day := next(filter(None, map(titles.date_in_name, file.source.hints)), None):
        return {"date": str(day)}, f"The date {day} is from the file's name; --date sets it."
    if "issued" in file.layout.positions:
        return {}, ""  # The bonds' own dates will have to do.
    if moment := titles.moment_in_titles(file.titles, options.dates, labelled=False):
        return _from_title(file.layout, *moment)
    raise UndatedError(
        f"{file.name} does not say which day it is for. Give it with --date, or name its column "
        f"with --map date=COLUMN. {columns_of(file.layout.as_written)}"
    )


def _from_title(layout: Layout, day: date, clock: str | None) -> tuple[dict[str, str], str]:
    if layout.shape.name != "chain" or not clock:
        return {"date": str(day)}, f"The date {day} is from the title; --date sets it."
    if layout.vendor.titles_in_utc:
        there = datetime.fromisoformat(f"{day}T{clock}Z").astimezone(NEW_YORK)
        day, clock = there.date(), f"{there:%H:%M:%S}"
    if not NYSE.is_open(day) or clock < OPEN:
        close = NYSE.before(day)
        return {"date": str(close)}, (
            f"Saved on {day} with the market shut, so read as the closing quotes of {close}; "
            "--date sets the day."
        )
    if clock >= NYSE.bell(day):
        return {"date": str(day)}, f"Read as the closing quotes of {day}, from the title."
    return {"date": str(day), "time": clock}, (
        f"Read as quotes at {day} {clock}, from the title, though a free table is delayed. "
        "--date reads them as a day's closing quotes."
    )


def require_closes(file: DelimitedFile, options: ReadOptions) -> None:
    """A column headed by a symbol is taken for its closes, unless the file says otherwise."""
    layout = file.layout
    is_stated = options.layout or options.columns or key(layout.heading("close")) in KNOWN
    if is_stated or layout.shape.name != "history":
        return
    if word := _NOT_CLOSES.search(" ".join([*file.source.hints, *file.titles])):
        raise LedgerError(
            f"{file.name} has a column for each symbol, but its name or title says {word[0]!r}. "
            "If they are closes, add --layout history; if not, use one of the ledger's own layouts."
        )


def needs_symbol(layout: Layout) -> bool:
    of_parts = (name for part in layout.parts[:1] for name in (*part.positions, *part.fixed))
    return not {*ROOTS, "id"} & {*layout.positions, *of_parts}


def symbol_of(file: DelimitedFile, options: ReadOptions, notes: list[str]) -> str:
    """The symbol of a series, or the root of a chain, in a file that has no column of them."""
    if options.symbol:
        return options.symbol
    if symbol := file.layout.symbol:
        if not symbol.isupper():
            notes.append(f"The heading {symbol!r} is read as a symbol; --symbol sets it.")
        return symbol
    if symbol := titles.symbol_in_titles(file.titles):
        notes.append(f"The symbol {symbol} is from the title; --symbol sets it.")
        return symbol
    # SPY_dividends.csv names SPY, but its `value` is no close.
    of_actions = not {"close", "level"} & file.layout.positions.keys()
    named = [titles.symbol_in_name(hint, of_actions=of_actions) for hint in file.source.hints]
    is_published = any("published" in hint.lower() for hint in file.source.hints)
    has_levels = "level" in file.layout.positions and key(file.layout.heading("level")) == "level"
    if is_published or has_levels:
        named += map(titles.index_in_name, file.source.hints)
    if symbol := next(filter(None, named), None):
        notes.append(f"The symbol {symbol} is from the file's name; --symbol sets it.")
        return symbol
    raise LedgerError(
        f"{file.name} does not say which symbol it is for. Give it with --symbol, "
        "or name its column with --map symbol=COLUMN."
    )
