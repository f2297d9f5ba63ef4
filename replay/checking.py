"""Whether recorded days are what the rules give."""

from math import isclose

from domain.errors import CalculationError
from domain.events import DayEvent
from domain.index import History
from domain.settings import spell
from replay.calculator import ONE_DAY, Calculator
from replay.restatement import Period, restate

# exp and log can differ in their last digit from one machine to another.
_TOLERANCE = 1e-11


def calendar_change(history: History, calculator: Calculator, period: Period) -> str | None:
    """Says so if today's calendar is not the one that these days were calculated on."""
    closes = {events[0].day: events[-1].time for events in history.days(*period)}
    day = period.first
    while day <= period.last:
        calendar = calculator.rules_on(day).calendar
        bell = calendar.bell(day) if calendar.is_open(day) else None
        if bell != closes.get(day):
            was, now = (f"closing at {t}" if t else "closed" for t in (closes.get(day), bell))
            remedy = (
                f"To restate it: amend {history.definition.name} --from {day} --set closed_days="
                f"{spell(sorted({day, *calendar.closed_days}))} --reason ..."
                if bell is None
                else "Use the version of the `holidays` package that calculated it."
            )
            return f"the calendar has changed: {day} was {was}, and is now {now}. {remedy}"
        day += ONE_DAY
    return None


def first_difference(history: History, calculator: Calculator, period: Period) -> str | None:
    try:
        for day, recorded, calculated, _ in restate(history, calculator, [period]):
            for at in range(max(len(recorded), len(calculated))):
                old, new = recorded[at : at + 1], calculated[at : at + 1]
                if not (old and new and _same(old[0], new[0])):
                    return f"on {day} the log has {_told(old)}, but the rules give {_told(new)}."
            if day >= period.last:
                break
    except CalculationError as error:
        return f"it cannot be calculated again. {error}"
    return None


def _told(events: list[DayEvent]) -> str:
    return f'{events[0].topic} "{events[0].words()}"' if events else "no further event"


def _same(one: DayEvent, other: DayEvent) -> bool:
    return type(one) is type(other) and _close(one.model_dump(), other.model_dump())


def _close(one: object, other: object) -> bool:
    if isinstance(one, float) and isinstance(other, float):
        return isclose(one, other, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE)
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_close(one[key], other[key]) for key in one)
    if isinstance(one, tuple) and isinstance(other, tuple):
        return len(one) == len(other) and all(map(_close, one, other))
    return one == other
