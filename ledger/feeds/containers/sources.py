"""One table of market data, whatever it came packed in, and the limits on unpacking it."""

from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from domain.errors import LedgerError

MAX_COLUMNS = 10_000
MAX_UNPACKED_BYTES = 50 << 30
# For workbooks and JSON documents, which are read whole.
MAX_WHOLE_BYTES = 500 << 20
# Market data packs up to about 30 times. Below the second size, any ratio is harmless.
MAX_PACKING_RATIO, _ALWAYS_UNPACKED_BYTES = 200, 32 << 20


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
