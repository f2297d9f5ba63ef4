"""Reads invented files, and gives their facts as plain tuples."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from unittest.mock import patch

import pytest

from domain.errors import LedgerError
from domain.market.instruments import Option
from domain.market.times import END_OF_DAY, to_clock
from ledger.feeds.containers.archives import only_source, sources_in
from ledger.feeds.layouts import delimited
from ledger.feeds.options import ReadOptions
from ledger.feeds.reader import FileReader
from ledger.feeds.references import read_series
from ledger.feeds.report import FileReport


@dataclass
class Result:
    report: FileReport | None = None
    emitted: list = field(default_factory=list)

    @property
    def records(self):
        return [(part, rows.record(at)) for part, rows in self.emitted for at in range(len(rows))]

    @property
    def facts(self):
        """In the file's order."""
        return [_fact(*each) for each in sorted(self.records, key=lambda each: each[1]["line"])]

    def on_line(self, line):
        found = ((part, rows.take(rows["line"] == line)) for part, rows in self.emitted)
        return [_fact(part, rows.record(at)) for part, rows in found for at in range(len(rows))]

    @property
    def lines(self):
        return sorted(record["line"] for _, record in self.records)

    @property
    def warnings(self):
        return " ".join(self.report.warnings)


def _fact(partition, record):
    if not partition.table.is_ticks:
        day = str(date(1970, 1, 1) + timedelta(record["day"]))
        return day, record["symbol"], record["field"], record["text"] or record["value"]
    symbol = partition.owner
    if record["contract"]:
        symbol = Option.from_code(symbol, record["contract"]).symbol
    clock = "" if record["time"] == END_OF_DAY else " " + to_clock(record["time"])
    return partition.period + clock, symbol, *(record[name] for name in partition.table.values)


def read_path(path, batch_bytes=delimited.BATCH_BYTES, **options):
    result = Result()
    with patch.object(delimited, "BATCH_BYTES", batch_bytes):
        for source in sources_in(path, []):
            reader = FileReader(source, ReadOptions(**options))
            result.report = reader.read(lambda *emitted: result.emitted.append(emitted))
    return result


def levels_in(path, prefer=None, **options):
    with only_source(path) as source:
        return read_series(source, ReadOptions(**options), prefer).levels


class Files:
    def __init__(self, folder):
        self.folder = folder

    def write(self, content, name="prices.csv"):
        path = self.folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def read(self, content, name="prices.csv", **options):
        return read_path(self.write(content, name), **options)

    def refusal(self, content, name="prices.csv", **options):
        with pytest.raises(LedgerError) as refused:
            self.read(content, name, **options)
        return str(refused.value)


def stored(desk, symbol, field="close"):
    """A field's stored values, in order of day."""
    return [row[field] for row in desk.prices(symbol).rows() if row.get(field) is not None]
