"""What reads a file's cells, and the facts that come of them."""

from dataclasses import dataclass, field

from ledger.feeds.cells.batch import Column, Texts
from ledger.feeds.cells.numbers import NumberReader
from ledger.feeds.cells.stamps import StampReader
from ledger.feeds.cells.symbols import Symbols
from ledger.feeds.options import ReadOptions
from ledger.store.market.tables import Table


@dataclass(frozen=True)
class BatchValues:
    """A batch's values, still one for each row of the file.

    For ticks, `values` are the columns of `table`. Otherwise `table` is None and they are fields,
    each of which knows its own table.
    """

    day: Column
    symbols: Symbols
    values: dict[str, Column]
    texts: dict[str, Texts] = field(default_factory=dict)
    table: Table | None = None
    # For weights, the index of each row.
    owners: Texts | None = None
    # For fields that are stored under a second symbol, as `spin_off:CHILD` is.
    suffixes: dict[str, Texts] = field(default_factory=dict)


@dataclass(frozen=True)
class Cells:
    """The readers of one file's cells. `symbol` is for a file that has no column of them."""

    numbers: NumberReader
    stamps: StampReader
    symbol: str
    options: ReadOptions
