"""The tables in a JSON document or in JSON lines, as text. Line `n` is a table's nth record."""

import csv
import io
import json
import re
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import cache, partial
from typing import Any

from domain.errors import LedgerError
from ledger.feeds.containers.sources import (
    MAX_LINE_BYTES,
    MAX_WHOLE_BYTES,
    SourceTable,
    check_unpacked,
    check_width,
    line_blocks,
    unpacking,
)
from ledger.feeds.problems import bad_line, stored_name

_START = re.compile(rb'\s*(?:\{\s*"|\[\s*[{\[])')
_LINES = re.compile(rb"\s*\{[^\r\n]*\}[ \t]*[\r\n]\s*\{")
_DATE_KEY = re.compile(r"-?\d.{7,}")
# Figures stay as they were written.
_parse = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str).decode

_Record = dict[str, Any]
# A table's key, its titles and its records.
_JsonTable = tuple[str, tuple[str, ...], list[_Record]]


def json_or_text(text: SourceTable) -> list[SourceTable]:
    """The tables of a source that is JSON, or else the source itself."""
    with closing(text.blocks(MAX_LINE_BYTES)) as blocks:
        start = next(blocks, b"").replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff")
    if not _START.match(start):
        return [text]
    table = replace(text, is_typed=True, first_line=0)
    if _LINES.match(start):
        return [_as_text(table, partial(_lines, text))]
    try:
        found = _document(text)
    except LedgerError as error:
        # Raised when it is read, so that the rest of an archive can be.
        return [replace(table, blocks=partial(_refuse, error))]
    sources = []
    for key, titles, records in found:
        source = _as_text(replace(table, titles=titles), records.__iter__)
        several = replace(source, name=f"{text.name}/{key}", hints=(key, *text.hints))
        sources.append(several if len(found) > 1 else replace(source, hints=(*text.hints, key)))
    return sources


def _refuse(error: LedgerError, size: int) -> Generator[bytes]:
    raise error


def _lines(text: SourceTable) -> Iterator[_Record]:
    with closing(line_blocks(text, None, MAX_LINE_BYTES)) as blocks:
        lines = (line for block in blocks for line in block.split(b"\n")[:-1])
        for number, line in enumerate(lines, 1):
            try:
                record = _parse(line.decode()) if line.strip() else {}
            except (ValueError, RecursionError):
                record = None
            if not isinstance(record, dict):
                raise bad_line(text.name, number, "this is not a JSON object. Mend or remove it.")
            yield record


def _document(text: SourceTable) -> list[_JsonTable]:
    content = bytearray()
    with closing(text.blocks(1 << 24)) as blocks:
        for block in blocks:
            content += block
            check_unpacked(text.name, len(content), len(content), MAX_WHOLE_BYTES)
    with unpacking(text.name, "a JSON file", ValueError, RecursionError):
        document = _parse(content.decode(json.detect_encoding(content), "replace"))
        if found := list(_tables(document, "", ())):
            return found
    if isinstance(document, list) or any(isinstance(v, dict | list) for v in document.values()):
        raise LedgerError(f"{text.name} is JSON with no list of records. Save its table as CSV.")
    return [("", (), [document])]


def _tables(node: Any, key: str, titles: tuple[str, ...]) -> Iterator[_JsonTable]:
    """What stands beside a table, such as its symbol, is its titles."""
    records = _records(node)
    if isinstance(node, dict) and not (records and _are_objects(node)):
        titles += tuple(f"{name},{value}" for name, value in _flat(node).items() if value)
    if records:
        yield stored_name(key), titles, records
    elif isinstance(node, dict):
        for name, child in node.items():
            yield from _tables(child, name, titles)


def _records(node: Any) -> list[_Record]:
    """Reads a list of objects, rows under a list of columns, or objects by date or by column."""
    if isinstance(node, list):
        return node if all(isinstance(each, dict) for each in node) else []
    if not isinstance(node, dict):
        return []
    names, rows = node.get("columns", node.get("column_names")), node.get("data")
    if isinstance(names, list) and isinstance(rows, list):
        if not all(isinstance(row, list) for row in rows):
            return []
        index = node["index"] if isinstance(node.get("index"), list) else [""] * len(rows)
        cells = (dict(zip(map(str, names), row, strict=True)) for row in rows)
        return [_dated(str(label), row) for label, row in zip(index, cells, strict=True)]
    if not _are_objects(node):
        return []
    if all(map(_DATE_KEY.match, node)):
        return [_dated(label, row) for label, row in node.items()]
    labels = dict.fromkeys(label for column in node.values() for label in column)
    if not all(re.match(r"-?\d+(?:$|[-/])", label) for label in labels):
        return []
    return [_dated(at, {name: each.get(at) for name, each in node.items()}) for at in labels]


def _dated(label: str, record: _Record) -> _Record:
    return {"date": label, **record} if _DATE_KEY.match(label) else record


def _are_objects(node: _Record) -> bool:
    return all(isinstance(each, dict) for each in node.values())


def _flat(record: _Record) -> dict[str, str]:
    """Gives a record's cells and its inner objects', under their own names if those are free."""
    cells = {name: _text(each) for name, each in record.items() if not isinstance(each, dict)}
    for outer, inner in record.items():
        if isinstance(inner, dict):
            for name, each in inner.items():
                cells[f"{outer}.{name}" if name in cells else name] = _text(each)
    return cells


def _text(value: Any) -> str:
    if isinstance(value, list) and len(value) < 9 and all(isinstance(v, str) for v in value):
        value = " ".join(value)
    return "" if isinstance(value, dict | list | None) else " ".join(str(value).split())


def _as_text(table: SourceTable, records: Callable[[], Iterable[_Record]]) -> SourceTable:
    @cache
    def headings() -> list[str]:
        found: dict[str, str] = {}
        for record in records():
            found |= _flat(record)
            check_width(table.name, len(found))
        return list(found)

    def blocks(size: int) -> Generator[bytes]:
        writer = csv.DictWriter(text := io.StringIO(), headings(), lineterminator="\n")
        writer.writeheader()
        for record in records():
            writer.writerow(_flat(record))
            if text.tell() >= size:
                yield text.getvalue().encode(errors="replace")
                text.truncate(text.seek(0))
        yield text.getvalue().encode(errors="replace")

    return replace(table, blocks=blocks)
