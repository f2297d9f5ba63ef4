"""A grid of buy-write variants over 5 years: serially, and on two workers."""

import sys
from pathlib import Path

from benchmarks import markets
from benchmarks.against_peers import chain_ledger
from benchmarks.timing import copy_of, ours, process, row
from ledger import Ledger

STRIKES, COVERAGES = 40, 25

# Runs on workers, and prints the processor time of the process that commits.
_COMMITTER = """
import sys, time
from ledger import Ledger
with Ledger(sys.argv[1], workers=2) as ledger:
    ledger.run()
print(time.process_time())
"""


def grid(folder: Path, strikes: int) -> Path:
    start, file = markets.business_days(5)[0], folder / f"grid-{strikes}.toml"
    file.write_text(
        f'name = "V"\nrules = "bxn"\nstart = {start}\npricing = "estimate"\n[grid]\n'
        f"moneyness = {[round(0.95 + n / 400, 4) for n in range(0, STRIKES, STRIKES // strikes)]}\n"
        f"coverage = {[n / COVERAGES for n in range(1, COVERAGES + 1)]}\n"
    )
    return file


def variants(folder: Path, python: Path) -> None:
    ledger = chain_ledger(folder, 5, runs=1)[0]
    ours(ledger, "create", "--file", grid(folder, STRIKES))
    _on_workers(ledger)


def _on_workers(ledger: Path) -> None:
    copies = [copy_of(ledger, name) for name in ("serial.db", "parallel.db")]
    serial, parallel = ours(copies[0], "run"), process(sys.executable, "-c", _COMMITTER, copies[1])
    hashes = []
    for copy in copies:
        with Ledger(copy) as opened:
            hashes.append([e.spans for e in opened._connection.log.revisions(1, opened.revision)])
    if hashes[0] != hashes[1]:
        sys.exit("The workers' events are not the serial run's.")
    ratio = serial.seconds / parallel.seconds
    work = f"{STRIKES * COVERAGES:,} variants on two workers"
    row(work, str(parallel), f"serially {serial}: {ratio:.2f}x as fast", "1.5x", ratio >= 1.5)
    share = float(parallel.output) / serial.seconds
    against = f"{float(parallel.output):.2f} s of CPU"
    row("The committing process's share of that", f"{share:.0%}", against, "under 10%", share < 0.1)
