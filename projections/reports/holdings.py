"""What an index held at a moment."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from math import isnan
from typing import Any, NamedTuple

from domain.errors import LedgerError
from domain.index.history import History
from domain.market.instruments import CONTRACT_SIZE, Right, as_option
from domain.market.times import Moment, Range, When
from domain.market.vectors import as_dict
from domain.portfolio.positions import CASH, Portfolio, Valuation
from domain.rules.registry import family, why_missing
from projections.reports.report import LedgerView, Records, Report, Row, picked
from replay.valuation import closes, next_open, valuation

_HEADING = ("index", "at", "revision", "head", "level", "divisor", "estimated")
# Always all of them, so that a program can rely on a file's columns whatever is held that day.
_COLUMNS = (
    *_HEADING,
    *("symbol", "kind", "quantity", "price", "value", "weight", "price_time"),
    *("contracts", "right", "strike", "expiry"),
)
_SERIES_COLUMNS = ("series", "parts", "series_weight", "cap", "floor")


class ListedContract(NamedTuple):
    symbol: str
    weight: float
    price: float


@dataclass(frozen=True)
class Position:
    """`quantity` counts units of the underlying for an option too, so value = quantity x price."""

    symbol: str
    kind: str
    quantity: float
    price: float
    value: float
    weight: float
    price_time: Moment | None = None
    contracts: float | None = None
    right: Right | None = None
    strike: float | None = None
    expiry: date | None = None
    series: str | None = None
    # For an option that is a blend, the listed contracts behind it.
    parts: tuple[ListedContract, ...] | None = None
    # For a security quoted in another currency than the index's, which `price` is in.
    currency: str | None = None
    rate: float | None = None
    # For a spun-off child that no announcement has taken in yet.
    parent: str | None = None

    def row(self) -> Row:
        return {name: value for name, value in vars(self).items() if value is not None}


class SeriesHolding(NamedTuple):
    """`price` is the underlying's when the series opened, and `bonds` its share of them."""

    series: str
    maturity: date
    value: float
    weight: float
    bonds: float
    price: float
    cap: float | None
    floor: float | None


@dataclass(frozen=True)
class Holdings(Report):
    index: str
    at: Moment
    revision: int
    head: str
    level: float
    divisor: float
    estimated: bool
    positions: tuple[Position, ...]
    caveats: Sequence[str] = ()
    series: tuple[SeriesHolding, ...] = ()
    flags: tuple[str, ...] = ()
    # What the rules remember beside the holdings, for an index that joins this one.
    memory: Mapping[str, float | str] = field(default_factory=dict, compare=False)

    def header(self) -> tuple[str, ...]:
        return (*_COLUMNS, *(_SERIES_COLUMNS if self.series else ()), *self.note(), "flags")

    def rows(self) -> list[Row]:
        heading, rows = picked(self, *_HEADING) | {"flags": self.flags}, []
        series = {each.series: each for each in self.series}
        for position in self.positions:
            rows.append(heading | position.row() | self.note())
            if position.parts:
                rows[-1]["parts"] = " ".join(f"{p.symbol}:{p.weight!r}" for p in position.parts)
            if own := series.get(position.series or ""):
                rows[-1] |= {"series_weight": own.weight, "cap": own.cap, "floor": own.floor}
        return rows

    def data(self) -> Row:
        positions = [
            each.row() | ({"parts": [part._asdict() for part in each.parts]} if each.parts else {})
            for each in self.positions
        ]
        series = {"series": [each._asdict() for each in self.series]} if self.series else {}
        flags = {"flags": self.flags} | ({"memory": self.memory} if self.memory else {})
        return picked(self, *_HEADING) | self.note() | {"positions": positions} | series | flags

    def row(self) -> Row:
        return self.data()


class DailyHoldings(Records[Holdings]):
    _dated_by = ("at",)

    def header(self) -> tuple[str, ...]:
        return self[-1].header() if self else (*_COLUMNS, "flags")

    def rows(self) -> list[Row]:
        return [row for snapshot in self for row in snapshot.rows()]

    def data(self) -> list[Row]:
        return [snapshot.data() for snapshot in self]


def at_moment(view: LedgerView, name: str, at: When | None, opening: bool) -> Holdings:
    moment = None if at is None else Moment.of(at)
    if opening and moment and moment.time:
        raise LedgerError("--open follows a close, so give --at a date alone.")
    history = view.history(name)
    valued = valuation(history, moment, lambda: view.market, view.named)
    valued = next_open(history, valued, view.market) if opening else valued
    return with_memory(history, valued, holdings(history, valued, *view.head))


def daily(view: LedgerView, name: str, span: Range, opening: bool) -> DailyHoldings:
    history = view.history(name)
    valued = closes(history, *history.definition.calendar.closes_in(span))
    if opening:
        valued = (next_open(history, each, view.market) for each in valued)
    days = [holdings(history, each, *view.head) for each in valued]
    return DailyHoldings(days, caveats=days[-1].caveats if days else ())


def holdings(history: History, valued: Valuation, revision: int, head: str) -> Holdings:
    portfolio = valued.portfolio
    total = portfolio.value()
    positions = sorted(_positions(valued, total), key=_order)
    figures = valued.level, portfolio.divisor, valued.estimated
    name, caveats = history.definition.name, list(history.caveats(valued.at.day))
    series = tuple(_series(portfolio, total))
    return Holdings(
        name, valued.at, revision, head, *figures, tuple(positions), caveats, series, valued.flags
    )


def with_memory(history: History, valued: Valuation, held: Holdings) -> Holdings:
    """Adds what the rules remember to a single close, which is what `create --holdings` takes."""
    if valued.at.time:
        return held
    definition, memory = history.definition, valued.portfolio.memo
    memory = {"start": str(definition.first_start), **memory}
    name = definition.defined.family
    # The trait spares most reads the loading of the rules.
    hands_over = definition.defined.declared.hands_over and not why_missing(name)
    if hands_over and (handover := family(name).handover):
        memory |= handover(history, valued.at.day)
    return replace(held, memory=memory)


def _order(position: Position) -> tuple[object, ...]:
    rank = 0 if position.series else {"option": 2, "cash": 3}.get(position.kind, 1)
    return rank, position.symbol


def _positions(valued: Valuation, total: float) -> Iterator[Position]:
    """A blend that is not an option is shown as its parts, summed over all that hold it."""
    portfolio = valued.portfolio
    prices = as_dict(portfolio.prices)

    def position(symbol: str, kind: str, quantity: float, **terms: Any) -> Position:
        price = 1.0 if symbol == CASH else prices[symbol]
        value, time = quantity * price, valued.priced_at.get(symbol)
        if kind == "option":
            terms["contracts"] = quantity / CONTRACT_SIZE
        if symbol in valued.rates and not isnan(valued.rates[symbol][1]):
            terms["currency"], terms["rate"] = valued.rates[symbol]
        return Position(symbol, kind, quantity, price, value, value / total, time, **terms)

    looked_through: dict[tuple[str, str], float] = defaultdict(float)
    looked_through[CASH, "cash"] = portfolio.cash
    for symbol, quantity in portfolio.quantities.items():
        held = portfolio.instruments.get(symbol)
        if option := as_option(symbol):
            terms = {"right": option.right, "strike": option.strike, "expiry": option.expiry}
            yield position(symbol, "option", quantity, **terms)
        elif held is None or not held.basket:
            parent = (held and held.parent) or None
            yield position(symbol, held.kind if held else "constituent", quantity, parent=parent)
        elif held.kind == "option":
            blend = portfolio.baskets[held.basket].items()
            parts = tuple(
                ListedContract(each, weight, portfolio.prices[each]) for each, weight in blend
            )
            terms = held.model_dump(include={"right", "strike", "expiry", "series"})
            yield position(symbol, "option", quantity, parts=parts, **terms)
        else:
            for part, amount in portfolio.baskets[held.basket].items():
                looked_through[part, "cash" if part == CASH else held.kind] += quantity * amount
    yield from (position(*key, quantity) for key, quantity in looked_through.items() if quantity)


def _series(portfolio: Portfolio, total: float) -> Iterator[SeriesHolding]:
    for name, value in sorted(portfolio.series_values().items()):
        bonds = sum(
            portfolio.quantities[symbol] * portfolio.prices[symbol]
            for symbol, held in portfolio.instruments.items()
            if held.series == name and held.kind != "option"
        )
        series = portfolio.series[name]
        outcome = series.price, series.cap, series.floor
        yield SeriesHolding(name, series.maturity, value, value / total, bonds, *outcome)
