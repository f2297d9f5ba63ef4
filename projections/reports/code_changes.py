"""Whether the installed rules and calendar give an index's history as it stands."""

from datetime import date
from typing import TYPE_CHECKING, NamedTuple

from domain.errors import CalculationError
from domain.index.history import Period
from domain.version import VERSION
from projections.tables.history import ProjectedHistory
from replay.calculator import Calculator
from replay.reach import Reach
from replay.restatement import recalculation, whole
from replay.sameness import in_events

if TYPE_CHECKING:
    from domain.market.protocol import WholeMarket


class Disagreement(NamedTuple):
    """The first day that the installed code gives differently. `cause` is how the code changed."""

    name: str
    day: date
    how: str
    cause: str | None
    # Otherwise no level or holding differs.
    matters: bool = True

    def __str__(self) -> str:
        if not self.cause:
            return f"{self.name} does not follow from its facts on {self.day}: {self.how}."
        return (
            f"{self.name} was calculated with {self.cause}, and differs from {self.day}: "
            f"{self.how}. Its history stands until you run `recalculate {self.name}`."
        )


def disagreement(
    history: ProjectedHistory, market: "WholeMarket", periods: list[Period]
) -> Disagreement | None:
    """Calculates the periods again. With the same code, any field that differs matters."""
    name, cause = history.name, Reach(history, history.origin).code_change
    again = recalculation(
        history, calculator := Calculator(history.definition, market), by_other_code=bool(cause)
    )
    slight = None
    try:
        for day, before, after in again.days(periods):
            if day > periods[-1].last:
                break
            if cause and again.moved:
                return Disagreement(name, day, str(again.moved[1]), cause)
            found = Disagreement(name, day, str(in_events(before, after)), cause, matters=not cause)
            if found.matters:
                return found
            slight = slight or found
    except CalculationError as error:
        how = f"it cannot be calculated again. {error}".removesuffix(".")
        return Disagreement(name, again.stopped_on or calculator.definition.start, how, cause)
    return slight


def _code(history: ProjectedHistory, reach: Reach) -> str:
    """Changes with the installed code, and when days of the index are restated."""
    where = "AND date IS NULL AND type != 'LevelsPublished'"
    (restated,) = history.select("MAX(version)", "events", where)
    return f"{VERSION} {reach.installed} {restated}"


def unchecked(history: ProjectedHistory) -> str | None:
    """Says so if other code calculated the index, and the two are not known to agree."""
    reach = Reach(history, history.origin)
    if not reach.code_change or history.tables.noted(_subject(history)) == _code(history, reach):
        return None
    return (
        f"was calculated with {reach.code_change}. `status` and `recalculate --dry-run` show "
        "whether any day differs."
    )


def check(history: ProjectedHistory, market: "WholeMarket") -> Disagreement | None:
    """The whole history. Agreement is remembered, since it takes as long as the first run."""
    if not (found := disagreement(history, market, whole(history))):
        note_agreement(history)
    return found


def note_agreement(history: ProjectedHistory) -> None:
    if (reach := Reach(history, history.origin)).code_change:
        history.tables.note(_subject(history), _code(history, reach))


def _subject(history: ProjectedHistory) -> str:
    return f"the code that gives {history.name}"
