"""Market facts as a person reads them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from domain.figures import exact
from domain.market.evidence import name_of
from domain.market.times import Moment
from projections.reports.report import Records, Row

Value = float | str | None

LEADING = {"daily": ("close",), "quotes": ("bid", "ask"), "trades": ("price",)}


class Source(NamedTuple):
    """Where a fact came from. One with no file was entered by a correction."""

    file: str | None
    line: int | None
    sha256: str | None
    revision: int | None

    @property
    def place(self) -> str:
        return f"{self.file} line {self.line}" if self.file else "a correction"

    def __str__(self) -> str:
        return f"{self.place}, revision {self.revision}" if self.revision else self.place


class Judged(NamedTuple):
    """A fact that was set for one index, beside the market's."""

    symbol: str
    field: str
    at: str
    value: str
    market: str
    revision: int
    author: str
    reason: str


def spell_value(value: Value) -> str:
    return exact(value) if isinstance(value, float) else value or "none"


@dataclass(frozen=True)
class Fact:
    table: str
    symbol: str
    at: Moment
    values: Mapping[str, Value]
    source: Source
    index: str = ""  # the one that an announcement is for
    only: str = ""  # the one that a judgement holds for
    superseded_by: int | None = None

    @property
    def is_tick(self) -> bool:
        return self.table in ("quotes", "trades")

    @property
    def field(self) -> str:
        return self.table.removesuffix("s") if self.is_tick else next(iter(self.values))

    @property
    def value(self) -> Value:
        return self.says() if self.is_tick else self.values[self.field]

    def subject(self) -> str:
        when = f"{'at' if self.at.time else 'on'} {self.at}"
        return f"the {self.what} of {self.symbol} {when}"

    @property
    def what(self) -> str:
        what = f"{self.index} {name_of(self.field)}".strip()
        return f"{what}, for {self.only} alone" if self.only else what

    def says(self) -> str:
        if not self.is_tick:
            return spell_value(next(iter(self.values.values())))
        said = ((name, value) for name, value in self.values.items() if value not in (None, ""))
        return ", ".join(f"{name} {spell_value(value)}" for name, value in said) or "no value"


@dataclass(frozen=True)
class PriceLine:
    """One symbol's facts at one moment."""

    at: Moment
    values: Mapping[str, Value]
    sources: tuple[Source, ...]
    timed: bool
    # Among every value that a fact has had: until which revision this one stood, and why it came.
    record: Mapping[str, object] = field(default_factory=dict)

    def row(self) -> Row:
        when = {"time": self.at} if self.timed else {"date": self.at.day}
        places = (
            f"{each.file}:{each.line}" if each.file else "correction" for each in self.sources
        )
        return {
            **when,
            **self.values,
            "source": " ".join(dict.fromkeys(places)),
            "revision": max(each.revision or 0 for each in self.sources),
            **self.record,
        }


@dataclass(frozen=True)
class Prices(Records[PriceLine]):
    symbol: str
    kind: str

    def header(self) -> tuple[str, ...]:
        return ("date" if self.kind == "daily" else "time", *LEADING[self.kind])

    def changed(self) -> list[PriceLine]:
        """Gives the lines of each corrected moment, if the superseded values were read too."""
        moments = {
            each.at
            for each in self
            if each.record.get("superseded_by") or not all(source.file for source in each.sources)
        }
        return [each for each in self if each.at in moments]


def price_lines(
    facts: list[Fact], kind: str, reasons: Mapping[int, str] | None = None
) -> list[PriceLine]:
    """A line for each tick, or for each day's figures. Every line has the same fields.

    With each revision's `reasons`, the facts are of every revision, and each has its own line.
    """
    facts = [replace(f, values={f.what: f.value}) if f.index else f for f in facts]
    fields = dict.fromkeys([*LEADING[kind], *(name for fact in facts for name in fact.values)])
    groups: dict[object, list[Fact]] = {}
    for position, fact in enumerate(facts):
        version = (fact.source.revision, fact.superseded_by) if reasons else None
        groups.setdefault(position if fact.is_tick else (fact.at, version), []).append(fact)
    lines = []
    for group in groups.values():
        first, record = group[0], {}
        if reasons:
            reason = reasons[first.source.revision or 0]
            record = {"superseded_by": first.superseded_by, "reason": reason}
        values = fields | {name: value for fact in group for name, value in fact.values.items()}
        sources = tuple(fact.source for fact in group)
        lines.append(PriceLine(first.at, values, sources, kind != "daily", record))
    if reasons:
        lines.sort(key=lambda line: line.sources[0].revision or 0)
    return sorted(lines, key=lambda line: (line.at.day, line.at.time or "24"))
