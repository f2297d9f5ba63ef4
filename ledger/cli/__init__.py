"""The `index-ledger` command. It only calls `Ledger` and prints."""

import os
import sys

from domain.errors import LedgerError
from ledger.cli import auditing, importing, reading, writing  # noqa: F401  (importing them adds their commands)
from ledger.cli.app import app
from ledger.cli.output import complain


def main() -> None:
    try:
        app(prog_name="index-ledger")
    except LedgerError as error:
        complain("error", str(error))
        sys.exit(1)
    except OSError as error:
        # Python would fail again, flushing the same stream as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            complain("error", f"{error.filename or 'Output'}: {error.strerror or error}.")
        sys.exit(1)
