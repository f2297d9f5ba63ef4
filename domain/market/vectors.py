"""Figures by symbol, such as a day's closes. Many are held as one array, and a few as a dict.

Both are mappings, so rules need not know which they have. The functions here do a whole
portfolio's arithmetic at once. An index of a few holdings never loads numpy for it.
"""

from collections.abc import ItemsView, Iterable, Iterator, KeysView, Mapping
from functools import cached_property, lru_cache
from itertools import chain, compress, repeat
from math import fsum, nan
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias

from pydantic import GetPydanticSchema
from pydantic_core import core_schema

from domain.late import LateModule

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    Floats: TypeAlias = NDArray[np.float64]
else:
    np = LateModule("numpy")

# Below this many symbols, a call to numpy costs more than it saves.
WIDE = 32


class Symbols(tuple[str, ...]):
    """The order of a vector's figures. One serves every day until the members change."""

    @cached_property
    def places(self) -> dict[str, int]:
        return dict(zip(self, range(len(self)), strict=True))

    @cached_property
    def _hash(self) -> int:
        return super().__hash__()

    def __hash__(self) -> int:
        return self._hash

    def __contains__(self, symbol: object) -> bool:
        return symbol in self.places


class Vector(Mapping[str, float]):
    """An array with a figure for each symbol. Its figures can be set, and its symbols cannot."""

    __slots__ = ("array", "symbols")

    def __init__(self, symbols: Symbols, array: "Floats") -> None:
        self.symbols, self.array = symbols, array

    def __getitem__(self, symbol: str) -> float:
        return self.array.item(self.symbols.places[symbol])

    def __setitem__(self, symbol: str, figure: float) -> None:
        self.array[self.symbols.places[symbol]] = figure

    def __contains__(self, symbol: object) -> bool:
        return symbol in self.symbols.places

    def __iter__(self) -> Iterator[str]:
        return iter(self.symbols)

    def __len__(self) -> int:
        return len(self.symbols)

    def __eq__(self, other: object) -> bool:
        if type(other) is Vector and other.symbols == self.symbols:
            return bool((self.array == other.array).all())
        return (
            isinstance(other, dict | Vector) and len(other) == len(self) and other == as_dict(self)
        )

    def __repr__(self) -> str:
        return repr(as_dict(self))

    def get(self, symbol: str, otherwise: Any = None) -> Any:
        at = self.symbols.places.get(symbol)
        return otherwise if at is None else self.array.item(at)

    def keys(self) -> KeysView[str]:
        return self.symbols.places.keys()

    def items(self) -> ItemsView[str, float]:
        return as_dict(self).items()

    def where(self, chosen: "NDArray[np.bool_]") -> list[str]:
        return [self.symbols[at] for at in chosen.nonzero()[0].tolist()]

    def copy(self) -> "Vector":
        return Vector(self.symbols, self.array.copy())


def _stored_as_a_dict(source: Any, handler: Any) -> core_schema.CoreSchema:
    plain = handler(dict[str, float]) | {"strict": True}
    written = core_schema.plain_serializer_function_ser_schema(as_dict, return_schema=plain)
    vector = core_schema.is_instance_schema(Vector, serialization=written)
    return core_schema.union_schema([plain, vector], mode="left_to_right")


BySymbol: TypeAlias = Annotated[dict[str, float] | Vector, GetPydanticSchema(_stored_as_a_dict)]


def by_symbol(symbols: tuple[str, ...], array: "Floats") -> BySymbol:
    if len(symbols) < WIDE:
        return dict(zip(symbols, array.tolist(), strict=True))
    return Vector(symbols if isinstance(symbols, Symbols) else Symbols(symbols), array)


def symbols_of(figures: Mapping[str, float]) -> tuple[str, ...]:
    return figures.symbols if type(figures) is Vector else tuple(figures)


def as_dict(figures: Mapping[str, float]) -> dict[str, float]:
    if type(figures) is Vector:
        return dict(zip(figures.symbols, figures.array.tolist(), strict=True))
    return dict(figures)


def as_array(figures: Mapping[str, float], symbols: tuple[str, ...]) -> "Floats":
    """The figures of some symbols in their order, which the caller must not change.

    A symbol that has no figure gets NaN.
    """
    if type(figures) is not Vector:
        return np.fromiter(map(figures.get, symbols, repeat(nan)), float, len(symbols))
    if figures.symbols is symbols or figures.symbols == symbols:
        return figures.array
    return np.concatenate((figures.array, [nan])).take(_places_in(figures.symbols, symbols))


@lru_cache(16)
def _places_in(order: Symbols, symbols: tuple[str, ...]) -> "NDArray[np.int64]":
    return np.fromiter(map(order.places.get, symbols, repeat(-1)), int, len(symbols))


@lru_cache(128)
def _joined(symbols: Symbols, entering: tuple[str, ...]) -> Symbols:
    joined = Symbols(symbols + entering)
    # Copying the places is several times as quick as finding them again.
    joined.places = symbols.places | {each: at for at, each in enumerate(entering, len(symbols))}
    return joined


@lru_cache(128)
def _left(symbols: Symbols, leaving: tuple[str, ...]) -> tuple[Symbols, "NDArray[np.bool_]"]:
    """The symbols that stay, and whether each of the old ones is among them."""
    stays = np.ones(len(symbols), bool)
    stays[[symbols.places[each] for each in leaving]] = False
    return Symbols(compress(symbols, stays.tolist())), stays


def updated(figures: BySymbol, changes: Mapping[str, float]) -> BySymbol:
    """The figures with some changes, which are made in place unless they are many or new."""
    if type(figures) is Vector and len(changes) < WIDE:
        if not changes.keys() <= figures.keys():
            new = tuple(each for each in changes if each not in figures)
            array = np.concatenate((figures.array, [nan] * len(new)))
            figures = Vector(_joined(figures.symbols, new), array)
        array, places = figures.array, figures.symbols.places
        for symbol, figure in changes.items():
            array[places[symbol]] = figure
        return figures
    if type(figures) is Vector and symbols_of(changes) == figures.symbols:
        return Vector(figures.symbols, as_array(changes, figures.symbols).copy())
    plain = figures if isinstance(figures, dict) else as_dict(figures)
    plain.update(as_dict(changes) if type(changes) is Vector else changes)
    return plain


def without(figures: BySymbol, symbols: tuple[str, ...]) -> BySymbol:
    """The figures less those of some symbols, which a dict loses in place."""
    if isinstance(figures, dict):
        for symbol in symbols:
            del figures[symbol]
        return figures
    left, stays = _left(figures.symbols, symbols)
    return Vector(left, figures.array[stays])


def products(quantities: BySymbol, prices: Mapping[str, float]) -> Iterable[float]:
    """Each quantity times its price."""
    if len(quantities) >= WIDE and (type(quantities) is Vector or type(prices) is Vector):
        symbols = symbols_of(quantities)
        return (as_array(quantities, symbols) * as_array(prices, symbols)).data
    return [quantity * prices[symbol] for symbol, quantity in quantities.items()]


def exact_value(cash: float, quantities: BySymbol, prices: Mapping[str, float]) -> float:
    """An exact sum, so that the order of the positions can never move the last digit."""
    terms = products(quantities, prices)
    return fsum(chain(terms, [cash]) if cash else terms)


def rough_value(cash: float, quantities: BySymbol, prices: Mapping[str, float]) -> float:
    """A quicker sum whose last digits may differ, for checking a figure and never for storing."""
    if type(quantities) is Vector:
        return cash + float(quantities.array.dot(as_array(prices, quantities.symbols)))
    return exact_value(cash, quantities, prices)


def not_above_zero(figures: BySymbol) -> list[str]:
    """The symbols whose figure is zero, negative or NaN."""
    if type(figures) is Vector:
        return figures.where(~(figures.array > 0))
    return [symbol for symbol, figure in figures.items() if not figure > 0]
