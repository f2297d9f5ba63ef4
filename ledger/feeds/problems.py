"""The wording of refusals, and the tally behind warnings."""

from collections import Counter

from domain.errors import LedgerError

# What stands in for a byte of a code page that the file does not name.
UNDECODED = "\ufffd"


class BadCellError(Exception):
    """What is wrong with a cell, in words that follow its value. The caller says where it is."""


class BadHeaderError(Exception):
    """Why a header cannot be read. The caller says which line of which file it is."""


def stored_name(name: str) -> str:
    """A name as it is stored and shown, whatever bytes the file system allowed in it."""
    return "".join(letter if letter.isprintable() else "?" for letter in name)


def shown(text: str, limit: int = 60) -> str:
    """A file's text, made short and safe for a terminal."""
    return repr(text if len(text) <= limit else text[:limit] + "...")


def bad_line(name: str, line: int, problem: str) -> LedgerError:
    return LedgerError(f"{name}, line {line}: {problem}" if line else f"{name}: {problem}")


class Tally:
    """Things to warn of, counted across batches so that each makes one warning."""

    def __init__(self) -> None:
        self._counts: Counter[tuple[str, str]] = Counter()
        self._first: dict[tuple[str, str], int] = {}
        self._notes: dict[str, None] = {}

    def note(self, text: str) -> None:
        """Adds a warning about the whole file."""
        self._notes[text] = None

    def add(self, noun: str, remark: str, line: int, count: int = 1) -> None:
        self._counts[noun, remark] += count
        self._first.setdefault((noun, remark), line)

    def warnings(self) -> list[str]:
        return list(self._notes) + [
            f"1 {noun} {remark} (line {self._first[noun, remark]})."
            if count == 1
            else f"{count:,} {noun}s {remark} (first on line {self._first[noun, remark]})."
            for (noun, remark), count in self._counts.items()
        ]
