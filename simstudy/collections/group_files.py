"""A file that says which group each series is in."""

from collections.abc import Sequence
from pathlib import PurePath

from simstudy.basics.words import counted, listed
from simstudy.errors import InputError
from simstudy.recordings.formats.source import open_source
from simstudy.recordings.layout.decoding import decode
from simstudy.recordings.layout.delimited import SPACES, split_text

Rows = list[Sequence[str]]
_SEPARATORS = ("\t", ";", ",", "|", SPACES)
_FORMS = "Write a line for each series with its name and its group, or just the groups in the order of the series."


def _spellings(name: str) -> set[str]:
    """A file may go without its folder or suffix, and the series "tag=7" of a long table by its label."""
    return {name, PurePath(name).name, PurePath(name).stem, name.partition("=")[2], name.partition(": ")[2]} - {""}


def _rows_by_name(cells: Sequence[str], names: Sequence[str]) -> dict[str, list[int]]:
    """Where each series is named in a column. A spelling that fits several series counts only for its owner."""
    owners: dict[str, list[str]] = {}
    for name in names:
        for spelling in _spellings(name):
            owners.setdefault(spelling, []).append(name)
    found: dict[str, list[int]] = {}
    for row, cell in enumerate(cells):
        if len(fitting := [cell] if cell in names else owners.get(cell, [])) == 1:
            found.setdefault(fitting[0], []).append(row)
    return found


def _label_column(rows: Rows, naming: int) -> int:
    rows = [row for row in rows if sum(map(bool, row)) > 1] or rows  # without titles
    others = [place for place in range(len(rows[0])) if place != naming and any(row[place] for row in rows)]
    headed = [place for place in others if any(row[place].casefold() == "group" for row in rows)]
    if 1 not in (len(others), len(headed)):
        raise InputError(f"It has the columns {listed(rows[0])}. Give the one with the groups the heading group.")
    return (headed or others)[0]


def _by_name(rows: Rows, names: Sequence[str]) -> dict[str, str]:
    """Empty unless one column names some of the series."""
    width = max(map(len, rows))
    rows = [(*row, *[""] * (width - len(row))) for row in rows]
    found = [_rows_by_name(column, names) for column in zip(*rows, strict=True)]
    naming = max(range(width), key=lambda place: len(found[place]))
    if width < 2 or not found[naming]:
        return {}
    column, labels = _label_column(rows, naming), {}
    for name, places in found[naming].items():
        labels[name], *others = dict.fromkeys(rows[place][column] for place in places)
        if others:
            raise InputError(f"It puts {name} in both {labels[name]} and {others[0]}.")
    return labels


def _in_order(readings: list[Rows], names: Sequence[str]) -> dict[str, str]:
    """From one column, perhaps under a heading, or from one line."""
    *delimited, spaced = readings
    if len(spaced) == 1:
        labels = list(max((rows[0] for rows in readings), key=lambda row: len(row) == len(names)))
    elif all(len(row) == 1 for rows in delimited for row in rows):
        labels = [row[0] for row in delimited[0]]
    else:
        raise InputError(f"It names none of the series, which are {listed(names)}. {_FORMS}")
    if len(labels) == len(names) + 1 and labels[0] not in labels[1:]:
        del labels[0]
    if len(labels) != len(names):
        raise InputError(f"It has {counted(len(labels), 'label')} for {len(names)} series. {_FORMS}")
    return dict(zip(names, labels, strict=True))


def read_groups(path: str, names: Sequence[str]) -> dict[str, str]:
    """By name, the label of each series that the file has one for."""
    try:
        data = open_source(path, None).data
        if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise InputError("It is a workbook. Save it as CSV.")
        text = decode(data, "It")[0]
        readings = [[row for row in split_text(text, mark, None).rows if any(row)] for mark in _SEPARATORS]
        readings = [rows for rows in readings if rows]
        return (
            max((_by_name(rows, names) for rows in readings[:-1]), key=len)
            or _by_name(readings[-1], names)
            or _in_order(readings, names)
        )
    except InputError as error:
        raise InputError(f"Can't read the groups in {path}. {error}") from None
