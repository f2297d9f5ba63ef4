"""What a family of rules must provide."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from datetime import date
from typing import TYPE_CHECKING, Generic, TypeVar, TypeVarTuple

from domain.index.definition import Definition
from domain.index.settings import Settings
from domain.portfolio.opening import Opening
from domain.rules.trading_day import TradingDay

if TYPE_CHECKING:
    from domain.market.protocol import Coverage, Market

S = TypeVar("S", bound=Settings)
T = TypeVar("T")
Asked = TypeVarTuple("Asked")


class Rules(ABC, Generic[S]):
    """One index's rules for one day. They are built afresh, so that no read can be remembered."""

    def __init__(self, definition: Definition, settings: S, market: "Market") -> None:
        self.index = definition.defined
        self.settings = settings
        self.market = market
        self.calendar = definition.calendar

    def shared(self, ask: Callable[[*Asked], T], *asked: *Asked) -> T:
        """What a method gives that rests on the market and the settings, and not on the holdings.

        Indices that differ only in their sizing ask the same, and so get the first one's answer.
        """
        question = ask.__qualname__, self.settings.apart_from_sizing, asked
        return self.market.answer(question, lambda: ask(*asked))

    @abstractmethod
    def open(self, day: TradingDay) -> None:
        """Builds the portfolio at the close of the start date."""

    def join(self, day: TradingDay, opening: Opening) -> None:
        """Builds the portfolio at that close from the holdings of an index that is running."""
        raise opening.refusal(f"cannot be used: the {self.index.family} rules open on their own")

    @abstractmethod
    def advance(self, day: TradingDay) -> None:
        """Takes the portfolio from the previous close to this day's."""

    @abstractmethod
    def end_of_data(self, coverage: "Coverage", held: tuple[str, ...]) -> date | None:
        """The last day that the market has reached, for this index."""
