"""The kinds of market fact: their columns, their fields, and how they are split into streams."""

from dataclasses import dataclass
from datetime import date
from typing import Literal, NamedTuple, TypeAlias

from domain.market.actions import DIVIDENDS
from domain.market.bond_terms import TEXT_TERMS


@dataclass(frozen=True)
class Table:
    """A kind of fact. `keys` identify one, and `numbers` and `texts` are what it says."""

    name: str
    keys: tuple[str, ...]
    numbers: tuple[str, ...]
    texts: tuple[str, ...]
    period: Literal["day", "year", "all"]

    @property
    def values(self) -> tuple[str, ...]:
        return self.numbers + self.texts

    @property
    def columns(self) -> tuple[str, ...]:
        return (*self.keys, *self.values, "source", "line")

    @property
    def is_ticks(self) -> bool:
        return self.period == "day"


def _dated(name: str, period: Literal["year", "all"] = "year") -> Table:
    """A table with a row for each symbol, field and day, holding a number or a text."""
    return Table(name, ("symbol", "field", "day"), ("value",), ("text",), period)


DAILY = _dated("daily")
ACTIONS = _dated("actions")
WEIGHTS = _dated("weights")
BONDS = _dated("bonds", "all")
SECURITIES = _dated("securities", "all")
BOND_PRICES = _dated("bond_prices")
QUOTES = Table("quotes", ("contract", "time"), ("bid", "ask", "underlying_price"), (), "day")
TRADES = Table("trades", ("contract", "time", "sequence"), ("price", "size"), ("condition",), "day")
TABLES = {
    table.name: table
    for table in (DAILY, ACTIONS, WEIGHTS, SECURITIES, BONDS, BOND_PRICES, QUOTES, TRADES)
}
PRICES = (DAILY, BOND_PRICES, QUOTES, TRADES)

# These columns hold positions in a list of labels; the other keys are plain integers.
LABELLED = frozenset({"symbol", "field", "text", "condition", "source"})


Accepts: TypeAlias = Literal["any", "positive", "not negative", "up to 1", "frequency", "text"]
# What a cell may hold besides a decimal: 3:2; 4.5% for 4.5; 15% for 0.15; or a word such as annual.
Notation: TypeAlias = Literal["plain", "ratio", "percent", "fraction", "frequency"]


class Field(NamedTuple):
    table: Table
    accepts: Accepts
    notation: Notation = "plain"


FIELDS = {
    # A series can be a yield, so zero and below are stored; the rules refuse them as a price.
    "open": Field(DAILY, "any"),
    "close": Field(DAILY, "any"),
    "soq": Field(DAILY, "positive"),
    "reference": Field(DAILY, "positive"),
    "vwap": Field(DAILY, "positive"),
    # Only ever a judgement: the strike of the call written that day on this underlying.
    "chosen_strike": Field(DAILY, "positive"),
    **dict.fromkeys(DIVIDENDS, Field(ACTIONS, "not negative")),
    **{f"{kind}_currency": Field(ACTIONS, "text") for kind in DIVIDENDS},
    "split": Field(ACTIONS, "positive", "ratio"),
    **dict.fromkeys(("stock_dividend", "rights"), Field(ACTIONS, "positive")),
    "rights_price": Field(ACTIONS, "not negative"),
    # A company can spin off several at once, so these two are stored as `spin_off:CHILD`.
    "spin_off": Field(ACTIONS, "positive"),
    "spin_off_price": Field(ACTIONS, "not negative"),
    "merger": Field(ACTIONS, "not negative"),  # 0 for a deal in cash alone
    "delisting_price": Field(ACTIONS, "not negative"),
    **dict.fromkeys(("rename", "merger_symbol", "option_symbol"), Field(ACTIONS, "text")),
    # These three only say that something is so. Their value is 1.
    "delisting": Field(ACTIONS, "positive"),
    "halt": Field(ACTIONS, "positive"),
    "member": Field(WEIGHTS, "positive"),
    "weight": Field(WEIGHTS, "not negative", "fraction"),
    "shares": Field(WEIGHTS, "not negative"),
    "security_name": Field(SECURITIES, "text"),
    "security_currency": Field(SECURITIES, "text"),
    "withholding": Field(SECURITIES, "up to 1", "fraction"),
    "price": Field(BOND_PRICES, "positive"),
    "accrued": Field(BOND_PRICES, "any"),
    "yield": Field(BOND_PRICES, "any", "percent"),
    "coupon": Field(BONDS, "not negative", "percent"),
    "frequency": Field(BONDS, "frequency", "frequency"),
    "par_outstanding": Field(BONDS, "not negative"),
    **dict.fromkeys(TEXT_TERMS, Field(BONDS, "text")),
}
TICK_FIELDS = {
    **dict.fromkeys(("bid", "ask"), Field(QUOTES, "not negative")),
    "underlying_price": Field(QUOTES, "positive"),
    "price": Field(TRADES, "positive"),
    "size": Field(TRADES, "not negative"),
    "condition": Field(TRADES, "text"),
}


# The second has the stored facts that an import gave again.
FACTS_STREAM, REPEATS_STREAM = "market/", "repeats/"
JUDGEMENTS_STREAM = f"{FACTS_STREAM}judgements/"


class Partition(NamedTuple):
    """The facts that share a stream.

    The `owner` of ticks is an option root or another symbol, and that of weights is an index.
    """

    table: Table
    owner: str
    period: str
    # For judgements, the one index that they hold for.
    only: str = ""

    @classmethod
    def of(cls, table: Table, day: date, owner: str = "") -> "Partition":
        period = {"day": day.isoformat(), "year": str(day.year), "all": ""}[table.period]
        return cls(table, owner, period)

    @classmethod
    def from_stream(cls, stream: str) -> "Partition":
        index = ""
        if stream.startswith(JUDGEMENTS_STREAM):
            stream = stream.removeprefix(JUDGEMENTS_STREAM)
            index = stream.partition("/")[0]
        _, table, rest = stream.split("/", 2)
        owner, _, period = rest.rpartition("/")
        return cls(TABLES[table], owner, period, index)

    @property
    def stream(self) -> str:
        prefix = f"{JUDGEMENTS_STREAM}{self.only}/" if self.only else FACTS_STREAM
        return f"{prefix}{self.table.name}/{self.owner}/{self.period}"

    @property
    def repeats_stream(self) -> str:
        return REPEATS_STREAM + self.stream.removeprefix(FACTS_STREAM)
