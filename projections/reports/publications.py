"""What clients have been sent of an index, and what awaits publication."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

from domain.events.lifecycle import HistoryRestated, LevelsPublished
from domain.market.times import ONE_DAY
from projections.reports.levels import Level, closing_levels, last_sent
from projections.tables.history import ProjectedHistory


class Due(NamedTuple):
    """A day that is new has not been `sent`, and one that is taken back has no level `now`."""

    day: date
    sent: Level | None
    now: Level | None


@dataclass(frozen=True)
class Outbox:
    history: ProjectedHistory

    @cached_property
    def published_through(self) -> date | None:
        where = "AND level NOTNULL ORDER BY date DESC LIMIT 1"
        rows = self.history.select("date", "publications", where)
        return date.fromisoformat(rows[0][0]) if rows else None

    @cached_property
    def settled_at(self) -> int:
        """The last publication that kept no day back, or 0."""
        where = "AND type = 'LevelsPublished' ORDER BY version DESC LIMIT 1 OFFSET :back"
        back = 0
        while rows := self.history.select("version, revision", "events", where, back=back):
            event = self.history.event(rows[0][0])
            if isinstance(event, LevelsPublished) and not event.partial:
                return int(rows[0][1])
            back += 1
        return 0

    @cached_property
    def restatements(self) -> Sequence[HistoryRestated]:
        """The restatements since the last publication that kept no day back."""
        return self.history.restatements(self.settled_at)

    @cached_property
    def due(self) -> list[Due]:
        through = self.published_through
        first = (
            min([through + ONE_DAY, *(e.first for e in self.restatements)]) if through else date.min
        )
        sent = last_sent(self.history, first, date.max)
        now = {each.date: each for each in closing_levels(self.history, first, date.max)}
        # A flag that comes or goes is no reason to send the same level again. An estimate is.
        days = {day for day in {*sent, *now} if sent.get(day) != now.get(day)}
        if through and through in now and self._holdings_have_changed(through):
            days.add(through)
        return [Due(day, sent.get(day), now.get(day)) for day in sorted(days)]

    def _holdings_have_changed(self, day: date) -> bool:
        """Clients have the day's holdings too, and a late announcement may move only those."""
        if not any(each.first <= day <= each.last for each in self.restatements):
            return False
        now = self.history
        where = "AND type = 'LevelsPublished'"
        then = ProjectedHistory(
            now.tables, now.log, now.name, now.select("MAX(revision)", "events", where)[0][0]
        )
        sent, held = (each.portfolio_before(day + ONE_DAY).quantities for each in (then, now))
        return sent != held

    @property
    def days_due(self) -> int:
        if self.published_through:
            return len(self.due)
        return int(self.history.select("COUNT(*)", "levels")[0][0])
