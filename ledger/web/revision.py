"""Which revision a request is about."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Query, Request

from ledger.reader import Reader


@dataclass
class Known:
    request: Request
    revision: Annotated[int | None, Query(description="As the ledger stood then.")] = None
    known_at: Annotated[str | None, Query(description="Or as it stood at this time.")] = None

    @contextmanager
    def ledger(self) -> Iterator[Reader]:
        """The route itself opens the ledger, since a SQLite connection must stay on its thread."""
        with self.request.app.state.open_ledger() as latest:
            self.request.state.latest = latest.audit()
            revision = None if self.known_at else self.revision  # A page's form sends both.
            reader: Reader = latest.known(revision, self.known_at or None)
            # Pinned, so that a writer cannot change it in the middle of a page.
            pinned = reader.known(reader.revision) if reader.revision else reader
            self.request.state.revision = pinned.revision
            yield pinned


AsKnown = Annotated[Known, Depends()]
