"""Long tables: several sensors or firms in one column, told apart by a label in another."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from simstudy.basics.system import command_line
from simstudy.basics.types import Array
from simstudy.errors import InputError
from simstudy.recordings.sheets.columns import find_column, folded, is_named
from simstudy.recordings.sheets.sheet import Column, Sheet, with_commas
from simstudy.recordings.time.column_clocks import FoundClock
from simstudy.recordings.time.split_dates import counts_within_a_stamp

_LABEL = re.compile(
    r"(?i)(.*[\W_])?(id|tag|sensor|device|node|station|site|channel|subject|patient|participant|trial|epoch|run|firm"
    r"|company|ticker|symbol|country|region|entity|series|variable|parameter|band|filter"
    r"|name|source|location|unit|metric|measure|indicator|stock|permno|gvkey)(_?(id|no|nr|name|code))?"
)
_ID = re.compile(r"(?i).*(id|tag|sensor|device|node)")
_FEWEST_ROWS = 3  # of a group, on average
_FEWEST_UNPROVEN = 16  # of a group that only its heading speaks for
_MOST_LABELS, _MOST_SEARCHED = 3, 30
_DAYS_IN_A_CYCLE = (7, 31, 365, 366)
_UNEXPLAINED = 0.02  # the share of the disorder in time that may be left within the groups


def _text(cell: object) -> str:
    return cell if isinstance(cell, str) else "" if cell != cell else f"{cell:.15g}"


def _codes(column: Column) -> Array:
    """A number for each row's label."""
    if isinstance(column.cells, np.ndarray):
        return np.unique(column.cells, return_inverse=True)[1]
    seen: dict[str, int] = {}
    return np.array([seen.setdefault(cell, len(seen)) for cell in column.cells])


def _first_rows(codes: Array) -> Array:
    return np.sort(np.unique(codes, return_index=True)[1])


@dataclass(frozen=True)
class Groups:
    labels: tuple[Column, ...]
    codes: Array  # the group of each row
    is_proven: bool  # by the clock, and not only by the labels

    def _conditions(self, row: int) -> list[str]:
        return [f"{column.name}={_text(column.cells[row])}" for column in self.labels]

    def described(self, sheet: Sheet) -> str:
        rows = [row for row in _first_rows(self.codes) if row not in sheet.faults]
        labels = ["/".join(_text(column.cells[row]) for column in self.labels) for row in rows]
        example = command_line(*(word for condition in self._conditions(rows[0]) for word in ("--where", condition)))
        which = (
            f"Column {self.labels[0]} tells" if len(self.labels) == 1 else f"Columns {with_commas(self.labels)} tell"
        )
        count, names = len(rows), with_commas(labels, 8)
        if not self.is_proven:
            return f"{which} apart {count} groups of rows: {names}. They were joined; {example} takes one."
        return (
            f"{which} apart {count} series that run at the same time: {names}. Choose one, as in "
            f"{example}. diagnose --each takes them all, and --table all joins them as they stand."
        )

    def sheets(self, sheet: Sheet) -> Iterator[Sheet]:
        order = np.argsort(self.codes, kind="stable")
        for rows in sorted(np.split(order, np.flatnonzero(np.diff(self.codes[order])) + 1), key=lambda rows: rows[0]):
            if rows[0] not in sheet.faults:
                group = ", ".join(filter(None, [sheet.group, *self._conditions(rows[0])]))
                yield replace(sheet.at_rows(rows, len(self.codes)), group=group)


def _steps_within(times: Array, codes: Array) -> Array:
    order = np.argsort(codes, kind="stable")
    return np.asarray(np.diff(times[order])[np.diff(codes[order]) == 0])


def _disorder(steps: Array) -> int:
    return int(min(np.sum(steps <= 0), np.sum(steps >= 0)))


def _run_together(times: Array, codes: Array) -> bool:
    """Whether the groups overlap in time, and each has a value at most stamps. A flag that differs by chance hasn't."""
    low, high = np.full(codes.max() + 1, np.inf), np.full(codes.max() + 1, -np.inf)
    np.minimum.at(low, codes, times)
    np.maximum.at(high, codes, times)
    spans = (high - low)[np.isfinite(low)]
    overlap = spans.sum() - np.ptp(times)
    steps = np.abs(np.diff(times))
    are_regular = np.median(np.abs(_steps_within(times, codes))) <= 1.5 * np.median(steps[steps > 0])
    return bool(are_regular and overlap > (spans.sum() - spans.max()) / 2)


def _groups_by_clock(times: Array, known: Array, candidates: Sequence[Column]) -> Groups | None:
    """The fewest labels within whose groups the known times run one way, though in the whole table they don't."""
    times, codes, labels = times[known], np.zeros(len(known), int), list[Column]()
    left = _disorder(np.diff(times))
    goal, own_codes = _UNEXPLAINED * left, {column: _codes(column) for column in candidates if left}
    while own_codes and len(labels) < _MOST_LABELS and np.ptp(times):
        tried = []
        for column, own in own_codes.items():
            finer = np.unique(codes * (own.max() + 1) + own, return_inverse=True)[1]
            if codes.max() < finer.max() < len(times) / _FEWEST_ROWS:
                disorder = _disorder(_steps_within(times, finer[known]))
                if goal < disorder < left or (disorder <= goal and _run_together(times, finer[known])):
                    rank = (disorder > goal, not is_named(column, _LABEL), disorder, finer.max())
                    tried.append((rank, disorder, column, finer))
        if not tried:
            break
        _, left, column, codes = min(tried, key=lambda one: one[0])
        labels.append(column)
        if left <= goal:
            return Groups(tuple(sorted(labels, key=lambda column: column.position)), codes, is_proven=True)
    return None


def _takes_turns(column: Column) -> bool:
    """Whether a few words come round again and again, and not as weekdays or months do."""
    cells = column.first_words
    count = len(set(cells))
    return 1 < count < len(cells) / 4 and count not in (5, 7, 12) and cells[count:] == cells[:-count]


def _has_some_labels(column: Column) -> bool:
    """A quick look: neither one for all the rows, nor one for each."""
    cells = column.cells
    return (
        len(set(cells[:5000])) <= 5000 / _FEWEST_ROWS
        and len(set(cells[:: 1 + len(cells) // 5000]) | set(cells[:50])) > 1
    )


def _are_laid_out(column: Column, codes: Array) -> bool:
    """Numbers may be data, whatever their heading, unless they come in blocks or in turn."""
    count = codes.max() + 1
    in_blocks, in_turn = np.count_nonzero(np.diff(codes)) < count, np.mean(codes[count:] == codes[:-count]) > 0.8
    return bool(
        column.kind == "text" or is_named(column, _ID) or in_blocks or (in_turn and np.mean(np.diff(codes) != 0) > 0.8)
    )


def _groups_by_labels(candidates: Sequence[Column]) -> Groups | None:
    for column in candidates:
        if (is_named(column, _LABEL) or _takes_turns(column)) and _has_some_labels(column):
            codes = _codes(column)
            labels = [_text(column.cells[row]) for row in _first_rows(codes)]
            is_calendar = counts_within_a_stamp(column) and len(labels) in _DAYS_IN_A_CYCLE  # Tag is German for day
            if (
                1 < len(labels) <= column.length / _FEWEST_UNPROVEN
                and all(labels)
                and not is_calendar
                and _are_laid_out(column, codes)
            ):
                return Groups((column,), codes, is_proven=False)
    return None


def find_groups(sheet: Sheet, length: int, found: FoundClock | None, channels: Sequence[Column]) -> Groups | None:
    """The groups of rows that are series of their own, if the table seems to have several."""
    columns = [
        column
        for column in sheet.columns[:_MOST_SEARCHED]
        if column.length == length and column.kind in ("numbers", "text") and not (found and column in found.columns)
    ]
    numeric = [column for column in columns if column.kind == "numbers"]
    data = channels or (numeric if len(numeric) == 1 else [])
    candidates = [column for column in columns if column not in data and not column.clock]
    candidates = [column for column in candidates if is_named(column, _LABEL) or not counts_within_a_stamp(column)]
    if found and candidates and not np.all(found.times[1:] > found.times[:-1]):
        known = np.isfinite(found.times)
        for column in channels[:1] or numeric:
            has_value = np.isfinite(sheet.values_or_gaps(column))
            known &= has_value if has_value.mean() > 0.5 else True  # the rows of events are no series
        if groups := _groups_by_clock(found.times, known, candidates):
            return groups
    return _groups_by_labels(candidates)


def _rows_labelled(column: Column, label: str) -> Array:
    """A label matches as it is written, or else whatever its case, or as a number."""
    codes = _codes(column)
    texts = {int(codes[row]): _text(column.cells[row]) for row in _first_rows(codes)}
    for plain in (str, folded, lambda text: re.sub(r"^0+(?=\d)|(?<=\d)\.0*$", "", text)):
        if matches := [code for code, text in texts.items() if plain(text) == plain(label)]:
            return np.isin(codes, matches)
    raise InputError(
        f"No row has {label!r} in column {column}, which has {with_commas(list(map(repr, texts.values())))}."
    )


def sheets_where(sheet: Sheet, where: Sequence[tuple[str, str]]) -> list[Sheet]:
    """The rows that meet the conditions. Each of several labels of one column gives a sheet of its own."""
    choices: dict[Column, list[str]] = {}
    for name, label in dict.fromkeys(where):
        choices.setdefault(find_column(sheet, name), []).append(label)
    if len({column.length for column in choices}) > 1:
        raise InputError("The columns that --where names differ in length.")
    sheets = []
    for labels in product(*choices.values()) if where else ():
        conditions = list(zip(choices, labels, strict=True))
        group = ", ".join(f"{column.name}={label}" for column, label in conditions)
        meets = np.all([_rows_labelled(column, label) for column, label in conditions], axis=0)
        if not meets.any():
            raise InputError(f"No row has {group}.")
        sheets.append(replace(sheet.at_rows(np.flatnonzero(meets), len(meets)), group=group))
    return sheets or [sheet]
