"""The tables in a file, which is told by its first bytes and not by its name."""

import hashlib
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from domain.errors import LedgerError
from ledger.feeds.containers.folders import is_data, is_hidden, may_be_other, reading
from ledger.feeds.containers.frames import parquet_source
from ledger.feeds.containers.json_tables import json_or_text
from ledger.feeds.containers.old_workbooks import old_sheet_sources
from ledger.feeds.containers.pipes import is_pipe, saved
from ledger.feeds.containers.sources import (
    MAX_WHOLE_BYTES,
    SourceTable,
    check_unpacked,
    damaged,
    text_blocks,
)
from ledger.feeds.containers.workbooks import sheet_sources
from ledger.feeds.problems import file_name, stored_name

MAX_MEMBERS = 100_000

_ZIP, _PARQUET = (b"PK\x03\x04", b"PK\x05\x06"), b"PAR1"
_XLS = b"\xd0\xcf\x11\xe0"
# What zipfile raises for bad offsets, names, methods, passwords and streams.
_ZIP_ERRORS = (
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError),
    *(RuntimeError, ValueError, OverflowError),
)


def sources_in(path: Path, skipped: list[str]) -> Generator[SourceTable]:
    """Gives a file's tables, to be read one at a time. `skipped` gains what is not data."""
    with reading(path), saved(path) if is_pipe(path) else nullcontext(path) as kept:
        if not kept.is_file():
            kept.stat()
            raise LedgerError(f"{str(path)!r} is not an ordinary file. Save the data to one first.")
        version = _version(kept)
        with kept.open("rb") as file:
            sha256 = hashlib.file_digest(file, "sha256").hexdigest()
        # Files of one name are editions of each other, which two pipes' contents need not be.
        name = file_name(path) if kept is path or path.suffix else f"stdin {sha256[:8]}"
        yield from _tables(name, sha256, lambda: kept.open("rb"), skipped, in_archive=False)
        if _version(kept) != version:
            raise LedgerError(f"{name} changed while it was read. Import it again.")


@contextmanager
def only_source(path: Path, content: bytes | None = None) -> Iterator[SourceTable]:
    """Opens the one table of a file. `content` is for a file that has been read already."""
    name, sources = file_name(path), sources_in(path, [])
    if content is not None:
        sha256 = hashlib.sha256(content).hexdigest()
        sources = _tables(name, sha256, partial(io.BytesIO, content), [], in_archive=False)
    with reading(path), closing(sources):
        if first := next(sources, None):
            yield first
        if (tables := (first is not None) + sum(1 for _ in sources)) != 1:
            raise LedgerError(f"{name} has {tables} tables. Give a file that has one.")


def _version(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def _tables(
    name: str, sha256: str, opened: Callable[[], IO[bytes]], skipped: list[str], *, in_archive: bool
) -> Generator[SourceTable]:
    with opened() as file:
        start = file.read(4)
    if start == _PARQUET:
        yield parquet_source(name, sha256, opened)
    elif start == _XLS:
        with opened() as file:
            content = file.read(MAX_WHOLE_BYTES + 1)
        check_unpacked(name, len(content), len(content), MAX_WHOLE_BYTES)
        yield from old_sheet_sources(name, sha256, content, skipped)
    elif start in _ZIP:
        with opened() as file:
            with _unzipping(name):
                archive = zipfile.ZipFile(file)
            members, packed = archive.infolist(), file.seek(0, io.SEEK_END)
            if len(members) > MAX_MEMBERS:
                raise LedgerError(f"{name} holds over {MAX_MEMBERS:,} files. Unpack it first.")
            # zipfile never gives more than the size that a member declares.
            unpacked = sum(member.file_size for member in members)
            if "xl/workbook.xml" in archive.namelist():
                check_unpacked(name, packed, unpacked, MAX_WHOLE_BYTES)
                with _unzipping(name):
                    sheets = sheet_sources(name, sha256, archive, file, skipped)
                yield from sheets
            elif in_archive:
                raise LedgerError(f"{name} is an archive within an archive. Unpack the outer one.")
            else:
                check_unpacked(name, packed, unpacked)
                yield from _members(name, sha256, archive, skipped)
    else:
        blocks = partial(_unzipped_blocks if in_archive else text_blocks, name, opened)
        yield from json_or_text(SourceTable(name, sha256, blocks, (PurePosixPath(name).name,)))


def _members(
    name: str, sha256: str, archive: zipfile.ZipFile, skipped: list[str]
) -> Iterator[SourceTable]:
    for member in sorted(archive.infolist(), key=lambda member: member.filename):
        path, whole = PurePosixPath(member.filename), f"{name}/{stored_name(member.filename)}"
        if member.filename.endswith("/") or any(map(is_hidden, path.parts)):
            continue
        if not is_data(path):
            skipped.append(whole)
            continue
        if member.flag_bits & 1:
            raise LedgerError(f"{whole} has a password. Unpack it, and import that.")
        with _unzipping(whole):
            opened: Callable[[], IO[bytes]] = partial(archive.open, member)
            with opened() as file:
                # These formats are read by seeking, which a packed stream does very slowly.
                if file.read(4) in (*_ZIP, _PARQUET, _XLS):
                    check_unpacked(whole, member.file_size, member.file_size, MAX_WHOLE_BYTES)
                    opened = partial(io.BytesIO, archive.read(member))
        for source in _tables(whole, sha256, opened, skipped, in_archive=True):
            yield replace(source, may_be_other=may_be_other(path))


def _unzipped_blocks(name: str, opened: Callable[[], IO[bytes]], size: int) -> Generator[bytes]:
    with _unzipping(name):
        yield from text_blocks(name, opened, size)


@contextmanager
def _unzipping(name: str) -> Iterator[None]:
    try:
        yield
    except LedgerError:
        raise
    except _ZIP_ERRORS as error:
        raise damaged(name, "a zip archive or an xlsx workbook", error) from None
