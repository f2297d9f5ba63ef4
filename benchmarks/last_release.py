"""Each kind of work beside the last release. The programs take turns, on ledgers of their own."""

import os
import shutil
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from benchmarks import live_feed, long_ledger, many_indices, markets, stock_indices
from benchmarks.timing import COMMAND, Timing, copy_of, fresh, in_turn, process, row
from ledger.demo import INDICES

Words = Sequence[object]
# How many times as long as the release most work may take.
_NO_SLOWER = 1.1

_IMPORT_EACH = """
import sys
from ledger import Ledger
with Ledger(sys.argv[1]) as ledger:
    for file in sys.argv[2:]:
        ledger.import_(file)
"""


@dataclass(frozen=True)
class Pair:
    """Two ledgers that are given the same commands: one by this program, and one by the release."""

    folder: Path
    name: str

    @property
    def sides(self) -> list[tuple[Path, Path]]:
        programs = {"now": COMMAND, "then": Path(os.environ["LAST_RELEASE"])}
        return [(each, self.folder / f"{self.name}-{side}.db") for side, each in programs.items()]

    def start(self, *commands: Words) -> "Pair":
        for _, ledger in self.sides:
            fresh(ledger)
        return self.do(*commands)

    def do(self, *commands: Words) -> "Pair":
        for program, ledger in self.sides:
            for words in commands:
                process(program, "--ledger", ledger, *words)
        return self

    def time(self, work: str, words: Words, limit: float = _NO_SLOWER, runs: int = 5) -> None:
        """Times a command on a copy of each ledger, or on no ledger if there is none yet."""

        def once(program: Path, ledger: Path) -> Timing:
            shutil.rmtree(self.folder / "sent", ignore_errors=True)
            copy = copy_of(ledger) if ledger.exists() else fresh(self.folder / "copy.db")
            return process(program, "--ledger", copy, *words)

        self.compare(work, once, limit, runs)

    def compare(
        self, work: str, once: Callable[[Path, Path], Timing], limit: float, runs: int
    ) -> None:
        now, then = in_turn(*(partial(once, *side) for side in self.sides), runs=runs)
        ratio = now.seconds / then.seconds
        against = f"the last release {then}: {ratio:.2f}x its time"
        row(work, str(now), against, f"at most {limit:.2f}x", ratio <= limit)

    def require_same_levels(self, index: str) -> None:
        words = ("levels", index, "--format=csv")
        now, then = (
            [line.split(",")[:2] for line in process(e, "--ledger", at, *words).output.splitlines()]
            for e, at in self.sides
        )
        if now != then:
            sys.exit(f"The levels of {index} in {self.name} are not those of the last release.")


def _equal_weights(symbols: list[str], start: object) -> Words:
    weights = ",".join(f"{symbol}:{1 / len(symbols)}" for symbol in symbols)
    return "create", "B", "--rules=basket", f"--start={start}", f"--set=weights={weights}"


def _stock_indices(folder: Path) -> None:
    days = markets.business_days(10)
    create = ("create", "BROAD", "--rules=basket", f"--start={days[0]}", "--set=returns=gross")
    for members, limit, runs in ((500, 0.5, 5), (3000, _NO_SLOWER, 1)):
        files = markets.stock_market(folder / f"broad-{members}", members, days)
        pair, work = Pair(folder, f"broad{members}").start(), f"{members:,} members with actions"
        pair.time(f"{work}, 10 years: `import`", ("import", files), runs=runs)
        pair.do(("import", files), create).time("The same: `run`", ("run",), limit, runs)
        if members == 500:
            pair.do(("run",)).require_same_levels("BROAD")


def _plain_baskets(folder: Path) -> None:
    for assets, years, limit in ((500, 10, 1.0), (2, 25, _NO_SLOWER)):
        file, days = folder / f"closes-{assets}.csv", markets.business_days(years)
        symbols, pair = markets.closes(file, assets, days), Pair(folder, f"plain{assets}").start()
        pair.time(f"{assets} assets, {years} years: `import`", ("import", file))
        pair.do(("import", file), _equal_weights(symbols, days[0]))
        pair.time("The same: `run`", ("run",), limit, runs=9)
        pair.do(("run",)).require_same_levels("B")
        pair.time("The same: `levels`", ("levels", "B", "--format=csv"))


def _options(folder: Path) -> None:
    chain, daily, days = folder / "chain.csv", folder / "ndx.csv", markets.business_days(5)
    quotes, pair = markets.chains(chain, daily, days), Pair(folder, "chains").start()
    pair.time(f"{quotes / 1e6:.1f}M quotes: `import`", ("import", chain))
    create = ("create", "BXN", "--rules=bxn", f"--start={days[0]}", "--set=pricing=estimate")
    pair.do(("import", chain, daily), create).time("5 years of `bxn`: `run`", ("run",), runs=9)
    pair.do(("run",)).require_same_levels("BXN")
    pair.do(("create", "--file", many_indices.grid(folder, 4)))
    pair.time("100 variants, 5 years: `run`", ("run",), 4 / 3, runs=3)


def _ticks(folder: Path) -> None:
    days, closes, ticks = markets.business_days(0.1), folder / "few.csv", folder / "ticks.csv"
    symbols = markets.closes(closes, 10, days)
    markets.ticks(ticks, symbols, days[-1], 1_000_000)
    pair = Pair(folder, "ticks").start(("import", closes, ticks), _equal_weights(symbols, days[0]))
    words = ("levels", "B", "--every=15s", f"--from={days[-1]}", "--format=csv")
    pair.do(("run",)).time("A day of 15-second levels from 1M ticks", words, runs=9)
    days = markets.business_days(1)[-5:]
    commands, symbols = live_feed.market(folder, days)
    markets.ticks(ticks, symbols, days[-1], 1_000_000)

    def live(program: Path, ledger: Path) -> Timing:
        return process(program, "--ledger", copy_of(ledger), "live", *live_feed.NAMES, stdin=ticks)

    pair.start(*commands).compare("`live`: 100 indices of 500, 1M ticks", live, _NO_SLOWER, 3)


def _thirty_years(folder: Path) -> None:
    days = long_ledger.write_market(folder, 30)
    pair = Pair(folder, "long").start(("import", folder / "past-30"))
    for preset, settings in INDICES.items():
        chosen = (f"--set={key}={value}" for key, value in settings.items())
        pair.do(("create", preset.upper(), f"--rules={preset}", f"--start={days[0]}", *chosen))
    pair.time("30 years of every preset: `run`", ("run",), runs=1)
    pair.do(("run",))
    quiet = long_ledger.quiet_days(pair.sides[0][1], days)
    day, correct = quiet[len(quiet) // 2], ("correct", "SYNX", "--reason=benchmark")
    for name in ("BXN", "NYBW", "BASKET", "NYUSDA", "EXPROT"):
        pair.require_same_levels(name)
        for words in (("holdings", name, f"--at={day}"), ("replay", name)):
            once = partial(_read, words)
            pair.compare(f"The same: `{words[0]} {name}`", once, _NO_SLOWER, 9)
    pair.time("The same: `correct` one close", (*correct, f"--at={day}", "--set=close=4321"))
    restating = (*correct, f"--at={quiet[0]}", "--set=dividend=1")
    pair.time("The same: a correction that restates 30 years", restating, runs=3)
    pair.time("The same: `import` one day", ("import", folder / "last-30"))
    pair.do(("import", folder / "last-30")).time("The same: `run` that day", ("run",))


def _read(words: Words, program: Path, ledger: Path) -> Timing:
    return process(program, "--ledger", ledger, *words)


def _daily_imports(folder: Path) -> None:
    days, pair = markets.business_days(1), Pair(folder, "daily").start()
    symbols = markets.closes(folder / "year.csv", 1000, days)
    files = [folder / f"day-{number}.csv" for number in range(240)]
    for file, frame in zip(files, stock_indices.by_day(folder / "year.csv"), strict=False):
        frame.write_csv(file)
    for program, ledger in pair.sides:
        process(program.with_name("python"), "-P", "-c", _IMPORT_EACH, ledger, *files[:-1])
    pair.time("`import` a day of 1,000 symbols, on day 240", ("import", files[-1]))
    pair.time("`prices`, on day 240", ("prices", symbols[500], f"--from={days[10]}"))


def _evening(folder: Path) -> None:
    days = markets.business_days(1 / 12)
    past, definitions, tonight = stock_indices.desk_files(folder, days, 1000)
    publish = ("publish", "--output", folder / "sent", "--reason=benchmark")
    create = ("create", "--rules=basket", f"--start={days[0]}", "--file", definitions)
    pair = Pair(folder, "desk").start(("import", *past), create, ("run",))
    for program, ledger in pair.sides:
        shutil.rmtree(folder / "sent", ignore_errors=True)
        _read(publish, program, ledger)
    pair.do(("import", tonight)).time("An evening of 1,000 indices: `run`", ("run",), runs=3)
    pair.do(("run",)).time("The same: `publish`", publish, runs=3)


_PARTS = _stock_indices, _plain_baskets, _options, _ticks, _thirty_years, _daily_imports, _evening


def last_release(folder: Path, python: Path) -> None:
    """Runs every part, or those that BENCH_PARTS names, such as `options evening`."""
    wanted = os.environ.get("BENCH_PARTS", "").split()
    for part in _PARTS:
        if not wanted or part.__name__[1:] in wanted:
            part(folder)
