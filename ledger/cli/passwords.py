"""A URL given in the wrong place is quoted back in a usage error, so its password is hidden."""

import io
import re
import sys
from contextlib import AbstractContextManager, redirect_stderr
from typing import TextIO

_PASSWORD = re.compile(r"://[^:/]*(:.*@)|(password=[^&\s]+)", re.IGNORECASE)


class _Hiding(io.TextIOBase):
    def __init__(self, stream: TextIO, secrets: list[str]) -> None:
        self._stream = stream
        self._secrets = secrets

    def write(self, text: str) -> int:
        for secret in self._secrets:
            text = text.replace(secret, ":***@" if secret.endswith("@") else "password=***")
        return self._stream.write(text)

    def flush(self) -> None:
        if not self._stream.closed:
            self._stream.flush()

    def isatty(self) -> bool:
        return self._stream.isatty()


def hiding_passwords(words: list[str]) -> AbstractContextManager[object]:
    secrets = ["".join(found) for word in words for found in _PASSWORD.findall(word)]
    return redirect_stderr(_Hiding(sys.stderr, secrets) if secrets else sys.stderr)
