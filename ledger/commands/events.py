"""`events`: an index's history."""

from collections.abc import Iterable

from domain.errors import unknown
from domain.market.times import Range
from ledger.connection import Connection
from ledger.store.mapper import event_types
from ledger.store.view import View
from projections.reports.events import Events, recorded_events


def events(
    ledger: Connection, name: str, span: Range, types: Iterable[str], superseded: bool
) -> Events:
    wanted = {_event_type(each) for each in types}

    def work(view: View) -> Events:
        history = view.history(name)
        found = recorded_events(history, span, superseded)
        return Events([e for e in found if not wanted or e.type in wanted], history.name)

    return ledger.read(work)


def _event_type(text: str) -> str:
    topics = {kind.topic.lower(): kind.topic for kind in event_types()}
    spelling = "".join(filter(str.isalnum, text.lower()))
    if spelling not in topics:
        raise unknown("type of event", text, topics.values())
    return topics[spelling]
