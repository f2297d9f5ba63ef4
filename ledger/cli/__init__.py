"""The `index-ledger` command. It only calls `Ledger` and prints."""

import gc
import os
import sys
from contextlib import suppress
from typing import TYPE_CHECKING

from domain.errors import LedgerError
from domain.late import LateModule
from ledger.cli.passwords import hiding_passwords
from ledger.collector import SELDOM

# They load where Ctrl-C is already handled.
if TYPE_CHECKING:
    from ledger.cli import app, output
else:
    app = LateModule("ledger.cli.app")
    output = LateModule("ledger.cli.output")

_INTERRUPTED = 130


def process() -> None:
    """Runs `main` as a whole process. Most commands are short, so starting and ending matter."""
    gc.set_threshold(*SELDOM)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # No linear algebra is done.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    try:
        main()
    except SystemExit as exit:
        if not isinstance(exit.code, int) or sys.gettrace() or "distributed" in sys.modules:
            raise
        # Every file is closed by now. Python's own shutdown would only free memory, slowly.
        with suppress(OSError):
            sys.stdout.flush()
            sys.stderr.flush()
        os._exit(exit.code)


def main() -> None:
    try:
        with hiding_passwords(sys.argv):
            _dispatch()
    except (KeyboardInterrupt, SystemExit) as stop:
        # typer turns Ctrl-C into this status, and says nothing.
        if getattr(stop, "code", _INTERRUPTED) != _INTERRUPTED:
            raise
        told = "Interrupted. A revision is recorded whole or not at all; `audit` shows the last."
        print(told, file=sys.stderr)
        sys.exit(_INTERRUPTED)


def _dispatch() -> None:
    try:
        # On Windows typer would expand ~, * and $NAME in every argument, a reason included.
        app.app_for(sys.argv[1:])(prog_name="index-ledger", windows_expand_args=False)
    except LedgerError as error:
        output.complain("error", str(error))
        sys.exit(1)
    except OSError as error:
        # Python would fail again, flushing the same stream as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            cause = f"{error.filename or 'Output'}: {error.strerror or error}"
            output.complain(
                "error", f"{cause}. If this was a write, `audit` shows whether it was recorded."
            )
        sys.exit(1)
