"""What an index's calculated days rest on: a version of the rules, a calendar, and its reads."""

from datetime import date
from typing import NamedTuple

from pydantic import Field

from domain.model import Model

# As a symbol: the whole of a table was read. As a look-back: a fact in force until it is changed.
ANY_SYMBOL, FOREVER = "*", 100_000
# As a table, with an index's name as the symbol: facts that were set for that index alone.
JUDGEMENTS = "judgements"


class Touch(NamedTuple):
    """Facts of one table and symbol changed on some days from `first` to `last`."""

    table: str
    symbol: str
    first: date
    last: date


class Basis(Model):
    rules: int
    # Each year's calendar as `NAME YEAR DIGEST`. A year has two if it changed under the index.
    calendars: tuple[str, ...] = ()
    # By table and symbol: the most calendar days that a day looked back, for a hit or a miss.
    reads: dict[str, dict[str, int]] = Field(default_factory=dict)
    # By table: the most that a day looked ahead, as to an announcement dated on a holiday.
    ahead: dict[str, int] = Field(default_factory=dict)

    def look_back(self, table: str, symbol: str) -> int | None:
        """Gives the most days that a symbol was read back, or None if it was never read."""
        symbols = self.reads.get(table, {})
        days = max(symbols.get(symbol, -1), symbols.get(ANY_SYMBOL, -1))
        return days if days >= 0 else None

    def beyond(self, known: "Basis | None") -> "Basis | None":
        """The part of this that `known` lacks, if there is any."""
        if known is None:
            return self
        reads = {}
        for table, symbols in self.reads.items():
            had = known.reads.get(table, {})
            if more := {s: days for s, days in symbols.items() if days > had.get(s, -1)}:
                reads[table] = more
        calendars = tuple(each for each in self.calendars if each not in known.calendars)
        ahead = {
            table: days for table, days in self.ahead.items() if days > known.ahead.get(table, 0)
        }
        if not (reads or calendars or ahead or self.rules != known.rules):
            return None
        return Basis(rules=self.rules, calendars=calendars, reads=reads, ahead=ahead)

    def grown(self, more: "Basis") -> "Basis":
        """Adds to this basis what a later revision recorded as beyond it."""
        tables = self.reads | more.reads
        return Basis(
            rules=more.rules,
            calendars=(*self.calendars, *more.calendars),
            reads={each: self.reads.get(each, {}) | tables[each] for each in tables},
            ahead=self.ahead | more.ahead,
        )


class Origin(Model):
    """All that an index's revisions recorded of its basis. An early release recorded none."""

    basis: Basis | None = None
    # The days up to this one may be by other rules than the basis's, whose reads are not known.
    other_rules_through: date | None = None

    def grown(self, more: Basis, last_day: date | None) -> "Origin":
        """Adds a revision's basis. `last_day` is the index's last before that revision."""
        if self.basis and self.basis.rules == more.rules:
            return self.model_copy(update={"basis": self.basis.grown(more)})
        basis = self.basis.grown(more) if self.basis else more
        return Origin(basis=basis, other_rules_through=last_day)

    def by_other_rules_through(self, installed: int, last_day: date | None) -> date | None:
        if not (self.basis and self.basis.rules == installed):
            return last_day
        return last_day and self.other_rules_through and min(last_day, self.other_rules_through)
