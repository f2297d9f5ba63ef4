"""`run`: each index from where it stands to the end of its data."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from domain.errors import LedgerError
from domain.figures import listed
from domain.index.nesting import Nesting
from domain.market.times import Range, When
from domain.rules.registry import family
from ledger.cluster.run_job import IndexRun as IndexRun
from ledger.cluster.run_job import RunJob
from ledger.cluster.workers import Workers
from ledger.connection import Connection, WriteOptions
from ledger.progress import silent
from ledger.store.inner_indices import InnerIndices
from ledger.store.log import Draft
from ledger.store.view import View
from projections.reports.report import Records
from projections.tables.inner import NewCloses

# A longer run is recorded as several revisions, so that its memory and each commit stay bounded.
EVENTS_IN_A_REVISION = 50_000


@dataclass(frozen=True)
class Runs(Records[IndexRun]):
    revision: int | None
    first_revision: int | None  # A long run takes several.

    @property
    def stopped(self) -> list[IndexRun]:
        return [each for each in self if each.stopped]

    def notes(self) -> list[str]:
        return [f"{each.name} {text}" for each in self for text in each.warnings]


def run(
    ledger: Connection, names: Sequence[str], until: When | None, options: WriteOptions
) -> Runs:
    ledger.log.require()
    span = Range.of(None, until)
    batches: list[int] = []

    def commit(draft: Draft) -> None:
        if not options.dry_run and (revision := ledger.commit(draft)):
            batches.append(revision)

    try:
        outcomes, revision = ledger.write(
            "run", options, lambda view, draft: _record(ledger, view, draft, names, span, commit)
        )
    except LedgerError as error:
        if not batches:
            raise
        raise LedgerError(
            f"The run recorded some indices, through revision {batches[-1]}, and the same "
            f"command will do the rest. Its next revision failed: {error}"
        ) from error
    notes = [f"{each.name}: {each.note}" for each in outcomes if each.note]
    return Runs(outcomes, revision, min(batches, default=revision), caveats=notes)


def _record(
    ledger: Connection,
    view: View,
    draft: Draft,
    names: Sequence[str],
    span: Range,
    commit: Callable[[Draft], object],
) -> list[IndexRun]:
    """Commits each full batch, and leaves the last in `draft`. Inner indices go first."""
    asked_for = [view.history(name) for name in names]
    for history in asked_for:
        family(history.definition.defined.family)  # One that is asked for is not passed over.
    nesting = Nesting([each.name for each in asked_for] or view.names, InnerIndices(view).held_by)
    workers, progress, inner = ledger.workers, ledger.progress, nesting.inner
    closes: dict[str, NewCloses] = {}
    batch: list[IndexRun] = []
    outcomes, events = [], 0
    for tier in nesting.tiers():
        held = {each: closes[each] for name in tier for each in nesting.holds[name]}
        job = RunJob(span, progress if workers == Workers() else silent, inner, held)
        for outcome, result, new in workers.map(job, view, tier):
            outcomes.append(outcome)
            progress("Calculating", len(outcomes), len(nesting.holds))
            if new:
                closes[outcome.name] = new
            if events >= EVENTS_IN_A_REVISION and len(result.events):
                commit(draft)
                draft.events, draft.bases, batch, events = {}, {}, [], 0
            if len(result.events):
                draft.add(result)
                batch.append(outcome)
                draft.summary = _summary(batch)
                events += len(result.events)
    return sorted(outcomes, key=lambda each: each.name)


def _summary(batch: list[IndexRun]) -> str:
    days = sorted({str(each.through) for each in batch})
    through = f"to {days[0]}" if len(days) == 1 else f"to days from {days[0]} to {days[-1]}"
    return f"calculated {listed(sorted(each.name for each in batch), 5)} {through}"
