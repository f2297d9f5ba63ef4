"""python -m benchmarks PEERS_PYTHON [NAME...]: runs all of the benchmarks, or those named."""

import os
import platform
import sys
import tempfile
from pathlib import Path

from benchmarks import (
    against_peers,
    growth,
    last_release,
    live_feed,
    long_ledger,
    many_indices,
    stock_indices,
)

BENCHMARKS = {
    each.__name__: each
    for each in (
        against_peers.wide_basket,
        against_peers.long_basket,
        against_peers.option_chains,
        against_peers.intraday,
        growth.growth,
        last_release.last_release,
        live_feed.live,
        long_ledger.thirty_years,
        many_indices.variants,
        stock_indices.daily_imports,
        stock_indices.broad_index,
        stock_indices.evening,
    )
}


def main(python: str, *names: str) -> None:
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| Work | index-ledger | Against | Target | |\n|---|---|---|---|---|", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        # BENCH_FOLDER keeps the ledgers, for profiling.
        folder = Path(os.environ.get("BENCH_FOLDER", scratch))
        folder.mkdir(parents=True, exist_ok=True)
        for name in names or BENCHMARKS:
            BENCHMARKS[name](folder, Path(python).absolute())


main(*sys.argv[1:])
