"""`run`: each index from where it stands to the end of its data."""

from collections.abc import Sequence
from datetime import date

from domain.events import DayClosed, DayEvent
from domain.figures import listed
from ledger.progress import Progress
from ledger.results import IndexRun
from ledger.store.log import Draft
from ledger.view import View
from projections.levels import closing_levels
from replay.calculator import Run


def record(
    view: View, draft: Draft, names: Sequence[str], until: date | None, progress: Progress
) -> list[IndexRun]:
    histories = {each.name: each for each in map(view.history, names or view.names)}
    outcomes = []
    for name, history in histories.items():
        history.require_latest()
        run = Run.resume(history, view.market, until)
        first = run.next_day
        span = (min(run.until, run.end_of_data(first)) - first).days
        days: list[list[DayEvent]] = []
        for events in run:
            days.append(events)
            if not len(days) % 64:
                progress(f"Calculating {name}", (events[0].day - first).days, span)
        events = [event for day in days for event in day]
        draft.add(name, events)
        level = None
        if events and isinstance(events[-1], DayClosed):
            level = events[-1].level
        elif run.last_day:
            level = closing_levels(history, run.last_day, run.last_day)[0].level
        estimated = len({event.day for event in events if event.estimated})
        warnings = tuple(f"{event.day}: {text}." for event in events for text in event.warnings())
        caveats = [*history.caveats(date.max), *filter(None, (each.caveat() for each in events))]
        note = " ".join(dict.fromkeys(caveats)) or None
        outcomes.append(
            IndexRun(name, len(days), estimated, run.last_day, level, run.stopped, warnings, note)
        )
    draft.summary = f"calculated {listed([f'{o.name} to {o.through}' for o in outcomes if o.days])}"
    return outcomes
