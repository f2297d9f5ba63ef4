"""Point reads, one-day updates, replay and restatement, on a ledger with every preset."""

import sys
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path

from benchmarks import markets
from benchmarks.timing import Timing, copy_of, fresh, ours, process, row, timed, typical
from ledger import Ledger
from ledger.demo import INDICES, synthetic_market
from ledger.demo.files import MarketFiles

CORRECTIONS = 1000


@dataclass(frozen=True)
class Built:
    """A ledger that lacks only the last day, whose files are in `last_day`."""

    ledger: Path
    last_day: Path
    days: list[date]
    quiet_days: list[date]  # on which a close of SYNX affects that day alone
    first_run: Timing


def build(folder: Path, years: int) -> Built:
    days, parts = markets.business_days(years)[:-2], {"past": MarketFiles(), "last": MarketFiles()}
    for kind, rows in synthetic_market(days[0], days[-1]).rows.items():
        for each in rows:
            parts["last" if str(each[0])[:10] == str(days[-1]) else "past"].add(kind, *each)
    for name, files in parts.items():
        (folder / f"{name}-{years}").mkdir(exist_ok=True)
        files.write(folder / f"{name}-{years}")
    path = fresh(folder / f"long-{years}.db")
    with Ledger(path) as ledger:
        ledger.import_(folder / f"past-{years}")
        for preset, settings in INDICES.items():
            ledger.create(preset.upper(), preset, start=days[0], settings=settings)
    first_run = typical(lambda: ours(copy_of(path), "run", "BXM"))
    ours(path, "run")
    with Ledger(path) as ledger:
        busy = {each.day for each in ledger.events("BXM") if each.type != "DayClosed"}
    quiet = [day for day in days[:-1] if day not in busy]
    return Built(path, folder / f"last-{years}", days, quiet, first_run)


def point_operations(built: Built) -> dict[str, Timing]:
    ledger, day = built.ledger, built.quiet_days[len(built.quiet_days) // 2]

    def holdings(*words: object) -> Timing:
        """The slowest of the indices."""
        names = ("BXN", "NYBW", "BASKET", "EXPROT")
        each = (
            typical(partial(ours, ledger, "holdings", n, f"--at={day}", *words), 5) for n in names
        )
        return max(each, key=lambda timing: timing.seconds)

    with Ledger(ledger) as opened:
        calculated = max(line.revision for line in opened.audit() if line.command == "run")
    imports, runs, corrections = [], [], []
    for _ in range(5):
        copy = copy_of(ledger)
        imports.append(ours(copy, "import", built.last_day))
        runs.append(ours(copy, "run"))
        words = ("correct", "SYNX", f"--at={day}", "--set=close=4321", "--reason=benchmark")
        corrections.append(ours(copy, *words))
        if "1 day restated" not in corrections[-1].output:
            sys.exit("The correction was meant to affect one day.")
    return {
        "`holdings --at`": holdings(),
        "`holdings --at --revision`": holdings(f"--revision={calculated}"),
        "`import` one day": typical(imports.pop, 5),
        "`run` that day, ten indices": typical(runs.pop, 5),
        "`correct` one close": typical(corrections.pop, 5),
    }


def thirty_years(folder: Path, python: Path) -> None:
    short, long = point_operations(build(folder, 3)), build(folder, 30)
    timings = point_operations(long)
    start_up = typical(lambda: process(sys.executable, "-c", "import numpy, pydantic"), 15)
    bare = typical(lambda: process(sys.executable, "-c", "pass"), 5)
    polars = (
        typical(lambda: process(sys.executable, "-c", "import polars"), 9).seconds - bare.seconds
    )
    _replay(long)
    _restatement(long)
    with Ledger(long.ledger) as ledger:
        for n in range(CORRECTIONS):
            day = long.quiet_days[n * len(long.quiet_days) // CORRECTIONS]
            close = float(ledger.prices("SYNX", day, day)[0].values["close"] or 0)
            ledger.correct("SYNX", day, {"close": close + 1}, reason="benchmark")
    corrected = point_operations(long)
    for work, timing in timings.items():
        limit = 2.5 * start_up.seconds + polars * ("import" in work)
        others = f"3 years {short[work]}; after {CORRECTIONS:,} corrections {corrected[work]}"
        row(f"30 years: {work}", str(timing), others, f"{limit:.2f} s", timing.seconds <= limit)
    row("`import numpy, pydantic`", str(start_up), f"polars adds {polars:.2f} s")


def _replay(built: Built) -> None:
    for name in ("BXN", "BASKET", "EXPROT"):
        with Ledger(built.ledger) as ledger:
            events = len(ledger.events(name))
        whole = typical(partial(ours, built.ledger, "replay", name))
        with Ledger(built.ledger) as ledger:
            rate = events / min(timed(partial(ledger.replay, name)) for _ in range(3))
        process_time = f"{events:,} events; the whole process {whole}"
        row(f"`replay` {name}", f"{rate:,.0f} events/s", process_time, "50,000", rate >= 50_000)


def _restatement(built: Built) -> None:
    words = (
        "correct",
        "SYNX",
        f"--at={built.quiet_days[0]}",
        "--set=dividend=1",
        "--reason=benchmark",
    )
    restated = typical(lambda: ours(copy_of(built.ledger), *words))
    ratio = restated.seconds / built.first_run.seconds
    against = f"its first run {built.first_run}: {ratio:.2f}x"
    row("A correction that restates 30 years", str(restated), against, "1.5x", ratio <= 1.5)
