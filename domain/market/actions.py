"""Corporate actions."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from domain.market.evidence import Input, Price
from domain.market.tickers import SUCCESSIONS

ORDINARY_DIVIDENDS = ("dividend", "capital_gain")
DIVIDENDS = ("dividend", "special_dividend", "capital_gain")


@dataclass(slots=True)
class Actions:
    """What goes ex on one symbol and date, by stored field. Dividends are per new share."""

    symbol: str
    day: date
    terms: Mapping[str, float | str]
    # On the day of a new ticker: the fields that are stored under the old one.
    stated_for: Mapping[str, str] | None = None

    def __contains__(self, field: str) -> bool:
        return field in self.terms

    def number(self, field: str, otherwise: float = 0.0) -> float:
        return float(self.terms.get(field, otherwise))

    def text(self, field: str) -> str:
        return str(self.terms.get(field, ""))

    @property
    def dividend(self) -> float:
        """The ordinary dividend and any capital gain, together."""
        return self.number("dividend") + self.number("capital_gain")

    @property
    def special_dividend(self) -> float:
        return self.number("special_dividend")

    @property
    def split(self) -> float:
        return self.number("split", 1.0)

    @property
    def option_symbol(self) -> str:
        return self.text("option_symbol")

    @property
    def children(self) -> list[str]:
        return [each.partition(":")[2] for each in self.terms if each.startswith("spin_off:")]

    @property
    def changes_the_share(self) -> bool:
        """Whether a price from before it is no price for what trades after it."""
        others = ("stock_dividend", "rights", *SUCCESSIONS)
        return self.split != 1 or any(each.partition(":")[0] in others for each in self.terms)

    @property
    def leaves(self) -> bool:
        return "merger" in self.terms or "delisting" in self.terms

    def input(self, today: date, field: str) -> Input:
        symbol = self.stated_for.get(field, self.symbol) if self.stated_for else self.symbol
        return Input.of(symbol, field, self.terms[field], None if self.day == today else self.day)

    def price(self, today: date, field: str) -> Price:
        """One of its figures, with the row that gives it."""
        return Price(float(self.terms[field]), (self.input(today, field),))

    def rows(self, today: date, *fields: str) -> Price:
        """The rows of any of these fields that it has, as evidence."""
        return Price(0.0, tuple(self.input(today, each) for each in fields if each in self.terms))

    def total(self, today: date, *fields: str) -> Price:
        """The sum of some of its figures, with the rows that give it."""
        total, inputs = 0.0, []
        for field in filter(self.terms.get, fields):
            total += self.number(field)
            inputs.append(self.input(today, field))
        return Price(total, tuple(inputs))
