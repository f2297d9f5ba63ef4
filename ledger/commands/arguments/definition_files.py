"""`create --file`: one index, several, or a grid of settings, in TOML."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from domain.errors import LedgerError
from domain.index.settings import spell
from domain.market.times import When

_MOST_INDICES = 100_000
_DEEPEST = 8


@dataclass(frozen=True)
class Request:
    """What is said of an index. Anything left out comes from somewhere more general."""

    name: str | None = None
    rules: str | None = None
    start: When | None = None
    level: float | None = None
    settings: Mapping[str, object] = field(default_factory=dict)
    grid: Mapping[str, list[object]] = field(default_factory=dict)

    def over(self, general: "Request") -> "Request":
        given = {key: value for key, value in vars(self).items() if value is not None}
        grid = {key: each for key, each in general.grid.items() if key not in self.settings}
        given |= {"settings": {**general.settings, **self.settings}, "grid": {**grid, **self.grid}}
        return replace(general, **given)

    def variants(self) -> Iterator["Request"]:
        """Gives a request for each combination in the grid, named by its values."""
        for values in product(*self.grid.values()):
            chosen = dict(zip(self.grid, values, strict=True))
            settings, name = {**self.settings, **chosen}, self.name or ""
            for key, value in (chosen | settings).items() if name else ():
                word, place = re.sub(r"[^\w.-]", "_", spell(value)), f"{{{key}}}"
                if place in name:
                    name = name.replace(place, word)
                elif key in chosen:
                    name += f"-{word}"
            yield replace(self, name=name, settings=settings, grid={})


def requests(arguments: Request, path: Path | None) -> list[Request]:
    """The arguments override the file, and each `[[index]]` overrides what is above it."""
    if path is None:
        return [arguments]
    try:
        table = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        if not _is_plain(table):
            raise ValueError("too deep or too long")
    except OSError as error:
        raise LedgerError(f"Cannot read {path}: {error.strerror}.") from None
    except (tomllib.TOMLDecodeError, UnicodeError) as error:
        raise LedgerError(f"{path} is not TOML in UTF-8: {error}.") from None
    except (RecursionError, ValueError):  # The second is from an integer of thousands of digits.
        raise LedgerError(
            f"{path} has a value that is nested too deeply, or an integer that is too long, to be "
            "a setting. Mend it."
        ) from None
    tables = table.pop("index", None)
    if tables is not None and not (isinstance(tables, list) and tables and arguments.name is None):
        raise LedgerError(f"In {path}, write each index under [[index]], and give no NAME.")
    general = _request(table, path)
    each = [arguments.over(_request(one, path).over(general)) for one in tables or [{}]]
    if sum(prod(map(len, one.grid.values())) for one in each) > _MOST_INDICES:
        raise LedgerError(f"{path} has more than {_MOST_INDICES:,} combinations in all. Split it.")
    return [variant for one in each for variant in one.variants()]


def _is_plain(value: object, depth: int = 0) -> bool:
    if isinstance(value, dict | list):
        parts = value.values() if isinstance(value, dict) else value
        return depth < _DEEPEST and all(_is_plain(each, depth + 1) for each in parts)
    return not isinstance(value, int) or value.bit_length() <= 64


def _request(table: Any, path: Path) -> Request:
    def take(key: str, kinds: type | tuple[type, ...], wanted: str) -> Any:
        value = table.pop(key, None)
        if value is not None and (isinstance(value, bool) or not isinstance(value, kinds)):
            raise LedgerError(f"In {path}, {key} must be {wanted}, not {value!r}.")
        return value

    if not isinstance(table, dict):
        raise LedgerError(f"In {path}, write each index under [[index]].")
    name, rules = take("name", str, "text"), take("rules", str, "a preset's name")
    start, level = table.pop("start", None), take("level", (int, float), "a number")
    settings = (take("settings", dict, "a table") or {}) | (take("set", dict, "a table") or {})
    grid = take("grid", dict, "a table") or {}
    for key, values in grid.items():
        if not (isinstance(values, list) and values):
            raise LedgerError(f"In {path}, the grid's {key} must be a list, such as [1, 1.02].")
    # Any other key is a setting, and is checked as one.
    settings = table | settings
    return Request(name, rules, None if start is None else str(start), level, settings, grid)
