"""What can be set on a defined-outcome index."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from domain.index.settings import CommaSeparated, Day, OptionSettings, OrNone, Positive, Symbol
from domain.market.bond_terms import read_features

Fraction = Annotated[float, Field(ge=0, lt=1)]

_NEEDED = {
    "protection": {"floor", "max_cap"},
    "hedge": {"participation", "buffer"},
    "enhancement": {"participation"},
}


class OutcomeSettings(OptionSettings):
    fixed = OptionSettings.fixed | {"payoff", "bond_index"}

    payoff: Literal["protection", "hedge", "enhancement"] = Field(
        description="which legs each series holds"
    )
    floor: Annotated[Fraction | None, OrNone] = Field(
        default=None, description="protection: the most that a series can lose"
    )
    max_cap: Annotated[Positive | None, OrNone] = Field(
        default=None, description="protection: past this cap, spare credit raises the floor"
    )
    participation: Annotated[Positive | None, OrNone] = Field(
        default=None, description="hedge and enhancement: the multiple of a gain, up to the cap"
    )
    buffer: Annotated[Fraction | None, OrNone] = Field(
        default=None, description="hedge: the fall that costs nothing"
    )
    series_limit: float = Field(
        default=0.325, gt=0, le=1, description="a maturing series above this weight resets all four"
    )
    reset_dates: Annotated[tuple[Day, ...], CommaSeparated] = Field(
        default=(date(2014, 8, 22),), description="days on which all four are reset regardless"
    )
    allowed_features: Annotated[tuple[str, ...], BeforeValidator(read_features)] = Field(
        default=(), description="bond features admitted beside 144a, mtn, zero and step_up"
    )
    bond_index: Annotated[Symbol | None, OrNone] = Field(
        default=None, description="a bond fund or index, in place of single bonds"
    )
    bond_yield: Annotated[Symbol | None, OrNone] = Field(
        default=None, description="with bond_index: a daily yield in percent"
    )

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        given = {key for key in set().union(*_NEEDED.values()) if getattr(self, key) is not None}
        for key in sorted(given ^ _NEEDED[self.payoff]):
            raise ValueError(
                f"the {self.payoff} payoff {'has no' if key in given else 'needs'} {key}"
            )
        if (self.bond_index is None) != (self.bond_yield is None):
            raise ValueError("bond_index and bond_yield go together")
        return self
