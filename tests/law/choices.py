"""Choices of days, indices and facts that are likely to matter."""

from hypothesis import strategies as st

from tests.law.market import DAYS


class NotNowError(Exception):
    """The ledger has nothing for this kind of write to work on. Nothing has been written."""


class Chooser:
    """Every choice is drawn from Hypothesis, so that a seed repeats it."""

    def __init__(self, trial, draw):
        self._trial, self._draw = trial, draw

    def one(self, options):
        if not (options := list(options)):
            raise NotNowError
        return options[self._draw(st.sampled_from(range(len(options))))]

    def some(self, options):
        """One or two."""
        options = list(options)
        return sorted({self.one(options), self.one(options)})

    def chance(self, times, out_of):
        return self.one(range(out_of)) < times

    def index(self, keep=lambda name: True):
        return self.one(filter(keep, self._trial.state.indices))

    def calculated_index(self):
        return self.index(self._trial.histories.get)

    def fact(self, facts, names=None, keep=lambda fact: True):
        """Most often one that some indices have used, or one that has been changed before."""
        facts = sorted(filter(keep, facts))
        changes = list(self._trial.model.changes.values())[1:]
        touched = {f for each in changes for f in (*each.facts, *(k[1] for k in each.judgements))}
        used = self.used(names or self._trial.histories)
        likely = self.one(
            [[each for each in facts if each in touched], facts]
            + 4 * [[each for each in facts if (each.symbol, max(each.day, DAYS[0])) in used]]
        )
        kind = self.one(sorted({each.kind for each in likely or facts}))
        return self.one(each for each in likely or facts if each.kind == kind)

    def used(self, names):
        """Each symbol that a day's events priced or took as an input, with that day."""
        used = set()
        for name in names:
            for day, answer in self._trial.histories[name].items():
                for (event,) in map(dict.values, answer["events"]):
                    used |= {(each["symbol"], day) for each in event.get("inputs", ())}
                    used |= {(symbol, day) for symbol in event.get("marks", ())}
        return used

    def other_cells(self, fact, cells):
        """The same cells, with the main figure a little higher or lower."""
        factor = self.one([1.03, 0.97, 1.0003])
        figure = round(cells[fact.figure] * factor + 0.0001, 4)
        if fact.figure not in ("shares", "par_outstanding"):
            return cells | {fact.figure: figure}
        return cells | {fact.figure: round(figure) + 1}
