"""The data files among the paths that a user gives."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from domain.errors import LedgerError

# Formats that cannot be read are listed too, so that they are refused and not passed over.
_DATA_SUFFIXES = {".csv", ".tsv", ".txt", ".gz", ".zip", ".parquet", ".xlsx", ".xls"}
_NOT_DATA = {"readme", "license", "licence"}
# Hidden files, Excel's lock files, and what macOS adds to an archive.
_HIDDEN = (".", "~$", "__MACOSX")


def find_files(paths: Iterable[Path]) -> list[Path]:
    """Each file once: in the order given, and by name within a folder and those below it."""
    found: dict[Path, Path] = {}
    for path in paths:
        try:
            if not path.exists():
                raise LedgerError(f"There is no file or folder {str(path)!r}. Check the path.")
            files = list(_walk(path, set())) if path.is_dir() else [path]
        except OSError as error:
            raise unreadable(path, error) from None
        if not files:
            raise LedgerError(
                f"The folder {str(path)!r} has no data file (.csv, .tsv, .txt or .gz). "
                "Check the path, or name the file itself."
            )
        for file in files:
            found.setdefault(file.resolve(), file)
    return list(found.values())


def unreadable(path: Path, error: OSError) -> LedgerError:
    return LedgerError(
        f"Cannot read {str(error.filename or path)!r}: {error.strerror or error}. "
        "Check the path and its permissions."
    )


def _walk(folder: Path, seen: set[Path]) -> Iterator[Path]:
    seen.add(folder.resolve())  # A link can lead back up the tree.
    for path in sorted(folder.iterdir()):
        if path.name.startswith(_HIDDEN):
            continue
        if path.is_dir():
            if path.resolve() not in seen:
                yield from _walk(path, seen)
        elif path.suffix.lower() in _DATA_SUFFIXES and path.stem.lower() not in _NOT_DATA:
            yield path
