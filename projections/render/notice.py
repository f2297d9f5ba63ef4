"""An audit in words: short for a terminal, and whole as a notice for clients."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, TypeVar

from domain.figures import count
from domain.market.instruments import spoken
from projections.reports.blocks import Block, Bullets, Grid, Heading, LineChart
from projections.reports.report import Row

if TYPE_CHECKING:
    from projections.reports.audit import Audit, FactChange, IndexImpact

T = TypeVar("T")

UNITS = "A basis point (bp) is 0.01%. Published levels are rounded half up to 2 decimals."
_LEVEL_STYLES = {
    "date": "",
    "old_level": ".4f",
    "new_level": ".4f",
    "bp": "+.2f",
    "old_published": ".2f",
    "new_published": ".2f",
}


def _first(items: Sequence[T], most: int | None, noun: str) -> tuple[Sequence[T], list[Block]]:
    if most is None or len(items) <= most + 1:
        return items, []
    return items[:most], [f"... and {count(len(items) - most, 'more ' + noun)}."]


def effects(audit: Audit, most: int | None = None) -> list[Block]:
    """The facts and the levels, which read the same before and after they are recorded."""
    blocks = list(facts_changed(audit, most))
    shown, more = _first(audit.definitions, most, "index")
    for defined in shown:
        settings = [f"{key}={value}" for key, value in defined.settings.items()]
        blocks += [Heading(defined.name), f"It is {defined.words()}.", Bullets(settings)]
    blocks += more
    blocks += _published_moves(audit.indices)
    for index in audit.indices:
        blocks += index_restated(index, most)
    if audit.facts and not audit.indices:
        blocks.append("No calculated day of any index is affected.")
    return blocks


def _published_moves(indices: Sequence[IndexImpact]) -> list[Block]:
    """Shows how far each index moves from what clients were sent, for a desk's threshold."""
    rows: list[Row] = []
    for index in indices:
        if moved := [day for day in index.days if day.sent_level not in (None, day.new_level)]:
            largest = max(moved, key=lambda day: round(abs(day.sent_bp or 0), 6))
            move = {"largest_bp": largest.sent_bp, "on": largest.date}
            rows.append({"index": index.name, "days": len(moved), **move})
    rows.sort(key=lambda row: -abs(row["largest_bp"] or 0))
    styles = {"index": "", "days": ",", "largest_bp": "+.2f", "on": ""}
    return [Heading("Levels that clients have been sent"), Grid(rows, styles)] if rows else []


def _fact_row(change: FactChange) -> dict[str, object]:
    before, after, fact = change.before, change.after, change.fact
    absent = "(the market's)" if fact.only else "(withdrawn)" if change.restored else "(none)"
    return {
        "symbol": spoken(fact.symbol),
        "date": str(fact.at),
        "input": fact.what,
        "before": before.says() if before else absent,
        "after": after.says() if after else "(the market's)" if fact.only else "(withdrawn)",
        "source_before": before and before.source.place,
        "source_after": after and after.source.place,
        "fact": (fact.symbol, fact.at.day, fact.field),
    }


def facts_changed(audit: Audit, most: int | None) -> Iterator[Block]:
    if audit.facts:
        shown, more = _first(audit.facts, most, "fact")
        rows = list(map(_fact_row, shown))
        columns = {name: "" for name in rows[0] if name != "fact"}  # That one is for a link.
        yield from (Heading("Market data"), Grid(rows, columns), *more)
        if audit.other_facts_added:
            yield f"It also adds {count(audit.other_facts_added, 'new fact')}."


def index_restated(
    index: IndexImpact, most: int | None, *, chart: bool = True, decisions: bool = True
) -> Iterator[Block]:
    yield Heading(index.name)
    yield from (f"{text[0].upper()}{text[1:]}." for text in index.amendments)
    if not index.days:
        yield "No calculated day is affected."
        return
    first, last = index.days[0].date, index.days[-1].date
    span = f"on {first}" if first == last else f"from {first} to {last}"
    changed = sum(day.published_changed for day in index.days)
    yield (
        f"{count(len(index.days), 'day')} restated, {span}. "
        f"Published levels that change: {changed or 'none'}."
    )
    if index.recalculated:
        yield "These days take in a change of the rules' code or of the exchange's calendar."
    if index.shortened_from:
        gone = count(sum(day.date >= index.shortened_from for day in index.days), "day")
        ends = f"ends on {index.through}" if index.through else "has no levels"
        yield f"The index is shortened by {gone}, from {index.shortened_from}. It now {ends}."
    if largest := index.largest_move:
        yield (
            f"The largest move is {largest.bp:+.2f} bp on {largest.date}, from "
            f"{largest.old_level:.4f} to {largest.new_level:.4f}."
        )
    yield from index.caveats
    if index.decisions:
        shown, more = _first(index.decisions, most, "decision")
        yield from ("Decisions that changed:", Bullets(shown), *more)
    elif decisions:
        yield "No decision of the rules changed."
    if chart and largest and len(index.days) > 2:
        old = [(day.date, day.old_level) for day in index.days if day.old_level]
        new = [(day.date, day.new_level) for day in index.days if day.new_level]
        yield LineChart({"old level": old, "new level": new})
    days, more = _first(index.days, most, "day")
    flags = {(True, False): "no longer", (False, True): "now", (True, True): "still"}
    rows = [d.row() | {"estimated": flags.get((d.was_estimated, d.estimated))} for d in days]
    extra = {"estimated": ""} if any(row["estimated"] for row in rows) else {}
    if any(day.sent_level not in (None, day.old_level) for day in days):
        extra |= {"sent_level": ".4f", "sent_bp": "+.2f"}
    yield from (Grid(rows, _LEVEL_STYLES | extra), *more)


def provenance(audit: Audit) -> list[Block]:
    """Says who recorded a revision, when and why."""
    assert audit.recorded_at
    lines = [
        f"Revision {audit.revision}: {audit.summary}",
        f"Recorded {audit.recorded_at:%Y-%m-%d %H:%M:%S.%f}Z by {audit.author}",
    ]
    if audit.reason:
        lines.append(f"Reason: {audit.reason}")
    if versions := audit.versions:
        rules = "".join(f", {name} rules {number}" for name, number in versions.rules.items())
        lines.append(f"Written by index-ledger {versions.package}, with {versions.calendar}{rules}")
    return [Bullets(lines)]


def source_files(audit: Audit, most: int | None = None) -> list[Block]:
    if not audit.files:
        return []
    shown, more = _first(audit.files, most, "file")
    rows = [
        vars(each) | {"left_out": "; ".join(f"{n:,} {why}" for why, n in each.left_out.items())}
        for each in shown
    ]
    styles = {"name": "", "layout": "", "rows": ",", "left_out": "", "sha256": ""}
    return [Heading("Files"), Grid(rows, styles), *more]


def notice(audit: Audit) -> tuple[str, list[Block]]:
    """A title and a body that can go to a client as they are."""
    restated = [each.name for each in audit.indices if each.days]
    title = f"Record of revision {audit.revision}"
    lead: list[Block] = []
    if restated:
        names = ", ".join(restated) if len(restated) <= 6 else f"{len(restated):,} indices"
        title = f"Restatement notice: {names}"
        advice = "No level changes."
        if any(each.moves_a_level for each in audit.indices):
            advice = "Please use the new levels in place of the old. Days not listed are unchanged."
        lead = [f"The history of {names} has been restated as set out below. {advice}"]
    if audit.revision is None:
        return f"DRAFT, not recorded. {title}", [*lead, f"Reason: {audit.reason}", *effects(audit)]
    record = (
        f"Everything as it stood before remains on record as revision {audit.revision - 1}. "
        f"This revision's hash is {audit.hash}."
    )
    closing: list[Block] = [Heading("Record"), record, *([UNITS] if restated else [])]
    return title, [*lead, *provenance(audit), *effects(audit), *source_files(audit), *closing]
