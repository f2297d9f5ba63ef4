"""The tables in a file, which is told by its first bytes and not by its name."""

import hashlib
import io
import lzma
import zlib
from collections.abc import Callable, Generator, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import replace
from functools import partial
from operator import attrgetter
from pathlib import Path, PurePosixPath
from typing import IO
from zipfile import BadZipFile, ZipFile

from domain.errors import LedgerError
from ledger.feeds.containers.folders import as_a_file, is_data, is_hidden, may_be_other, reading
from ledger.feeds.containers.json_tables import json_or_text
from ledger.feeds.containers.sources import (
    MAX_WHOLE_BYTES,
    SourceTable,
    check_unpacked,
    text_blocks,
    unpacking,
)
from ledger.feeds.containers.typed import parquet_source, sheet_sources, xls_sheets, xlsx_sheets
from ledger.feeds.problems import stored_name

MAX_MEMBERS = 100_000

_VERSION = attrgetter("st_size", "st_mtime_ns")
_ZIP, _PARQUET = (b"PK\x03\x04", b"PK\x05\x06"), b"PAR1"
_XLS = b"\xd0\xcf\x11\xe0"
# What zipfile raises for bad offsets, names, methods, passwords and streams.
_ZIP_ERRORS = (
    *(BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError),
    *(RuntimeError, ValueError, OverflowError),
)


def sources_in(path: Path, skipped: list[str]) -> Generator[SourceTable]:
    """Gives a file's tables, to be read one at a time. `skipped` gains what is not data."""
    with reading(path), as_a_file(path) as kept:
        version = _VERSION(kept.stat())
        with kept.open("rb") as file:
            sha256 = hashlib.file_digest(file, "sha256").hexdigest()
        # Files of one name are editions of each other, which two pipes' contents need not be.
        name = stored_name(path.name) if kept is path or path.suffix else f"stdin {sha256[:8]}"
        yield from _tables(name, sha256, lambda: kept.open("rb"), skipped, in_archive=False)
        if _VERSION(kept.stat()) != version:
            raise LedgerError(f"{name} changed while it was read. Import it again.")


@contextmanager
def only_source(path: Path, content: bytes | None = None) -> Iterator[SourceTable]:
    """Opens the one table of a file. `content` is for a file that has been read already."""
    name, sources = stored_name(path.name), sources_in(path, [])
    if content is not None:
        sha256 = hashlib.sha256(content).hexdigest()
        sources = _tables(name, sha256, partial(io.BytesIO, content), [], in_archive=False)
    with reading(path), closing(sources):
        if first := next(sources, None):
            yield first
        if (tables := (first is not None) + sum(1 for _ in sources)) != 1:
            raise LedgerError(f"{name} has {tables} tables. Give a file that has one.")


def _tables(
    name: str, sha256: str, opened: Callable[[], IO[bytes]], skipped: list[str], *, in_archive: bool
) -> Generator[SourceTable]:
    blocks = partial(_unzipped_blocks if in_archive else text_blocks, name, opened)
    whole = SourceTable(name, sha256, blocks, (PurePosixPath(name).name,))
    with opened() as file:
        start = file.read(4)
        if start == _PARQUET:
            yield parquet_source(whole, opened)
        elif start == _XLS:
            content = start + file.read(MAX_WHOLE_BYTES)
            check_unpacked(name, len(content), len(content), MAX_WHOLE_BYTES)
            yield from sheet_sources(whole, xls_sheets(name, content), skipped)
        elif start in _ZIP:
            with _unzipping(name):
                archive = ZipFile(file)
            members, packed = archive.infolist(), file.seek(0, io.SEEK_END)
            if len(members) > MAX_MEMBERS:
                raise LedgerError(f"{name} holds over {MAX_MEMBERS:,} files. Unpack it first.")
            # zipfile never gives more than the size that a member declares.
            unpacked = sum(member.file_size for member in members)
            if "xl/workbook.xml" in archive.namelist():
                check_unpacked(name, packed, unpacked, MAX_WHOLE_BYTES)
                with _unzipping(name):
                    book = xlsx_sheets(name, archive, file)
                yield from sheet_sources(whole, book, skipped)
            elif in_archive:
                raise LedgerError(f"{name} is an archive within an archive. Unpack the outer one.")
            else:
                check_unpacked(name, packed, unpacked)
                yield from _members(whole, archive, skipped)
        else:
            yield from json_or_text(whole)


def _members(outer: SourceTable, archive: ZipFile, skipped: list[str]) -> Iterator[SourceTable]:
    for member in sorted(archive.infolist(), key=lambda member: member.filename):
        path, name = PurePosixPath(member.filename), f"{outer.name}/{stored_name(member.filename)}"
        if member.filename.endswith("/") or any(map(is_hidden, path.parts)):
            continue
        if not is_data(path):
            skipped.append(name)
            continue
        if member.flag_bits & 1:
            raise LedgerError(f"{name} has a password. Unpack it, and import that.")
        with _unzipping(name):
            opened: Callable[[], IO[bytes]] = partial(archive.open, member)
            with opened() as file:
                # These formats are read by seeking, which a packed stream does very slowly.
                if file.read(4) in (*_ZIP, _PARQUET, _XLS):
                    check_unpacked(name, member.file_size, member.file_size, MAX_WHOLE_BYTES)
                    opened = partial(io.BytesIO, archive.read(member))
        for source in _tables(name, outer.sha256, opened, skipped, in_archive=True):
            yield replace(source, may_be_other=may_be_other(path))


def _unzipped_blocks(name: str, opened: Callable[[], IO[bytes]], size: int) -> Generator[bytes]:
    with _unzipping(name):
        yield from text_blocks(name, opened, size)


def _unzipping(name: str) -> AbstractContextManager[None]:
    return unpacking(name, "a zip archive or an xlsx workbook", *_ZIP_ERRORS)
