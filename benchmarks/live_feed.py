"""`live` on 100 indices of 500 members: a day at full speed, and a minute in real time."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from datetime import date, datetime
from itertools import islice
from pathlib import Path
from threading import Thread
from time import perf_counter, sleep
from typing import IO, NamedTuple

import numpy as np
import polars as pl

from benchmarks import markets
from benchmarks.timing import COMMAND, copy_of, fresh, ours, row
from domain.market.times import NEW_YORK

INDICES, MEMBERS, SYMBOLS = 100, 500, 600
TICKS, RATE, PACED_SECONDS = 5_000_000, 50_000, 62
NAMES = [f"I{number:02}" for number in range(INDICES)]


class Fed(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float
    # When the last line of each instant was read, by the instant's time.
    printed: dict[str, float]
    levels: list[float]


def market(folder: Path, days: list[date]) -> tuple[list[tuple[object, ...]], list[str]]:
    """The commands that calculate all days but the last, whose closes wait, and the symbols."""
    closes = folder / "live-closes.csv"
    symbols = markets.closes(closes, SYMBOLS, days)
    every = pl.read_csv(closes, try_parse_dates=True)
    every.filter(pl.col("date") < days[-1]).write_csv(folder / "live-history.csv")
    random = np.random.default_rng(5)
    members = [
        (days[0], name, symbol, int(random.integers(1, 1000)))
        for name in NAMES
        for symbol in random.choice(symbols, MEMBERS, replace=False).tolist()
    ]
    columns = ["date", "index", "symbol", "shares"]
    pl.DataFrame(members, columns, orient="row").write_csv(folder / "live-weights.csv")
    (folder / "live.toml").write_text(
        "".join(f'[[index]]\nname = "{e}"\nrules = "basket"\nstart = {days[0]}\n' for e in NAMES)
    )
    files = folder / "live-history.csv", folder / "live-weights.csv"
    return [("create", "--file", folder / "live.toml"), ("import", *files), ("run",)], symbols


def _feed(ledger: Path, pieces: Iterator[bytes]) -> Fed:
    """Keeps the first index's levels."""
    began, printed, levels = perf_counter(), {}, []
    words = [str(COMMAND), "--ledger", str(ledger), "live", *NAMES]
    pipe = subprocess.PIPE
    child = subprocess.Popen(words, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
    assert child.stdin and child.stdout

    def write(to: IO[bytes]) -> None:
        with to:
            for piece in pieces:
                to.write(piece)
                to.flush()

    Thread(target=write, args=(child.stdin,)).start()
    peak = 0.0
    for number, line in enumerate(child.stdout):
        if number % INDICES == 0:
            levels.append(json.loads(line)["level"])
        elif number % INDICES == INDICES - 1:
            printed[json.loads(line)["time"]] = perf_counter()
            peak = max(peak, _peak_megabytes(child.pid))
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit("`live` failed.")
    return Fed(perf_counter() - began, usage.ru_utime + usage.ru_stime, peak, printed, levels)


def _peak_megabytes(process: int) -> float:
    """Linux's own figure, since the usual one starts at the size of the parent."""
    lines = Path(f"/proc/{process}/status").read_text().splitlines()
    return next((int(each.split()[1]) / 1024 for each in lines if each.startswith("VmHWM")), 0.0)


def _from(path: Path, lines: int) -> Iterator[bytes]:
    with path.open("rb") as file:
        wanted = islice(file, lines + 1)
        while piece := b"".join(islice(wanted, 10_000)):
            yield piece


def _paced(symbols: list[str], opens: datetime, sent: list[float]) -> Iterator[bytes]:
    """Market time runs from the open at the speed of the clock. Notes when that began."""
    yield f"time,symbol,price\n{opens:%F %T},{symbols[0]},100\n".encode()
    sleep(10)  # A desk starts `live` before the open.
    rest = [f",{symbols[n % SYMBOLS]},{100 + n % 7 / 100}\n" for n in range(RATE // 50)]
    sent.append(perf_counter())
    for step in range(1, PACED_SECONDS * 50):
        sleep(max(0.0, sent[0] + step / 50 - perf_counter()))
        stamp = f"{datetime.fromtimestamp(opens.timestamp() + step / 50, NEW_YORK):%F %T.%f}"
        yield (stamp + stamp.join(rest)).encode()


def live(folder: Path, python: Path) -> None:
    days = markets.business_days(1)[-5:]
    (commands, symbols), ticks = market(folder, days), folder / "live-ticks.csv"
    ledger = fresh(folder / "live.db")
    for words in commands:
        ours(ledger, *words)
    markets.ticks(ticks, symbols, days[-1], TICKS)
    part = _feed(copy_of(ledger), _from(ticks, TICKS // 5))
    whole = _feed(day := copy_of(ledger), _from(ticks, TICKS))
    rate = TICKS / whole.seconds
    against = f"{whole.seconds:.0f} s, of which {whole.cpu_seconds:.0f} s of CPU"
    work = f"`live`: {INDICES} indices of {MEMBERS}, a day of {TICKS:,} ticks"
    row(work, f"{rate:,.0f} ticks/s", against, f"{RATE:,}", rate >= RATE)
    flat = whole.megabytes <= 1.2 * part.megabytes
    against = f"a fifth of the ticks {part.megabytes:.0f} MB"
    row("The same: memory", f"{whole.megabytes:.0f} MB", against, "1.2x", flat)

    ours(day, "import", folder / "live-closes.csv")
    ours(day, "run")
    series = ours(day, "levels", NAMES[0], "--every=15s", f"--from={days[-1]}", "--format=json")
    closed = [each["level"] for each in json.loads(series.output)][: len(whole.levels)]
    gap = float(np.abs(np.array(whole.levels) / closed - 1).max())
    against = f"{len(closed):,} instants of one index"
    row("The same, against the closed day", f"differs by {gap:.0e}", against, "1e-12", gap <= 1e-12)

    opens = datetime(days[-1].year, days[-1].month, days[-1].day, 9, 30, tzinfo=NEW_YORK)
    sent: list[float] = []
    paced = _feed(copy_of(ledger), _paced(symbols, opens, sent))
    delays = [at - sent[0] - 15 * number for number, at in enumerate(paced.printed.values())]
    work = f"`live` at {RATE:,} ticks a second for a minute: the slowest instant"
    against = f"{len(delays)} instants; {paced.cpu_seconds:.0f} s of CPU"
    row(work, f"{max(delays):.2f} s", against, "1 s", max(delays) <= 1)
