"""What a revision did: to the facts, and to each index's levels and decisions."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from typing import NamedTuple

from domain.events.day import DayClosed, DayEvent
from domain.events.lifecycle import Event, HistoryRestated, IndexDefined
from domain.figures import basis_points, published
from domain.index.history import RestatedDay
from domain.index.revisions import Revision, SourceFile, Versions
from domain.market.times import ONE_DAY
from projections.reports.levels import last_sent
from projections.reports.prices import Fact
from projections.reports.report import PlainReport, Records, Report, Row, picked
from projections.tables.history import ProjectedHistory
from projections.tables.schema import Tables

# The reason of a demo's first revision, by which its ledger is known to be synthetic.
DEMO_REASON = "synthetic demo market"
_RECORD = ("revision", "recorded_at", "author", "reason")


class RevisionLine(NamedTuple):
    revision: int
    recorded_at: datetime
    author: str
    command: str
    summary: str
    reason: str
    hash: str


class Revisions(Records[RevisionLine]):
    columns = RevisionLine._fields


def revisions(tables: Tables, last: int) -> Revisions:
    rows = tables.query(
        f"SELECT {', '.join(RevisionLine._fields)} FROM revisions "
        "WHERE revision <= :last ORDER BY revision",
        last=last,
    )
    return Revisions([RevisionLine(n, datetime.fromisoformat(t), *rest) for n, t, *rest in rows])


@dataclass(frozen=True)
class FactChange:
    """A fact added (no `before`), withdrawn (no `after`) or changed."""

    before: Fact | None
    after: Fact | None
    restored: bool = False  # it had been withdrawn

    @property
    def fact(self) -> Fact:
        fact = self.after or self.before
        assert fact
        return fact

    @property
    def alters(self) -> bool:
        """Whether the change overrules what was recorded, as against filling a gap."""
        now = self.after.values if self.after else {}
        was = self.before.values if self.before else {}
        lost = (value is not None and value != now.get(name) for name, value in was.items())
        return self.restored or any(lost)

    def row(self) -> Row:
        return {
            "symbol": self.fact.symbol,
            "at": str(self.fact.at),
            "field": self.fact.field,
            "index": self.fact.index or None,
            "before": self.before and self.before.value,
            "after": self.after and self.after.value,
            "before_source": self.before and self.before.source.place,
            "after_source": self.after and self.after.source.place,
            "only": self.fact.only or None,
        }


class LevelChange(NamedTuple):
    """A day that the calendar gained or lost has no old, or no new, level."""

    date: date
    old_level: float | None
    new_level: float | None
    was_estimated: bool
    estimated: bool
    # What clients have for that day, if it has been published.
    sent_level: float | None = None

    @property
    def sent_bp(self) -> float | None:
        sent, new = self.sent_level, self.new_level
        return basis_points(sent, new) if sent and new else None

    @property
    def bp(self) -> float | None:
        old, new = self.old_level, self.new_level
        return basis_points(old, new) if old and new else None

    @property
    def published(self) -> tuple[float | None, float | None]:
        old, new = self.old_level, self.new_level
        return old and published(old), new and published(new)

    @property
    def published_changed(self) -> bool:
        return len(set(self.published)) > 1

    def row(self) -> Row:
        old, new = self.published
        return {
            **picked(self, "date", "old_level", "new_level", "bp"),
            "old_published": old,
            "new_published": new,
            **picked(self, "published_changed", "was_estimated", "estimated"),
            **picked(self, "sent_level", "sent_bp"),
        }


@dataclass(frozen=True)
class IndexImpact:
    name: str
    days: Sequence[LevelChange]
    decisions: Sequence[str]
    amendments: Sequence[str] = ()
    warnings: Sequence[str] = ()
    caveats: Sequence[str] = ()
    # Whether the new levels take in a change of the installed rules or calendar.
    recalculated: bool = False
    # The first of the last days that go, and the day on which the index then ends.
    shortened_from: date | None = None
    through: date | None = None

    @property
    def moves_a_level(self) -> bool:
        return any(day.old_level != day.new_level for day in self.days)

    @property
    def largest_move(self) -> LevelChange | None:
        moved = (day for day in self.days if day.bp)
        # Rounded, so that of many equal moves it is the first and not the luckiest.
        return max(moved, key=lambda day: round(abs(day.bp or 0), 6), default=None)

    def data(self) -> Row:
        largest = self.largest_move
        return {
            "index": self.name,
            "from": self.days[0].date if self.days else None,
            "to": self.days[-1].date if self.days else None,
            "largest_move": largest and largest.row(),
            "published_levels_changed": sum(day.published_changed for day in self.days),
            **picked(self, "amendments", "caveats", "decisions"),
            "days": [day.row() for day in self.days],
            "recalculated": self.recalculated,
            "shortened_from": self.shortened_from,
        }


def impact(
    before_it: ProjectedHistory,
    days: Sequence[RestatedDay],
    events: Sequence[Event],
    through: date | None,
) -> IndexImpact:
    """`events` are the revision's, and `through` is the index's last day after it."""
    name = before_it.definition.name
    caveats = dict.fromkeys(before_it.caveats(days[0].day - ONE_DAY) if days else ())
    changes, decisions, warnings = [], [], []
    sent = last_sent(before_it, days[0].day, days[-1].day) if days else {}
    for day, before, after in days:
        levels = _level(before), _level(after)
        had = sent[day].level if day in sent else None
        changes.append(LevelChange(day, *levels, _estimated(before), _estimated(after), had))
        old, new = _decisions(before), _decisions(after)
        decisions += [
            f"On {day}, {subject} changed from {old.get(subject, 'none')} to "
            f"{new.get(subject, 'none')}."
            for subject in old | new
            if old.get(subject) != new.get(subject) and day <= (through or date.min)
        ]
        known = {text for event in before for text in event.warnings()}
        new_warnings = (text for event in after for text in event.warnings() if text not in known)
        warnings += [f"{name} {day}: {text}." for text in new_warnings]
        caveats |= dict.fromkeys(filter(None, (event.caveat() for event in after)))
    amendments = [e.words() for e in events if not isinstance(e, DayEvent | HistoryRestated)]
    recalculated = any(isinstance(each, HistoryRestated) and each.recalculated for each in events)
    gone = next((each.day for each in days if each.day > (through or date.min)), None)
    told = changes, decisions, amendments, warnings, list(caveats)
    return IndexImpact(name, *told, recalculated, gone, through)


def _level(events: list[DayEvent]) -> float | None:
    return events[-1].level if events and isinstance(events[-1], DayClosed) else None


def _estimated(events: list[DayEvent]) -> bool:
    return any(event.estimated for event in events)


def _decisions(events: list[DayEvent]) -> dict[str, str]:
    return {subject: made for event in events for subject, made in event.decisions().items()}


@dataclass(frozen=True, kw_only=True)
class Audit(Report):
    """One revision, or with no `revision`, what a command would have recorded."""

    columns = ("index", "date", "old_level", "new_level", "bp")

    revision: int | None = None
    recorded_at: datetime | None = None
    hash: str | None = None
    author: str
    command: str
    reason: str
    summary: str
    reverts: int | None
    files: Sequence[SourceFile]
    facts: Sequence[FactChange]
    # New facts beyond those in `facts`: an import can add millions.
    other_facts_added: int
    indices: Sequence[IndexImpact]
    remarks: Sequence[str] = field(default=(), compare=False)
    # What a `create` defined, and the code that wrote the revision.
    definitions: Sequence[IndexDefined] = ()
    versions: Versions | None = None

    @property
    def is_correction(self) -> bool:
        """Whether the revision changes a stored value or a level, and so needs a reason."""
        changed = any(each.alters for each in self.facts)
        return changed or any(each.moves_a_level for each in self.indices)

    def notes(self) -> list[str]:
        return [*self.remarks, *(text for each in self.indices for text in each.warnings)]

    def recorded_as(self, revision: Revision) -> "Audit":
        stamp = picked(revision, "recorded_at", "hash", "versions")
        return replace(self, revision=revision.number, **stamp)

    def rows(self) -> list[Row]:
        days = ({"index": each.name} | day.row() for each in self.indices for day in each.days)
        record = picked(self, *_RECORD)
        return [day | record for day in days]

    def appendices(self) -> dict[str, Report]:
        told = [
            {"index": each.name, "change": text}
            for each in self.indices
            for text in (*each.amendments, *each.decisions, *each.caveats)
        ]
        sheets: dict[str, list[Row]] = {
            "Facts": [each.row() | {"at": each.fact.at} for each in self.facts],
            "Decisions": told,
            "Revision": [picked(self, *_RECORD, "summary", "hash")],
        }
        return {name: PlainReport(rows) for name, rows in sheets.items() if rows}

    def data(self) -> Row:
        return {name: value for name, value in vars(self).items() if name != "remarks"} | {
            "files": [each.model_dump() for each in self.files],
            "facts": [each.row() for each in self.facts],
            "indices": [each.data() for each in self.indices],
            "definitions": [each.model_dump() for each in self.definitions],
            "versions": self.versions and self.versions.model_dump(),
        }
