"""Headers of rows that hold several things side by side: a call and a put, or many symbols."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate

from ledger.feeds.gate.symbols import is_ticker, plain_ticker
from ledger.feeds.layouts.columns import KNOWN, SYNONYMS, UNNEEDED, key, locate
from ledger.feeds.layouts.shapes import SHAPES, Layout, RowPart
from ledger.feeds.problems import BadHeaderError

# The cells of the lines above a header.
TitleRows = Sequence[Sequence[str]]
_Mapped = Mapping[str, str]

_SIDES = {"C": ("c", "call", "calls"), "P": ("p", "put", "puts")}
_OF_A_SIDE = {
    "bid": SYNONYMS["bid"],
    "ask": SYNONYMS["ask"],
    "option_symbol": ("opra", "symbol", *SYNONYMS["option_symbol"]),
}
_OF_A_SNAPSHOT = ("bid", "ask", "underlying_bid", "underlying_ask")
_SERIES = ("open", "close", "dividend", "capital_gain", "split")
_SYMBOL_LABELS = ("", "ticker", "tickers", "symbol", "symbols", "security")
_NAME = re.compile(r"[\^$._]?[A-Za-z][A-Za-z0-9._=/-]{0,15}")
# LOW, OPEN and BID are tickers as well as headings; longer words are not.
_LONGEST_TICKER_WORD = 4
_TUPLE = re.compile(r"\('([^']+)', '([^']+)'\)")


def chain_parts(keys: Sequence[str], found: Mapping[str, int]) -> list[RowPart]:
    """The call and the put of a row, or its quotes at 15:45 and at the close."""
    if "bid" not in found:
        return _marked_sides(keys) or _snapshots(keys)
    bids, asks = ([at for at, k in enumerate(keys) if k in SYNONYMS[n]] for n in ("bid", "ask"))
    if len(bids) != 2 or len(asks) != 2 or "strike" not in found or "right" in found:
        return []
    sides = [{"bid": bid, "ask": ask} for bid, ask in zip(bids, asks, strict=True)]
    if "calls" in keys and "puts" in keys:
        named = sorted((keys.index(name), name[0].upper()) for name in ("calls", "puts"))
        return [
            RowPart(side | {"option_symbol": at}, {"right": right})
            for side, (at, right) in zip(sides, named, strict=True)
        ]
    # Brokers put calls to the left of the strike. The prices are checked against that.
    if max(bids[0], asks[0]) < found["strike"] < min(bids[1], asks[1]):
        symbols = [at for at, name in enumerate(keys) if name in _OF_A_SIDE["option_symbol"]]
        for side, at in zip(sides, symbols, strict=True) if len(symbols) == 2 else ():
            side["option_symbol"] = at
        return [RowPart(side, {"right": right}) for side, right in zip(sides, _SIDES, strict=True)]
    return []


def _marked_sides(keys: Sequence[str]) -> list[RowPart]:
    parts = []
    for right, marks in _SIDES.items():
        positions = {}
        for ours, names in _OF_A_SIDE.items():
            marked = (k for name in names for mark in marks for k in (mark + name, name + mark))
            if heading := next((each for each in marked if each in keys), None):
                positions[ours] = keys.index(heading)
        if {"bid", "ask"} <= positions.keys():
            parts.append(RowPart(positions, {"right": right}))
    return parts


def _snapshots(keys: Sequence[str]) -> list[RowPart]:
    parts = []
    for snapshot in ("eod", "1545"):
        names = {ours: key(ours) + snapshot for ours in _OF_A_SNAPSHOT}
        positions = {ours: keys.index(name) for ours, name in names.items() if name in keys}
        if {"bid", "ask"} <= positions.keys():
            parts.append(RowPart(positions, {"snapshot": snapshot}))
    return parts


def named_by_headings(headings: Sequence[str], date: int, *, any_case: bool) -> Layout | None:
    """Reads a header such as Date,SPY,IEF, in which each symbol heads its closes."""
    others = {at: plain_ticker(each) for at, each in enumerate(headings) if at != date and each}
    unknown = {at: name for at, name in others.items() if key(name) not in KNOWN}
    words = {at: name for at, name in others.items() if at not in unknown}
    if len(unknown) == 1 and all(key(word) in UNNEEDED for word in words.values()):
        ((at, name),) = unknown.items()
        if not any(map(_may_be_ticker, words.values())) and _NAME.fullmatch(name):
            return Layout(SHAPES["history"], headings, {"date": date, "close": at}, name)
    symbols = unknown | {at: word for at, word in words.items() if _may_be_ticker(word)}
    needed = (word for at, word in words.items() if at not in symbols and key(word) not in UNNEEDED)
    if len(symbols) < 2 or 2 * len(unknown) < len(symbols) or any(needed):
        return None
    if not all(is_ticker(name.upper() if any_case else name) for name in symbols.values()):
        return None
    parts = [RowPart({"close": at}, {"symbol": name}) for at, name in sorted(symbols.items())]
    note = "Each column is read as the closes of the symbol that heads it."
    return Layout(SHAPES["history"], headings, {"date": date}, parts=parts, notes=[note])


def _may_be_ticker(word: str) -> bool:
    return is_ticker(word) and len(word) <= _LONGEST_TICKER_WORD


def _named_by_rows_above(
    headings: Sequence[str], above: TitleRows, mapped: _Mapped
) -> Layout | None:
    """A row of symbols and a row of fields over a column of dates, as pandas and Bloomberg save."""
    rows = [row for row in reversed(above[-3:]) if len(row) > 1]
    fields = next((row for row in (headings, *rows) if _series_in(row[1:], mapped)), None)
    symbols = next((row for row in rows if row is not fields and _are_symbols(row)), None)
    if not fields or not symbols or (fields is not headings and any(headings[1:])):
        return None
    if fields is not headings and all(symbols[1:]):  # A merged cell may be the field instead.
        filled: Iterator[str] = accumulate(fields, lambda before, cell: cell or before)
        fields = list(filled)
    columns: dict[str, list[int]] = {}
    symbol = ""
    for at in range(1, len(fields)):
        # A symbol over several fields may be written once, as a merged cell is.
        symbol = plain_ticker(symbols[at]) if at < len(symbols) and symbols[at] else symbol
        columns.setdefault(symbol, []).append(at)
    parts = []
    for symbol, places in columns.items():
        keys = [key(fields[at]) for at in places]
        found = _series_in([fields[at] for at in places], mapped)
        if not found or any(keys.count(keys[at]) > 1 for at in found.values()):
            return None
        parts.append(RowPart({ours: places[at] for ours, at in found.items()}, {"symbol": symbol}))
    whole = [headings[0], *fields[1:]]
    if len(parts) == 1:
        return Layout(SHAPES["history"], whole, {"date": 0, **parts[0].positions}, symbol)
    return Layout(SHAPES["history"], whole, {"date": 0}, parts=parts)


def _series_in(fields: Sequence[str], mapped: _Mapped) -> dict[str, int]:
    found = locate(fields, mapped)
    if "last" in found:
        found.setdefault("close", found["last"])
    return {ours: found[ours] for ours in _SERIES if ours in found}


def _are_symbols(row: Sequence[str]) -> bool:
    # With no label before them, words in lower case are a title.
    names = (plain_ticker(cell.upper() if row[0] else cell) for cell in row[1:] if cell)
    return key(row[0]) in _SYMBOL_LABELS and bool(row[1]) and all(map(is_ticker, names))


def several_series(headings: Sequence[str], above: TitleRows, mapped: _Mapped) -> Layout | None:
    """Reads symbols' series side by side, which may each have dates: Date,PX_LAST,Date,PX_LAST."""
    found, parts = locate(headings, mapped), []
    if (date := found.get("date", None if any(headings[1:]) else found.get("time"))) is None:
        return None
    starts = [at for at, each in enumerate(headings) if key(each) == key(headings[date])]
    if len(starts) == 1:
        layout = _named_by_tuples(headings, date, mapped)
        return layout or (None if date else _named_by_rows_above(headings, above, mapped))
    for start, end in zip(starts, [*starts[1:], len(headings)], strict=True):
        block = _block(headings[start:end], [row[start:end] for row in above], mapped)
        if not block and found.keys() & {"close", "last", "level"}:
            problem = "there are tables side by side, each with its own dates, and no row above "
            raise BadHeaderError(problem + "names them all. Split the file, one for each.")
        if not block:
            return None
        for part in block.parts or [RowPart({}, {"symbol": block.symbol or ""})]:
            positions = {**block.positions, **part.positions}
            parts.append(RowPart({ours: start + at for ours, at in positions.items()}, part.fixed))
    return Layout(SHAPES["history"], headings, {"date": starts[0]}, parts=parts)


def _block(headings: Sequence[str], above: TitleRows, mapped: _Mapped) -> Layout | None:
    if layout := _named_by_rows_above(headings, above, mapped):
        return layout
    if not (found := _series_in(headings, mapped)):
        return named_by_headings(headings, 0, any_case=False)
    for row in above:
        names = [plain_ticker(cell) for cell in row if key(cell) not in _SYMBOL_LABELS]
        if len(names) == 1 and is_ticker(names[0]):
            return Layout(SHAPES["history"], headings, {"date": 0, **found}, names[0])
    return None


def _named_by_tuples(headings: Sequence[str], date: int, mapped: _Mapped) -> Layout | None:
    """Reads headings such as ('Close', 'SPY'), which pandas puts in Parquet for two rows."""
    pairs = {at: match for at, each in enumerate(headings) if (match := _TUPLE.fullmatch(each))}
    if not pairs:
        return None
    rows = [["", *(match[level] for match in pairs.values())] for level in (1, 2)]
    if not (layout := _named_by_rows_above(["date"], rows, mapped)):
        return None
    places, fields = [date, *pairs], list(headings)
    for at, field in zip(pairs, layout.headings[1:], strict=True):
        fields[at] = field

    def moved(positions: Mapping[str, int]) -> dict[str, int]:
        return {ours: places[at] for ours, at in positions.items()}

    parts = [RowPart(moved(part.positions), part.fixed) for part in layout.parts]
    return replace(layout, headings=fields, positions=moved(layout.positions), parts=parts)
