"""`import`: files in, and one block out for each partition that they add to."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from domain.errors import LedgerError
from domain.figures import count
from domain.index.revisions import SourceFile
from ledger.commands.import_result import Imported, ImportedFile, ReasonRequiredError
from ledger.connection import Connection, WriteOptions
from ledger.feeds.adjustments.as_traded import as_traded
from ledger.feeds.adjustments.respelling import respelled
from ledger.feeds.adjustments.stored_figures import counted_twice
from ledger.feeds.adjustments.undoing import without_dust
from ledger.feeds.checks.editions import Lacking
from ledger.feeds.checks.plausibility import Plausibility, undefined_indices
from ledger.feeds.options import ReadOptions
from ledger.feeds.report import FileReport
from ledger.feeds.staging import Staging, stage
from ledger.restating.changes import restored
from ledger.restating.proposal import Proposal, stamped
from ledger.store.log import Draft
from ledger.store.market.blocks import Layer
from ledger.store.market.merging import dropped, merge
from ledger.store.market.rows import Column, Rows, concat, source_label
from ledger.store.market.tables import ACTIONS, DAILY, WEIGHTS
from ledger.store.view import View


class _FileCounts:
    """How many facts each file added or changed, and on how many of its lines."""

    def __init__(self) -> None:
        self._facts: Counter[str] = Counter()
        self._lines: dict[str, Column] = {}

    def add(self, rows: Rows) -> None:
        counts = np.bincount(rows["source"])
        for code in np.flatnonzero(counts).tolist():
            label, lines = rows.labels[code], rows["line"]
            lines = lines if counts[code] == len(rows) else lines[rows["source"] == code]
            seen = self._lines.get(label, np.zeros(0, bool))
            if len(seen) <= (last := int(lines.max())):
                seen = self._lines[label] = np.pad(seen, (0, 2 * last + 1 - len(seen)))
            seen[lines] = True
            self._facts[label] += len(lines)

    def of(self, report: FileReport) -> ImportedFile:
        """Gives a file's counts. A second copy of a file gets none."""
        label = source_label(report.name, report.sha256)
        taken = int(np.count_nonzero(self._lines.pop(label, [])))
        return ImportedFile(report, self._facts.pop(label, 0), taken)


def import_(
    ledger: Connection, sources: Iterable[Any], flags: ReadOptions, options: WriteOptions
) -> Imported:
    staging = stage(sources, flags, ledger.progress)

    def work(view: View, draft: Draft) -> Imported:
        imported = _record(ledger, view, draft, staging)
        if imported.audit and imported.audit.is_correction and not draft.reason:
            if not options.dry_run:
                raise ReasonRequiredError(imported.audit)
            return replace(imported, remarks=[*imported.remarks, "This needs a --reason."])
        return imported

    imported, revision = ledger.write("import", options, work)
    audit = imported.audit and stamped(ledger, imported.audit, revision)
    return replace(imported, revision=revision, audit=audit)


def _record(ledger: Connection, view: View, draft: Draft, staging: Staging) -> Imported:
    staging = as_traded(respelled(staging, view.spellings), view.facts)
    labels = {source_label(each.name, each.sha256): each for each in staging.reports}
    dusty = [label for label, each in labels.items() if each.adjusted or each.layout == "holdings"]
    recorded, plausibility, new_actions = _FileCounts(), Plausibility(staging.reports), []
    proposal, replaces = Proposal(view), False
    lacking, shared_trades, announced = Lacking(staging.reports), 0, set()
    for done, (partition, files) in enumerate(staging):
        ledger.progress("Recording", done, len(staging))
        stored = view.facts.rows_with_origin(partition)
        merged = merge(partition, stored, without_dust(stored, files, dusty))
        if partition.table == ACTIONS:
            new_actions.append(merged.rows.take(merged.replaces < 0))
        gone = dropped(stored, concat(files)) if partition.table == WEIGHTS else None
        proposal.add(partition, Layer.of(merged.rows, gone))
        proposal.repeat(partition, merged.repeated)
        replaces = replaces or bool(merged.changes.any() or gone)
        replaces = replaces or bool(restored(view.facts, partition, merged.rows).any())
        if partition.table == WEIGHTS:
            announced.add(partition.owner)
        else:
            lacking.count(partition, stored.take(merged.absent), files)
        shared_trades += merged.shared_trades
        recorded.add(merged.rows)
        plausibility.add(partition, merged.rows, None if len(stored) else merged.rows)
        if partition.table == DAILY and merged.changes.any():
            plausibility.note_rescaled(stored, merged)
    after = proposal.facts
    for each in counted_twice(new_actions, view, after, labels, staging.rows_of(ACTIONS)):
        raise LedgerError(each.words("Nothing was imported. ", "in the same command"))
    imported = [recorded.of(report) for report in staging.reports]
    draft.files = [
        SourceFile(**{name: getattr(report, name) for name in SourceFile.model_fields})
        for report in staging.reports
    ]
    facts = count(sum(each.recorded for each in imported), "fact")
    draft.summary = f"imported {facts} from {count(len(imported), 'file')}"
    impacts = proposal.restate(ledger, draft)
    audit = proposal.audit(draft, impacts) if replaces or impacts else None
    remarks = [*staging.remarks, *lacking.warnings(), *undefined_indices(announced, view.names)]
    if shared_trades:
        remarks.append(
            f"{count(shared_trades, 'trade')} in more than one file counted once. If they are "
            "different trades, as from two exchanges, put them in one file."
        )
    doubts = plausibility.warnings(after)
    return Imported(imported, None, audit, staging.skipped, doubts, remarks=remarks)
