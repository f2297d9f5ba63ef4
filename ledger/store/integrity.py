"""Whether every stored byte is as it was written."""

from collections import Counter

from domain.errors import DamagedLedgerError, LedgerError
from domain.figures import count
from ledger.progress import Progress
from ledger.store import chain
from ledger.store.log import Log


def check_chain(log: Log, known_head: str | None, progress: Progress) -> str:
    """Raises at the first thing that is wrong, and otherwise says what was checked."""
    log.database.check(log.query)
    # One query, so that a writer at work cannot make the counts disagree.
    stored = dict(log.query("SELECT originator_id, COUNT(*) FROM {events} GROUP BY 1"))
    latest = stored.get(chain.REVISIONS, 0)
    expected = Counter({chain.REVISIONS: latest})
    previous, passes_at = None, None
    for number in range(1, latest + 1):
        progress("Checking the hash chain", number, latest)
        revision = log.revision(number)
        hash_before = previous.hash if previous else chain.GENESIS
        if (revision.number, revision.previous) != (number, hash_before):
            raise DamagedLedgerError(f"revision {number} does not follow the one before it")
        if previous and revision.recorded_at < previous.recorded_at:
            raise DamagedLedgerError(f"revision {number} is dated before the one before it")
        for span in revision.spans:
            if span.first != expected[span.stream] + 1:
                raise DamagedLedgerError(f"revision {number} skips events of {span.stream}")
            log.read_span(span, number)
            expected[span.stream] = span.last
        if known_head and revision.hash.startswith(known_head):
            passes_at = number
        previous = revision
    for stream, events in stored.items():
        if events != expected[stream]:
            raise DamagedLedgerError(
                f"event {expected[stream] + 1} of {stream} belongs to no revision, so either "
                f"it was added or revision {latest + 1} was deleted"
            )
    if known_head and not passes_at:
        raise LedgerError(
            f"The chain does not pass through {known_head}: the log was cut short or "
            f"rewritten, or that head is another ledger's. It ends at revision {latest}."
        )
    passing = f", and it passes through that head at revision {passes_at}" if passes_at else ""
    events = count(expected.total() - latest, "event")
    return f"{count(latest, 'revision')} and {events} match their hashes{passing}"
