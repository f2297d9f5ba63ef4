"""What can be set on a basket."""

from functools import cached_property
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from domain.events.traits import Traits
from domain.figures import exact
from domain.index.settings import Currency, OrNone, Positive, Settings, Symbol, items
from domain.market.calendar import calendar_name
from domain.market.instruments import canonical_symbol
from domain.market.securities import USD
from domain.market.weights import sums_to_one

Weighting = Literal["announced", "price", "equal"]
Returns = Literal["price", "total", "gross", "net"]
_USUAL_WITHHOLDING = 0.3


def _pairs(text: str) -> dict[str, str]:
    pairs = [item.rpartition(":") if ":" in item else (item, "", "1") for item in items(text)]
    weights = {canonical_symbol(symbol): weight for symbol, _, weight in pairs}
    if "" in weights or len(weights) < len(pairs):
        raise ValueError("it must name each symbol once, as in SPY:0.6,IEF:0.4")
    return weights


class Method(NamedTuple):
    """How a divisor index is kept. The defaults are those of a plain price index."""

    weighting: Weighting = "announced"
    returns: Returns = "price"
    max_weight: float | None = None
    divisor: float | None = None
    withholding: float = 0.0


class DivisorSettings(Settings):
    """The settings of any divisor index, which say how it is kept."""

    @cached_property
    def method(self) -> Method:
        return Method()


class BasketSettings(DivisorSettings):
    fixed = frozenset({"weighting", "divisor"})
    of_the_opening = frozenset({"divisor"})
    traits = Traits(currency="currency", calendar="calendar", divisor="divisor")

    weights: Annotated[dict[Symbol, Positive], BeforeValidator(_pairs)] = Field(
        default_factory=dict, description="fixed weights, such as SPY:0.6,IEF:0.4"
    )
    rebalance: Literal["monthly", "quarterly", "yearly", "never"] = Field(
        default="monthly",
        description="return to `weights`, or to equal ones, on this period's last business day",
    )
    returns: Returns = Field(
        default="price",
        description="price ignores ordinary dividends; total reinvests them in the payer; gross "
        "across the index; net likewise, after withholding",
    )
    weighting: Weighting = Field(
        default="announced", description="announced figures; price, one share of each; or equal"
    )
    max_weight: Annotated[Annotated[float, Field(gt=0, le=1)] | None, OrNone] = Field(
        default=None, description="at each rebalance, no weight stays above this"
    )
    divisor: Annotated[Positive | None, OrNone] = Field(
        default=None, description="the opening divisor, from which the start level follows"
    )
    withholding: float = Field(
        default=_USUAL_WITHHOLDING,
        ge=0,
        le=1,
        description="for returns=net, where a security has none of its own",
    )
    currency: Currency = Field(default=USD, description="the index's own currency")
    calendar: Annotated[str, AfterValidator(calendar_name)] = Field(
        default="nyse", description="nyse, weekdays, or another exchange such as XLON"
    )

    @cached_property
    def method(self) -> Method:
        return Method(self.weighting, self.returns, self.max_weight, self.divisor, self.withholding)

    def unchangeable(self) -> frozenset[str]:
        # Under another weighting, `weights` only lists the members to open with.
        return super().unchangeable() | ({"weights"} if self.weighting != "announced" else set())

    def idle(self) -> list[str]:
        unused = self.returns != "net" and self.withholding != _USUAL_WITHHOLDING
        return ["withholding has no effect without returns=net"] if unused else []

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        figures = self.weights.values() if self.weighting == "announced" else ()
        if figures and not sums_to_one(figures):
            raise ValueError(
                f"the weights sum to {exact(sum(figures))}, not 1. Give each symbol its fraction, "
                "as in SPY:0.6,IEF:0.4, or set weighting=equal"
            )
        if self.weighting == "price" and self.max_weight:
            raise ValueError("weighting=price holds one share of each, so it has no max_weight")
        if self.weighting == "price" and self.returns == "total":
            raise ValueError("weighting=price cannot buy more of a payer. Use returns=gross")
        if self.weighting == "equal" and self.divisor:
            raise ValueError("divisor is for an index of shares, or weighting=price")
        return self
