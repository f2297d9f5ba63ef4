"""What an index held at a moment."""

from dataclasses import dataclass
from datetime import date

from domain.instruments import CONTRACT_SIZE, as_option
from domain.times import Moment
from projections.reports import Records, Report, Row
from replay.valuation import Valuation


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
    right: str | None = None
    strike: float | None = None
    expiry: date | None = None

    def row(self) -> Row:
        row = {name: value for name, value in vars(self).items() if value is not None}
        return row | ({"price_time": str(self.price_time)} if self.price_time else {})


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

    def _heading(self) -> Row:
        return {
            "index": self.index,
            "at": str(self.at) if self.at.time else self.at.day,
            "revision": self.revision,
            "head": self.head,
            "level": self.level,
            "divisor": self.divisor,
            "estimated": self.estimated,
        }

    def rows(self) -> list[Row]:
        heading = self._heading()
        return [heading | position.row() for position in self.positions]

    def data(self) -> Row:
        return self._heading() | {"positions": [position.row() for position in self.positions]}

    def row(self) -> Row:
        return self.data()


@dataclass(frozen=True)
class DailyHoldings(Records[Holdings]):
    columns = ("index", "at", "revision", "head", "level", "divisor", "estimated", "symbol")

    def rows(self) -> list[Row]:
        return [row for snapshot in self for row in snapshot.rows()]

    def data(self) -> list[Row]:
        return [snapshot.data() for snapshot in self]


def holdings(index: str, valued: Valuation, revision: int, head: str) -> Holdings:
    portfolio = valued.portfolio
    total = portfolio.value()
    positions = [_position(valued, symbol, total) for symbol in portfolio.quantities]
    positions.sort(key=lambda position: (position.kind == "option", position.symbol))
    if cash := portfolio.cash:
        positions.append(Position("USD", "cash", cash, 1.0, cash, cash / total))
    figures = valued.level, portfolio.divisor, valued.estimated
    return Holdings(index, valued.at, revision, head, *figures, tuple(positions))


def _position(valued: Valuation, symbol: str, total: float) -> Position:
    portfolio = valued.portfolio
    quantity, price = portfolio.quantities[symbol], portfolio.prices[symbol]
    figures = quantity, price, quantity * price, quantity * price / total, valued.priced_at[symbol]
    if option := as_option(symbol):
        terms = quantity / CONTRACT_SIZE, option.right, option.strike, option.expiry
        return Position(symbol, "option", *figures, *terms)
    instrument = portfolio.instruments.get(symbol)
    return Position(symbol, instrument.kind if instrument else "constituent", *figures)
