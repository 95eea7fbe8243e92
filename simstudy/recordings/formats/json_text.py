"""JSON and JSON Lines. The tables in a document, however deep they lie, go through the rules for text."""

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

from simstudy.basics.words import counted
from simstudy.errors import InputError
from simstudy.recordings.formats.source import FileBytes, reading_as
from simstudy.recordings.layout.decoding import decode
from simstudy.recordings.options import Dialect
from simstudy.recordings.sheets.cells import is_value
from simstudy.recordings.sheets.sheet import Sheet, require_size, text_column, with_commas

Table = dict[str, list[str]]  # the cells under each heading

MARK = rb'(?:\xef\xbb\xbf)?\s*(?:\[\s*)*(?:\{\s*"|\[\s*"[^"\n]*"\s*,)'  # a bare list of numbers is read as text
_FEWEST_ROWS = 3
_DOMINANCE = 5  # a table that is this many times as long as any other is taken without asking


def _is_plain(value: Any) -> bool:
    return not isinstance(value, dict | list)


def _cell(value: Any) -> str:
    return "" if value is None else str(int(value) if isinstance(value, bool) else value).strip()


def _fields(record: Any, prefix: str = "") -> Iterator[tuple[str, str]]:
    """A record's plain values. A short list within it gives a field for each place."""
    if _is_plain(record):
        yield prefix, _cell(record)
    else:
        for key, value in record.items() if isinstance(record, dict) else enumerate(record, 1):
            if not (isinstance(value, list) and len(value) > _FEWEST_ROWS):
                yield from _fields(value, f"{prefix}.{key}" if prefix else str(key))


def _of_records(records: Sequence[Any]) -> Table:
    rows = [dict(_fields(record)) for record in records]
    headings = dict.fromkeys(heading for row in rows for heading in row)
    require_size(len(rows), len(rows) * len(headings))
    return {heading: [row.get(heading, "") for row in rows] for heading in headings}


def _is_keyed(node: Any) -> bool:
    """Whether dates or numbers are its keys."""
    return isinstance(node, dict) and len(node) >= _FEWEST_ROWS and all(map(is_value, node))


def _tables(node: Any, path: str) -> Iterator[tuple[str, Table]]:
    """Lists of records, lists of one length side by side, and records under their dates."""
    if isinstance(node, list):
        if len(node) >= _FEWEST_ROWS:
            yield path, _of_records(node)
        for place, item in enumerate(node, 1):
            yield from () if _is_plain(item) else _long_tables(item, f"{path}[{place}]" if len(node) > 1 else path)
    elif _is_keyed(node):
        fields = _of_records(list(node.values()))
        yield path, {"index": list(node)} | {name or "value": cells for name, cells in fields.items()}
    else:
        side_by_side: dict[object, Table] = {}
        for key, value in node.items():
            if isinstance(value, list) and len(value) >= _FEWEST_ROWS and all(map(_is_plain, value)):
                side_by_side.setdefault(len(value), {})[key] = list(map(_cell, value))
            elif _is_keyed(value) and all(map(_is_plain, value.values())):
                side_by_side.setdefault(tuple(value), {"index": list(value)})[key] = list(map(_cell, value.values()))
            elif not _is_plain(value):
                yield from _tables(value, f"{path}.{key}" if path else key)
        for table in side_by_side.values():
            yield path if len(side_by_side) == 1 and path else ".".join(filter(None, [path, list(table)[-1]])), table


def _long_tables(record: Any, path: str) -> Iterator[tuple[str, Table]]:
    """Those within one record of a list. Shorter lists are fields of the record."""
    if isinstance(record, dict) or not all(map(_is_plain, record)):
        yield from ((name, own) for name, own in _tables(record, path) if _length(own) > _FEWEST_ROWS)


def _length(table: Table) -> int:
    return len(next(iter(table.values()), []))


def _documents(text: str) -> Any:
    """Numbers stay as they were written."""
    decoder, found, place = json.JSONDecoder(parse_float=str, parse_int=str), [], 0
    while start := re.compile(r"\S").search(text, place):
        document, place = decoder.raw_decode(text, start.start())
        found.append(document)
    return found[0] if len(found) == 1 else found


def _chosen(tables: dict[str, Table], wanted: str | None) -> tuple[Table, list[str]]:
    described = {
        name: f"{place} ({name!r}, {counted(_length(table), 'row')})"
        for place, (name, table) in enumerate(tables.items(), 1)
    }
    if wanted is not None:
        names = [name for place, name in enumerate(tables, 1) if wanted in (name, str(place), name.rpartition(".")[2])]
        if len(names) != 1:
            raise InputError(
                f"--table {wanted!r} must pick one of these tables: {with_commas(list(described.values()), 8)}."
            )
        return tables[names[0]], []
    best, *others = sorted(tables, key=lambda name: -_length(tables[name]))
    if others and _length(tables[best]) < _DOMINANCE * _length(tables[others[0]]):
        raise InputError(
            f"The JSON has {len(tables)} tables: {with_commas(list(described.values()), 8)}. Choose one with --table."
        )
    note = f"Of {len(tables)} tables, took {described[best]}; --table picks another."
    return tables[best], [note] if others else []


def read_json(source: FileBytes, dialect: Dialect) -> Sheet:
    text = decode(source.data, "The file", dialect.encoding)[0]
    with reading_as("JSON"):
        found = list(_tables(_documents(text), ""))
    tables = {
        name: table for name, table in found if any(is_value(cell) for cells in table.values() for cell in cells[:50])
    }
    if not tables:
        raise InputError("The file is JSON, but has no list of numbers or of records, so the series is empty.")
    table, notes = _chosen(tables, None if dialect.table == "all" else dialect.table)
    columns = []
    for position, (heading, cells) in enumerate(table.items(), 1):
        names = () if heading.isdigit() or not heading else (heading, heading.rpartition(".")[2])
        columns.append(text_column(position, tuple(dict.fromkeys(names)), cells))
    return Sheet(columns, unit="record", notes=notes, decimal=dialect.decimal or ".")
