"""Every file of an import, read and held by partition until all of them have been."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from domain.errors import LedgerError
from domain.figures import listed
from ledger.feeds.containers.archives import sources_in
from ledger.feeds.containers.folders import find_files, may_be_other, reading
from ledger.feeds.containers.sources import SourceTable
from ledger.feeds.containers.typed import frame_source
from ledger.feeds.options import ReadOptions
from ledger.feeds.reader import FileReader
from ledger.feeds.report import FileReport
from ledger.feeds.tables import check_options
from ledger.store.market import blocks
from ledger.store.market.blocks import Layer
from ledger.store.market.rows import Rows, concat
from ledger.store.market.tables import Partition, Table

# Past this, rows wait compressed, so that memory does not grow with the size of a file.
_ROWS_KEPT_RAW = 3_000_000
# The flags that only some layouts have a use for.
_LAYOUTS = {
    "index": ("holdings",),
    "adjusted": ("daily", "history"),
    "conditions": ("trades",),
    "amounts": ("bonds",),
}
# With these the user is counting on something. The others only describe figures that are absent.
_ADVICE = {"index": "Leave it out, or add --layout holdings.", "adjusted": "Leave it out."}
_Parts = Iterable[tuple[Partition, Rows]]


@dataclass
class Staging:
    """The rows of an import's files. A file is known by its position in `reports`."""

    reports: list[FileReport] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    _chunks: dict[Partition, dict[int, list[Rows | bytes]]] = field(default_factory=dict)
    _rows: int = 0

    def read(self, source: SourceTable, options: ReadOptions) -> None:
        try:
            reader = FileReader(source, options)
        except LedgerError as error:
            if not source.may_be_other:
                raise
            self.skipped.append(source.name)
            self.remarks.append(f"Skipped: {error}")
        else:
            self.reports.append(reader.read(partial(self._add, len(self.reports))))

    def _add(self, file: int, partition: Partition, rows: Rows) -> None:
        self._rows += len(rows)
        chunk = rows if self._rows <= _ROWS_KEPT_RAW else blocks.encode(Layer.of(rows), 0)
        self._chunks.setdefault(partition, {}).setdefault(file, []).append(chunk)

    def __len__(self) -> int:
        return len(self._chunks)

    def __iter__(self) -> Iterator[tuple[Partition, list[Rows]]]:
        """Each partition, with one `Rows` for each file that has any of it."""
        for partition, files in self._chunks.items():
            yield partition, [_joined(partition, chunks) for chunks in files.values()]

    def by_file(self, table: Table) -> dict[int, dict[Partition, Rows]]:
        found: dict[int, dict[Partition, Rows]] = {}
        for partition, files in self._chunks.items():
            for file, chunks in files.items() if partition.table is table else ():
                found.setdefault(file, {})[partition] = _joined(partition, chunks)
        return found

    def rows_of(self, table: Table) -> Iterator[Rows]:
        """Gives a table's rows, in the order of the files."""
        for parts in self.by_file(table).values():
            yield from parts.values()

    def with_rows(self, changed: Mapping[int, _Parts]) -> "Staging":
        """Gives a copy in which the `changed` rows replace a file's own."""
        chunks = {partition: dict(files) for partition, files in self._chunks.items()}
        for file, parts in changed.items():
            for partition, rows in parts:
                chunks[partition][file] = [rows]
        return replace(self, _chunks=chunks)

    def rewritten(self, change: Callable[[Partition, Rows], _Parts]) -> "Staging":
        """A copy with what `change` makes of each file's rows of each partition."""
        copy = replace(self, _chunks={}, _rows=0)
        for partition, files in self._chunks.items():
            for file, chunks in files.items():
                for moved, rows in change(partition, _joined(partition, chunks)):
                    if len(rows):
                        copy._add(file, moved, rows)
        return copy


def _joined(partition: Partition, chunks: list[Rows | bytes]) -> Rows:
    decode = partial(blocks.decode, partition.table, where="a block being imported")
    return concat([each if isinstance(each, Rows) else decode(each).stated for each in chunks])


def stage(
    sources: Iterable[Any], options: ReadOptions, progress: Callable[[str, int, int], None]
) -> Staging:
    """Reads every path and data frame among the `sources`."""
    check_options(options)
    staging, sources = Staging(), list(sources)
    paths = [Path(each) for each in sources if isinstance(each, str | PathLike)]
    files, named = find_files(paths, staging.skipped), set(paths)
    for number, path in enumerate(files):
        progress("Reading files", number, len(files))
        is_found = path not in named and may_be_other(path)
        with reading(path), closing(sources_in(path, staging.skipped)) as tables:
            for table in tables:
                staging.read(replace(table, may_be_other=True) if is_found else table, options)
    for frame in (each for each in sources if not isinstance(each, str | PathLike)):
        staging.read(frame_source(frame), options)
    if not staging.reports:
        skipped = f" Not market data: {listed(staging.skipped)}." if staging.skipped else ""
        why = "".join(f" {each}" for each in staging.remarks[:1])
        raise LedgerError(f"There is no data file to import.{skipped} Check the path.{why}")
    staging.remarks += _unused_flags(staging.reports, options)
    return staging


def _unused_flags(reports: list[FileReport], options: ReadOptions) -> list[str]:
    """Refuses a flag that would have changed what is stored, and remarks on the others."""
    found, remarks = {report.layout for report in reports}, []
    for flag, layouts in _LAYOUTS.items():
        if getattr(options, flag) and found.isdisjoint(layouts):
            kinds = " or ".join(layouts)
            unused = f"--{flag} is for {kinds} files, and these are {listed(sorted(found))}"
            if flag in _ADVICE:
                raise LedgerError(f"{unused}. {_ADVICE[flag]}")
            remarks.append(f"{unused}, so it was not used.")
    if options.adjusted in ("splits", "all") and not any(each.adjustment for each in reports):
        raise LedgerError("--adjusted is about closes, and these files have none. Leave it out.")
    return remarks
