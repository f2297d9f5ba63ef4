"""What `demo` prints."""

import shlex

from ledger.cli.output import say
from ledger.cli.text import grid
from ledger.demo import Demo

_TRY = (
    "events BXN --from 2024-03-15 --to 2024-03-15",
    "holdings BXN --at 2024-03-15",
    "levels BXNT --output bxnt.xlsx",
)


def tour(demo: Demo) -> None:
    say(f"Wrote a SYNTHETIC market to {demo.market}: every price and level here is invented.", "")
    say(*grid(demo.status.rows(), {"name": "", "start": "", "through": "", "level": ".2f"}))
    say("", "Try:", f"  export INDEX_LEDGER={shlex.quote(demo.location)}")
    say(*(f"  index-ledger {command}" for command in _TRY))
