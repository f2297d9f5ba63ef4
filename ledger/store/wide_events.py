"""Events whose marks are a vector, stored compactly. docs/explanation/storage.md has the format."""

import json
from functools import lru_cache
from threading import get_ident

import numpy as np
import zstandard
from pydantic_core import to_json

from domain.events.day import DayEvent
from domain.market.vectors import Symbols, Vector
from ledger.store.columns import decode_column, encode_column


def compress(event: DayEvent, marks: Vector) -> bytes:
    column, planes = encode_column(marks.array)
    if ("missing" in column or "scale" not in column) and not np.isfinite(marks.array).all():
        raise ValueError(f"{event.topic} on {event.day} has a mark that is not finite")
    fields = type(event).__pydantic_serializer__.to_json(
        event, exclude_defaults=True, exclude={"marks"}
    )
    # Counting letters pays for JSON, and gains almost nothing on the planes of a close.
    level = 1 if len(fields) > len(planes) else -1
    rest = _compressor(get_ident(), level).compress(b"\n".join([fields, to_json(column), planes]))
    return b'{"day":"%s"}\n%s%s' % (event.day.isoformat().encode(), _written(marks.symbols), rest)


def decompress(state: bytes) -> tuple[bytes, Vector]:
    """The JSON of the other fields, and the marks. Raises ValueError if they are damaged."""
    try:
        frames = zstandard.ZstdDecompressor().decompressobj(read_across_frames=True)
        contents = frames.decompress(state.partition(b"\n")[2])
        names, fields, column, planes = contents.split(b"\n", 3)
        symbols, described = _read(names), json.loads(column)
        # The count refuses planes that are cut short, which zstd would let through.
        whole = np.frombuffer(planes, np.uint8, described["bytes"] * len(symbols))
        array = decode_column(described, whole, len(symbols))
    except (KeyError, TypeError, MemoryError, zstandard.ZstdError) as error:
        raise ValueError(error) from error
    return fields, Vector(symbols, array)


@lru_cache(8)
def _compressor(thread: int, level: int) -> zstandard.ZstdCompressor:
    """Keeps a compressor for each thread, since making one takes longer than using it."""
    return zstandard.ZstdCompressor(level=level)


# The members seldom change, so most days share these with the day before.
@lru_cache(64)
def _written(symbols: Symbols) -> bytes:
    return _compressor(get_ident(), 1).compress(to_json(tuple(symbols)) + b"\n")


@lru_cache(64)
def _read(names: bytes) -> Symbols:
    return Symbols(json.loads(names))
