"""Indices at a glance: summaries, factsheets, returns, and what the charts mark."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import accumulate, groupby, pairwise
from math import fsum, log, sqrt
from typing import Any, NamedTuple, Self

from domain.errors import LedgerError, unknown
from domain.events.lifecycle import Event
from domain.market.calendar import add_months
from domain.market.times import ONE_DAY, Moment, When
from projections.reports.holdings import Holdings, Position, at_moment
from projections.reports.levels import Level, Levels, closing_levels, last_sent, level_versions
from projections.reports.publications import Outbox
from projections.reports.report import LedgerView, Records
from projections.tables.day_rows import load_snapshot
from projections.tables.history import ProjectedHistory

_LARGEST = 10
_MONTHS_BACK = {"1 month": 1, "3 months": 3, "1 year": 12, "3 years": 36, "5 years": 60}
_DAYS_IN_A_YEAR = 252
_NAMED_CONSTITUENTS = 8


class Summary(NamedTuple):
    """`change` is the last day's. `year_to_date` needs a level from the year before."""

    name: str
    rules: str
    through: date | None = None
    published: float | None = None
    change: float | None = None
    year_to_date: float | None = None
    flags: tuple[str, ...] = ()
    unpublished_days: int = 0


@dataclass(frozen=True)
class Summaries(Records[Summary]):
    columns = Summary._fields

    def chosen(self, text: str = "", rules: str = "", show: str = "", sort: str = "name") -> Self:
        """Keeps the names that contain `text`. A `-` before `sort` puts the largest first."""
        latest = max((each.through for each in self if each.through), default=None)
        tests: dict[str, Callable[[Summary], Any]] = {
            "flagged": lambda each: each.flags,
            "behind": lambda each: not each.through or each.through != latest,
            "unpublished": lambda each: each.unpublished_days,
        }
        if show and show not in tests:
            raise unknown("filter", show, tests)
        if (column := sort.removeprefix("-")) not in self.columns:
            raise unknown("order", column, self.columns)
        found = [
            each
            for each in self
            if text.strip().upper() in each.name.upper()
            and rules in ("", each.rules)
            and (not show or tests[show](each))
        ]
        known = [each for each in found if getattr(each, column) is not None]
        known.sort(key=lambda each: getattr(each, column), reverse=sort != column)
        return replace(self, records=known + [e for e in found if getattr(e, column) is None])


def summaries(view: LedgerView) -> Summaries:
    """Reads the tables alone, so that a thousand indices take a moment."""
    return Summaries([_summary(view.history(name)) for name in view.names])


def _summary(history: ProjectedHistory) -> Summary:
    ((rules,),) = history.select("preset", "indices")
    closes = history.select("date, level, published", "levels", "ORDER BY date DESC LIMIT 2")
    if not closes:
        return Summary(history.name, rules)
    (text, level, rounded), day = closes[0], date.fromisoformat(closes[0][0])
    before = "AND date < :year ORDER BY date DESC LIMIT 1"
    year_end = history.select("level", "levels", before, year=f"{text[:4]}-01-01")
    return Summary(
        history.name,
        rules,
        day,
        rounded,
        level / closes[1][1] - 1 if closes[1:] else None,
        level / year_end[0][0] - 1 if year_end else None,
        history.flags(day, day).get(day, ()),
        Outbox(history).days_due,
    )


class TrailingReturn(NamedTuple):
    """The return from the close of `since`, which is not annualised."""

    period: str
    since: date
    total_return: float


@dataclass(frozen=True)
class Factsheet(Records[TrailingReturn]):
    """A factsheet's records are the returns over each period that the index is old enough for."""

    columns = TrailingReturn._fields

    name: str
    currency: str
    close: Level
    previous: Level | None
    holdings: Holdings
    # What clients have for the day, and every value that it has had.
    sent: Level | None
    versions: Sequence[Level]

    @property
    def largest(self) -> list[Position]:
        """The positions with the largest weights, whether long or short."""
        return sorted(self.holdings.positions, key=lambda each: -abs(each.weight))[:_LARGEST]

    @property
    def change(self) -> float | None:
        return self.close.level / self.previous.level - 1 if self.previous else None

    @property
    def points(self) -> float | None:
        """The change is between the published levels, so that a reader's own subtraction agrees."""
        return self.close.published - self.previous.published if self.previous else None


def factsheet(view: LedgerView, name: str, at: When | None) -> Factsheet:
    moment = None if at is None else Moment.of(at)
    if moment and moment.time:
        raise LedgerError("A factsheet is of a close, so give a date alone.")
    history, held = view.history(name), at_moment(view, name, moment, opening=False)
    day = held.at.day
    levels = closing_levels(history, date.min, day)
    return Factsheet(
        list(_trailing(levels)),
        history.name,
        history.definition.currency,
        levels[-1],
        levels[-2] if levels[1:] else None,
        held,
        last_sent(history, day, day).get(day),
        level_versions(history, day, day),
        caveats=held.caveats,
    )


def _trailing(levels: Sequence[Level]) -> Iterator[TrailingReturn]:
    last = levels[-1]
    starts = {
        "Month to date": last.date.replace(day=1) - ONE_DAY,
        "Year to date": last.date.replace(month=1, day=1) - ONE_DAY,
        **{name: add_months(last.date, -months) for name, months in _MONTHS_BACK.items()},
        "Since the start": levels[0].date,
    }
    for period, start in starts.items():
        if 0 < (known := bisect_right(levels, start, key=lambda each: each.date)) < len(levels):
            base = levels[known - 1]
            yield TrailingReturn(period, base.date, last.level / base.level - 1)


class PeriodReturn(NamedTuple):
    """A period starts at the close before it, if any. `volatility` is of daily logs, annualised."""

    period: str
    days: int
    total_return: float
    volatility: float | None
    max_drawdown: float


class Performance(Records[PeriodReturn]):
    """The figures of each calendar year, and last those of the whole history."""

    columns = PeriodReturn._fields


def drawdowns(levels: Sequence[float]) -> list[float]:
    return [level / peak - 1 for level, peak in zip(levels, accumulate(levels, max), strict=True)]


def _period(name: str, days: Sequence[Level]) -> PeriodReturn:
    levels = [day.level for day in days]
    moves = [log(after / before) for before, after in pairwise(levels)]
    volatility = None
    if len(moves) > 1:
        mean = fsum(moves) / len(moves)
        variance = fsum((move - mean) ** 2 for move in moves) / (len(moves) - 1)
        volatility = sqrt(variance * _DAYS_IN_A_YEAR)
    return PeriodReturn(
        name, len(moves), levels[-1] / levels[0] - 1, volatility, min(drawdowns(levels))
    )


def performance(levels: Levels) -> Performance:
    periods: list[PeriodReturn] = []
    days: list[Level] = []
    for year, closes in groupby(levels, lambda day: day.date.year):
        days = [*days[-1:], *closes]
        periods.append(_period(str(year), days))
    if levels:
        periods.append(_period("all", levels.records))
    return Performance(periods, caveats=levels.caveats)


class Milestone(NamedTuple):
    date: date
    kind: str  # `roll` or `rebalance`
    description: str


class RestatedSpan(NamedTuple):
    first: date
    last: date
    revision: int


@dataclass(frozen=True)
class Timeline:
    milestones: list[Milestone]
    restated: list[RestatedSpan]


def timeline(view: LedgerView, name: str, events: Iterable[type[Event]]) -> Timeline:
    """Each type of event declares which kind of `milestone` it is, if any."""
    history, columns = view.history(name), "date, description"
    kinds = {each.topic: getattr(each, "milestone", "") for each in events}
    milestones = [
        Milestone(date.fromisoformat(day), kinds[topic], description)
        for topic in filter(kinds.get, kinds)
        for day, description in history.select(columns, "events", "AND type = :it", it=topic)
    ]
    restated = [RestatedSpan(e.first, e.last, e.revision) for e in history.restatements()]
    return Timeline(sorted(milestones), restated)


def monthly_weights(view: LedgerView, name: str) -> dict[date, dict[str, float]]:
    """Gives the weights at each month's start. All but the largest few are summed as `others`."""
    months: dict[date, dict[str, float]] = {}
    totals: Counter[str] = Counter()
    for month, text in view.history(name).select("month, portfolio", "snapshots", "ORDER BY month"):
        portfolio = load_snapshot(text)
        value, prices = portfolio.value(), portfolio.prices
        weights = {symbol: q * prices[symbol] / value for symbol, q in portfolio.quantities.items()}
        months[date.fromisoformat(f"{month}-01")] = weights
        totals.update(weights)
    named = [symbol for symbol, _ in totals.most_common(_NAMED_CONSTITUENTS)]
    for month, weights in months.items():
        months[month] = {symbol: weights.get(symbol, 0.0) for symbol in named}
        if len(totals) > len(named):
            months[month]["others"] = 1 - sum(months[month].values())
    return months
