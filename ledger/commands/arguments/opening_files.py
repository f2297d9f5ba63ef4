"""`create --holdings`: the ledger's own JSON export, or a short table typed from a factsheet."""

import csv
import json
import re
from collections.abc import Iterator
from datetime import date
from hashlib import sha256
from math import fsum, inf, isfinite
from pathlib import Path
from typing import Any, NamedTuple

from domain.errors import LedgerError, unknown
from domain.figures import listed
from domain.market.expiries import stored_expiry
from domain.market.instruments import canonical_symbol
from domain.market.times import Moment
from domain.portfolio.opening import Held, HeldSeries, Opening
from domain.portfolio.positions import CASH

_LEGS = {
    "strike": ("ATM call", "ATM put"),
    "call_strike": ("OTM call",),
    "put_strike": ("OTM put",),
}
_SERIES_COLUMNS = ("maturity", "value", "shares", *_LEGS)
_POSITION_COLUMNS = ("symbol", "quantity", "shares", "weight")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?%?")


class Given(NamedTuple):
    """An export says its own day, level and index."""

    opening: Opening
    day: date | None = None
    level: float | None = None
    index_name: str = ""


def read_opening(path: Path) -> Given:
    try:
        content = path.read_bytes()
        text = content.decode(
            "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        )
    except OSError as error:
        raise LedgerError(f"Cannot read {path}: {error.strerror}.") from None
    except UnicodeError:
        raise LedgerError(
            f"{path} is not text in UTF-8. Export the holdings as JSON, or save a table that you "
            "typed as CSV."
        ) from None
    source = Opening(file=path.name, sha256=sha256(content).hexdigest())
    try:
        given = (
            _exported(source, text) if text.lstrip()[:1] in "{[" else Given(_typed(source, text))
        )
    except (KeyError, TypeError, ValueError, AttributeError, RecursionError, csv.Error) as error:
        lacks = f": it lacks {error}" if isinstance(error, KeyError) else ""
        raise LedgerError(
            f"{path} is not one day's holdings{lacks}. Write it with `holdings NAME --at DATE "
            "--output FILE.json`, or type it as docs/how-to/joining.md shows."
        ) from None
    symbols = [each.symbol for each in given.opening.positions]
    if not (symbols or given.opening.series):
        raise source.refusal("are empty. Give a row for each")
    if len(set(symbols)) < len(symbols):
        twice = sorted({each for each in symbols if symbols.count(each) > 1})
        raise source.refusal(f"have {listed(twice)} twice. Give each once")
    return given


def _exported(source: Opening, text: str) -> Given:
    data = json.loads(text)
    (data,) = data if isinstance(data, list) else [data]
    at, level, rows = Moment.of(data["at"]), float(data["level"]), data["positions"]
    if at.time:
        raise source.refusal(
            f"are from {at}. Export a close: give --at a date alone, without --open"
        )
    value = (
        fsum(row["quantity"] * row["price"] for row in rows) / data["divisor"]
        if data["divisor"]
        else 0.0
    )
    if level > 0:
        source.scale(value, level, "their own prices")
    series = (
        HeldSeries(**{name: each[name] for name in ("maturity", "value", "price", "bonds")})
        for each in data.get("series", ())
    )
    opening = Opening(
        file=source.file,
        sha256=source.sha256,
        positions=tuple(_position(row, at.day) for row in rows if row["symbol"] != CASH),
        series=tuple(series),
        cash=fsum(row["quantity"] for row in rows if row["symbol"] == CASH),
        divisor=data["divisor"],
        memory=data.get("memory", {}),
    )
    date.fromisoformat(str(opening.memory.get("start", at.day)))
    return Given(opening, at.day, level, str(data.get("index", "")))


def _position(row: dict[str, Any], day: date) -> Held:
    priced = Moment.of(row.get("price_time") or day).day
    if not (row["symbol"] and row["symbol"].isprintable()):
        raise ValueError(row["symbol"])
    return Held(
        symbol=row["symbol"],
        quantity=row["quantity"],
        price=row["price"],
        carried_from=priced if priced < day else None,
        parent=row.get("parent", ""),
        series=row.get("series", ""),
        strike=row["strike"] if "series" in row else None,
        parts={each["symbol"]: each["weight"] for each in row.get("parts", ())},
    )


class _Line(NamedTuple):
    where: str
    cells: dict[str, str]
    decimal: str

    def number(self, column: str) -> float | None:
        if not (text := self.cells.get(column, "").replace(self.decimal, ".")):
            return None
        if not (_NUMBER.fullmatch(text) and isfinite(number := float(text.rstrip("%")))):
            raise LedgerError(
                f"{self.where}: the {column} {text!r} is not a number such as 1250.5."
            )
        return number / 100 if text.endswith("%") else number

    def positive(self, column: str) -> float:
        if (number := self.number(column)) is None or number <= 0:
            raise LedgerError(f"{self.where}: a series needs its {column}, above zero.")
        return number


def _lines(source: Opening, text: str) -> Iterator[_Line]:
    first = text.lstrip().partition("\n")[0]
    delimiter = max(",;\t", key=first.count)
    rows = enumerate(csv.reader(text.splitlines(), delimiter=delimiter, skipinitialspace=True), 1)
    (_, header), *body = ((n, [e.strip() for e in row]) for n, row in rows if "".join(row).strip())
    names = [re.sub(r"\W+", "_", each.lower()) for each in header]
    known = _SERIES_COLUMNS if "maturity" in names else _POSITION_COLUMNS
    if "head" in names:
        raise source.refusal("are a CSV export, which lacks part of the state. Export them as JSON")
    for name in filter(None, names):
        if name not in (*known, "name"):
            raise LedgerError(f"{source.file}: {unknown('column', name, known)}")
    for number, cells in body:
        where = f"{source.file} line {number}"
        if any(cells[len(names) :]):
            raise LedgerError(f"{where} has more cells than the header. Mend it.")
        yield _Line(where, dict(zip(names, cells, strict=False)), "," if delimiter == ";" else ".")


def _typed(source: Opening, text: str) -> Opening:
    positions, series, cash = [], [], None
    for line in _lines(source, text):
        if "maturity" in line.cells:
            given = [column for column in _LEGS if column == "strike" or line.cells.get(column)]
            strikes = {role: line.positive(column) for column in given for role in _LEGS[column]}
            if not strikes.get("OTM put", 0) <= strikes["ATM call"] <= strikes.get("OTM call", inf):
                raise LedgerError(
                    f"{line.where}: the strike must lie between put_strike and call_strike."
                )
            value, shares = line.positive("value"), line.positive("shares")
            try:
                maturity = stored_expiry(Moment.of(line.cells["maturity"]).day)
            except LedgerError as error:
                raise LedgerError(f"{line.where}: {error}") from None
            series.append(
                HeldSeries(maturity=maturity, value=value, shares=shares, strikes=strikes)
            )
            continue
        symbol, quantity = canonical_symbol(line.cells["symbol"]), line.number("quantity")
        quantity = line.number("shares") if quantity is None else quantity
        if not (symbol and symbol.isprintable()):
            raise LedgerError(f"{line.where} has no symbol. Give it one.")
        if symbol == CASH.upper():
            cash = quantity
        else:
            positions.append(Held(symbol=symbol, quantity=quantity, weight=line.number("weight")))
    return source.model_copy(
        update={"positions": tuple(positions), "series": tuple(series), "cash": cash}
    )
