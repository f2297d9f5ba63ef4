"""Errors that a user can act on. Each message says what, where, and what to do next."""

from collections.abc import Iterable
from difflib import get_close_matches


class LedgerError(Exception):
    """A request that was refused. Nothing of it is stored, unless the message says so."""


class NotFoundError(LedgerError):
    """A name, date or revision that the ledger does not have."""


class BusyError(LedgerError):
    """Another writer had the ledger for longer than this one would wait."""


class DamagedLedgerError(LedgerError):
    """Stored bytes that are not what was written."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"The ledger is damaged: {cause}. Restore it from a backup.")


class MissingFamilyError(LedgerError):
    """The package that has an index's rules is not installed, or does not load."""


class CalculationError(LedgerError):
    """The rules cannot finish a day. The days before it stand."""


class MissingInputError(CalculationError):
    """The ledger lacks an input that the rules need."""


class EndOfDataError(MissingInputError):
    """The market has not reached the day, or the index is retired by then."""


def unknown(what: str, name: str, known: Iterable[str], otherwise: str = "") -> NotFoundError:
    """An error for a name that is not among `known`, with the nearest one that is."""
    names = {each.lower(): each for each in sorted(known)}
    message = f"Unknown {what} {name!r}."
    if nearest := get_close_matches(name.lower(), names, n=1, cutoff=0.5):
        message += f" Did you mean {names[nearest[0]]!r}?"
    if 0 < len(names) <= 25:
        message += f" Choose from: {', '.join(names.values())}."
    elif otherwise:
        message += f" {otherwise}"
    return NotFoundError(message)


def missing_extra(what: str, extra: str) -> LedgerError:
    return LedgerError(
        f"{what} needs the extra `{extra}`: in the project's folder, pip install '.[{extra}]'."
    )
