"""With `four_eyes`, nobody publishes a change that they made."""

from collections.abc import Iterator
from datetime import date
from functools import cached_property

from domain.errors import LedgerError
from domain.index.basis import JUDGEMENTS, Touch
from domain.market.times import ONE_DAY
from ledger.store.market.records import touches
from ledger.store.market.tables import FACTS_STREAM, Partition
from ledger.store.view import View
from projections.reports.publications import Outbox

_CORRECTIONS = ("correct", "revert")


class FourEyes:
    def __init__(self, view: View, author: str) -> None:
        self._view, self._author = view, author

    def require(self, outbox: Outbox, days: list[date]) -> None:
        """Refuses to send out `days` if they rest on a change that the author made."""
        name = outbox.history.name
        if self._applies(outbox) and (number := min(self._changes(outbox, days), default=0)):
            raise LedgerError(
                f"{name} has four_eyes, and {self._author} made revision {number} "
                f"({self._own[number][1]}), which has not been published. Someone else must check "
                f"it with `audit {number}`, and publish it."
            )

    def _applies(self, outbox: Outbox) -> bool:
        """Turning `four_eyes` off is itself a change that someone else must publish."""
        history, created = outbox.history, outbox.history.select("revision", "indices")[0][0]
        then = self._view.at(outbox.settled_at or created).history_of(history.name)
        settings = (e.definition.settings_on(history.last_day or date.max) for e in (history, then))
        return any(each.get("four_eyes") == "true" for each in settings)

    @cached_property
    def _own(self) -> dict[int, tuple[str, str]]:
        """The author's changes, by revision: the command and the summary."""
        rows = self._view.tables.query(
            "SELECT revision, author, command, summary FROM revisions WHERE revision <= :last AND "
            "command NOT IN ('create', 'run', 'publish') AND (command != 'import' OR reason != '')",
            last=self._view.revision,
        )
        mine = self._author.casefold()
        return {n: (command, text) for n, by, command, text in rows if by.casefold() == mine}

    @cached_property
    def _corrected(self) -> list[tuple[int, Touch]]:
        """The facts that the author has corrected, whether or not they restated anything."""
        found, facts = [], self._view.facts
        for number, (command, _) in self._own.items():
            spans = self._view.log.revision(number).spans if command in _CORRECTIONS else ()
            streams = (each.stream for each in spans if each.stream.startswith(FACTS_STREAM))
            for partition in map(Partition.from_stream, streams):
                layer = dict(facts.layers(partition))[number]
                each = touches(partition, layer.rows)
                found += [(number, e) for e in each if not partition.only or e.table == JUDGEMENTS]
        return found

    def _changes(self, outbox: Outbox, days: list[date]) -> Iterator[int]:
        history = outbox.history
        restated = (each.revision for each in outbox.restatements if each.first <= days[-1])
        where = "AND type IN ('RulesAmended', 'IndexRetired') AND revision > :since"
        amended = (
            n for (n,) in history.select("revision", "events", where, since=outbox.settled_at)
        )
        yield from (number for number in (*restated, *amended) if number in self._own)
        # A change made before its day was calculated left no event on the index.
        new = [day for day in days if day > (outbox.published_through or date.min)]
        basis, calendar = history.origin.basis, history.definition.calendar
        if not new:
            return
        for number, touch in self._corrected:
            own = (touch.table, touch.symbol) == (JUDGEMENTS, history.name.upper())
            is_read = own or not basis or basis.look_back(touch.table, touch.symbol) is not None
            is_due = touch.first <= new[-1] and calendar.after(touch.last - ONE_DAY) >= new[0]
            if is_read and is_due:
                yield number
