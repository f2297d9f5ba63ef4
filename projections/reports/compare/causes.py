"""Why two series may have parted, from the index's own events on that day."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from math import fsum, inf
from typing import NamedTuple

from domain.events.flags import Flag
from domain.figures import basis_points, listed, money
from domain.index.history import History
from domain.market.instruments import as_option
from domain.market.protocol import Market
from domain.market.times import ONE_DAY
from replay.earnings import Earnings, earnings
from replay.flags import FlagReader

# A figure accounts for an error if it is within this share of it.
_ABOUT = 0.25
_SPLITS = ((3, 2), *((new, 1) for new in (2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 30, 40, 50)))
# A price shows a split if it is within this share of what the split would make it.
_A_DAYS_MOVE = 0.07
_DOUBTS = {
    "estimated": "estimate",
    "carried": "carried price",
    "stale": "stale price",
    "bad_quote": "bad quote",
    "stand_in": "estimate",
    "judgement": "judgement",
    "implausible": "implausible",
}


class Interval(NamedTuple):
    """The time between two days that both series have. `slack_bp` is the error's own doubt."""

    since: date
    day: date
    error_bp: float
    slack_bp: float

    def is_about(self, bp: float) -> bool:
        size = abs(self.error_bp)
        return abs(bp - self.error_bp) <= min(max(_ABOUT * size, self.slack_bp), size / 2)


class Cause(NamedTuple):
    kind: str
    text: str

    def __str__(self) -> str:
        return f"{self.kind}: {self.text}"


def likely_causes(
    history: History, market: Market, intervals: Sequence[Interval], *, drifts: bool
) -> list[Cause]:
    """`intervals` run from the break to the day that it closes, if it does.

    What has the error's size comes before what merely happened that day.
    """
    first, *later = (_Evidence(history, interval) for interval in intervals)
    since = intervals[0].since
    eve = next(history.days(since, since))
    rebalances = (each for each in eve if each.part_of == "rebalance")
    causes = [
        *first.dividends(),
        *(() if later else first.withholding()),
        *(cause for back in later[-1:] for cause in back.dividends(dated=True)),
        *first.jumps(),
        *first.happenings(),
        *_doubts(first.flags),
        *first.early_quotes(market),
        *(cause for each in later[:-1] for cause in each.happenings(dated=True)),
        *(Cause("rebalance", f"at the close of {since}, {each.words()}") for each in rebalances),
    ]
    if not later:
        # A doubtful price also moves the next day, when the true one returns.
        flags = FlagReader(history.definition, history.portfolio_before(since)).day(eve)
        causes += _doubts(flags, f"on {since}, ")
    if drifts:
        told = "the members or their shares may differ from here on. Compare a file of holdings"
        causes.append(Cause("holdings", told))
    if later and not causes:
        causes += first.wrong_closes(later[-1])
    if causes:
        return list(dict.fromkeys(causes))
    if later:
        advice = "Check that day's closes, and the file's own level"
    elif intervals[0].error_bp < 0:
        advice = "The ledger may lack a dividend or another action that the file has"
    else:
        advice = "Check the closes, and compare a file of holdings"
    return [Cause("unknown", f"no event of that day accounts for it. {advice}")]


class _Evidence:
    def __init__(self, history: History, interval: Interval) -> None:
        self._interval = interval
        self._underlying = history.definition.underlying
        self._days = list(earnings(history, interval.since + ONE_DAY, interval.day))
        self.flags = [
            flag
            for day in self._days
            for flag in FlagReader(history.definition, day.before.copy()).day(day.events)
        ]

    def _in_bp(self, gains: Iterable[tuple[str, float]]) -> dict[str, float]:
        """Sums each holding's index points, as bp of the level before."""
        totals: dict[str, float] = defaultdict(float)
        for holding, points in gains:
            totals[holding] += points / self._days[0].previous_level * 10_000
        return totals

    def _earned(self, *kinds: str) -> dict[str, float]:
        gains = (each for day in self._days for each in day.points.items())
        return self._in_bp((holding, points) for (holding, kind), points in gains if kind in kinds)

    def dividends(self, *, dated: bool = False) -> Iterator[Cause]:
        when = f"on {self._interval.day}, when the gap closes, " if dated else ""
        left_out = (each for day in self._days for each in _dividends_left_out(day).items())
        if found := self._sized(self._in_bp(left_out), -1):
            told = f"the index leaves out {found}. The file may count it"
            yield Cause("dividend", when + told)
        elif found := self._sized(taken := self._earned("dividend"), 1):
            advice = "The file may lack it, or have it on another day"
            if fsum(taken.values()) < 0:
                advice = "A dividend is never negative, so check the total-return index's close"
            yield Cause("dividend", f"{when}the index takes in {found}. {advice}")

    def withholding(self) -> Iterator[Cause]:
        """Looks for withholding tax as the cause, which only a gap that stays can be."""
        taken = self._earned("dividend")
        share = self._interval.error_bp / (fsum(taken.values()) or inf)
        # The file's dividends are the larger if the gap is below zero, and tax is a share of those.
        tax, which = (share, "more") if share > 0 else (share / (share - 1), "less")
        if 0.05 < tax < 0.4 and not any(self.dividends()):
            told = f"the gap is {tax:.0%} of the dividends of {listed(list(taken), 4)}"
            yield Cause("dividend", f"{told}. The file may withhold {which} tax")

    def _sized(self, dividends: dict[str, float], sign: int) -> str | None:
        """Names all of the day's dividends, or one, if that is about the size of the error."""
        choices = [list(dividends), *([each] for each in dividends)]
        sizes = [(fsum(dividends[each] for each in payers), payers) for payers in choices]
        bp, payers = min(sizes, key=lambda each: abs(sign * each[0] - self._interval.error_bp))
        if not self._interval.is_about(sign * bp):
            return None
        noun = "dividends" if len(payers) > 1 else "dividend"
        return f"the {noun} of {listed(payers, 4)}, worth {bp:+.2f} bp"

    def jumps(self) -> Iterator[Cause]:
        """Finds a holding whose price leapt by what the file's level does not show."""
        moves = self._earned("price")
        for flag in self.flags:
            if flag.kind == "jump" and self._interval.is_about(bp := moves.get(flag.symbol, 0.0)):
                kind, advice = self._reading_of(flag)
                yield Cause(kind, f"{flag.text}, which is {bp:+.1f} bp. {advice}")

    def _reading_of(self, flag: Flag) -> tuple[str, str]:
        was = self._days[0].before.prices.get(flag.symbol)
        now = self._days[-1].close.marks.get(flag.symbol)
        events = (event for day in self._days for event in day.events)
        if any(
            e.part_of == "action" and e.change and flag.symbol in e.change.prices for e in events
        ):
            return "action", "Check the terms and the date of its action"
        if was and now:
            ratios = (*_SPLITS, *((old, new) for new, old in _SPLITS))
            new, old = min(ratios, key=lambda each: abs(now / was * each[0] / each[1] - 1))
            if abs(now / was * new / old - 1) < _A_DAYS_MOVE:
                return "action", f"A {new}-for-{old} split would do that, and none is recorded"
        return "price", "Check its close, and whether an action is missing"

    def happenings(self, *, dated: bool = False) -> Iterator[Cause]:
        for day in self._days:
            when = f"on {day.close.day}, " if dated or len(self._days) > 1 else ""
            for kind in ("roll", "action", "rebalance"):
                # A rebalance at a close does not move that close.
                if kind == "rebalance" and day is self._days[-1] and not dated:
                    continue
                if told := [each.words() for each in day.events if each.part_of == kind]:
                    more = "; and more" if len(told) > 4 else ""
                    yield Cause(kind, when + "; ".join(told[:4]) + more)

    def early_quotes(self, market: Market) -> Iterator[Cause]:
        """A chain from before the close shows it in the underlying price that it prints."""
        close = self._days[-1].close
        if not (price := close.marks.get(self._underlying)):
            return
        quoted = (each for each in close.marks if each not in close.estimated_marks)
        for option in filter(None, map(as_option, quoted)):
            printed = market.quotes(option.root, close.day).on(option).underlying_price
            if len(printed) and printed[-1] > 0:
                # An option moves by no more than its underlying.
                if abs(basis_points(price, printed[-1])) >= abs(self._interval.error_bp):
                    told = (
                        f"the options were quoted with {self._underlying} at {money(printed[-1])}"
                    )
                    advice = "With pricing=estimate, align_quotes=true allows for that"
                    yield Cause("stale price", f"{told}, and it closed at {money(price)}. {advice}")
                return

    def wrong_closes(self, back: "_Evidence") -> Iterator[Cause]:
        """Finds a holding that went out by the error and came back by it."""
        returns = back._earned("price", "marks")
        for holding, bp in self._earned("price", "marks").items():
            if self._interval.is_about(bp) and back._interval.is_about(returns.get(holding, 0.0)):
                close = self._days[-1].close.marks.get(holding)
                told = f"{holding} moved the index by {bp:+.1f} bp, and then back. Check its close"
                yield Cause("price", told + (f", {money(close)}" if close else ""))


def _dividends_left_out(day: Earnings) -> dict[str, float]:
    """Gives the ignored dividends in index points, on the shares held after the day's actions."""
    held, paid = day.before.copy(), day.close.dividends_left_out()
    for event in day.events:
        if event.part_of == "action":
            event.apply(held)
        for each in event.left_out:
            if each.reason == "special":
                paid[each.input.symbol] = each.input.value or 0.0
    return {s: held.quantities.get(s, 0.0) * each / held.divisor for s, each in paid.items()}


def _doubts(flags: Sequence[Flag], when: str = "") -> Iterator[Cause]:
    # In estimated pricing a carried price has both flags, and the second says more.
    kinds = {flag.text: _DOUBTS[flag.kind] for flag in flags if flag.kind in _DOUBTS}
    return (Cause(kind, when + text) for text, kind in kinds.items())
