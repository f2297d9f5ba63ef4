"""The index points that each event gains, by position. Over a day they sum to the level's move."""

from collections.abc import Iterator, Mapping, Sequence

from domain.events.day import DayEvent
from domain.market.vectors import BySymbol, as_dict
from domain.portfolio.positions import CASH, Portfolio


def with_marks(events: Sequence[DayEvent]) -> Iterator[tuple[DayEvent, BySymbol]]:
    """Each of a day's events, and the prices at which it happens."""
    for at, event in enumerate(events):
        borrows = event.at_next_marks
        yield event, next(e.marks for e in events[at:] if e.marks) if borrows else event.marks


def gains(
    before: Portfolio, event: DayEvent, marks: Mapping[str, float]
) -> Iterator[tuple[str, str, float]]:
    """An event's gains as a position, a kind (`price`, `dividend` or `currency`) and points."""
    prices, divisor = before.prices, before.divisor
    if marks:
        closes = as_dict(before.prices_at(marks))
        for symbol, quantity in before.quantities.items():
            yield symbol, "price", quantity * (closes[symbol] - prices[symbol]) / divisor
    for symbol, cash in event.cash_received(before).items():
        yield symbol, "dividend", cash / divisor
        if event.change and symbol in event.change.prices:
            fall = marks.get(symbol, prices[symbol]) - event.change.prices[symbol]
            yield symbol, "price", -before.quantities[symbol] * fall / divisor
    if (revalued := event.cash_revalued(before)) and abs(revalued) > 1e-12 * before.value():
        yield CASH, "currency", revalued / divisor
