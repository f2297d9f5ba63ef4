"""Times whole processes, and prints each result as a row of a Markdown table."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from time import perf_counter

PEERS = Path(__file__).with_name("peers")
COMMAND = Path(sys.executable).with_name("index-ledger")

# A child's peak memory starts at its parent's size, so each is started from a small process.
_MEASURED = """
import os, sys, time
began = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[2], sys.argv[2:], os.environ), 0)
with open(sys.argv[1], "w") as file:
    print(time.perf_counter() - began, usage.ru_maxrss, file=file)
sys.exit(os.waitstatus_to_exitcode(status))
"""


@dataclass(frozen=True)
class Timing:
    seconds: float
    megabytes: float
    output: str

    def __add__(self, other: "Timing") -> "Timing":
        megabytes = max(self.megabytes, other.megabytes)
        return Timing(self.seconds + other.seconds, megabytes, other.output)

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s"


def process(*words: object, stdin: Path = Path(os.devnull)) -> Timing:
    with tempfile.NamedTemporaryFile("r") as figures, stdin.open("rb") as lines:
        done = subprocess.run(
            [sys.executable, "-S", "-c", _MEASURED, figures.name, *map(str, words)],
            stdin=lines,
            capture_output=True,
            text=True,
        )
        if done.returncode:
            sys.exit(f"{' '.join(map(str, words))[:300]} failed:\n{done.stderr}")
        seconds, peak = map(float, figures.read().split())
    return Timing(seconds, peak / (1024**2 if sys.platform == "darwin" else 1024), done.stdout)


def ours(ledger: Path, *words: object) -> Timing:
    return process(COMMAND, "--ledger", ledger, *words)


def typical(work: Callable[[], Timing], runs: int = 3) -> Timing:
    """The run with the median time."""
    return in_turn(work, runs=runs)[0]


def in_turn(*works: Callable[[], Timing], runs: int = 3) -> list[Timing]:
    """The median run of each. They take turns, so that a machine's drift falls on all alike."""
    rounds = [[work() for work in works] for _ in range(runs)]
    return list(map(middle_of, zip(*rounds, strict=True)))


def middle_of(timings: Sequence[Timing]) -> Timing:
    middle = median(each.seconds for each in timings)
    return min(timings, key=lambda each: abs(each.seconds - middle))


def copy_of(ledger: Path, name: str = "copy.db") -> Path:
    copy = fresh(ledger.with_name(name))
    for suffix in ("", ".projections"):
        shutil.copy(f"{ledger}{suffix}", f"{copy}{suffix}")
    os.sync()  # Or the next command's commit would wait for this copy to reach the disk.
    return copy


def fresh(ledger: Path) -> Path:
    for old in ledger.parent.glob(f"{ledger.name}*"):
        old.unlink()
    return ledger


def timed(work: Callable[[], object]) -> float:
    began = perf_counter()
    work()
    return perf_counter() - began


def require_agreement(what: str, one: float, other: float) -> None:
    if abs(one / other - 1) > 1e-6:
        sys.exit(f"{what}: {one} against {other}. The two do not calculate the same thing.")


def row(work: str, result: str, against: str, target: str = "", met: bool | None = None) -> None:
    verdict = "" if met is None else "met" if met else "**missed**"
    print(f"| {work} | {result} | {against} | {target} | {verdict} |", flush=True)
