"""The ledger as it was known at one revision."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from domain.errors import NotFoundError, unknown
from domain.index.aggregate import Index
from domain.index.revisions import Revision
from domain.late import LateModule
from ledger.store.log import Head, Log
from projections.tables.history import ProjectedHistory
from projections.tables.inner import NewCloses, ProjectedIndex
from projections.tables.schema import IN_FORCE, StaleProjectionError, Tables

if TYPE_CHECKING:
    from ledger.store.market import spellings, stored
    from ledger.store.market.facts import Facts
    from ledger.store.market.tables import Partition
else:
    spellings = LateModule("ledger.store.market.spellings")
    stored = LateModule("ledger.store.market.stored")


def unknown_index(name: str, names: list[str]) -> NotFoundError:
    return unknown("index", name, names, "`status` lists the indices, and `create` defines one.")


@dataclass(frozen=True)
class View:
    log: Log
    tables: Tables
    head: Head

    @property
    def revision(self) -> int:
        return self.head.revision

    @cached_property
    def names(self) -> list[str]:
        sql = f"SELECT name FROM indices WHERE {IN_FORCE} ORDER BY name"
        return [name for (name,) in self.tables.query(sql, revision=self.revision)]

    def history(self, name: str) -> ProjectedHistory:
        if found := self.named(name.upper()):
            return found
        raise unknown_index(name, self.names)

    def named(self, capitals: str) -> ProjectedHistory | None:
        """The index that `@NAME` means."""
        found = self._by_capitals.get(capitals)
        return self.history_of(found) if found else None

    @cached_property
    def _by_capitals(self) -> dict[str, str]:
        return {name.upper(): name for name in self.names}

    def history_of(self, name: str) -> ProjectedHistory:
        """An index by its exact name, though that has been freed."""
        return ProjectedHistory(self.tables, self.log, name, self.revision)

    def index(self, history: ProjectedHistory) -> Index:
        """The aggregate, to change it. No write may rest on tables that disagree with it."""
        index = self.log.index(history.name, snapshots=self.tables)
        projected = history.definition, history.last_day
        if not index or (index.definition, index.last_day) != projected:
            raise StaleProjectionError(f"the rows of {history.name}")
        return index

    def require_last_day(self, history: ProjectedHistory) -> None:
        """Checks that the tables agree on an index's last day, without loading the aggregate."""
        if history.select("through", "indices") != [(history.last_day and str(history.last_day),)]:
            raise StaleProjectionError(f"the last day of {history.name}")

    def written_by(self, command: str) -> list[int]:
        """The numbers of a command's revisions, in order."""
        sql = "SELECT revision FROM revisions WHERE command = :it AND revision <= :last ORDER BY 1"
        return [number for (number,) in self.tables.query(sql, it=command, last=self.revision)]

    def adjusted_imports(self) -> Iterator[Revision]:
        """The imports with a file of adjusted figures. Runs, which are long, are not read."""
        for number in self.written_by("import"):
            yield from self.log.revisions(number, number, b'"adjusted"')

    def at(self, revision: int) -> "View":
        return View(self.log, self.tables, Head(revision, self.log.hash_of(revision)))

    @cached_property
    def market(self) -> "stored.StoredMarket":
        return self.market_with({}, {})

    def market_with(
        self, blocks: "Mapping[Partition, bytes]", closes: "Mapping[str, NewCloses]"
    ) -> "stored.StoredMarket":
        """The market as it would be after the next revision's facts and new levels."""

        def index_named(name: str) -> ProjectedIndex | None:
            # A revert may be bringing back an index whose name was freed.
            back = (self.history_of(each) for each in closes if each.upper() == name)
            found = self.named(name) or next(back, None)
            return ProjectedIndex(found, closes.get(found.name)) if found else None

        facts = self.facts.with_pending(blocks) if blocks else self.facts
        return stored.StoredMarket(facts, index_named)

    @cached_property
    def facts(self) -> "Facts":
        return stored.Facts(self.log, self.revision)

    @cached_property
    def spellings(self) -> "spellings.Spellings":
        """Every symbol that a user gives goes through this."""
        return spellings.Spellings(self.facts, self.tables, self._words_of_settings)

    def _words_of_settings(self) -> Iterator[str]:
        for name in self.names:
            definition = self.history(name).definition
            if opening := definition.defined.holdings:
                yield from (each.symbol for each in opening.positions)
            for settings in definition.periods.values():
                yield from re.split("[,:]", ",".join(settings.values()))


def market_at(log: Log, revision: int) -> "stored.StoredMarket":
    """The facts alone, with no index among them."""
    return stored.StoredMarket(stored.Facts(log, revision))
