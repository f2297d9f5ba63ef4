"""`create --holdings`: the ledger's own JSON export, or a short table typed from a factsheet."""

import json
from collections.abc import Sequence
from datetime import date
from hashlib import sha256
from math import fsum
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from domain.errors import LedgerError
from domain.late import LateModule
from domain.market.times import Moment
from domain.portfolio.opening import Held, HeldSeries, Opening
from domain.portfolio.positions import CASH
from ledger.feeds.containers.folders import reading
from ledger.feeds.gate.symbols import read_given
from ledger.feeds.problems import stored_name
from ledger.store.market.spellings import Spellings

# It loads polars, which `create` needs for nothing else.
if TYPE_CHECKING:
    from ledger.feeds import openings
else:
    openings = LateModule("ledger.feeds.openings")

# What may come before a JSON document, in UTF-8 or UTF-16.
_LEADING = b"\xef\xbb\xbf\xfe\xff\0 \t\r\n"


class Given(NamedTuple):
    """The holdings in a file. An export also says its own day, level and index."""

    opening: Opening
    day: date | None = None
    level: float | None = None
    index_name: str = ""
    warnings: Sequence[str] = ()


def read_opening(path: Path) -> Given:
    with reading(path):
        content = path.read_bytes()
    source = Opening(file=stored_name(path.name), sha256=sha256(content).hexdigest())
    read = _exported if content.lstrip(_LEADING)[:1] in b"{[" else _typed
    try:
        given = read(source, content)
    except (KeyError, TypeError, ValueError, AttributeError, RecursionError) as error:
        lacks = f": it lacks {error}" if isinstance(error, KeyError) else ""
        raise LedgerError(
            f"{path} is not one day's holdings{lacks}. Write it with `holdings NAME --at DATE "
            "--output FILE.json`, or type it as docs/how-to/joining.md shows."
        ) from None
    if not (given.opening.positions or given.opening.series):
        raise source.refusal("are empty. Give a row for each")
    return given


def _exported(source: Opening, content: bytes) -> Given:
    data = json.loads(content)
    (data,) = data if isinstance(data, list) else [data]
    at, level, rows = Moment.of(data["at"]), float(data["level"]), data["positions"]
    if at.time:
        raise source.refusal(
            f"are from {at}. Export a close: give --at a date alone, without --open"
        )
    divisor = data["divisor"]
    value = fsum(row["quantity"] * row["price"] for row in rows) / divisor if divisor else 0.0
    if level > 0:
        source.scale(value, level, "their own prices")
    series = (
        HeldSeries(**{name: each[name] for name in ("maturity", "value", "price", "bonds")})
        for each in data.get("series", ())
    )
    opening = Opening(
        file=source.file,
        sha256=source.sha256,
        positions=tuple(_position(source, row, at.day) for row in rows if row["symbol"] != CASH),
        series=tuple(series),
        cash=fsum(row["quantity"] for row in rows if row["symbol"] == CASH),
        divisor=divisor,
        memory=data.get("memory", {}),
    )
    date.fromisoformat(str(opening.memory.get("start", at.day)))
    return Given(opening, at.day, level, str(data.get("index", "")))


def _position(source: Opening, row: dict[str, Any], day: date) -> Held:
    priced = Moment.of(row.get("price_time") or day).day
    # A series' leg goes by a name of the rules' own.
    symbol = stored_name(row["symbol"])
    if not row.get("series"):
        symbol = read_given(symbol, "member", f"{source.file}:")
    return Held(
        symbol=symbol,
        quantity=row["quantity"],
        price=row["price"],
        carried_from=priced if priced < day else None,
        parent=row.get("parent", ""),
        series=row.get("series", ""),
        strike=row["strike"] if "series" in row else None,
        parts={each["symbol"]: each["weight"] for each in row.get("parts", ())},
    )


def _typed(source: Opening, content: bytes) -> Given:
    rows, series, warnings = openings.read_typed(source.file, content)
    cash = [each.quantity for each in rows if each.symbol == CASH.upper()]
    if len(cash) > 1:
        raise source.refusal(f"have {CASH} twice. Give it once")
    positions = tuple(each for each in rows if each.symbol != CASH.upper())
    held = {"positions": positions, "series": tuple(series), "cash": cash[0] if cash else None}
    return Given(source.model_copy(update=held), warnings=[f"{source.file}: {e}" for e in warnings])


def respelled(opening: Opening, spellings: Spellings) -> Opening:
    """Gives the holdings the ledger's spellings, under which none may be there twice."""
    symbols = spellings.of_distinct((each.symbol for each in opening.positions), opening.file)
    positions = []
    for each in opening.positions:
        parent = each.parent and spellings.of(each.parent)
        names = {"symbol": symbols[each.symbol], "parent": parent}
        positions.append(each if each.series else each.model_copy(update=names))
    return opening.model_copy(update={"positions": tuple(positions)})
