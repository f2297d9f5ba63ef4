"""Market facts as compressed column blocks. docs/explanation/storage.md gives the format."""

import io
import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, partial
from sys import intern

import numpy as np
import zstandard

from domain.errors import DamagedLedgerError
from ledger.store.columns import Column, decode_column, encode_column
from ledger.store.market.rows import Rows, concat
from ledger.store.market.tables import Table

TOPIC = "FactsRecorded"
SCHEMA_VERSION = 1


@dataclass(frozen=True)
class Layer:
    """What one revision says about one partition. It overlays the layers before it."""

    stated: Rows
    withdrawn: Rows

    @classmethod
    def of(cls, stated: Rows, withdrawn: Rows | None = None) -> "Layer":
        return cls(stated, stated.take(slice(0)) if withdrawn is None else withdrawn)

    def __len__(self) -> int:
        return len(self.stated) + len(self.withdrawn)

    @property
    def rows(self) -> Rows:
        return concat([self.stated, self.withdrawn]) if len(self.withdrawn) else self.stated


@cache
def _no_rows(table: Table) -> Rows:
    return Rows.of(table)


def overlay(table: Table, layers: list[Layer]) -> Rows:
    """The facts in force, in key order: for each key, what its last layer says."""
    if not layers:
        return _no_rows(table)
    if len(layers) == 1:
        return layers[0].stated
    parts = [
        rows.with_columns(stands=np.full(len(rows), stands))
        for layer in layers
        for rows, stands in ((layer.stated, True), (layer.withdrawn, False))
        if len(rows)
    ]
    if not parts:
        return layers[0].stated
    rows = concat(parts).sorted()
    is_last = np.append(~rows.repeats_key()[1:], True)
    if not (standing := is_last & rows["stands"]).all():
        rows = rows.take(standing)
    return Rows(table, {name: rows[name] for name in layers[0].stated.columns}, rows.labels)


def encode(layer: Layer, revision: int) -> bytes:
    rows = layer.rows.compacted()
    described, planes = [], []
    for name in rows.table.columns:
        description, data = encode_column(rows[name])
        described.append({"name": name, **description})
        planes.append(data)
    contents = _line({"labels": rows.labels, "columns": described}) + b"".join(planes)
    header = {"revision": revision, "rows": len(rows), "withdrawn": len(layer.withdrawn)}
    return _line(header) + zstandard.ZstdCompressor(level=3, write_checksum=True).compress(contents)


def encode_keys(rows: Rows, revision: int) -> bytes:
    """Encodes only the keys, files and lines of rows, which take a small part of the room."""
    blank = {name: np.zeros(len(rows)) for name in rows.table.numbers}
    return encode(Layer.of(rows.with_columns(**blank)), revision)


def revision_of(block: bytes, where: str) -> int:
    try:
        return int(json.loads(block[: block.index(b"\n")])["revision"])
    except (ValueError, KeyError, TypeError) as error:
        raise DamagedLedgerError(f"{where} has no readable header") from error


def labels_of(block: bytes, where: str) -> list[str]:
    """Gives a block's labels. They come first, so little of the block is unpacked."""
    try:
        stream = zstandard.ZstdDecompressor().stream_reader(block.partition(b"\n")[2])
        return list(json.loads(io.BufferedReader(stream).readline())["labels"])
    except (ValueError, KeyError, TypeError, zstandard.ZstdError) as error:
        raise DamagedLedgerError(f"{where} cannot be decoded") from error


class _Columns(Mapping[str, Column]):
    """A block's columns, each decoded when it is first used. Rules never ask for files or lines."""

    def __init__(self, decoders: dict[str, Callable[[], Column]]) -> None:
        self._decoders = decoders
        self._decoded: dict[str, Column] = {}

    def __getitem__(self, name: str) -> Column:
        if name not in self._decoded:
            self._decoded[name] = self._decoders[name]()
        return self._decoded[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._decoders)

    def __len__(self) -> int:
        return len(self._decoders)


def decode(table: Table, block: bytes, where: str) -> Layer:
    try:
        line, _, compressed = block.partition(b"\n")
        header = json.loads(line)
        contents = zstandard.ZstdDecompressor().decompress(compressed)
        offset = contents.index(b"\n") + 1
        layout, size = json.loads(contents[:offset]), header["rows"]
        columns: dict[str, Callable[[], Column]] = {}
        for column in layout["columns"]:
            planes = np.frombuffer(contents, np.uint8, column["bytes"] * size, offset)
            columns[column["name"]] = partial(decode_column, column, planes, size)
            offset += len(planes)
        # With one object for each symbol, a wide portfolio's look-ups need not compare letters.
        rows = Rows(table, _Columns(columns), list(map(intern, layout["labels"])))
        stated = size - header["withdrawn"]
    except (ValueError, KeyError, TypeError, MemoryError, zstandard.ZstdError) as error:
        raise DamagedLedgerError(f"{where} cannot be decoded") from error
    if stated == size:
        return Layer(rows, _no_rows(table))
    return Layer(rows.take(slice(stated)), rows.take(slice(stated, None)))


def _line(value: object) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode() + b"\n"
