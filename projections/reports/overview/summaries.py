"""A line for each index, from the tables alone, so that a thousand take a moment."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, NamedTuple, Self

from domain.errors import unknown
from projections.reports.publications import Outbox
from projections.reports.report import Records, Row
from projections.tables.history import ProjectedHistory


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

    def row(self) -> Row:
        return self._asdict()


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


def summaries(histories: Iterable[ProjectedHistory]) -> Summaries:
    return Summaries(list(map(_summary, histories)))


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
