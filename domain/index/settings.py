"""An index's settings: their types, and their spelling on a command line and in the ledger."""

from collections.abc import Callable, Mapping
from datetime import date
from functools import cached_property
from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError, ValidationInfo

from domain.errors import LedgerError, unknown
from domain.events.traits import Traits
from domain.market.instruments import canonical_symbol, security_key
from domain.market.securities import currency_code
from domain.market.times import Moment, Window, to_clock, to_nanos
from domain.model import Model


def _symbol(text: str, info: ValidationInfo) -> str:
    symbol = canonical_symbol(text)
    if not symbol or not symbol.isprintable():
        raise ValueError("it must be a symbol such as SPX")
    return str(info.context(symbol)) if info.context else symbol


def _clock(text: str) -> str:
    return to_clock(to_nanos(text.strip()))


def _window(text: str) -> Window:
    start, dash, end = text.partition("-")
    if not dash or _clock(start) >= _clock(end):
        raise ValueError("it must be a start and a later end, such as 11:30-13:30")
    return Window(_clock(start), _clock(end))


def _day(text: str) -> date:
    try:
        return Moment.of(text).day
    except LedgerError:
        raise ValueError("it must be a date such as 2024-03-15") from None


def _or_none(text: str) -> str | None:
    return None if text.lower() in ("", "none", "never") else text


def items(text: str) -> list[str]:
    return [item.strip() for item in text.split(",")] if _or_none(text) else []


Symbol = Annotated[str, AfterValidator(_symbol)]
Currency = Annotated[str, AfterValidator(currency_code)]
Day = Annotated[date, BeforeValidator(_day)]
TimeOfDay = Annotated[str, AfterValidator(_clock)]
TimeWindow = Annotated[Window, BeforeValidator(_window)]
Positive = Annotated[float, Field(gt=0)]
OrNone = BeforeValidator(_or_none)
CommaSeparated = BeforeValidator(items)


# Shared settings that are listed after each family's own.
_LISTED_LAST = ("base_date", "four_eyes")


def spell(value: object) -> str:
    """A setting's value as `--set` takes it."""
    if isinstance(value, Window):
        return str(value)
    if isinstance(value, Mapping):
        return spell([f"{key}:{spell(each)}" for key, each in value.items()])
    if isinstance(value, list | tuple):
        return ",".join(map(spell, value)) or "none"
    if value is None or isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return str(value)


class Settings(Model):
    """The settings that every family has."""

    # Changing one of these would make it another index, so they cannot be amended.
    fixed: ClassVar[frozenset[str]] = frozenset()

    # These size positions, and have no bearing on any price or on what is chosen.
    sizing: ClassVar[frozenset[str]] = frozenset()
    # These only say how to open, so an index that joins with holdings has no use for them.
    of_the_opening: ClassVar[frozenset[str]] = frozenset()
    # The settings that the rest of the ledger may rely on.
    traits: ClassVar[Traits] = Traits()

    pricing: Literal["official", "estimate"] = Field(
        default="official",
        description="official stops at a missing input; estimate substitutes and marks the day",
    )
    max_stale_days: int = Field(
        default=5, ge=0, le=250, description="business days that a substitute may look back"
    )
    closed_days: Annotated[tuple[Day, ...], CommaSeparated] = Field(
        default=(), description="exchange closures that the calendar does not know yet"
    )
    base_date: Annotated[Day | None, OrNone] = Field(
        default=None,
        description="the day whose rate a currency variant starts from, if not the start",
    )
    four_eyes: bool = Field(default=False, description="nobody publishes a change that they made")

    @cached_property
    def apart_from_sizing(self) -> str:
        return repr({key: text for key, text in self.spelled().items() if key not in self.sizing})

    @classmethod
    def read(cls, texts: Mapping[str, str], spelling: Callable[[str], str] | None = None) -> Self:
        """Reads and checks settings. `spelling` gives the ledger's own for a typed symbol."""
        for key in texts:
            if key not in cls.model_fields:
                raise unknown("setting", key, cls.model_fields)
        try:
            stripped = {key: text.strip() for key, text in texts.items()}
            return cls.model_validate(stripped, context=spelling)
        except ValidationError as error:
            problem = error.errors()[0]
            why = problem["msg"].removeprefix("Value error, ").replace("Input should", "it must")
            if not problem["loc"]:
                raise LedgerError(f"These settings do not fit together: {why}.") from None
            key = str(problem["loc"][0])
            raise LedgerError(f"The setting {key}={texts.get(key)!r} is refused: {why}.") from None

    def spelled(self) -> dict[str, str]:
        keys = sorted(type(self).model_fields, key=lambda key: key in _LISTED_LAST)
        return {key: spell(getattr(self, key)) for key in keys}

    def idle(self) -> list[str]:
        """A remark on each setting that is set, and that the others leave with nothing to do."""
        return []

    def unchangeable(self) -> frozenset[str]:
        """The settings that cannot be amended after the start."""
        traits = self.traits
        declared = traits.currency, traits.calendar, traits.underlying, traits.option_root
        return self.fixed.union(declared)


class OptionSettings(Settings):
    """The settings that every family that holds options has."""

    traits = Traits(underlying="underlying", option_root="option_root")

    underlying: Symbol = Field(description="the symbol that the options are on")
    option_root: Annotated[Symbol | None, OrNone] = Field(
        default=None, description="the options' root, where it is not the underlying's symbol"
    )
    align_quotes: bool = Field(
        default=False,
        description="with pricing=estimate, reprice a chain taken before the close to the close",
    )

    def idle(self) -> list[str]:
        unused = self.align_quotes and self.pricing != "estimate"
        return ["align_quotes has no effect without pricing=estimate"] if unused else []

    @cached_property
    def root(self) -> str:
        return security_key(self.option_root or self.underlying)


def spelled(settings: Mapping[str, object]) -> dict[str, str]:
    return {key: spell(value) for key, value in settings.items()}
