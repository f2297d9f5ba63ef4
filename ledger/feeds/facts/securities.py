"""What is known of a security from a day on: its name, its currency and the tax withheld."""

from ledger.feeds.cells.batch import Batch, Column
from ledger.feeds.cells.readers import BatchValues, Cells
from ledger.feeds.cells.symbols import read_symbols
from ledger.feeds.gate.texts import read_currency, read_name


def read_securities(batch: Batch, cells: Cells) -> BatchValues:
    day, symbols = cells.stamps.days(batch, "date"), read_symbols(batch, "symbol")
    texts = {
        "security_name": batch.texts("name", read_name),
        "security_currency": batch.texts("currency", read_currency),
    }
    return BatchValues(day, symbols, {"withholding": _withholding(batch, cells)}, texts)


def _withholding(batch: Batch, cells: Cells) -> Column:
    if "%" in batch.layout.heading("withholding"):
        rate = cells.numbers.read(batch, "withholding", notation="percent")
        # A spreadsheet shows 0.15 as 15%, and saves 0.15.
        doubtful = ~batch.matches("withholding", "%") & (rate > 0) & (rate <= 1)
        problem = "may be a fraction or a percentage. Write it as 15%, or take % off the heading."
        batch.refuse("withholding", doubtful, problem)
        batch = batch.as_percentages("withholding")
    return cells.numbers.field(batch, "withholding")
