"""What the rules may ask about the market. Each answer is as known at one revision."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from domain.market.actions import Actions
from domain.market.bond_terms import BondTerms
from domain.market.evidence import Input
from domain.market.instruments import EXPIRY_FACTOR, PUT_FACTOR, Option, Right
from domain.market.securities import Securities
from domain.market.tickers import Tickers
from domain.market.times import END_OF_DAY, to_clock
from domain.market.vectors import BySymbol

T = TypeVar("T")
Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]


def _number(value: np.float64) -> float | None:
    return None if value != value else float(value)


def is_usable(bid: Any, ask: Any) -> Any:
    """Says whether the rules use a quote, or each of an array."""
    return (ask > 0) & (bid <= ask)


@dataclass(frozen=True, slots=True)
class Quotes:
    """One day's quotes on one root, by contract and then by time. NaN is no value."""

    root: str
    contract: Integers
    time: Integers
    bid: Floats
    ask: Floats
    underlying_price: Floats
    # Answers already given, since many indices ask one day's chain the same things.
    known: dict[object, Any] = field(default_factory=dict, compare=False, kw_only=True)

    def __len__(self) -> int:
        return len(self.time)

    @property
    def usable(self) -> NDArray[np.bool_]:
        return np.asarray(is_usable(self.bid, self.ask))

    def between(self, first_code: int, end_code: int) -> "Quotes":
        rows = slice(*self.contract.searchsorted((first_code, end_code)))
        return Quotes(
            self.root,
            self.contract[rows],
            self.time[rows],
            self.bid[rows],
            self.ask[rows],
            self.underlying_price[rows],
        )

    def on(self, option: Option) -> "Quotes":
        code = option.code
        return self.between(code, code + 1)

    def end_of_day_sides(self, option: Option) -> tuple[float, float] | None:
        """The bid and the ask of its quote with a date alone, if it has a usable one."""
        code = option.code
        row = int(self.contract.searchsorted(code, "right")) - 1
        if row < 0 or self.contract.item(row) != code or self.time.item(row) != END_OF_DAY:
            return None
        bid, ask = self.bid.item(row), self.ask.item(row)
        return (bid, ask) if is_usable(bid, ask) else None

    def listed(self, first_code: int, end_code: int, right: Right) -> list[Option]:
        """The options between two codes that have a usable quote, by rising strike."""
        if (key := (first_code, end_code, right)) not in self.known:
            quotes = self.between(first_code, end_code)
            wanted = (quotes.contract % EXPIRY_FACTOR >= PUT_FACTOR) == (right == "put")
            codes = dict.fromkeys(quotes.contract[wanted & quotes.usable].tolist())
            options = (Option.from_code(self.root, code) for code in codes)
            self.known[key] = sorted(options, key=lambda option: option.strike)
        return list(self.known[key])

    def unusable(self, first_code: int, end_code: int) -> list[Input]:
        """The quotes of the contracts between two codes that have no usable one."""
        quotes = self.between(first_code, end_code)
        if (usable := quotes.usable).all():
            return []
        rows = np.flatnonzero(~np.isin(quotes.contract, quotes.contract[usable]))
        return list(map(quotes.input, rows.tolist()))

    def last_usable_before(self, nanos: int) -> int | None:
        """For one contract's quotes: the last usable row strictly before an instant."""
        rows = np.flatnonzero(self.usable & (self.time < nanos))
        return int(rows[-1]) if len(rows) else None

    def mid(self, row: int) -> float:
        return (float(self.bid[row]) + float(self.ask[row])) / 2

    def input(self, row: int, day: date | None = None) -> Input:
        time = int(self.time[row])
        return Input(
            symbol=Option.from_code(self.root, int(self.contract[row])).symbol,
            field="quote",
            day=day,
            time=None if time == END_OF_DAY else to_clock(time),
            bid=_number(self.bid[row]),
            ask=_number(self.ask[row]),
        )


@dataclass(frozen=True, slots=True)
class Trades:
    """One day's trades in one symbol, or an index's intraday values, in time order."""

    symbol: str
    time: Integers
    price: Floats
    size: Floats
    condition: NDArray[np.str_]

    def __len__(self) -> int:
        return len(self.time)

    def last_before(self, nanos: int) -> int | None:
        """The last row strictly before an instant."""
        row = int(self.time.searchsorted(nanos)) - 1
        return row if row >= 0 else None

    def input(self, row: int) -> Input:
        return Input(
            symbol=self.symbol,
            field="trade",
            value=float(self.price[row]),
            time=to_clock(int(self.time[row])),
            size=_number(self.size[row]),
            condition=str(self.condition[row]),
        )


class Announcement(NamedTuple):
    """An index's composition after one close."""

    day: date
    field: str  # `weight`, `shares` or `member`
    values: dict[str, float]


class InnerIndex(Protocol):
    """One of the ledger's indices, as the constituent `@NAME` of another."""

    @property
    def currency(self) -> str: ...

    @property
    def last_day(self) -> date | None: ...

    def level(self, day: date) -> float | None: ...

    def flags(self, day: date) -> tuple[str, ...]: ...


class Market(Protocol):
    def value(self, symbol: str, field: str, day: date) -> float | None:
        """A daily figure, such as `close` or `soq`, or a bond's `price`, `accrued` or `yield`."""

    def closes(self, symbols: tuple[str, ...], day: date) -> BySymbol:
        """Each symbol's close, or NaN if it has none."""

    def actions(self, symbols: tuple[str, ...], first: date, last: date) -> list[Actions]:
        """The actions dated from `first` to `last`, in order of date and symbol."""

    def bond_terms(self, day: date) -> Mapping[str, BondTerms]:
        """The terms in force on a day, by bond."""

    def tickers(self) -> Tickers: ...

    def securities(self) -> Securities: ...

    def inner_indices(self, symbols: tuple[str, ...]) -> Mapping[str, InnerIndex]:
        """The ledger's own indices among the symbols. Their closes are their levels."""

    def announcements(self, index: str, first: date, last: date) -> list[Announcement]:
        """An index's announcements dated from `first` to `last`, in order."""

    def quotes(self, root: str, day: date) -> Quotes: ...

    def trades(self, symbol: str, day: date) -> Trades: ...

    def answer(self, question: Hashable, ask: Callable[[], T]) -> T:
        """Calls `ask`, which only reads the market, unless the question has just been answered."""


class Coverage(Protocol):
    """How far the data goes. It decides whether a day is calculated, and never how."""

    def last_close_day(self, symbols: Collection[str]) -> date | None:
        """The last day on which any has a close; or, with indices among them, on which all do."""

    def actions(self, symbols: tuple[str, ...], first: date, last: date) -> list[Actions]:
        """The actions of some days, since a halt accounts for a day with no close."""

    def tickers(self) -> Tickers: ...

    def quote_days(self, root: str, since: date) -> list[date]:
        """The days from `since` on that may have quotes on a root, in order."""

    def trade_days(self, symbol: str) -> set[date]:
        """The days that may have trades in a symbol."""


class WholeMarket(Market, Coverage, Protocol):
    """What is asked from outside a day's rules."""

    def for_index(self, name: str) -> "WholeMarket":
        """This market, with an index's judgements in place of the facts that they overrule."""

    @property
    def judgements(self) -> Sequence[Input]:
        """The judgements that it has in place, each with its date, in order."""
