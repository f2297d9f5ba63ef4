"""One table as blocks of whole UTF-8 lines, whatever its packing, encoding and line ends."""

import codecs
import gzip
import re
import zlib
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import IO

from domain.errors import LedgerError
from ledger.feeds.problems import UNDECODED

MAX_COLUMNS = 10_000
MAX_UNPACKED_BYTES = 50 << 30
# For workbooks and JSON documents, which are read whole.
MAX_WHOLE_BYTES = 500 << 20
# Market data packs up to about 30 times. Below the second size, any ratio is harmless.
MAX_PACKING_RATIO, _ALWAYS_UNPACKED_BYTES = 200, 32 << 20
MAX_LINE_BYTES = 1 << 20

_GZIP = b"\x1f\x8b"
_OTHER_FORMATS = {
    b"PK\x03\x04": "a gzipped zip archive or xlsx workbook",
    b"PAR1": "a gzipped Parquet file",
    b"\xd0\xcf\x11\xe0": "a gzipped xls workbook",
    b"<?xml": "XML, whatever its name",
    b"<!DOCTYPE": "a web page",
    b"<html": "a web page",
    b"%PDF": "a PDF document",
    b"\xfd7zXZ": "packed with xz",
    b"BZh91AY": "packed with bzip2",
    b"\x28\xb5\x2f\xfd": "packed with zstd",
    _GZIP: "gzipped twice",
}
# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Bytes that can sit in a number, and mean the same in the Western code pages.
_NUMBER_BYTES = {0xA0: "\xa0", 0x80: "€", 0xA3: "£"}
_ESCAPED = re.compile("[\udc80-\udcff]")


@dataclass(frozen=True)
class SourceTable:
    """One table, which `blocks(size)` reads afresh as text. `sha256` is that of its file."""

    name: str
    sha256: str
    blocks: Callable[[int], Generator[bytes]]
    # The names that may tell its symbol or its date, best first.
    hints: tuple[str, ...] = ()
    # Typed cells are written out by us, so no --encoding or --decimal applies to them.
    is_typed: bool = False
    decimal: str | None = None
    # What a JSON document says beside its table. Its header is on no line, so that is line 0.
    titles: tuple[str, ...] = ()
    first_line: int = 1
    # A workbook whose serial dates count from 1904.
    is_1904: bool = False
    # Met in a folder or an archive, and of a type that as often holds something else.
    may_be_other: bool = False


def check_unpacked(name: str, packed: int, unpacked: int, most: int = MAX_UNPACKED_BYTES) -> None:
    if unpacked > most:
        raise LedgerError(f"{name} unpacks to over {most >> 20:,} MB. Split it, or save it as CSV.")
    if unpacked > max(packed * MAX_PACKING_RATIO, _ALWAYS_UNPACKED_BYTES):
        raise LedgerError(
            f"{name} unpacks to over {MAX_PACKING_RATIO} times its size, which market data does "
            "not. If you trust it, unpack it and import that."
        )


def check_width(name: str, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise LedgerError(f"{name} has over {MAX_COLUMNS:,} columns. Keep those that you need.")


@contextmanager
def unpacking(name: str, kind: str, *errors: type[Exception]) -> Iterator[None]:
    """Refuses a file as damaged if the library that reads it panics or raises one of `errors`."""
    try:
        yield
    except BaseException as error:
        # The panics of a library in Rust are not always of a class that can be imported.
        if not isinstance(error, errors) and type(error).__name__ != "PanicException":
            raise
        cause = "".join(filter(str.isprintable, str(error).partition("\n")[0]))[:120]
        raise LedgerError(
            f"{name} is {kind} that is cut short or damaged ({cause}). Download or copy it again."
        ) from None


def text_blocks(name: str, opened: Callable[[], IO[bytes]], size: int) -> Generator[bytes]:
    """The bytes of a file that may be gzipped."""
    with opened() as file, unpacking(name, "a gzip file", EOFError, zlib.error, gzip.BadGzipFile):
        is_packed = file.read(2) == _GZIP
        file.seek(0)
        stream = gzip.GzipFile(fileobj=file) if is_packed else file
        while block := stream.read(size):
            if is_packed:
                check_unpacked(name, file.tell(), stream.tell())
            yield block


def line_blocks(source: SourceTable, encoding: str | None, size: int) -> Generator[bytes]:
    """Gives a source's text in blocks of about `size` bytes, each line ending in a line feed."""
    name, rest, lines = source.name, b"", b""
    with closing(source.blocks(size)) as unpacked:
        for block in unpacked if source.is_typed else _transcoded(name, unpacked, encoding):
            if lines:
                yield lines
            if b"\n" not in block:
                block, rest = rest + block, b""
            # A carriage return at the very end may be half of a Windows line end.
            end = block.rfind(b"\n") + 1 or block.rstrip(b"\r").rfind(b"\r") + 1
            lines, rest = _cleaned(rest + memoryview(block)[:end]), block[end:]
            if len(rest) > MAX_LINE_BYTES or _has_long_line(lines):
                raise LedgerError(f"{name} has a line of over 1 MB. Import a CSV file.")
    # A last line with no end stays with the others, so that it is judged with them.
    if rest := rest.rstrip(b"\x1a"):  # DOS ends a text file with Ctrl-Z.
        lines += _cleaned(rest + b"\n")
    if lines:
        yield lines


def _has_long_line(lines: bytes) -> bool:
    start = 0
    while len(lines) - start > MAX_LINE_BYTES:
        if not (start := lines.rfind(b"\n", start, start + MAX_LINE_BYTES + 1) + 1):
            return True
    return False


def _transcoded(name: str, blocks: Iterator[bytes], encoding: str | None) -> Iterator[bytes]:
    block = next(blocks, b"")
    for magic, kind in _OTHER_FORMATS.items():
        if block.removeprefix(codecs.BOM_UTF8).startswith(magic):
            raise LedgerError(f"{name} is {kind}. Unpack it or save it as CSV, and import that.")
    encoding = _encoding(block, encoding)
    decoder = _decoder(encoding) if encoding else None
    try:
        while block:
            yield decoder.decode(block).encode() if decoder else block
            block = next(blocks, b"")
        if decoder:
            yield decoder.decode(b"", final=True).encode()
    except UnicodeError:
        raise LedgerError(
            f"{name} is not {encoding} text throughout. Check that the file is whole, "
            "or name its encoding with --encoding."
        ) from None


def _encoding(start: bytes, given: str | None) -> str | None:
    """Gives the encoding, or None for UTF-8. A file's own mark outranks the flag."""
    if start.startswith(codecs.BOM_UTF8):
        return None
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    if given is None and len(start) >= 8:
        if not any(start[1:8:2]) and all(start[0:8:2]):
            return "utf-16-le"
        if not any(start[0:8:2]) and all(start[1:8:2]):
            return "utf-16-be"
    return given


def _decoder(encoding: str) -> codecs.IncrementalDecoder:
    try:
        "a".encode(encoding)  # Unlike the look-up, this refuses codecs that are not for text.
        return codecs.getincrementaldecoder(encoding)()
    except (LookupError, ValueError):
        raise LedgerError(
            f"Unknown --encoding {encoding!r}. Give a name such as utf-8, utf-16 or cp1252."
        ) from None


def _cleaned(block: bytes) -> bytes:
    if b"\r" in block:
        block = block.replace(b"\r\n", b"\n")
    if b"\r" in block:
        block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if block.isascii():
        return block
    # Files that were joined end to end have a mark at the start of each.
    block = block.removeprefix(codecs.BOM_UTF8).replace(b"\n" + codecs.BOM_UTF8, b"\n")
    # No code page is guessed: a letter from one matters only in a cell that is used, and
    # that cell is then refused.
    text = block.decode(errors="surrogateescape")
    text = _ESCAPED.sub(lambda byte: _NUMBER_BYTES.get(ord(byte[0]) & 0xFF, UNDECODED), text)
    return text.encode()
