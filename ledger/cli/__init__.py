"""The `index-ledger` command. It only calls `Ledger` and prints."""

import os
import sys

from domain.errors import LedgerError

_INTERRUPTED = 130


def main() -> None:
    try:
        _dispatch()
    except KeyboardInterrupt:
        sys.exit(_interrupted())
    except SystemExit as exit:
        # typer turns Ctrl-C into this status, and says nothing.
        sys.exit(_interrupted() if exit.code == _INTERRUPTED else exit.code)


def _interrupted() -> int:
    print(
        "Interrupted. A revision is recorded whole or not at all; `audit` shows the last.",
        file=sys.stderr,
    )
    return _INTERRUPTED


def _dispatch() -> None:
    # Imported here, where Ctrl-C is already handled. Importing a module adds its commands.
    from ledger.cli import auditing, importing, reading, writing  # noqa: F401
    from ledger.cli.app import app
    from ledger.cli.output import complain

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
