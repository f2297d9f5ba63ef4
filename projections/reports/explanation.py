"""One day of an index, in enough detail to redo it on a calculator."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from math import fsum
from typing import Any, NamedTuple, Protocol

from domain.events.day import DayClosed, DayEvent
from domain.events.flags import Flag
from domain.events.holdings import DividendReceived
from domain.events.options import OptionTraded
from domain.figures import basis_points, count, exact, published
from domain.market.evidence import Input, LeftOut
from domain.market.instruments import as_option, spoken
from domain.rules.registry import family, why_missing
from domain.rules.trading_day import TradingDay
from projections.reports.blocks import Block, Bullets, Grid, Heading
from projections.reports.prices import Judged, Source
from projections.reports.report import Report, Row
from projections.tables.history import ProjectedHistory
from replay.flags import FlagReader
from replay.gains import gains, with_marks
from replay.valuation import close_before, closing_day

# Past this many positions a sum is given by its total, and its terms are in the tables.
_TERMS_SPELLED_OUT = 6
_OUTSIDE_TRADES_SHOWN = 10
# A list longer than this is cut to its first, or its largest, few.
_MOST_ROWS, _LARGEST_SHOWN = 40, 10
_ROUTINE = ("close", "weight", "shares", "member", "withholding")


class Provenance(Protocol):
    def sources(self, fact: Input, day: date) -> list[Source]:
        """Where each stored fact that equals this input came from."""

    def close(self, symbol: str, day: date) -> float | None: ...

    def is_index(self, symbol: str) -> bool: ...

    def judged(self, judgement: Input) -> Judged: ...

    def trades(self, symbol: str, day: date) -> list[Input]: ...

    def history(self, symbol: str, first: date, last: date) -> list[Input]:
        """A symbol's closes, dividends and splits."""


class Step(NamedTuple):
    time: str
    type: str
    description: str
    working: list[str]


class TracedInput(NamedTuple):
    input: Input
    use: str
    why: str = ""
    source: Source | None = None

    def row(self) -> Row:
        source = self.source or Source(None, None, None, None)
        return {"use": self.use, **vars(self.input), "why": self.why, **source._asdict()}


class HoldingGain(NamedTuple):
    symbol: str
    points: float
    bp: float


@dataclass(frozen=True)
class Explanation(Report):
    index: str
    date: date
    revision: int
    previous_level: float | None
    level: float
    estimated: bool
    formula: Sequence[str]
    steps: Sequence[Step]
    substitutes: Sequence[str]
    inputs: Sequence[TracedInput]
    contributions: Sequence[HoldingGain]
    caveats: Sequence[str] = ()
    flags: Sequence[Flag] = ()
    # The indices among its constituents. Each has an explanation of its own.
    inner: Sequence[str] = ()
    judgements: Sequence[Judged] = ()

    def rows(self) -> list[Row]:
        return [each.row() for each in self.inputs]

    def data(self) -> Row:
        return vars(self) | {
            "steps": [each._asdict() for each in self.steps],
            "inputs": self.rows(),
            "contributions": [each._asdict() for each in self.contributions],
            "judgements": [each._asdict() for each in self.judgements],
            "flags": [
                {"flag": e.kind, "symbol": e.symbol or None, "why": e.text} for e in self.flags
            ],
        }

    def document(self) -> list[Block]:
        move, estimated = "", " (estimated)" if self.estimated else ""
        if self.previous_level:
            move = f", {basis_points(self.previous_level, self.level):+.2f} bp on the day"
        blocks: list[Block] = [
            f"{self.index} on {self.date}, revision {self.revision}: {exact(self.level)}, "
            f"published as {published(self.level):.2f}{move}{estimated}"
        ]
        if self.flags:
            blocks += [Heading("Flags"), Bullets(_first(list(map(str, self.flags))))]
        if self.judgements:
            rows = [each._asdict() for each in self.judgements]
            blocks += [Heading("Judgements"), Grid(rows, dict.fromkeys(Judged._fields, ""))]
        if self.inner:
            leads = [
                f"@{name} is an index: see `explain {name} --at {self.date}`."
                for name in self.inner
            ]
            blocks += [Heading("Inner indices"), Bullets(_first(leads))]
        if self.formula:
            blocks += [Heading("Formula"), *self.formula]
        blocks.append(Heading("Steps"))
        for step in self.steps:
            blocks += [f"{step.time}  {step.description}", Bullets(_first(step.working))]
        if self.substitutes:
            blocks += [Heading("Substitutes"), Bullets(_first(self.substitutes))]
        if len(largest := self.contributions) > _MOST_ROWS:
            largest = sorted(largest, key=lambda each: -abs(each.points))[:_LARGEST_SHOWN]
        blocks += [Heading("Inputs"), *self._inputs(largest)]
        if self.contributions:
            blocks += [Heading("Return by holding"), self._gains(largest)]
        return blocks

    def _gains(self, shown: Sequence[HoldingGain]) -> Block:
        rows = [each._asdict() | {"holding": spoken(each.symbol)} for each in shown]
        if others := set(self.contributions).difference(shown):
            points, bp = fsum(each.points for each in others), fsum(each.bp for each in others)
            rows.append({"holding": count(len(others), "other"), "points": points, "bp": bp})
        return Grid(rows, {"holding": "", "points": "+.6f", "bp": "+.2f"})

    def _inputs(self, largest: Sequence[HoldingGain]) -> Iterator[Block]:
        outside = [each for each in self.inputs if "outside" in each.why][_OUTSIDE_TRADES_SHOWN:]
        routine = [each for each in self.inputs if each.input.field in _ROUTINE]
        if max(len(self.contributions), len({e.input.symbol for e in routine})) > _MOST_ROWS:
            # Of a broad index, only those that moved it most, or that something happened to.
            notable = {e.symbol for e in largest}
            notable |= {e.symbol for e in self.flags[:_MOST_ROWS]}
            notable |= {
                e.input.symbol for e in self.inputs if e.input.field not in (*_ROUTINE, "dividend")
            }
            routine = [each for each in routine if each.input.symbol not in notable]
        else:
            routine = []
        hidden = set(map(id, outside + routine))
        rows = [
            {"use": use, "input": fact.words(), "source": source and str(source), "why": why}
            | {"fact": (fact.symbol, fact.day or self.date, fact.field)}
            for fact, use, why, source in (each for each in self.inputs if id(each) not in hidden)
        ]
        yield Grid(rows, dict.fromkeys(("use", "input", "source", "why"), ""))
        if outside:
            more = count(len(outside), "more trade")
            yield f"... and {more} outside the window; --format csv lists them all."
        if routine:
            yield f"... and {count(len(routine), 'more input')}; --format csv lists them all."


def _first(lines: Sequence[str]) -> Sequence[str]:
    if len(lines) <= _MOST_ROWS:
        return lines
    more = len(lines) - _LARGEST_SHOWN
    return [*lines[:_LARGEST_SHOWN], f"... and {more:,} more; --format json has them all"]


def explain_day(history: ProjectedHistory, day: date | None, facts: Provenance) -> Explanation:
    events = closing_day(history, day)
    close = events[-1]
    assert isinstance(close, DayClosed)
    before = history.portfolio_before(close.day)
    inputs, formula, previous_level = [], [], None
    if close.day > history.definition.start:
        previous = close_before(history, close.day)
        previous_level = previous.level
        for fact in _used([previous], facts):
            dated = fact.model_copy(update={"day": fact.day or previous.day})
            inputs.append(TracedInput(dated, "previous close"))
        name = history.definition.defined.family
        if not why_missing(name) and (rulebook := family(name).formula):
            formula = rulebook(before, events)
    inputs += [TracedInput(fact, "used") for fact in _used(events, facts)]
    inputs += [TracedInput(e.input, "left out", e.why()) for e in _left_out(events, facts)]
    steps, points = _walk(TradingDay(history.definition, close.day, before.copy()), events)
    return Explanation(
        history.definition.name,
        close.day,
        history.revision,
        previous_level,
        close.level,
        any(event.estimated for event in events),
        formula,
        steps,
        list(dict.fromkeys(each.working() for event in events for each in event.substitutes)),
        list(_traced(inputs, close.day, facts)),
        [
            HoldingGain(symbol, gain, gain / previous_level * 10_000)
            for symbol, gain in points.items()
            if previous_level
        ],
        list(history.caveats(close.day)),
        FlagReader(history.definition, before).day(events),
        sorted({each[1:] for event in events for each in event.marks if facts.is_index(each)}),
        list(map(facts.judged, close.judgements)),
    )


def _include(counts: Counter[Any], more: Iterable[object]) -> None:
    """Takes the larger of each count. `|=` would pass over all of them for each event."""
    for each, times in Counter(more).items():
        counts[each] = max(counts[each], times)


def _used(events: list[DayEvent], facts: Provenance) -> list[Input]:
    """Lists each input once, although several events may use it. Equal trades stay separate."""
    used: Counter[Input] = Counter()
    converts = any(isinstance(each, DayClosed) and each.rates for each in events)
    for event in events:
        _include(used, event.inputs)
        named = {each.symbol for each in event.inputs} | {e.symbol for e in event.substitutes}
        for symbol, mark in event.marks.items():
            if symbol not in named and not as_option(symbol):
                # A foreign security's mark is its close converted.
                stored = facts.close(symbol, event.day)
                if stored == mark or (stored and converts):
                    used.setdefault(Input(symbol=symbol, field="close", value=stored), 1)
        for history in event.histories():
            _include(used, facts.history(*history))
    return list(used.elements())


def _left_out(events: list[DayEvent], facts: Provenance) -> list[LeftOut]:
    left_out: Counter[LeftOut] = Counter()
    for event in events:
        _include(left_out, event.left_out)
        if isinstance(event, OptionTraded) and (window := event.window):
            # Not stored on the event: a trade outside the window has no bearing on it.
            seen = {*event.inputs, *(each.input for each in event.left_out)}
            for trade in facts.trades(event.option, event.day):
                if trade not in seen:
                    inside = window.start <= (trade.time or "") < window.end
                    reason = "fixing" if inside else "outside_window"
                    left_out[LeftOut(input=trade, reason=reason)] += 1
    return list(left_out.elements())


def _traced(inputs: list[TracedInput], day: date, facts: Provenance) -> Iterator[TracedInput]:
    seen: Counter[tuple[Input, str]] = Counter()
    for each in inputs:
        sources = facts.sources(each.input, each.input.day or day)
        nth = seen[each.input, each.use]
        seen[each.input, each.use] += 1
        yield each._replace(source=sources[min(nth, len(sources) - 1)] if sources else None)


def _walk(day: TradingDay, events: list[DayEvent]) -> tuple[list[Step], dict[str, float]]:
    """Gives each event's arithmetic, and the index points that each holding gained."""
    portfolio, steps = day.portfolio, []
    # Each holding is listed before its dividend.
    points = defaultdict(float, dict.fromkeys(portfolio.quantities, 0.0))
    for event, marks in with_marks(events):
        working = event.working(portfolio)
        for symbol, kind, gain in gains(portfolio, event, marks):
            names = {"price": symbol, "dividend": f"{symbol} dividend"}
            points[names.get(kind, "dividends' exchange rates")] += gain
        day.mark(marks)
        if event.change and event.keeps_level:
            working.append(f"before: {_valued(day)}")
        day.apply(event)
        if change := event.change:
            points |= {s: 0.0 for s, held in change.quantities.items() if held and s not in points}
        if isinstance(event, DayClosed):
            working.append(f"level: {_valued(day)}")
        elif event.change and not isinstance(event, DividendReceived):
            working.append(f"after: {_valued(day)}")
        steps.append(Step(event.time, event.topic, event.words(), working))
    return steps, points


def _valued(day: TradingDay) -> str:
    portfolio = day.portfolio
    held, prices = portfolio.quantities, portfolio.prices
    if len(held) > _TERMS_SPELLED_OUT:
        terms = [f"{exact(day.value - portfolio.cash)} in {len(held)} positions"]
    else:
        terms = [f"{exact(q)} x {exact(prices[symbol])}" for symbol, q in held.items()]
    if portfolio.cash:
        terms.append(f"{exact(portfolio.cash)} cash")
    total = " + ".join(terms).replace("+ -", "- ")
    if portfolio.divisor != 1:
        total = f"({total}) / {exact(portfolio.divisor)}"
    return f"{total} = {exact(day.value / portfolio.divisor)}"
