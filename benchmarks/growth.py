"""Work that must grow no faster than its size: special dividends, halts and nested indices."""

from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path

import polars as pl

from benchmarks import markets
from benchmarks.timing import copy_of, fresh, row, timed
from ledger import Ledger

_ACTION_COLUMNS = ["date", "symbol", "type", "value"]


def _stocks(folder: Path, members: int, days: list[date]) -> tuple[pl.DataFrame, list[str]]:
    symbols = markets.closes(folder / "stocks.csv", members, days)
    return pl.read_csv(folder / "stocks.csv", try_parse_dates=True), symbols


def _run(folder: Path, closes: pl.DataFrame, actions: list[tuple[object, ...]]) -> float:
    """The best of three runs of an index that holds one share of every stock."""
    path, start = fresh(folder / "growth.db"), closes["date"][0]
    held = closes.filter(date=start).select("date", "symbol", index=pl.lit("X"), shares=pl.lit(1))
    with Ledger(path) as ledger:
        ledger.import_(closes, held, pl.DataFrame(actions, _ACTION_COLUMNS, orient="row"))
        ledger.create("X", "basket", start=start)

    def once() -> float:
        with Ledger(copy_of(path)) as ledger:
            seconds = timed(ledger.run)
            assert ledger.levels("X")[-1].date == closes["date"].max()
            return seconds

    return min(once() for _ in range(3))


def _special_dividends(folder: Path, members: int) -> float:
    days = markets.business_days(0.1)[:6]
    closes, symbols = _stocks(folder, members, days)
    paid = [(day, each, "special_dividend", 0.5) for day in days[1:] for each in symbols]
    return _run(folder, closes, list(paid))


def _halts(folder: Path, members: int, length: int) -> float:
    """Half of the members are halted from the second day until the last."""
    days = markets.business_days(10)[: length + 2]
    closes, symbols = _stocks(folder, members, days)
    halted = pl.col("symbol").is_in(symbols[::2]) & pl.col("date").is_in(days[1:-1])
    return _run(folder, closes.filter(~halted), [(days[1], s, "halt", None) for s in symbols[::2]])


def _layers(folder: Path, depth: int) -> float:
    """A day's intraday levels of an index whose every layer holds both indices of the one below."""
    days = markets.business_days(0.1)[:2]
    closes, symbols = _stocks(folder, 2, days)
    markets.ticks(folder / "ticks.csv", symbols, days[-1], 1000)
    held, tables = symbols, []
    for layer in range(depth):
        weights = ",".join(f"{each}:0.5" for each in held)
        tables += [f'[[index]]\nname = "{side}{layer}"\nweights = "{weights}"\n' for side in "LR"]
        held = [f"@L{layer}", f"@R{layer}"]
    (folder / "layers.toml").write_text("".join(tables))
    with Ledger(fresh(folder / "layers.db")) as ledger:
        ledger.import_(closes, folder / "ticks.csv")
        ledger.create(rules="basket", start=days[0], file=folder / "layers.toml")
        ledger.run()
        series = partial(ledger.intraday_levels, f"L{depth - 1}", days[-1], days[-1])
        return min(timed(series) for _ in range(3))


def growth(folder: Path, python: Path) -> None:
    works: list[tuple[str, Callable[[int], float], int]] = [
        ("special dividends a day", partial(_special_dividends, folder), 300),
        ("members, half of them halted for 20 days", lambda n: _halts(folder, n, 20), 300),
        ("days with 20 members halted", partial(_halts, folder, 40), 200),
        ("layers of indices, every 15 seconds", partial(_layers, folder), 30),
    ]
    for work, seconds_for, size in works:
        small, large = seconds_for(size), seconds_for(10 * size)
        against = f"{size:,} of them {small:.2f} s: {large / small:.1f}x"
        row(f"{10 * size:,} {work}", f"{large:.2f} s", against, "under 15x", large < 15 * small)
