"""A column of numbers as planes of bytes, which compress well. Blocks and closes both use it."""

from math import isnan
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Column: TypeAlias = NDArray[Any]

_SCALES = (100, 10_000, 1_000_000)
_EXACT_INTEGERS = 2.0**52
# For each number of planes.
_INTEGERS = {
    1: (np.uint8, np.int8),
    2: (np.uint16, np.int16),
    **dict.fromkeys((3, 4), (np.uint32, np.int32)),
    **dict.fromkeys((5, 6, 7, 8), (np.uint64, np.int64)),
}


def encode_column(column: Column) -> tuple[dict[str, Any], bytes]:
    description: dict[str, Any] = {}
    integers: Column | None = column
    if column.dtype == np.float64:
        description, integers = _as_decimal(column)
    if integers is None:
        words = np.ascontiguousarray(column, "<f8").view("<u8")
    else:
        # Neighbours differ little, and zigzag keeps a small negative difference small.
        description["first"] = integers.item(0)
        steps = np.empty_like(integers)
        steps[0] = 0
        np.subtract(integers[1:], integers[:-1], out=steps[1:])
        words = ((steps << 1) ^ (steps >> 63)).astype("<i8", copy=False).view("<u8")
    width = description["bytes"] = (_largest(words).bit_length() + 7) // 8
    return description, words.view(np.uint8).reshape(-1, 8)[:, :width].T.tobytes()


def _largest(column: Column) -> Any:
    """The largest figure, or NaN if there is one. `max` takes longer over a short column."""
    return column.item(column.argmax())


def _as_decimal(column: Column) -> tuple[dict[str, Any], Column | None]:
    """Prices as whole cents, or finer, where that gives back every one of them exactly."""
    present, largest = column, _largest(np.abs(column))
    if gaps := isnan(largest):
        present = np.where(absent := np.isnan(column), 0.0, column)
        largest = _largest(np.abs(present))
    first = present.item(0)
    for scale in _SCALES:
        if largest * scale >= _EXACT_INTEGERS:
            break
        if round(first * scale) / scale != first:
            continue  # Most scales that do not fit show it at once.
        scaled = np.rint(present * scale)
        if not np.count_nonzero(scaled / scale != present):
            integers = scaled.astype(np.int64)
            if not gaps:
                return {"scale": scale}, integers
            integers[absent] = missing = int(integers.min()) - 1
            return {"scale": scale, "missing": missing}, integers
    return {}, None


def decode_column(description: dict[str, Any], planes: Column, size: int) -> Column:
    if "first" not in description:
        return _words(planes, size, np.uint64).view(np.float64)
    if len(planes):
        # In the narrowest integers that hold them, which is several times as quick.
        unsigned, signed = _INTEGERS[description["bytes"]]
        words = _words(planes, size, unsigned)
        integers: Column = ((words >> 1).view(signed) ^ -(words & 1).view(signed)).astype(np.int64)
        integers[0] = description["first"]
        np.add.accumulate(integers, out=integers)
    else:
        integers = np.full(size, description["first"], np.int64)
    if "scale" not in description:
        return integers
    values: Column = integers / description["scale"]
    if "missing" in description:
        values[integers == description["missing"]] = np.nan
    return values


def _words(planes: Column, size: int, kind: type) -> Column:
    if not len(planes):
        return np.zeros(size, kind)
    words: Column = planes[-size:].astype(kind)
    for start in range(len(planes) - 2 * size, -1, -size):
        words <<= 8
        words |= planes[start : start + size]
    return words
