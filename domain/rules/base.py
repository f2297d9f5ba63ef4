"""What a family of rules must provide."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from datetime import date
from typing import TYPE_CHECKING, Generic, TypeVar, TypeVarTuple

from domain.events.lifecycle import IndexDefined
from domain.index.settings import Settings
from domain.plain_days import ClosingMarks
from domain.portfolio.opening import Opening
from domain.portfolio.positions import Portfolio
from domain.rules.trading_day import TradingDay

if TYPE_CHECKING:
    from domain.market.protocol import Coverage, Market

S = TypeVar("S", bound=Settings)
T = TypeVar("T")
Asked = TypeVarTuple("Asked")


class Rules(ABC, Generic[S]):
    """One index's rules for one day. They are built afresh, so that no read can be remembered."""

    def __init__(self, index: IndexDefined, settings: S, market: "Market") -> None:
        self.index = index
        self.settings = settings
        self.market = market
        self.calendar = settings.business_days

    def shared(self, ask: Callable[[*Asked], T], *asked: *Asked) -> T:
        """What a method gives that rests on the market and the settings, and not on the holdings.

        Indices that differ only in their sizing ask the same, and so get the first one's answer.
        """
        question = ask.__qualname__, self.settings.apart_from_sizing, *asked
        return self.market.answer(question, lambda: ask(*asked))

    @abstractmethod
    def open(self, day: TradingDay) -> None:
        """Builds the portfolio at the close of the start date."""

    def join(self, day: TradingDay, opening: Opening) -> None:
        """The same, from the holdings of an index that is already running."""
        raise opening.refusal(f"cannot be used: the {self.index.family} rules open on their own")

    @abstractmethod
    def advance(self, day: TradingDay) -> None:
        """Takes the portfolio from the previous close to this day's."""

    def closes_alone(self, portfolio: Portfolio, first: date, last: date) -> ClosingMarks | None:
        """A short cut: the marks of the days from `first`, while `advance` would only close.

        It is optional. Restatements and `verify` do not take it, and so check it.
        """
        return None

    @abstractmethod
    def end_of_data(self, coverage: "Coverage", held: Collection[str]) -> date | None:
        """The last day that the market has reached, for this index."""
