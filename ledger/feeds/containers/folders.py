"""The data files among the paths that a user gives: in folders, in pipes and on standard input."""

import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path, PurePath
from stat import S_ISREG

from domain.errors import LedgerError
from ledger.feeds.containers.sources import check_unpacked
from ledger.feeds.problems import stored_name

MAX_DEPTH = 200

_OF_MANY_USES = (".json", ".jsonl", ".ndjson", ".dat")
_READ = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".parquet", ".pq", ".zip", ".gz")
# Tables that cannot be read are refused, not passed over.
_DATA_SUFFIXES = {*_READ, *_OF_MANY_USES, ".tab", ".psv", ".xlsb", ".ods"}
_OTHER_PACKING = {".bz2", ".xz", ".zst"}
_NOT_DATA = {"readme", "license", "licence"}
# Hidden files, Excel's lock files, and what macOS adds to an archive.
_HIDDEN = (".", "~$", "__MACOSX")
STDIN = Path("-")


def find_files(paths: Iterable[Path], skipped: list[str]) -> list[Path]:
    """Gives each file once: in the order given, and by name within a folder.

    `skipped` gains the names of a folder's files that are not market data by their type.
    """
    found: dict[Path, Path] = {}
    for path in paths:
        with reading(path):
            if path != STDIN and not path.exists():
                raise LedgerError(f"There is no file or folder {str(path)!r}. Check the path.")
            files = [path]
            if path.is_dir():
                every = list(_walk(path, set()))
                # A pipe that nobody writes to would be waited for without end.
                files = [file for file in every if is_data(file) and not file.is_fifo()]
                skipped += [stored_name(each.name) for each in sorted(set(every) - set(files))]
        if not files:
            raise LedgerError(
                f"The folder {str(path)!r} has no data file ({', '.join(_READ + _OF_MANY_USES)}). "
                "Check the path, or name the file itself."
            )
        for file in files:
            found.setdefault(file.resolve(), file)
    return list(found.values())


def is_data(path: PurePath) -> bool:
    suffix, inner = path.suffix.lower(), PurePath(path.stem).suffix.lower()
    if suffix in _OTHER_PACKING:
        return inner in _DATA_SUFFIXES
    return suffix in _DATA_SUFFIXES and inner != ".tar" and path.stem.lower() not in _NOT_DATA


def may_be_other(path: PurePath) -> bool:
    return path.suffix.lower() in _OF_MANY_USES


def is_hidden(name: str) -> bool:
    return name.startswith(_HIDDEN) and name != ".."


@contextmanager
def reading(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise LedgerError(
            f"Cannot read {str(error.filename or path)!r}: {error.strerror or error}. "
            "Check the path and its permissions."
        ) from None


def _walk(folder: Path, seen: set[Path], depth: int = 0) -> Iterator[Path]:
    if depth > MAX_DEPTH:
        raise LedgerError(
            f"The folder {str(folder.parents[MAX_DEPTH])!r} has folders over {MAX_DEPTH} levels "
            "deep. Name the one that holds the data."
        )
    seen.add(folder.resolve())  # A link can lead back up the tree.
    for path in sorted(folder.iterdir()):
        if is_hidden(path.name):
            continue
        if not path.is_dir():
            yield path
        elif path.resolve() not in seen:
            yield from _walk(path, seen, depth + 1)


@contextmanager
def as_a_file(path: Path) -> Iterator[Path]:
    """Gives a file as it is, and a copy of a pipe, since a table is read more than once."""
    if path != STDIN and not path.is_fifo():
        if not S_ISREG(path.stat().st_mode):
            raise LedgerError(f"{str(path)!r} is not an ordinary file. Save the data to one first.")
        yield path
        return
    if path == STDIN and (sys.stdin is None or sys.stdin.isatty()):
        raise LedgerError("Nothing is piped in. Name a file, or pipe one: cat SPY.csv | ... -")
    with (
        tempfile.TemporaryDirectory() as folder,
        nullcontext(sys.stdin.buffer) if path == STDIN else path.open("rb") as pipe,
    ):
        with (copy := Path(folder, "piped")).open("wb") as file:
            while block := pipe.read(1 << 20):
                file.write(block)
                check_unpacked("The piped data", file.tell(), file.tell())
        yield copy
