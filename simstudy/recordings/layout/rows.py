"""Which rows give a value. None is dropped without a word."""

import contextlib
from collections.abc import Callable, Sequence

import numpy as np

from simstudy.basics.types import Array
from simstudy.errors import InputError
from simstudy.recordings.layout.codes import doubtful_extreme, equal_to, find_codes, header_numbers
from simstudy.recordings.options import Selection
from simstudy.recordings.sheets.cells import GAP, UNSAVED_FORMULA, is_number
from simstudy.recordings.sheets.columns import FORMULAS
from simstudy.recordings.sheets.sheet import Column, Sheet, counted


def _fault(sheet: Sheet, column: Column, row: int, value: float, selection: Selection) -> InputError:
    cell = column.cells[row]
    options = f"Choose other rows with --rows (this is row {row + 1}), or close the gap with --drop-missing"
    place = f" in column {column}" if len(sheet.columns) > 1 and row not in sheet.faults else ""
    if row in sheet.faults:
        found = sheet.faults[row]
    elif equal_to(np.array(value), selection.missing):
        found = f"{value:.7g}, the code for a missing value"
    elif np.isfinite(value):
        found = f"{value:.7g}, which looks like a code for a missing value"
        options += ", or use --keep-sentinels"
    elif not isinstance(cell, str):
        found = "a NaN or a gap" if np.isnan(value) else "an infinity"
    elif cell == UNSAVED_FORMULA:
        return InputError(f"From {sheet.place(row)}, column {column} has {FORMULAS}.")
    elif GAP.fullmatch(cell) or np.isinf(value):
        found = f"{cell!r}, not a finite number" if cell else "a gap (no value)"
    else:
        found = f"the text {cell!r:.60}, not a number"
        if cell.endswith("-") and is_number(cell[:-1]):  # dropping these would leave only the positive values
            options = "If it is negative, export the file with signs in front"
    return InputError(f"{sheet.place(row).capitalize()}{place} has {found}. {options}.")


def _chosen_rows(sheet: Sheet, table: Sequence[Array], selection: Selection, notes: list[str]) -> slice:
    """The rows that the user asked for, or else all but numbers that belong to the header."""
    length = len(table[0])
    if selection.rows:
        if not range(length)[selection.rows] or (selection.rows.stop or 0) > length:
            raise InputError(f"--rows doesn't fit: there are {length} rows of data.")
        return selection.rows
    if sheet.lines is None or sheet.starts_late:
        return slice(0, None)  # an array has no header
    count, note = max(header_numbers(values) for values in table[:20])
    if not count and len(sheet.columns) > 1 and sheet.columns[0].kind == "numbers":
        with contextlib.suppress(InputError):  # a header's row may show only in the first column
            in_first = header_numbers(sheet.values(sheet.columns[0]))
            count, note = in_first if in_first[0] else (count, note)
    notes += [note] * bool(note)
    return slice(count, None)


def _no_numbers(column: Column, rows: Array) -> InputError:
    cells = [column.cells[row] for row in rows[:1000]] if isinstance(column.cells, list) else []
    if UNSAVED_FORMULA in cells:
        return InputError(f"Column {column} has {FORMULAS}.")
    example = "".join([f" It has text such as {cell!r:.60}." for cell in cells if not GAP.fullmatch(cell)][:1])
    return InputError(f"Column {column} holds no numbers, so the series is empty.{example}")


def _between_samples(rows: Array, bad: Array, times_of: Callable[[Array], Array | None]) -> Array:
    """The rows without a value at which the clock shows that none is missing: events, remarks, page headings."""
    kept = np.flatnonzero(~bad)
    times = times_of(rows[kept]) if len(kept) > 3 else None
    between = np.zeros(len(rows), bool)
    if times is not None:
        steps = np.abs(np.diff(times))
        inner = np.flatnonzero(bad[kept[0] : kept[-1]]) + kept[0]
        across = steps[np.searchsorted(kept, inner) - 1]
        between[inner] = (across > 0) & (across < 1.4 * np.median(steps))
    return between


def _require_no_gaps(
    sheet: Sheet, columns: Sequence[Column], table: Array, rows: Array, bad: Array, selection: Selection
) -> None:
    """A column may end early, padded with blanks or codes. Anything else without a value is a fault."""
    spans = [np.flatnonzero(~own)[[0, -1]] for own in bad]
    shared = slice(max(first for first, _ in spans), min(last for _, last in spans))
    # A fault in the rows that all channels share comes first: the same kind may be why one seems to end early.
    if len({last for _, last in spans}) > 1 and not bad[:, shared].any():
        described = [
            f"column {column} is from {sheet.place(rows[first])} to {sheet.place(rows[last])}"
            for column, (first, last) in zip(columns[:6], spans, strict=False)
        ]
        raise InputError(f"The channels differ in length: {'; '.join(described)}. Choose common rows with --rows.")
    first, last = spans[0]
    for place, index in np.argwhere(bad.T):
        column, row, value = columns[index], rows[place], table[index, place]
        blank = isinstance(column.cells, list) and column.cells[row] == "" and row not in sheet.faults
        outside = place > last or (sheet.starts_late and place < first)
        if not (outside and (np.isfinite(value) or blank)):
            raise _fault(sheet, column, row, value, selection)


def _left_out(sheet: Sheet, column: Column, dropped: Array, codes: Sequence[float]) -> str:
    first = dropped[0]
    cell = column.cells[first]
    if first in sheet.faults:
        what = f", which has {sheet.faults[first]}"
    elif isinstance(cell, str) and cell == UNSAVED_FORMULA:
        what = ", a formula with no saved value"
    else:
        what = f" ({cell!r:.40})" if isinstance(cell, str) and cell and not codes else ""
    coded = f" or with the code {' or '.join(f'{code:.7g}' for code in codes)}" if codes else ""
    noun = "cell" if sheet.starts_late else "row"
    return f"Left out {counted(len(dropped), noun)} without a value{coded}, the first at {sheet.place(first)}{what}."


def usable_rows(
    sheet: Sheet,
    channels: Sequence[Column],
    clock: tuple[Column, Array] | None,
    selection: Selection,
    times_of: Callable[[Array], Array | None],
    notes: list[str],
) -> Array:
    """The rows at which each channel has a value, and the user's column of times if there is one."""
    columns, whole = list(channels), [sheet.values(column) for column in channels]
    chosen = _chosen_rows(sheet, whole, selection, notes)
    if clock:
        columns, whole = [*columns, clock[0]], [*whole, clock[1]]
    rows = np.arange(*chosen.indices(len(whole[0])), dtype=np.int32)
    table = np.array([values[chosen] for values in whole]) if len(whole) > 1 else whole[0][None, chosen]

    gaps, coded, codes = ~np.isfinite(table), np.zeros(table.shape, bool), []
    guess = sheet.may_have_codes and not selection.keep_sentinels
    for index, values in enumerate(table):
        own = [code for code in selection.missing if index < len(channels) and equal_to(values, [code]).any()]
        if guess:
            own += find_codes(values[~equal_to(values, own)] if own else values, sheet.declared_codes)
        if own:
            coded[index] = equal_to(values, own)
            codes += [code for code in own if code not in codes]
    bad = gaps | coded
    if not len(rows) or bad.all(axis=1).any():
        raise _no_numbers(columns[int(bad.all(axis=1).argmax())], rows)

    if bad.any():
        events = _between_samples(rows, bad.any(axis=0), times_of) & gaps[: len(channels)].all(axis=0)
        if events.any():
            notes.append(
                f"Skipped {counted(events.sum(), 'row')} between the samples, such as events, "
                f"the first at {sheet.place(rows[events.argmax()])}."
            )
            rows, table, bad = rows[~events], table[:, ~events], bad[:, ~events]
    if bad.any():
        if not selection.drop_missing:
            _require_no_gaps(sheet, columns, table, rows, bad, selection)
        dropped = bad.any(axis=0)
        notes.append(_left_out(sheet, columns[int(bad[:, dropped.argmax()].argmax())], rows[dropped], codes))
        rows, table = rows[~dropped], table[:, ~dropped]
    if not len(rows):
        raise InputError("No row has a value in each of the columns, so the series is empty.")
    if guess:
        notes += [note for values in table[: min(len(channels), 20)] if (note := doubtful_extreme(values))]
    return rows
