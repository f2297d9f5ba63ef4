"""What an index held at a moment."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from domain.index import History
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
        return {name: value for name, value in vars(self).items() if value is not None}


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

    def _heading(self) -> Row:
        return {
            "index": self.index,
            "at": self.at,
            "revision": self.revision,
            "head": self.head,
            "level": self.level,
            "divisor": self.divisor,
            "estimated": self.estimated,
            **({"note": " ".join(self.caveats)} if self.caveats else {}),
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


def holdings(history: History, valued: Valuation, revision: int, head: str) -> Holdings:
    portfolio = valued.portfolio
    total = portfolio.value()
    positions = [_position(valued, symbol, total) for symbol in portfolio.quantities]
    positions.sort(key=lambda position: (position.kind == "option", position.symbol))
    if cash := portfolio.cash:
        positions.append(Position("USD", "cash", cash, 1.0, cash, cash / total))
    figures = valued.level, portfolio.divisor, valued.estimated
    name, caveats = history.definition.name, list(history.caveats(valued.at.day))
    return Holdings(name, valued.at, revision, head, *figures, tuple(positions), caveats)


def _position(valued: Valuation, symbol: str, total: float) -> Position:
    portfolio = valued.portfolio
    quantity, price = portfolio.quantities[symbol], portfolio.prices[symbol]
    figures = quantity, price, quantity * price, quantity * price / total, valued.priced_at[symbol]
    if option := as_option(symbol):
        terms = quantity / CONTRACT_SIZE, option.right, option.strike, option.expiry
        return Position(symbol, "option", *figures, *terms)
    instrument = portfolio.instruments.get(symbol)
    return Position(symbol, instrument.kind if instrument else "constituent", *figures)
