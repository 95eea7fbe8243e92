"""A table of a report, in no particular format."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TypeAlias

from simstudy.study.report.tables.entries import Entry

Row: TypeAlias = tuple[list[str], list[Entry | None]]


@dataclass(frozen=True)
class Column:
    name: str  # on one line
    headings: tuple[str, ...]  # from the outermost group inwards


@dataclass(frozen=True)
class Table:
    title: str
    corner: list[str]
    columns: list[Column]
    body: list[Row]
    foot: list[Row] = field(default_factory=list)  # means and worst cases
    name: str | None = None
    contents: str = ""  # what the entries are, as the start of a sentence
    remark: str = ""  # on its means and worst cases
    digest: "Table | None" = None  # to show where the whole has no room

    @property
    def rows(self) -> list[Row]:
        return [*self.body, *self.foot]

    @property
    def entries(self) -> list[Entry]:
        return [entry for _, entries in self.rows for entry in entries if entry]

    @property
    def header(self) -> list[list[tuple[str, int]]]:
        """Each line of headings, with the number of columns that each spans."""
        lines = []
        for depth in range(1, len(self.columns[0].headings) + 1):
            groups = itertools.groupby(column.headings[:depth] for column in self.columns)
            lines.append([(headings[-1], len(list(spanned))) for headings, spanned in groups])
        return lines

    def parts(self, most_columns: int) -> Iterator["Table"]:
        """The table in nearly equal slices of whole groups of columns, where groups are alike and fit."""
        spans = ({span for _, span in line} for line in self.header)
        group = next((min(own) for own in spans if len(own) == 1 and min(own) <= most_columns), 1)
        groups = len(self.columns) // group
        size = group * math.ceil(groups / math.ceil(groups / (most_columns // group)))
        for start in range(0, len(self.columns), size):
            own = slice(start, start + size)
            body, foot = ([(labels, entries[own]) for labels, entries in rows] for rows in (self.body, self.foot))
            title = self.title + " (continued)" * bool(start)
            yield replace(self, title=title, columns=self.columns[own], body=body, foot=foot)


def without_repeats(rows: list[Row]) -> list[Row]:
    """The rows with outer labels blank where they are those of the row above."""
    shown, above = [], list[str]()
    for labels, entries in rows:
        same = [label == other for label, other in zip(labels[:-1], above, strict=False)]
        repeated = len(list(itertools.takewhile(bool, same)))
        shown.append(([""] * repeated + labels[repeated:], entries))
        above = labels
    return shown


def adjusted_row(row: Row) -> Row | None:
    """The row of size-adjusted powers that goes below this one, if it has any."""
    labels, entries = row
    adjusted = [Entry(None, entry.adjusted) if entry and entry.adjusted else None for entry in entries]
    return ([*[""] * (len(labels) - 1), "size-adjusted"], adjusted) if any(adjusted) else None
