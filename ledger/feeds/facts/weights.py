"""Announcements: an index's members from a day on, with their weights, their shares or neither."""

import numpy as np

from ledger.feeds.cells.batch import Batch, Column
from ledger.feeds.cells.numbers import NumberReader
from ledger.feeds.cells.readers import BatchValues, Cells
from ledger.feeds.cells.symbols import read_symbols


def read_weights(batch: Batch, cells: Cells) -> BatchValues:
    day = cells.stamps.days(batch, "date")
    indices = read_symbols(batch, "index", "index").spelled()
    _, announcement = np.unique(day * len(indices.labels) + indices.codes, return_inverse=True)
    weight = fractions(batch, cells.numbers, announcement)
    shares = cells.numbers.field(batch, "shares")
    bare = np.isnan(weight) & np.isnan(shares)
    batch.refuse(
        "weight" if "weight" in batch else "shares",
        bare & (np.bincount(announcement, ~bare) > 0)[announcement],
        "is no weight or share count, which the day's other members have. Give one, or remove "
        "the row.",
    )
    values = {"weight": weight, "shares": shares, "member": np.where(bare, 1.0, np.nan)}
    return BatchValues(day, read_symbols(batch, "symbol", "member"), values, owners=indices)


def fractions(batch: Batch, numbers: NumberReader, announcement: Column) -> Column:
    """Reads the column of weights. `announcement` numbers the rows that sum to 1 together."""
    if "%" in batch.layout.heading("weight"):
        sums = np.bincount(announcement, np.nan_to_num(numbers.field(batch, "weight")))
        # A spreadsheet shows 0.6 as 60%, and saves 0.6.
        if batch.matches("weight", "%").any() or abs(sums.max() - 1) >= 0.01:
            batch = batch.as_percentages("weight")
        else:
            batch.tally.note("The weights sum to 1, so they are read as fractions despite the %.")
    return numbers.field(batch, "weight")
