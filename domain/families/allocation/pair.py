"""The two assets, followed through replacements and new tickers, and what each has grown by."""

import json
from datetime import date, timedelta
from itertools import pairwise
from math import prod
from typing import NamedTuple

from domain.errors import CalculationError
from domain.events.holdings import Rebalanced
from domain.families.basket.prices import MemberPrices
from domain.index.definition import Definition
from domain.index.history import History
from domain.market.calendar import Calendar
from domain.market.evidence import Price
from domain.market.times import ONE_DAY
from domain.pricing.closes import dated

_LONGEST_HALT = timedelta(days=366)


class Tenure(NamedTuple):
    """A security that has one of the two places from a close on, by its symbol on that day."""

    symbol: str
    since: date


def year_end(calendar: Calendar, day: date) -> date:
    return calendar.on_or_before(date(day.year - 1, 12, 31))


def _joined(definition: Definition, calendar: Calendar) -> list[tuple[date, list[str]]]:
    """The pair since the last year-end, in the index that this one joined."""
    if not (opening := definition.defined.holdings):
        return []
    if told := opening.memory.get("pairs"):
        return [(date.fromisoformat(day), pair) for day, pair in json.loads(str(told))]
    pair = [each.symbol for each in opening.positions if not each.parent]
    return [(year_end(calendar, definition.start), pair)] if len(pair) == 2 else []


def handover(history: History, day: date) -> dict[str, str]:
    """The pairs since the last year-end, for an index that joins this one."""
    definition = history.definition
    calendar = definition.calendar
    since, pairs = year_end(calendar, day), []
    if definition.start > since:
        pairs = _joined(definition, calendar)
    for events in history.days(since, day):
        members = list(events[-1].marks)
        is_new = not pairs or any(isinstance(each, Rebalanced) for each in events)
        if len(members) == 2 and is_new and not (pairs and set(pairs[-1][1]) == set(members)):
            pairs.append((events[0].day, members))
    return {"pairs": json.dumps(pairs, default=str)} if pairs else {}


class Pair:
    """The two assets on `today`. They are read afresh each time, so nothing is remembered."""

    def __init__(
        self, prices: MemberPrices, definition: Definition, first: tuple[str, ...], today: date
    ) -> None:
        self._prices, self._today, calendar = prices, today, prices.calendar
        self._tickers = prices.market.tickers()
        (start, opening), *changes = _joined(definition, calendar) or [(definition.start, [*first])]
        self._places = [[Tenure(symbol, start)] for symbol in opening]
        # The start, or the last close at which both were replaced and had no growth to carry on.
        self._afresh = start
        for day, _, values in prices.market.announcements(definition.name, definition.start, today):
            changes.append((day, [*(values if len(values) == 2 else filter(values.get, values))]))
        for day, members in changes:
            if len(members) == 2:
                self._replace(set(members), calendar.on_or_before(day))

    def _replace(self, members: set[str], day: date) -> None:
        """4.3 and 6.1: an announced newcomer takes the place of the asset that leaves."""
        names = [self._name(place[-1], day) for place in self._places]
        vacant = [
            place for place, name in zip(self._places, names, strict=True) if name not in members
        ]
        for place, symbol in zip(vacant, sorted(members.difference(names)), strict=False):
            place.append(Tenure(symbol, day))
        if len(vacant) == 2:
            self._afresh = day

    def _name(self, tenure: Tenure, day: date) -> str | None:
        return self._tickers.on(day, [tenure.symbol], tenure.since).get(tenure.symbol)

    def _required_name(self, tenure: Tenure, day: date) -> str:
        if name := self._name(tenure, day):
            return name
        raise CalculationError(
            f"{tenure.symbol} has merged or been delisted by {day}, and the rebalance of "
            f"{self._today} needs two assets. Announce its replacement for its last day of trading."
        )

    @property
    def symbols(self) -> list[str]:
        return [self._required_name(place[-1], self._today) for place in self._places]

    def growths(self, base: date, day: date) -> list[Price]:
        """For the stand-in of 6.3: each place's growth, which a newcomer carries on."""
        base, found = max(base, self._afresh), []
        for place in self._places:
            parts = [
                self._growth(tenure, max(tenure.since, base), following.since)
                for tenure, following in pairwise([*place, Tenure("", day)])
                if following.since > base or not following.symbol
            ]
            found.append(Price.derived(prod(each.value for each in parts), *parts))
        return found

    def _growth(self, tenure: Tenure, base: date, day: date) -> Price:
        (first, then), (last, now) = self._close(tenure, base), self._close(tenure, day)
        names = {*filter(None, self._tickers.forwards(tenure.symbol, tenure.since, last))}
        splits: dict[tuple[date, str], Price] = {}
        for actions in self._prices.market.actions(tuple(sorted(names)), first + ONE_DAY, last):
            owners = [self._name(tenure, each) for each in (actions.day - ONE_DAY, actions.day)]
            bonus = 1 + actions.number("stock_dividend")
            for field, ratio in (("split", actions.split), ("stock_dividend", bonus)):
                if ratio != 1 and actions.symbol in owners:
                    splits[actions.day, field] = Price(ratio, actions.rows(date.max, field).inputs)
        growth = now.value * prod(split.value for split in splits.values()) / then.value
        return Price.derived(growth, then, now, *splits.values())

    def _close(self, tenure: Tenure, day: date) -> tuple[date, Price]:
        """4.1: a day's close or, after a halt, the one that stood, with its date."""
        prices, each = self._prices, day
        while day - each <= _LONGEST_HALT:
            symbol = self._required_name(tenure, each)
            if close := prices.official_close(symbol, each):
                if not prices.may_carry(symbol, each, day):
                    break
                converted = prices.converted(symbol, dated(close, each), day, overnight=False)
                return each, dated(converted, day)
            prices.require_not_an_index(symbol, each)
            each = prices.calendar.before(each)
        raise prices.missing(self._required_name(tenure, day), "close", day, estimable=False)
