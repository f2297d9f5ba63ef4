"""`publish`: records the levels that go out, and writes the clients' files."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from hashlib import sha256
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from domain.errors import LedgerError, MissingFamilyError
from domain.events.flags import days_by_flag
from domain.events.lifecycle import LevelsPublished
from domain.figures import count, listed
from domain.index.revisions import SourceFile
from domain.market.times import Range, When
from domain.rules.registry import why_missing
from ledger.connection import Connection, WriteOptions
from ledger.publishing.client_files import client_files
from ledger.publishing.folder import OutputFolder, Package, signature
from ledger.publishing.four_eyes import FourEyes
from ledger.store.log import Draft
from ledger.store.packed import Packed
from ledger.store.view import View
from projections.reports.publications import Due, Outbox
from projections.reports.report import Records, Row

_SIGNED = ", signed"


class PublishedIndex(NamedTuple):
    name: str
    new_days: int
    restated_days: int
    withdrawn_days: int
    through: date | None
    published: float | None
    flagged_days: Mapping[str, int]


@dataclass(frozen=True)
class Publication(Records[PublishedIndex]):
    """`finished` are the folders of earlier publications that had been cut short."""

    columns = PublishedIndex._fields

    revision: int | None = None
    folder: Path | None = None
    finished: Sequence[Path] = ()

    def data(self) -> Row:
        folder, finished = self.folder and str(self.folder), list(map(str, self.finished))
        heading = {"revision": self.revision, "folder": folder, "finished": finished}
        return heading | {"indices": self.rows()}


def publish(
    ledger: Connection,
    names: Sequence[str],
    output: str | PathLike[str],
    until: When | None,
    sign: str | PathLike[str] | None,
    options: WriteOptions,
) -> Publication:
    ledger.log.require()
    span, out = Range.of(None, until), OutputFolder(Path(output))
    key = Path(sign) if sign else None
    if key:
        signature(b"", key)  # A key that cannot sign is found out before anything is recorded.
    publisher = _Publisher(ledger, out, key, options.dry_run)
    return ledger.write("publish", options, partial(publisher.send, names, span))[0]


@dataclass(frozen=True)
class _Publisher:
    """A publication is recorded, and its files are written, under the writers' lock."""

    ledger: Connection
    out: OutputFolder
    key: Path | None
    dry_run: bool

    def send(self, names: Sequence[str], span: Range, view: View, draft: Draft) -> Publication:
        warnings: list[str] = []
        finished = [] if self.dry_run else self._finish_earlier(view, warnings)
        events, rows, eyes = {}, [], FourEyes(view, draft.author)
        for name in sorted({view.history(each).name for each in names or view.names}):
            outbox = Outbox(view.history_of(name))
            _, until = outbox.history.definition.calendar.closes_in(span)
            if why := why_missing(outbox.history.definition.defined.family):
                if names:
                    raise MissingFamilyError(why)
                warnings.append(f"{name} is passed over. {why}")
            elif due := [each for each in outbox.due if each.day <= until]:
                eyes.require(outbox, [each.day for each in due])
                events[name] = _event(due, is_partial=len(due) < len(outbox.due))
                rows.append(_row(name, due))
        if not (draft.reason or self.dry_run):
            _require_unflagged(events)
        result = Publication(rows, finished=finished, remarks=warnings)
        if self.dry_run or not events:
            return result
        package, after = Package(self._files(view, events, warnings)), draft.after
        self.out.begin(after)
        for name, event in events.items():
            draft.events[name] = Packed.of(view.index(view.history_of(name)).publish(event))
        through = max(each.last_day for each in events.values())
        signed = _SIGNED if self.key else ""
        draft.summary = f"published {listed(list(events), 5)} to {through}{signed}"
        listing = f"{self.out.folder_of(after.revision + 1).name}/SHA256SUMS"
        digest, files = sha256(package.listing).hexdigest(), len(package.hashes)
        draft.files = [SourceFile(name=listing, sha256=digest, layout="publication", rows=files)]
        number, draft.events = self.ledger.commit(draft) or 0, {}
        try:
            folder = self.out.finish(after, package.files(view.log.revision(number), self.key))
        except LedgerError as error:
            raise LedgerError(
                f"The publication is recorded as revision {number}, and its folder is not written. "
                f"{error} The same command will write it."
            ) from None
        return replace(result, revision=number, folder=folder)

    def _files(
        self, view: View, events: Mapping[str, LevelsPublished], warnings: list[str]
    ) -> Iterator[tuple[str, bytes]]:
        for done, (name, event) in enumerate(events.items()):
            self.ledger.progress("Publishing", done, len(events))
            for file, content in client_files(view, name, event, warnings):
                yield f"{name}/{file}", content

    def _finish_earlier(self, view: View, warnings: list[str]) -> list[Path]:
        folders = []
        for after in self.out.drafts():
            number, log = after.revision, view.log
            if number > view.revision or not log.hash_of(number).startswith(after.hash):
                continue  # Another ledger's.
            revision = log.revision(number + 1) if number < view.revision else None
            if not (revision and revision.command == "publish"):
                self.out.abandon(after)
                continue
            if revision.summary.endswith(_SIGNED) and not self.key:
                raise LedgerError(
                    f"Revision {revision.number} is still to be written and signed. Give --sign."
                )
            spans = ((e.index or "", log.events_of(e, revision.number)[0]) for e in revision.spans)
            events = {name: each for name, each in spans if isinstance(each, LevelsPublished)}
            package = Package(self._files(view.at(number), events, warnings))
            folders.append(self.out.finish(after, package.files(revision, self.key)))
        return folders


def _event(due: list[Due], *, is_partial: bool) -> LevelsPublished:
    levels = [each.now for each in due if each.now]
    return LevelsPublished(
        levels={each.date: each.level for each in levels},
        flags={each.date: each.flags for each in levels if each.flags},
        withdrawn=tuple(each.day for each in due if not each.now),
        partial=is_partial,
    )


def _row(name: str, due: list[Due]) -> PublishedIndex:
    levels, new = [each.now for each in due if each.now], sum(not each.sent for each in due)
    counts = new, len(levels) - new, len(due) - len(levels)
    through, level = (levels[-1].date, levels[-1].published) if levels else (None, None)
    return PublishedIndex(
        name, *counts, through, level, days_by_flag(each.flags for each in levels)
    )


def _require_unflagged(events: Mapping[str, LevelsPublished]) -> None:
    days = [
        (name, day, kinds) for name, event in events.items() for day, kinds in event.flags.items()
    ]
    if days:
        told = listed([f"{name} on {day} ({', '.join(kinds)})" for name, day, kinds in days], 5)
        raise LedgerError(
            f"Nothing was published: {count(len(days), 'flagged day')} would go out: {told}. "
            f"`explain {days[0][0]} --at {days[0][1]}` says why. Correct what is wrong, or give a "
            "--reason to publish as it is."
        )
