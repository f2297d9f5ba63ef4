"""`import`: files in, and one block out for each partition that they add to."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from domain.errors import CalculationError, LedgerError
from domain.figures import count
from domain.revisions import SourceFile
from ledger.feeds.options import ReadOptions
from ledger.feeds.reader import find_files, read_file
from ledger.feeds.report import FileReport
from ledger.progress import Progress
from ledger.results import ImportedFile
from ledger.store import blocks
from ledger.store.blocks import Layer
from ledger.store.facts import BLOCK_TOPIC, Facts
from ledger.store.log import Draft
from ledger.store.market import StoredMarket
from ledger.store.merging import merge
from ledger.store.records import fact_at, touches
from ledger.store.rows import Rows, concat, source_label
from ledger.store.tables import Partition
from ledger.view import View
from replay.calculator import Calculator
from replay.restatement import Touch, reach, restate

# Past this, rows wait compressed, so that memory does not grow with the size of a file.
_ROWS_KEPT_RAW = 3_000_000


@dataclass
class Staging:
    """The rows of every file, by partition, until all of the files have been read."""

    reports: list[FileReport] = field(default_factory=list)
    _chunks: dict[Partition, dict[int, list[Rows | bytes]]] = field(default_factory=dict)
    _rows: int = 0

    def add(self, file: int, partition: Partition, rows: Rows) -> None:
        self._rows += len(rows)
        chunk = rows if self._rows <= _ROWS_KEPT_RAW else blocks.encode(Layer.of(rows), 0)
        self._chunks.setdefault(partition, {}).setdefault(file, []).append(chunk)

    def __len__(self) -> int:
        return len(self._chunks)

    def __iter__(self) -> Iterator[tuple[Partition, list[Rows]]]:
        """Each partition, with one `Rows` for each file that has any of it."""
        for partition, files in self._chunks.items():
            unpacked = partial(_unpacked, partition)
            yield partition, [concat(list(map(unpacked, chunks))) for chunks in files.values()]


def _unpacked(partition: Partition, chunk: Rows | bytes) -> Rows:
    if isinstance(chunk, Rows):
        return chunk
    return blocks.decode(partition.table, chunk, "a block being imported").stated


def stage(paths: Iterable[Path], options: ReadOptions, progress: Progress) -> Staging:
    files = find_files(paths)
    staging = Staging()
    for number, path in enumerate(files):
        progress("Reading files", number, len(files))
        staging.reports.append(read_file(path, options, partial(staging.add, number)))
    return staging


def record(view: View, draft: Draft, staging: Staging, progress: Progress) -> list[ImportedFile]:
    recorded: dict[str, int] = {}
    pending: dict[Partition, bytes] = {}
    touched: list[Touch] = []
    for done, (partition, files) in enumerate(staging):
        progress("Recording", done, len(staging))
        stored = view.facts.rows(partition)
        merged = merge(partition, stored, files)
        for position in np.flatnonzero(merged.changes)[:1]:
            old = fact_at(partition, stored, merged.replaces[position])
            new = fact_at(partition, merged.rows, position)
            raise LedgerError(
                f"{new.source} would change {old.subject()} from {old.says()} to {new.says()}. "
                "Nothing was imported."
            )
        if rows := merged.rows:
            pending[partition] = blocks.encode(Layer.of(rows), view.revision + 1)
            touched += touches(partition, rows)
            for code, facts in enumerate(np.bincount(rows["source"]).tolist()):
                recorded[rows.labels[code]] = recorded.get(rows.labels[code], 0) + facts
    market = StoredMarket(Facts(view.log, view.revision, pending))
    for history in map(view.history, view.names):
        calculator = Calculator(history.definition, market)
        try:
            day = next(restate(history, calculator, reach(history, calculator, touched)), None)
        except CalculationError as error:
            raise LedgerError(f"Nothing was imported: {history.name} would stop. {error}") from None
        if day:
            raise LedgerError(
                f"These files would change {history.name} on {day.day}, which is already "
                "calculated. Nothing was imported."
            )
    draft.blocks = {partition.stream: (BLOCK_TOPIC, block) for partition, block in pending.items()}
    imported = [
        ImportedFile(report, recorded.pop(source_label(report.name, report.sha256), 0))
        for report in staging.reports
    ]
    draft.files = [
        SourceFile(
            name=each.name,
            sha256=each.sha256,
            layout=each.layout,
            rows=each.rows,
            left_out=each.left_out,
        )
        for each in staging.reports
    ]
    facts = count(sum(each.recorded for each in imported), "fact")
    draft.summary = f"imported {facts} from {count(len(imported), 'file')}"
    return imported
