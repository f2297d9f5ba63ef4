"""A desk's sizes: a year of daily imports, a broad index, and an evening of 1,000 indices."""

import shutil
import sys
from collections.abc import Sequence
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks import markets
from benchmarks.timing import Timing, copy_of, fresh, in_turn, ours, row
from ledger import Ledger


def by_day(file: Path) -> list[pl.DataFrame]:
    return pl.read_csv(file).partition_by("date", maintain_order=True)


def daily_imports(folder: Path, python: Path) -> None:
    days, path = markets.business_days(1), fresh(folder / "daily.db")
    symbols = markets.closes(folder / "year.csv", 1000, days)
    imports, reads = [], []
    with Ledger(path) as ledger:
        for number, frame in enumerate(by_day(folder / "year.csv")[:240], 1):
            file = folder / f"day-{number}.csv"
            frame.write_csv(file)
            if number in (20, 240):
                ledger.close()
                then = copy_of(path, f"daily-{number}.db")
                imports.append(lambda then=then, file=file: ours(copy_of(then), "import", file))
                reads.append(partial(ours, then, "prices", symbols[500], f"--from={days[10]}"))
            ledger.import_(file)
    for work, pair in (("`import` a day of 1,000 symbols", imports), ("`prices`", reads)):
        early, late = in_turn(*pair, runs=5)
        ratio = late.seconds / early.seconds
        against = f"day 20 {early}: {ratio:.2f}x"
        row(f"{work}, on day 240", str(late), against, "at most 1.3x", ratio <= 1.3)


def _broad_index(folder: Path, members: int) -> Timing:
    days, ledger = markets.business_days(10), fresh(folder / "broad.db")
    files = markets.stock_market(folder / f"broad-{members}", members, days)
    settings = ("--rules=basket", f"--start={days[0]}", "--set=returns=gross")
    taken = ours(ledger, "import", files) + ours(ledger, "create", "BROAD", *settings)
    taken += ours(ledger, "run")
    with Ledger(ledger) as opened:
        if opened.levels("BROAD")[-1].date != days[-1]:
            sys.exit("The broad index did not reach the last day.")
    shutil.rmtree(files)
    return taken


def broad_index(folder: Path, python: Path) -> None:
    small, large = (_broad_index(folder, members) for members in (500, 3000))
    time, memory = large.seconds / small.seconds, large.megabytes / small.megabytes
    against = f"500 members {small}, {small.megabytes:.0f} MB: {time:.1f}x, {memory:.1f}x"
    work = "3,000 members with actions, 10 years, CSV to levels"
    row(work, f"{large}, {large.megabytes:.0f} MB", against, "6x", max(time, memory) <= 6)


def desk_files(folder: Path, days: Sequence[date], indices: int) -> tuple[list[Path], Path, Path]:
    """The files of all days but the last, the definitions, and the last day's file."""
    random = np.random.default_rng(6)
    symbols = markets.closes(folder / "desk.csv", 3000, days)
    *past, last = by_day(folder / "desk.csv")
    last.write_csv(tonight := folder / f"tonight-{len(days)}.csv")
    members = [
        (days[0], f"I{number}", symbols[at], int(random.integers(100, 1000)))
        for number in range(indices)
        for at in random.choice(len(symbols), (30, 50, 100, 100, 500)[number % 5], replace=False)
    ]
    weights = pl.DataFrame(members, ["date", "index", "symbol", "shares"], orient="row")
    grid = folder / "desk.toml"
    grid.write_text("".join(f'[[index]]\nname = "I{number}"\n' for number in range(indices)))
    files = [folder / "desk-past.parquet", folder / "desk-weights.parquet"]
    pl.concat(past).write_parquet(files[0])
    weights.write_parquet(files[1])
    return files, grid, tonight


def _desk(folder: Path, days: Sequence[date], indices: int) -> tuple[Path, Path]:
    """A ledger that is published through the day before the last, and the last day's file."""
    past, grid, tonight = desk_files(folder, days, indices)
    path = fresh(folder / f"desk-{len(days)}-{indices}.db")
    with Ledger(path) as ledger:
        ledger.import_(*past)
        ledger.create(rules="basket", start=days[0], file=grid)
        ledger.run()
        ledger.publish(output=path.with_suffix(".sent"), reason="benchmark")
    shutil.rmtree(path.with_suffix(".sent"))
    return path, tonight


def _evening(ledger: Path, tonight: Path) -> tuple[Timing, str]:
    copy, out = copy_of(ledger), ledger.with_suffix(".sent")
    steps = [
        ours(copy, *words)
        for words in (
            ("import", tonight),
            ("run",),
            ("publish", "--output", out, "--reason=benchmark"),
        )
    ]
    shutil.rmtree(out)
    return steps[0] + steps[1] + steps[2], "import {}, run {}, publish {}".format(*steps)


def evening(folder: Path, python: Path) -> None:
    taken, steps = _evening(*_desk(folder, markets.business_days(1 / 12), 1000))
    met = taken.seconds < 60 and taken.megabytes < 1000
    work = "An evening of 1,000 stock indices on 3,000 symbols"
    row(work, f"{taken}, {taken.megabytes:.0f} MB", steps, "60 s, 1 GB", met)
    desks = [_desk(folder, markets.business_days(years), 25) for years in (1, 4)]
    short, long = in_turn(*(lambda each=each: _evening(*each)[0] for each in desks))
    ratio = long.seconds / short.seconds
    against = f"one year {short}: {ratio:.2f}x"
    row("The same for 25 of them, after four years", str(long), against, "flat", ratio <= 1.2)
