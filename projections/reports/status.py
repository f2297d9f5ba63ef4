"""How far each index is, and why it is not further."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import islice
from typing import Literal

from domain.events.flags import days_by_flag
from domain.figures import count, listed
from projections.reports.code_changes import check, unchecked
from projections.reports.levels import closing_levels
from projections.reports.publications import Outbox
from projections.reports.report import LedgerView, Records, Row
from projections.tables.history import ProjectedHistory
from replay.calculator import NewDays

# `status` calculates ahead to find what is lacking. This many days in all keeps it to seconds.
_LOOK_AHEAD_DAYS = 20_000

State = Literal["up to date", "ready", "stopped", "retired"]


@dataclass(frozen=True)
class IndexStatus:
    name: str
    rules: str
    start: date
    through: date | None
    level: float | None
    estimated_days: int
    state: State
    why: str
    can_reach: date | None
    settings: dict[str, str]
    note: str | None
    # If other code calculated it: what differs, and the first day that `recalculate` would restate.
    code_change: str | None = None
    recalculate_from: date | None = None
    # The last level's flags, and how many days of the whole history have each.
    flags: tuple[str, ...] = ()
    flagged_days: Mapping[str, int] = field(default_factory=dict)
    # The last day that clients have, and how many days are new or restated since they were sent.
    published_through: date | None = None
    unpublished_days: int = 0

    def row(self) -> Row:
        return {name: value for name, value in vars(self).items() if name != "settings"}


@dataclass(frozen=True)
class Status(Records[IndexStatus]):
    columns = ("name", "rules", "start", "through", "level", "estimated_days", "state", "why")

    revision: int
    head: str

    def data(self) -> Row:
        indices = [vars(each) for each in self]
        return {"revision": self.revision, "head": self.head, "indices": indices}


def status(
    view: LedgerView,
    names: Sequence[str],
    look_ahead: bool,
    progress: Callable[[str, int, int], None],
) -> Status:
    chosen, indices = names or view.names, []
    days = max(1, _LOOK_AHEAD_DAYS // max(1, len(chosen))) if look_ahead else 1
    to_check = _LOOK_AHEAD_DAYS if look_ahead else 0
    for done, name in enumerate(chosen):
        progress(f"Looking ahead for {name}", done, len(chosen))
        history = view.history(name)
        state = _index_status(view, history, days)
        if (doubt := unchecked(history)) and to_check <= 0:
            state = replace(state, code_change=f"{history.name} {doubt}")
        elif doubt:
            to_check -= history.select("COUNT(*)", "levels")[0][0]
            if found := check(history, view.market):
                state = replace(state, code_change=str(found), recalculate_from=found.day)
        indices.append(state)
    caveats = [f"{each.name}: {each.note}" for each in indices if each.note]
    caveats += [each.code_change for each in indices if each.code_change]
    return Status(indices, *view.head, caveats=caveats)


def _waiting(run: NewDays, view: LedgerView) -> str:
    day, inner = run.next_day, view.market.inner_indices(run.portfolio.symbols)
    if behind := [name[1:] for name, each in inner.items() if (each.last_day or date.min) < day]:
        return f"Waiting for {listed(behind)}, which it holds, to reach {day}."
    return f"Waiting for the closing prices of {day}."


def _index_status(view: LedgerView, history: ProjectedHistory, look_ahead: int) -> IndexStatus:
    run = NewDays.resume(history, view.market)
    caveats, days = dict.fromkeys(history.caveats(date.max)), 0
    for events in islice(run, look_ahead):
        caveats |= dict.fromkeys(filter(None, (event.caveat() for event in events)))
        days += 1
    state: State
    if days:
        state = "ready"
        why = f"`run` will add {count(days, 'day')}, through {run.last_day}"
        if days == look_ahead:
            why += ", and maybe more: `run --dry-run` looks to the end."
        else:
            why += f", and then stop. {run.stopped}" if run.stopped else "."
    elif why := run.stopped or run.passed_over or "":
        state = "stopped"
    elif run.next_day >= history.definition.retired_from:
        state, why = "retired", f"It is retired from {history.definition.retired_from}."
    else:
        state, why = "up to date", _waiting(run, view)
    outbox = Outbox(history)
    defined, through, flagged = history.definition.defined, history.last_day, history.flags()
    return IndexStatus(
        history.name,
        defined.preset,
        defined.start,
        through,
        closing_levels(history, through, through)[0].level if through else None,
        history.select("COUNT(*)", "levels", "AND estimated")[0][0],
        state,
        why,
        run.last_day,
        history.definition.settings_on(run.next_day),
        " ".join(caveats) or None,
        flags=flagged.get(through or date.min, ()),
        flagged_days=days_by_flag(flagged.values()),
        published_through=outbox.published_through,
        unpublished_days=outbox.days_due,
    )
