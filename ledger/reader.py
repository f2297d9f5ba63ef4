"""`Reader`: the commands that read, as the ledger knows things now or knew them then."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from datetime import date, timedelta
from typing import TYPE_CHECKING, Concatenate, ParamSpec, TypeVar, overload

from domain.late import LateModule
from domain.market.times import Moment, Range, When
from ledger import commands
from ledger.connection import Connection
from ledger.store.mapper import event_types
from ledger.store.view import View
from projections import reports
from projections.reports.report import Records

if TYPE_CHECKING:
    from ledger.commands.compare import Reference
    from ledger.commands.rules import PresetLine, PresetSettings
    from ledger.commands.verify import Verification
    from ledger.feeds.options import ReadOptions
    from ledger.restating import changes
    from ledger.store.market import lookup
    from projections.reports.attribution import Attribution
    from projections.reports.audit import Audit, Revisions
    from projections.reports.compare.holdings import HoldingsComparison
    from projections.reports.compare.levels import Comparison
    from projections.reports.events import Events
    from projections.reports.explanation import Explanation
    from projections.reports.holdings import DailyHoldings, Holdings
    from projections.reports.intraday import LevelRanges
    from projections.reports.levels import IntradayLevels, Levels
    from projections.reports.overview import Factsheet, Performance, Summaries, Timeline
    from projections.reports.prices import Prices
    from projections.reports.status import Status
else:
    changes = LateModule("ledger.restating.changes")
    lookup = LateModule("ledger.store.market.lookup")

PathLike = str | os.PathLike[str]
P = ParamSpec("P")
T = TypeVar("T")


class Reader:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def __repr__(self) -> str:
        """A repr reads nothing, so that it cannot fail or wait."""
        at = f" at revision {pinned}" if (pinned := self._connection.pinned) else ""
        return f"<{type(self).__name__} {self.location!r}{at}>"

    def _read(
        self, report: Callable[Concatenate[View, P], T], *given: P.args, **named: P.kwargs
    ) -> T:
        return self._connection.read(lambda view: report(view, *given, **named))

    @property
    def revision(self) -> int:
        """The revision that reads answer from; 0 before the first."""
        return self._connection.revision

    @property
    def location(self) -> str:
        """The ledger's path, or its URL without any password."""
        return str(self._connection.log.database)

    def known(self, revision: int | None = None, at: When | None = None) -> Reader:
        """Reads the ledger as of a `revision`, or of the last one recorded by the time `at`."""
        if revision is None and at is None:
            return self
        return Reader(self._connection.known(revision, at))

    @overload
    @staticmethod
    def rules(preset: None = None) -> Records[PresetLine]: ...
    @overload
    @staticmethod
    def rules(preset: str) -> PresetSettings: ...
    @staticmethod
    def rules(preset: str | None = None) -> Records[PresetLine] | PresetSettings:
        """The presets, or one preset's settings."""
        return commands.rules.rules(preset)

    def indices(self) -> list[str]:
        return self._read(lambda view: view.names)

    def status(self, *names: str, look_ahead: bool = True) -> Status:
        """How far each index is, and what it lacks: for the next day, or as far as it can look."""
        return self._read(reports.status.status, names, look_ahead, self._connection.progress)

    def prices(
        self,
        symbol: str,
        start: When | None = None,
        end: When | None = None,
        *,
        kind: str | None = None,
        superseded: bool = False,
    ) -> Prices:
        """A symbol's stored `daily` figures, `quotes` or `trades`, with their sources."""
        return self._read(commands.prices.prices, symbol, Range.of(start, end), kind, superseded)

    def levels(
        self,
        name: str,
        start: When | None = None,
        end: When | None = None,
        *,
        currency: str | None = None,
        as_published: bool = False,
        superseded: bool = False,
    ) -> Levels:
        """The closing levels: those in force, those first sent out, or every one that a day had."""
        span = Range.of(start, end)
        return self._read(reports.levels.closing, name, span, currency, as_published, superseded)

    def performance(self, name: str) -> Performance:
        """Return, volatility and largest drawdown, for each year and in all."""
        return reports.overview.performance(self.levels(name))

    def summaries(self) -> Summaries:
        """Each index's last level and change. Unlike `status`, it calculates nothing."""
        return self._read(reports.overview.summaries)

    def factsheet(self, name: str, at: When | None = None) -> Factsheet:
        """A day's level, change, returns by period and largest holdings; by default, the last's."""
        return self._read(reports.overview.factsheet, name, at)

    def timeline(self, name: str) -> Timeline:
        """The rolls and rebalances, and the spans that were restated."""
        return self._read(reports.overview.timeline, name, list(event_types()))

    def monthly_weights(self, name: str) -> dict[date, dict[str, float]]:
        """The largest holdings' weights at the start of each month."""
        return self._read(reports.overview.monthly_weights, name)

    def intraday_levels(
        self,
        name: str,
        start: When | None = None,
        end: When | None = None,
        *,
        every: str | timedelta = "15s",
        currency: str | None = None,
    ) -> IntradayLevels:
        """The levels through each day that has intraday prices. They are not stored."""
        span = Range.of(start, end)
        return self._read(reports.intraday.intraday_levels, name, span, every, currency)

    def level_ranges(
        self,
        name: str,
        start: When | None = None,
        end: When | None = None,
        *,
        currency: str | None = None,
    ) -> LevelRanges:
        """The closing levels, with each day's `high` and `low` among its 15-second levels."""
        return self._read(reports.intraday.level_ranges, name, Range.of(start, end), currency)

    def holdings(self, name: str, at: When | None = None, *, opening: bool = False) -> Holdings:
        """The positions at a moment, by default the last close; or at the next day's `opening`."""
        return self._read(reports.holdings.at_moment, name, at, opening)

    def daily_holdings(
        self,
        name: str,
        start: When | None = None,
        end: When | None = None,
        *,
        opening: bool = False,
    ) -> DailyHoldings:
        """One snapshot for each close, or for the `opening` after it."""
        return self._read(reports.holdings.daily, name, Range.of(start, end), opening)

    def replay(self, name: str, at: When | None = None) -> Holdings:
        """The positions at a moment, from the events alone: no projection or snapshot is read."""
        return commands.replay.replay(self._connection, name, at)

    def events(
        self,
        name: str,
        start: When | None = None,
        end: When | None = None,
        *,
        types: Iterable[str] = (),
        superseded: bool = False,
    ) -> Events:
        """The events in force, and the `superseded` ones if asked; all, or of some `types`."""
        span = Range.of(start, end)
        topics = {reports.events.topic_named(each, event_types()) for each in types}
        return self._read(reports.events.recorded_events, name, span, topics, superseded)

    def explain(self, name: str, at: When | None = None) -> Explanation:
        """A day's arithmetic, and the source of each input; by default, the last day's."""
        day = None if at is None else Moment.of(at).day
        return self._read(
            lambda view: reports.explanation.explain_day(
                view.history(name), day, lookup.StoredProvenance(view.market, name)
            )
        )

    @overload
    def audit(self, revision: None = None) -> Revisions: ...
    @overload
    def audit(self, revision: int) -> Audit: ...
    def audit(self, revision: int | None = None) -> Revisions | Audit:
        """The list of revisions, or what one of them did."""
        if revision is None:
            return self._read(lambda view: reports.audit.revisions(view.tables, view.revision))
        return self._read(
            lambda view: changes.recorded_audit(view, self._connection.existing(revision))
        )

    def verify(self, head: str | None = None) -> Verification:
        """Checks the hash chain, every event and the projections. See `ok` for the verdict."""
        return commands.verify.verify(self._connection, head)

    def compare(
        self,
        name: str,
        file: Reference,
        start: When | None = None,
        end: When | None = None,
        *,
        options: ReadOptions | None = None,
        rebase: bool = False,
        at: When | None = None,
    ) -> Comparison | HoldingsComparison:
        """Compares the index with a file or a data frame of levels, or of holdings `at` a close."""
        return commands.compare.compare(
            self._connection, name, file, (start, end), options, rebase, at
        )

    def attribution(
        self, name: str, start: When | None = None, end: When | None = None
    ) -> Attribution:
        """What earned the return from the close of `start` to that of `end`, and the turnover."""
        return self._read(reports.attribution.attribute, name, Range.of(start, end))
