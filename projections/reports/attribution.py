"""What earned a period's return.

Days are linked in index points: a source's points over the period, divided by the first level.
Points add up across days, so nothing is left over and nothing needs smoothing.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from math import fsum
from typing import NamedTuple

from domain.errors import LedgerError, NotFoundError
from domain.events.day import DayClosed
from domain.events.flags import days_by_flag
from domain.figures import count
from domain.market.times import ONE_DAY, Range
from domain.rules.registry import family
from projections.reports.report import LedgerView, PlainReport, Records, Report, Row
from projections.tables.history import ProjectedHistory
from replay.earnings import earnings
from replay.valuation import closing_day

# What is left of a float after an amount is added and taken away again.
_DUST = 1e-15


class Contribution(NamedTuple):
    """`contribution` is a fraction of the first level, and `points` the same in index points."""

    source: str
    contribution: float
    holding: str
    kind: str
    points: float

    def row(self) -> Row:
        return self._asdict()


@dataclass(frozen=True)
class Attribution(Records[Contribution]):
    """What earned the return from the close of `first` to that of `last`, largest gain first."""

    columns = Contribution._fields

    name: str
    revision: int
    first: date
    last: date
    first_level: float
    last_level: float
    turnover: float
    flagged_days: Mapping[str, int]

    @property
    def total_return(self) -> float:
        return self.last_level / self.first_level - 1

    def by_kind(self) -> dict[str, float]:
        return _totals((each.kind, each.contribution) for each in self)

    def by_holding(self) -> dict[str, float]:
        return _totals((each.holding, each.contribution) for each in self)

    def largest(self, most: int) -> list[tuple[str, float]]:
        """The sources that moved the index most, either way, and then the others as one."""
        ranked = sorted(self, key=lambda each: -abs(each.contribution))
        others = ranked[most:] if len(ranked) > most + 1 else []
        hidden = {each.source for each in others}
        shown = [(each.source, each.contribution) for each in self if each.source not in hidden]
        rest = count(len(others), "smaller source"), fsum(each.contribution for each in others)
        return [*shown, rest] if others else shown

    def summary(self) -> Row:
        return {
            "index": self.name,
            "revision": self.revision,
            "from": self.first,
            "to": self.last,
            "from_level": self.first_level,
            "to_level": self.last_level,
            "return": self.total_return,
            "turnover": self.turnover,
            "flagged_days": self.flagged_days,
        }

    def appendices(self) -> dict[str, Report]:
        return {"Period": PlainReport([self.summary()])} | super().appendices()

    def data(self) -> Row:
        return self.summary() | {"caveats": self.caveats, "contributions": self.rows()}


def _totals(parts: Iterable[tuple[str, float]]) -> dict[str, float]:
    totals: dict[str, float] = defaultdict(float)
    for name, part in parts:
        totals[name] += part
    return dict(sorted(totals.items(), key=lambda each: -each[1]))


def attribute(view: LedgerView, name: str, span: Range) -> Attribution:
    if span.start.time or span.end.time:
        raise LedgerError("An attribution runs from one close to another, so give dates alone.")
    history = view.history(name)
    family(history.definition.defined.family)  # Only its own events say what is a trade or income.
    start, end = (None if day in (date.min, date.max) else day for day in span.days)
    opens, through = history.definition.start, _close(history, None).day
    first = _close(history, max(start or opens, opens))
    last = _close(history, min(end or through, through))
    if start and start > through:
        raise NotFoundError(f"{history.name} is calculated through {through}. Start by then.")
    points: dict[tuple[str, str], float] = defaultdict(float)
    turnover = 0.0
    for day in earnings(history, first.day + ONE_DAY, last.day) if last.day > first.day else ():
        for event in day.events:
            # A holding that is renamed takes what it has earned to its new ticker.
            for old, new in event.new_tickers().items():
                for kind in [kind for holding, kind in points if holding == old]:
                    points[new, kind] += points.pop((old, kind))
        for source, gain in day.points.items():
            points[source] += gain
        turnover += day.turnover
    contributions = [
        Contribution(f"{holding} {kind}", gain / first.level, holding, kind, gain)
        for (holding, kind), gain in points.items()
        if abs(gain) > _DUST * first.level
    ]
    flagged = days_by_flag(history.flags(first.day, last.day).values())
    name, remarks = history.name, []
    if start and start < first.day:
        remarks.append(f"{name} starts on {opens}, so the period starts there and not on {start}.")
    if end and end > through:
        remarks.append(
            f"{name} is calculated through {through}, so the period ends there and not on {end}."
        )
    if first.day == last.day:
        remarks.append(
            f"The period starts and ends at the close of {first.day}. Start a day earlier."
        )
    if flagged:
        days = ", ".join(f"{number:,} {kind}" for kind, number in flagged.items())
        remarks.append(f"The period has flagged days: {days}. `levels {name}` shows which.")
    return Attribution(
        sorted(contributions, key=lambda each: (-each.points, each.source)),
        history.name,
        history.revision,
        first.day,
        last.day,
        first.level,
        last.level,
        turnover,
        flagged,
        remarks=remarks,
        caveats=list(history.caveats(last.day)),
    )


def _close(history: ProjectedHistory, day: date | None) -> DayClosed:
    close = closing_day(history, day)[-1]
    assert isinstance(close, DayClosed)
    return close
