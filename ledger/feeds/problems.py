"""The wording of refusals and of warnings, and the tally behind those of a file."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from itertools import islice
from typing import Any

from domain.errors import LedgerError
from domain.figures import count

# What stands in for a byte of a code page that the file does not name.
UNDECODED = "\ufffd"
_EXAMPLES = 3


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


def doubt(
    found: Collection[Any], noun: str, text: str, example: Callable[[Any], str] = str
) -> Iterator[str]:
    """Gives one warning for all that was found. `text` has {} where the examples go."""
    if len(found):
        examples = "; ".join(map(example, islice(found, _EXAMPLES)))
        more = f"; and {len(found) - _EXAMPLES:,} more" if len(found) > _EXAMPLES else ""
        yield f"{count(len(found), noun)} {text.format(examples + more)}"


class Tally:
    """Things to warn of, counted across batches so that each makes one warning."""

    def __init__(self) -> None:
        self._counts: Counter[tuple[str, str]] = Counter()
        self._first: dict[tuple[str, str], int] = {}
        self._notes: dict[str, None] = {}

    def note(self, text: str) -> None:
        """Adds a warning about the whole file."""
        self._notes[text] = None

    def add(self, noun: str, remark: str, line: int, times: int = 1) -> None:
        self._counts[noun, remark] += times
        self._first.setdefault((noun, remark), line)

    def warnings(self) -> list[str]:
        found = list(self._notes)
        for (noun, remark), times in self._counts.items():
            where = "line" if times == 1 else "first on line"
            found.append(f"{count(times, noun)} {remark} ({where} {self._first[noun, remark]}).")
        return found
