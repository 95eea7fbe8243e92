"""Tables with times for headings and a labelled series in each row, as statistical offices publish them."""

import re
from collections.abc import Sequence

import numpy as np

from simstudy.recordings.layout.delimited import Grid, Row
from simstudy.recordings.layout.tables import direction_of, first_cells
from simstudy.recordings.options import Dialect
from simstudy.recordings.sheets.cells import DATE, GAP, is_number, is_text
from simstudy.recordings.sheets.columns import folded
from simstudy.recordings.sheets.sheet import Sheet, require_size, text_column

_YEAR = re.compile(r"(?:[A-Za-z]{1,2}_?)?((?:1[5-9]|2[01])\d\d)(?:\.0)?(?: \[\w+\])?")  # also X1960, 1960 [YR1960]
_FEWEST_TIMES, _MOST_LABELS, _LATEST_HEADER = 8, 12, 30


def _time_in(heading: str) -> str:
    year = _YEAR.fullmatch(heading)
    return year[1] if year else heading if DATE.fullmatch(heading) else ""


def _times_across(row: Row) -> range | None:
    """The places of a run of years or dates that follows some other headings."""
    first = next((place for place, cell in enumerate(row[:_MOST_LABELS]) if _time_in(cell)), 0)
    end = next((place for place in range(first, len(row)) if not _time_in(row[place])), len(row))
    if not first or end - first < _FEWEST_TIMES or any(map(is_number, row[:first])):
        return None
    keys = first_cells([[_time_in(cell)] for cell in row[first:end]])
    return range(first, end) if direction_of(keys) and np.diff(keys).all() else None


def _names(labels: Sequence[Row]) -> list[tuple[str, ...]]:
    """For each row, first what tells it from all the others: one label, or else several together."""
    kinds = [own for own in zip(*labels, strict=True) if any(own) and (len(set(own)) > 1 or len(labels) == 1)]
    kinds = [own for own in kinds if any(map(is_text, own))] or kinds
    distinct = [own for own in kinds if len(set(own)) == len(own)]
    joined = [tuple(", ".join(filter(None, row)) for row in zip(*kinds, strict=True))]
    ordered = [*(distinct or joined), *kinds] if kinds else [("",) * len(labels)]
    return [tuple(dict.fromkeys(filter(None, own))) for own in zip(*ordered, strict=True)]


def sheet_across(grid: Grid, dialect: Dialect, wanted: Sequence[str]) -> Sheet | None:
    """None if the table has another form, or one of its own columns is asked for."""
    headers = ((index, run) for index, row in enumerate(grid.rows[:_LATEST_HEADER]) if (run := _times_across(row)))
    index, run = next(headers, (0, range(0)))
    header, rows = (
        grid.rows[index],
        [row for row in grid.rows[index + 1 :] if any(row[run.start : run.stop])] if run else [],
    )
    if not rows or dialect.layout not in (None, "rows") or dialect.table or any(map(_times_across, rows[:500])):
        return None
    if not dialect.layout and (
        not any(is_text(cell) for cell in rows[0][: run.start]) or set(map(folded, wanted)) & set(map(folded, header))
    ):
        return None
    require_size(cells=len(rows) * len(run))
    times = [_time_in(header[place]) for place in run]
    columns = [text_column(1, ("year" if times[0].isdigit() else "date",), times)]
    for position, (row, names) in enumerate(zip(rows, _names([row[: run.start] for row in rows]), strict=True), 2):
        cells = (row[place] if place < len(row) else "" for place in run)
        columns.append(text_column(position, names, ["" if GAP.fullmatch(c) or c == ":" else c for c in cells]))
    note = "The headings are times, so each row was taken as a series; --layout columns keeps the table as it is."
    notes = [] if dialect.layout else [note]
    return Sheet(columns, unit="value", notes=notes, starts_late=True, decimal=dialect.decimal)
