"""Which shape a header describes."""

from collections.abc import Sequence

from ledger.feeds.layouts.columns import (
    ADJUSTED,
    DESCRIPTIVE,
    EX_DATES,
    OF_HOLDINGS,
    Positions,
    key,
    locate,
)
from ledger.feeds.layouts.meanings import as_meant, settle_actions
from ledger.feeds.layouts.shapes import HOLDINGS, ROOTS, SHAPES, TERMS, Layout, Shape
from ledger.feeds.layouts.side_by_side import (
    TitleRows,
    chain_parts,
    named_by_headings,
    several_series,
)
from ledger.feeds.options import ReadOptions
from ledger.feeds.problems import BadHeaderError, shown

# Where a header fits both, the second is only some columns of the first.
_OUTRANKS = (("chain", "quotes"), ("chain", "daily"), ("bonds", "bond prices"))
_OF_A_BOND = {"coupon", "accrued", "yield", "bid_yield"}
# Beside these, a price is not a day's close.
_NOT_OF_A_CLOSE = {"close", "level", "size", "bid", "id", "type", "strike", "index", "condition"}
# Headings of an account's transactions, of bars and of ticks, which also count shares.
_OF_OTHER_LISTS = {"action", "side", "open", "high", "time", "timestamp", "bid", "fees"}


def recognise(headings: Sequence[str], above: TitleRows, options: ReadOptions) -> Layout | None:
    """The layout that this row is the header of, if it is one. It may go on in the rows above."""
    if options.layout == HOLDINGS.name:
        return None
    found = locate(headings, options.columns)
    layout, may_be_series = None, options.layout in (None, "history")
    if may_be_series and "symbol" not in found:
        layout = several_series(headings, above, options.columns)
    layout = layout or _by_meaning(headings, found, options)
    if not layout and may_be_series and "date" in found:
        layout = named_by_headings(headings, found["date"], any_case=bool(options.layout))
    for ours, theirs in options.columns.items():
        if layout and ours in layout.shape.columns and key(theirs) not in layout.keys:
            problem = f"there is no column {theirs!r} for --map {ours}. {columns_of(headings)}"
            raise BadHeaderError(problem)
    return layout


def _by_meaning(headings: Sequence[str], found: Positions, options: ReadOptions) -> Layout | None:
    keys = [key(heading) for heading in headings]
    parts = chain_parts(keys, found)
    of_parts = {ours for part in parts for ours in (*part.positions, *part.fixed)}
    meant = _in_context(keys, {n: at for n, at in found.items() if n not in of_parts}, options)
    shapes = _fitting({*meant, *of_parts}, options)
    if not shapes and options.symbol and _are_unnamed_ticks(meant):
        shapes = _fitting({*meant, "symbol"}, options)
    shapes = shapes or _bare(keys, meant, options)
    if parts:
        shapes = [shape for shape in shapes if shape.name == "chain"]
    if not shapes:
        return None
    if len(shapes) > 1:
        flags = " or ".join(f"--layout {shape.name}" for shape in shapes)
        raise BadHeaderError(f"these columns fit more than one layout. Choose {flags}.")
    positions = {ours: meant[ours] for ours in shapes[0].columns if ours in meant}
    for at in positions.values():
        if keys.count(keys[at]) > 1:
            problem = f"two columns are named {shown(headings[at])}. Rename or remove one."
            if at == positions.get("date"):
                problem = "there are several columns of dates. Split the file, one for each table."
            raise BadHeaderError(problem)
    notes = []
    if "close" in positions and "close" not in found:
        notes.append(f"The column {shown(headings[positions['close']])} is read as the close.")
    layout = Layout(shapes[0], headings, positions, parts=parts, notes=notes)
    return as_meant(layout, keys, options)


def _are_unnamed_ticks(found: Positions) -> bool:
    has = found.keys()
    is_quote = {"bid", "ask"} <= has and bool(has & {"date", "time"})
    return (is_quote or {"time", "price"} <= has) and not has & {*ROOTS, *TERMS, "id"}


def _in_context(keys: Sequence[str], found: dict[str, int], options: ReadOptions) -> dict[str, int]:
    """Settles the headings whose meaning depends on their neighbours."""
    if "expiry" in found and keys[found["expiry"]] == "exdate":
        if "strike" not in found:
            del found["expiry"]
        elif found.get("date") == found["expiry"]:
            del found["date"]
    settle_actions(keys, found, options)
    if {"id", "symbol"} <= found.keys() and options.layout is None:
        if _OF_A_BOND & found.keys() and {"price", "bid"} & found.keys():
            del found["symbol"]  # The issuer's ticker.
        elif "bid" in found:
            del found["id"]
    if not _NOT_OF_A_CLOSE & found.keys() and ("time" not in found or "open" in found):
        for column in ("last", "price"):
            if column in found:
                found.setdefault("close", found[column])
    if "close" in found and "date" not in found and "time" in found and "bid" not in found:
        found["date"] = found.pop("time")
    return found


def _fitting(found: set[str], options: ReadOptions) -> list[Shape]:
    def fits(shape: Shape) -> bool:
        is_dated = "time" not in found and (shape.may_be_undated or options.date)
        lacks = shape.lacks(found | {"date"} if is_dated else found)
        return not lacks and not found.intersection(shape.never)

    shapes = [SHAPES[options.layout]] if options.layout else SHAPES.values()
    names = {shape.name for shape in shapes if fits(shape)}
    if not {"date", "time"} & found:  # With --date, a title such as "Close" would be a header.
        names.discard("history")
    if "trades" in names and "condition" in found:  # Vendors give the quote beside each trade.
        names -= {"chain", "quotes"}
    if "bid" in found and not found & {"ask", "price"}:
        names.discard("bond prices")
    names -= {lesser for greater, lesser in _OUTRANKS if greater in names}
    return [shape for shape in shapes if shape.name in names]


def _bare(keys: Sequence[str], found: Positions, options: ReadOptions) -> list[Shape]:
    """The shape of a file with no figures. A column that is not known may be its figures."""
    for shape in [SHAPES[options.layout]] if options.layout else SHAPES.values():
        if shape.may_be_bare and shape.lacks(found) == [shape.needs[-1]]:
            read = {found[ours] for ours in shape.columns if ours in found}
            rest = {each for at, each in enumerate(keys) if each and at not in read}
            if len(read) > 2 and (options.layout or rest <= DESCRIPTIVE):
                return [shape]
    return []


def unrecognised(headings: Sequence[str], options: ReadOptions) -> str:
    """Says what the row most like a header lacks to be the nearest layout."""
    found = locate(headings, options.columns)
    if "strike" not in found and "expiry" in found and key(headings[found["expiry"]]) == "exdate":
        del found["expiry"]
    shapes = [SHAPES.get(options.layout, HOLDINGS)] if options.layout else list(SHAPES.values())
    possible = [shape for shape in shapes if not any(column in found for column in shape.never)]
    if not found or not possible:
        return (
            f"this is not the header of {'that' if options.layout else 'a known'} layout. "
            f"{columns_of(headings)} A file needs a header such as date,symbol,close, with commas, "
            "semicolons or tabs between cells; --map ours=theirs renames a column."
        )
    nearest = min(possible, key=lambda shape: 2 * len(shape.lacks(found)) - len(shape.needs))
    if nearest.name == "daily" and "open" in found and not found.keys() & {"symbol", "close"}:
        nearest = nearest if options.layout else SHAPES["history"]  # Its name may say whose.
    lacking = [group[0] for group in nearest.lacks(found)]
    keys = set(map(key, headings))
    if "strike" not in found and keys & {*EX_DATES} and not keys & ADJUSTED:
        lacking = ["dividend" if column == "close" else column for column in lacking]
    if not lacking:
        flags = " ".join(f"--map {ours}={theirs}" for ours, theirs in options.columns.items())
        problem = f"these columns do not make a whole {nearest.name!r}. {columns_of(headings)} "
        return problem + f"Check {flags or 'them, or give --layout'}."
    flags = " ".join(f"--map {column}=COLUMN" for column in lacking)
    if lacking == ["close"] and keys & ADJUSTED:
        flags += ". An adjusted close is not read as the close unless you map it"
    elif _are_unnamed_ticks(found):
        lacking, flags = ["symbol"], "--map symbol=COLUMN. If it is of one symbol, give --symbol"
    elif found.keys() == {"date"} and len(headings) > 2 and "dividend" not in lacking:
        flags += ". If each column is the closes of a symbol, add --layout history"
    return (
        f"the layout is not known. {columns_of(headings)} The nearest is {nearest.name!r}, which "
        f"also needs {', '.join(lacking)}. If the file has that under another name, add {flags}."
    )


def columns_of(headings: Sequence[str]) -> str:
    listed = ", ".join(shown(heading, 30) for heading in headings[:40])
    return f"Its columns are {listed}{', ...' if len(headings) > 40 else ''}."


def as_holdings(
    headings: Sequence[str], other: Layout | None, options: ReadOptions, *, loosely: bool
) -> Layout | None:
    """Reads a header as a fund's holdings, which with `--index` outrank its `other` layout."""
    keys, is_named = set(map(key, headings)), options.layout == HOLDINGS.name
    if not is_named and (options.layout or keys & _OF_OTHER_LISTS):
        return None
    found = locate(headings, options.columns, OF_HOLDINGS)
    if other and other.shape.name == "bond prices" and {"symbol", "shares"} <= found.keys():
        other, loosely = None, True  # Stocks have a CUSIP and a price too.
    if other and (not options.index or other.shape.name not in ("daily", "weights", "securities")):
        return None
    if other and "index" in keys and other.shape.name == "weights":
        return None  # The ledger's own, which names its indices.
    is_wanted, has_figures = bool(options.index or is_named), found.keys() & {"shares", "weight"}
    # A title such as `Ticker,SPY` must not pass for a list of members, so that is tried last.
    if not ((is_wanted or loosely) if has_figures else (is_wanted and loosely and not other)):
        return None
    if not has_figures and found.keys() & {"price", "market_value"} and not is_named:
        return None
    is_mapped = all(
        key(theirs) in keys for ours, theirs in options.columns.items() if ours in OF_HOLDINGS
    )
    return Layout(HOLDINGS, headings, found) if "symbol" in found and is_mapped else None
