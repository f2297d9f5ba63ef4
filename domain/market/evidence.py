"""What an event says about its inputs: those used, those left out, and any substitutes.

Events hold codes and numbers. The sentences are made when they are read, so better wording
never changes a stored event.
"""

from dataclasses import dataclass, replace
from datetime import date

from pydantic import Field

from domain.figures import exact, money
from domain.market.instruments import spoken
from domain.market.times import BEFORE_OPEN, Clock
from domain.model import Part

_NAMES = {
    "soq": "opening settlement (SOQ)",
    "reference": "reference value",
    "review_price": "review price",
    "vwap": "VWAP",
    "vwav": "VWAV",
    "closing_quote": "closing quote",
    "strikes": "listed strikes",
    "sp": "S&P rating",
    "moodys": "Moody's rating",
    "fitch": "Fitch rating",
    "underlying_price": "price printed in the option chain",
    "spin_off": "spin-off",
    "spin_off_price": "spin-off price",
}
_METHODS = {
    "chain_price": "the price printed in the option chain",
    "latest_close": "the latest close",
    "open": "the open",
    "close": "the close",
    "closing_mid": "the closing mid",
    "repriced": "an earlier mid repriced at its implied volatility",
    "aligned": "the chain's mid repriced to the close at its implied volatility",
    "earlier_listing": "an earlier day's strikes",
    "last_bid": "the window's last bid (no trade counted)",
    "last_ask": "the window's last ask (no trade counted)",
    "last_mid": "the window's last mid (no trade counted)",
    "review_price": "the review price",
    "carried": "the previous mark",
    "spin_off_price": "the price given with its spin-off",
    "latest_price": "the latest clean price and yield",
    "bond_holiday": "the previous clean price, on a bond-market holiday",
}
_KEPT_PRICES = ("carried", "bond_holiday", "latest_close", "latest_price", "spin_off_price")
_REASONS = {
    "condition": "the rules exclude its condition code",
    "no_size": "its size is zero",
    "unusable": "the quote is empty or crossed",
    "special": "special dividends do not count",
    "total_return": "dividends come from the total-return index",
    "vwap_estimated": "the option's VWAP is estimated at the close",
    "closed_day": "it is dated on one of the index's closed_days",
    "price_return": "a price index ignores ordinary dividends",
    "outside_window": "it is outside the window",
    "fixing": "a supplied fixing takes its place",
    "leaving": "no dividend is earned on the day that a holding leaves",
}


def name_of(field: str) -> str:
    name, _, child = field.partition(":")
    words = _NAMES.get(name, name.replace("_", " "))
    return f"{words} of {child}" if child else words


class Input(Part):
    """One market fact. `field` is a file's column or action type, or `quote` or `trade`."""

    symbol: str
    field: str
    value: float | None = None
    day: date | None = None  # only where it is not the event's own day
    time: Clock | None = None
    bid: float | None = None
    ask: float | None = None
    size: float | None = None
    condition: str = ""
    text: str = ""  # for a bond's term that is not a number

    @staticmethod
    def of(symbol: str, field: str, value: float | str | None, day: date | None = None) -> "Input":
        """A figure or a text. A wide index has thousands, so this spares the class's own call."""
        kind = "text" if isinstance(value, str) else "value"
        fields = {"symbol": symbol, "field": field, kind: value, "day": day}
        fact: Input = Input.__pydantic_validator__.validate_python(fields)
        return fact

    def words(self) -> str:
        parts = [spoken(self.symbol), name_of(self.field)]
        if self.field == "quote":
            sides = ("none" if side is None else exact(side) for side in (self.bid, self.ask))
            parts.append("/".join(sides))
        elif self.value is not None:
            parts.append(exact(self.value))
        elif self.text:
            parts.append(self.text)
        if self.size is not None:
            parts.append(f"x {exact(self.size)}")
        if self.condition:
            parts.append(f"(condition {self.condition})")
        if self.day:
            parts.append(f"on {self.day}")
        if self.time:
            parts.append(f"at {self.time}")
        return " ".join(parts)


class LeftOut(Part):
    input: Input
    reason: str

    def why(self) -> str:
        return _REASONS.get(self.reason, self.reason.replace("_", " "))


class Substitute(Part):
    """A stand-in for a missing input. Unless the rulebook itself allows it, it is an estimate."""

    symbol: str
    missing: str
    method: str
    value: float | None = None
    day: date | None = None  # the day that it was taken from, if another
    official: bool = False
    numbers: dict[str, float] = Field(default_factory=dict)

    @property
    def keeps_a_price(self) -> bool:
        return self.method in _KEPT_PRICES

    def words(self) -> str:
        text = f"{name_of(self.missing)} of {spoken(self.symbol)}: "
        text += _METHODS.get(self.method, self.method.replace("_", " "))
        if self.day:
            text += f" ({self.day})"
        return text if self.value is None else f"{text}, {money(self.value)}"

    def working(self) -> str:
        numbers = {"value": self.value, **self.numbers}
        given = (f"{name_of(key)} {exact(n)}" for key, n in numbers.items() if n is not None)
        return f"{self.words()} [{', '.join(given)}]" if self.numbers else self.words()


# It is never altered. Freezing it would make it four times as slow to build.
@dataclass(slots=True)
class Price:
    """A number that a rule asked for, with the evidence for it and when it could be known."""

    value: float
    inputs: tuple[Input, ...] = ()
    substitutes: tuple[Substitute, ...] = ()
    left_out: tuple[LeftOut, ...] = ()
    known_at: Clock = BEFORE_OPEN

    def standing_in(
        self, symbol: str, missing: str, method: str, *, official: bool = False
    ) -> "Price":
        """Gives this price, recorded as the substitute for another."""
        substitute = Substitute(
            symbol=symbol, missing=missing, method=method, value=self.value, official=official
        )
        return self.with_substitute(substitute)

    def with_substitute(self, substitute: Substitute) -> "Price":
        substitutes = (*self.substitutes, substitute)
        return Price(self.value, self.inputs, substitutes, self.left_out, self.known_at)

    def leaving_out(self, *left_out: LeftOut) -> "Price":
        return replace(self, left_out=self.left_out + left_out) if left_out else self

    @classmethod
    def derived(cls, value: float, *sources: "Price") -> "Price":
        """A number worked out from others, with all of their evidence, each piece once."""
        substitutes: dict[str, Substitute] = {}
        left_out: list[LeftOut] = []
        passed_over: set[LeftOut] = set()
        known_at = BEFORE_OPEN
        for source in sources:
            for substitute in source.substitutes:
                substitutes.setdefault(repr(substitute.__dict__), substitute)
            if source.left_out:
                left_out += [each for each in source.left_out if each not in passed_over]
                passed_over.update(source.left_out)
            if source.known_at > known_at:
                known_at = source.known_at
        inputs = _inputs_of(sources)
        return cls(value, inputs, tuple(substitutes.values()), tuple(left_out), known_at)


def _inputs_of(sources: tuple[Price, ...]) -> tuple[Input, ...]:
    """Each input once. Equal trades within one source are separate, so only earlier ones count."""
    inputs = [each for source in sources for each in source.inputs]
    if len({each.symbol for each in inputs}) < len(inputs):
        inputs, seen = [], set[tuple[object, ...]]()
        for source in {id(each): each for each in sources}.values():
            keys = [tuple(vars(each).values()) for each in source.inputs]
            inputs += [e for e, key in zip(source.inputs, keys, strict=True) if key not in seen]
            seen.update(keys)
    return tuple(inputs)
