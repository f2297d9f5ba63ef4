"""Point reads, one-day updates, replay and restatement, on a ledger with every preset."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from pathlib import Path

from benchmarks import markets
from benchmarks.timing import (
    Timing,
    copy_of,
    fresh,
    in_turn,
    middle_of,
    ours,
    process,
    row,
    timed,
)
from ledger import Ledger
from ledger.demo import INDICES, synthetic_market
from ledger.demo.files import MarketFiles

CORRECTIONS = 200
ROUNDS = 3


@dataclass(frozen=True)
class Built:
    """A ledger that lacks only the last day, whose files are in `last_day`."""

    ledger: Path
    last_day: Path
    days: list[date]
    quiet_days: list[date]  # on which a close of SYNX affects that day alone
    not_run: Path  # the same ledger before any index was calculated


def write_market(folder: Path, years: int) -> list[date]:
    """Writes one folder for the last day and one for the past, and gives all of the days."""
    days, parts = markets.business_days(years)[:-2], {"past": MarketFiles(), "last": MarketFiles()}
    for kind, rows in synthetic_market(days[0], days[-1]).rows.items():
        for each in rows:
            parts["last" if str(each[0])[:10] == str(days[-1]) else "past"].add(kind, *each)
    for name, files in parts.items():
        (folder / f"{name}-{years}").mkdir(exist_ok=True)
        files.write(folder / f"{name}-{years}")
    return days


def quiet_days(path: Path, days: list[date]) -> list[date]:
    with Ledger(path) as ledger:
        busy = {each.day for each in ledger.events("BXM") if each.type != "DayClosed"}
    return [day for day in days[:-1] if day not in busy]


def build(folder: Path, years: int) -> Built:
    days, path = write_market(folder, years), fresh(folder / f"long-{years}.db")
    with Ledger(path) as ledger:
        ledger.import_(folder / f"past-{years}")
        for preset, settings in INDICES.items():
            ledger.create(preset.upper(), preset, start=days[0], settings=settings)
    not_run = copy_of(path, f"not-run-{years}.db")
    ours(path, "run")
    return Built(path, folder / f"last-{years}", days, quiet_days(path, days), not_run)


def point_operations(built: Built) -> dict[str, Timing]:
    """One timing of each. For holdings, the slowest of four families counts."""
    ledger, day = built.ledger, built.quiet_days[len(built.quiet_days) // 2]
    with Ledger(ledger) as opened:
        calculated = max(line.revision for line in opened.audit() if line.command == "run")
    timings = {
        f"`holdings --at{flag}`|{name}": ours(ledger, "holdings", name, f"--at={day}", *words)
        for flag, words in (("", ()), (" --revision", (f"--revision={calculated}",)))
        for name in ("BXN", "NYBW", "BASKET", "EXPROT")
    }
    copy = copy_of(ledger)
    timings["`import` one day"] = ours(copy, "import", built.last_day)
    timings["`run` that day, ten indices"] = ours(copy, "run")
    words = ("correct", "SYNX", f"--at={day}", "--set=close=4321", "--reason=benchmark")
    timings["`correct` one close"] = corrected = ours(copy, *words)
    if "1 day restated" not in corrected.output:
        sys.exit("The correction was meant to affect one day.")
    return timings


def _start_ups() -> dict[str, Timing]:
    scripts = ("pass", "import numpy, pydantic", "import polars")
    return {script: process(sys.executable, "-c", script) for script in scripts}


def _medians(rounds: Sequence[dict[str, Timing]]) -> dict[str, Timing]:
    slowest: dict[str, Timing] = {}
    for key in rounds[0]:
        work, timing = key.partition("|")[0], middle_of([each[key] for each in rounds])
        slowest[work] = max(slowest.get(work, timing), timing, key=lambda each: each.seconds)
    return slowest


def _corrected(built: Built) -> Built:
    path, days = copy_of(built.ledger, "corrected.db"), built.quiet_days
    with Ledger(path) as ledger:
        for n in range(CORRECTIONS):
            day = days[n * len(days) // CORRECTIONS]
            close = float(ledger.prices("SYNX", day, day)[0].values["close"] or 0)
            ledger.correct("SYNX", day, {"close": close + 1}, reason="benchmark")
    return replace(built, ledger=path)


def thirty_years(folder: Path, python: Path) -> None:
    long = build(folder, 30)
    _replay(long)
    _restatement(long)
    ledgers = long, build(folder, 3), _corrected(long)
    # In rounds, so that a machine's drift falls on the ledgers and the yardstick alike.
    rounds = [(_start_ups(), *map(point_operations, ledgers)) for _ in range(ROUNDS)]
    start_ups, timings, short, corrected = map(_medians, zip(*rounds, strict=True))
    bare, start_up, polars = (each.seconds for each in start_ups.values())
    for work, timing in timings.items():
        limit = 2.5 * start_up + (polars - bare if "import" in work else 0)
        others = f"3 years {short[work]}; after {CORRECTIONS:,} corrections {corrected[work]}"
        row(f"30 years: {work}", str(timing), others, f"{limit:.2f} s", timing.seconds <= limit)
    row("`import numpy, pydantic`", f"{start_up:.2f} s", f"polars adds {polars - bare:.2f} s")


def _replay(built: Built) -> None:
    for name in ("BXN", "NYBW", "BASKET", "NYUSDA", "EXPROT"):
        with Ledger(built.ledger) as ledger:
            events = len(ledger.events(name))
        whole = ours(built.ledger, "replay", name)
        with Ledger(built.ledger) as ledger:
            rate = events / min(timed(partial(ledger.replay, name)) for _ in range(3))
        process_time = f"{events:,} events; the whole process {whole}"
        row(f"`replay` {name}", f"{rate:,.0f} events/s", process_time, "100,000", rate >= 100_000)


def _restatement(built: Built) -> None:
    words = (
        "correct",
        "SYNX",
        f"--at={built.quiet_days[0]}",
        "--set=dividend=1",
        "--reason=benchmark",
    )
    restated, first_run = in_turn(
        lambda: ours(copy_of(built.ledger), *words),
        lambda: ours(copy_of(built.not_run), "run", "BXM"),
        runs=1,
    )
    ratio = restated.seconds / first_run.seconds
    against = f"its first run {first_run}: {ratio:.2f}x"
    row("A correction that restates 30 years", str(restated), against, "1.5x", ratio <= 1.5)
