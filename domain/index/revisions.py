"""A revision: one write to the ledger, with who made it, when and why."""

from datetime import datetime

from pydantic import Field

from domain.events.lifecycle import Event
from domain.index.basis import Basis
from domain.model import Model

INDEX_STREAM = "index/"


class Span(Model):
    """The versions that a revision added to one stream, and the hash of their stored bytes."""

    stream: str
    first: int
    last: int
    sha256: str

    @property
    def index(self) -> str | None:
        return self.stream[len(INDEX_STREAM) :] if self.stream.startswith(INDEX_STREAM) else None


class SourceFile(Model):
    name: str
    sha256: str
    layout: str
    rows: int
    left_out: dict[str, int] = Field(default_factory=dict)
    # "splits" or "all", if its closes may hold actions that the ledger did not know of then.
    adjusted: str | None = None


class Versions(Model):
    """The code that wrote a revision. `rules` has each family that it calculated."""

    package: str
    calendar: str
    rules: dict[str, int] = Field(default_factory=dict)


class Revision(Event):
    topic = "RevisionRecorded"

    number: int
    recorded_at: datetime
    author: str
    command: str
    summary: str
    reason: str = ""
    reverts: int | None = None
    files: tuple[SourceFile, ...] = ()
    spans: tuple[Span, ...]
    versions: Versions | None = None
    # By index: what it rests on that no earlier revision recorded.
    bases: dict[str, Basis] = Field(default_factory=dict)
    previous: str
    # Of the other fields' stored bytes, so it is stored around them and not among them.
    hash: str = Field(default="", exclude=True)

    def words(self) -> str:
        return self.summary
