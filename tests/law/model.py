"""The test's own record of what a ledger has been told. It reads nothing from the ledger.

Each write is a `Change`. What the ledger should hold is the changes that stand, taken in order.
A revert only says which of them stand.
"""

from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from pathlib import Path

from tests.law.scenes import Recipe


@dataclass(frozen=True)
class Index:
    """A joined index has a file of `holdings`. An amendment is a date and some settings."""

    recipe: Recipe
    start: date
    holdings: Path | None = None
    amendments: tuple = ()
    retired_from: date = date.max

    def settings_on(self, day):
        settings = dict(self.recipe.settings)
        for since, changes in self.amendments:
            if since <= day or "closed_days" in changes:
                settings |= changes
        return settings


@dataclass(frozen=True)
class Change:
    """What one write says. Cells of None withdraw a fact, for the market or for one index."""

    facts: dict = field(default_factory=dict)
    # By the index's name and the fact.
    judgements: dict = field(default_factory=dict)
    # Each of these is by the index's name.
    created: dict = field(default_factory=dict)
    amended: dict = field(default_factory=dict)
    retired: dict = field(default_factory=dict)

    @property
    def names(self):
        """The indices that it is about."""
        return {*self.created, *self.amended, *self.retired, *(n for n, _ in self.judgements)}


@dataclass
class State:
    """The facts, judgements and indices in force."""

    facts: dict = field(default_factory=dict)
    judgements: dict = field(default_factory=dict)
    indices: dict = field(default_factory=dict)

    def facts_for(self, name):
        """The facts as one index has them."""
        own = {fact: cells for (whose, fact), cells in self.judgements.items() if whose == name}
        return _present(self.facts | own)

    def take(self, change):
        self.facts |= change.facts
        kept = {key: each for key, each in self.judgements.items() if key[0] not in change.created}
        self.judgements = kept | change.judgements
        self.indices |= change.created
        # A retirement that a revert brings back may have ended an index before a later write.
        for name in change.amended.keys() & self.indices:
            index, amendment = self.indices[name], change.amended[name]
            self.indices[name] = replace(index, amendments=(*index.amendments, amendment))
        for name in change.retired.keys() & self.indices:
            index, day = self.indices[name], change.retired[name]
            self.indices[name] = replace(index, retired_from=min(day, index.retired_from))
            if day <= index.start:
                del self.indices[name]


def _present(facts):
    return {fact: cells for fact, cells in facts.items() if cells is not None}


@dataclass(frozen=True)
class Model:
    # By revision: the command and the change of each write, and what each revert undid.
    commands: dict = field(default_factory=dict)
    changes: dict = field(default_factory=dict)
    reverts: dict = field(default_factory=dict)
    undone: frozenset = frozenset()

    def after(self, revision, command, change):
        return replace(
            self,
            commands=self.commands | {revision: command},
            changes=self.changes | {revision: change},
        )

    def after_revert(self, revision, of):
        original = self.original(of)
        return replace(
            self,
            commands=self.commands | {revision: "revert"},
            reverts=self.reverts | {revision: of},
            undone=self.undone ^ {original},
        )

    def created_by(self, name):
        """The revision that created the latest index of a name."""
        return max(number for number, each in self.changes.items() if name in each.created)

    def original(self, revision):
        """The write that a chain of reverts leads back to."""
        while revision in self.reverts:
            revision = self.reverts[revision]
        return revision

    @property
    def last_words(self):
        """For each write, the revision to revert next: its own, or that of its latest revert."""
        return sorted({self.original(each): each for each in self.commands}.values())

    def is_overtaken(self, revision):
        """Whether a later write has touched one of the same facts, or taken an index's name."""
        original = self.original(revision)
        own = self.changes[original]
        return any(
            own.facts.keys() & later.facts.keys()
            or own.judgements.keys() & later.judgements.keys()
            or own.names & {*later.created, *later.retired}
            for number, later in self.changes.items()
            if number > original and number not in self.undone
        )

    @cached_property
    def state(self):
        state = State()
        for revision, change in self.changes.items():
            if revision not in self.undone:
                state.take(change)
        state.facts = _present(state.facts)
        state.judgements = {k: v for k, v in state.judgements.items() if k[0] in state.indices}
        return state
