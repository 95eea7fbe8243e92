"""Which rows give a value. None is dropped without a word."""

import contextlib
from collections.abc import Sequence

import numpy as np

from simstudy.basics.evenness import spread_coarse_stamps
from simstudy.basics.times import Clock
from simstudy.basics.types import Array
from simstudy.basics.words import counted
from simstudy.errors import InputError
from simstudy.recordings.layout.codes import doubt_about_rate, doubtful_extreme, equal_to, find_codes, header_numbers
from simstudy.recordings.options import Selection
from simstudy.recordings.sheets.cells import GAP, UNSAVED_FORMULA, is_number
from simstudy.recordings.sheets.columns import FORMULAS, several_in_a_cell
from simstudy.recordings.sheets.sheet import Column, Sheet

_LATE_START = 3  # so many blanks before a column's first value are no slip, if a clock shows when it begins


class MissingValue(InputError):
    """A row has no value, which a command that can redraw gaps may offer to do."""


def _fault(sheet: Sheet, column: Column, row: int, value: float, selection: Selection) -> InputError:
    cell = column.cells[row]
    number = sheet.row_numbers(np.asarray(row))
    options = f"Choose other rows with --rows (this is row {number}), or close the gap with --drop-missing"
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
            where = f"{sheet.place(row).capitalize()}{place}"
            return InputError(f"{where} has {found}. If it is negative, export the file with signs in front.")
    return MissingValue(f"{sheet.place(row).capitalize()}{place} has {found}. {options}.")


def asked_rows(sheet: Sheet, length: int, asked: slice) -> slice:
    """The sheet's rows among those of the file that the user asked for."""
    if sheet.rows is None:
        chosen, count = asked, length
    else:
        count = int(sheet.rows[-1]) + 1
        chosen = slice(*np.searchsorted(sheet.rows, [asked.start, asked.stop or count]).tolist())
    if not range(length)[chosen] or (sheet.rows is None and (asked.stop or 0) > length):
        raise InputError(f"--rows doesn't fit: there are {count} rows of data.")
    return chosen


def _below_header(sheet: Sheet, channels: Sequence[Column], notes: list[str], advice: list[str]) -> slice:
    """All rows but numbers that belong to the header."""
    if sheet.lines is None or sheet.starts_late or sheet.rows is not None:
        return slice(0, None)  # an array has no header
    count, note = max(header_numbers(sheet.values(column)) for column in channels[:20])
    if not count and len(sheet.columns) > 1 and sheet.columns[0].kind == "numbers":
        with contextlib.suppress(InputError):  # a header's row may show only in the first column
            in_first = header_numbers(sheet.values(sheet.columns[0]))
            count, note = in_first if in_first[0] else (count, note)
    if note:
        notes.append(note)
    elif len(sheet.columns) == 1 and (doubt := doubt_about_rate(sheet.values(channels[0]), channels[0].cells)):
        advice.append(doubt)
    return slice(count, None)


def _no_numbers(column: Column, rows: Array) -> InputError:
    cells = [column.cells[row] for row in rows[:1000]] if isinstance(column.cells, list) else []
    if UNSAVED_FORMULA in cells:
        return InputError(f"Column {column} has {FORMULAS}.")
    if compound := several_in_a_cell(column):
        return InputError(compound)
    example = "".join([f" It has text such as {cell!r:.60}." for cell in cells if not GAP.fullmatch(cell)][:1])
    return InputError(f"Column {column} holds no numbers, so the series is empty.{example}")


def _between_samples(times: Array, bad: Array) -> Array:
    """The rows without a value at which the clock shows that none is missing: events, remarks, page headings.

    An uneven clock can't show that of a row with a time of its own.
    """
    kept, between = np.flatnonzero(~bad), np.zeros(len(bad), bool)
    if len(kept) > 3 and np.isfinite(times[kept]).all():
        spread = spread_coarse_stamps(times[kept], in_days=True)
        sampled = times[kept] if spread is None else spread
        steps = np.abs(np.diff(sampled))
        usual = np.median(steps)
        inner = np.flatnonzero(bad[kept[0] : kept[-1]]) + kept[0]
        across = steps[np.searchsorted(kept, inner) - 1]
        between[inner] = (across > 0) & (across < 1.4 * usual)
        if not Clock(sampled).is_on_grid:
            between &= np.isnan(times)
    return between


def _require_no_gaps(
    sheet: Sheet, columns: Sequence[Column], table: Array, rows: Array, bad: Array, selection: Selection, timed: bool
) -> None:
    """A column may end early, padded with blanks or codes, and by a clock start late. Any other gap is a fault."""
    spans = [np.flatnonzero(~own)[[0, -1]] for own in bad]
    first, last = max(first for first, _ in spans), min(last for _, last in spans)
    # A fault in the rows that all channels share comes first: the same kind may be why one seems to end early.
    if first > last or (not timed and len({last for _, last in spans}) > 1 and not bad[:, first:last].any()):
        described = [
            f"column {column} is from {sheet.place(rows[first])} to {sheet.place(rows[last])}"
            for column, (first, last) in zip(columns[:6], spans, strict=False)
        ]
        remedy = "They share no row." if first > last else "Choose common rows with --rows."
        raise InputError(f"The channels differ in length: {'; '.join(described)}. {remedy}")
    may_start_late = sheet.starts_late or (timed and first >= (1 if len(columns) > 1 else _LATE_START))
    for place, index in np.argwhere(bad.T):
        column, row, value = columns[index], rows[place], table[index, place]
        outside = place > spans[index][1] or (may_start_late and place < spans[index][0])
        if isinstance(column.cells, list):
            is_padding = column.cells[row] == "" or (timed and len(columns) > 1 and GAP.fullmatch(column.cells[row]))
        else:
            is_padding = timed and len(columns) > 1 and np.isnan(value)
        if not (outside and (np.isfinite(value) or (is_padding and row not in sheet.faults))):
            raise _fault(sheet, column, row, value, selection)


def _left_out(sheet: Sheet, column: Column, dropped: Array, codes: Sequence[float], verb: str) -> str:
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
    return f"{verb} {counted(len(dropped), noun)} without a value{coded}, the first at {sheet.place(first)}{what}."


def usable_rows(
    sheet: Sheet,
    channels: Sequence[Column],
    named: Column | None,
    times: Array | None,
    selection: Selection,
    notes: list[str],
    advice: list[str],
) -> tuple[Array, Array]:
    """The rows at which each channel has a value, and the user's column of times if there is one. And those values.

    `times` are those of all rows. If gaps are to be kept, the rows between stay too, with NaN.
    """
    columns, whole = list(channels), [sheet.values(column) for column in channels]
    if selection.rows:
        chosen = asked_rows(sheet, len(whole[0]), selection.rows)
    else:
        chosen = _below_header(sheet, channels, notes, advice)
    if named and times is not None:
        columns, whole = [*columns, named], [*whole, times]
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

    if bad.any() and times is not None:
        events = _between_samples(times[rows], bad.any(axis=0)) & gaps[: len(channels)].all(axis=0)
        if events.any():
            notes.append(
                f"Skipped {counted(events.sum(), 'row')} between the samples, such as events, "
                f"the first at {sheet.place(rows[events.argmax()])}."
            )
            rows, table, bad = rows[~events], table[:, ~events], bad[:, ~events]
    if bad.any():
        if not (selection.drop_missing or selection.keep_gaps):
            _require_no_gaps(sheet, columns, table, rows, bad, selection, times is not None)
        lacking, kept = bad.any(axis=0), np.zeros(len(rows), bool)
        if selection.keep_gaps and not lacking.all():
            first, last = np.flatnonzero(~lacking)[[0, -1]]
            kept[first:last] = True if times is None else np.isfinite(times[rows[first:last]])
            table = np.where(bad, np.nan, table)
        for some, verb in ((lacking & ~kept, "Left out"), (lacking & kept, "Kept as gaps")):
            if some.any():
                notes.append(_left_out(sheet, columns[int(bad[:, some.argmax()].argmax())], rows[some], codes, verb))
        rows, table = rows[kept | ~lacking], table[:, kept | ~lacking]
    if not len(rows):
        raise InputError("No row has a value in each of the columns, so the series is empty.")
    table = table[: len(channels)]
    if guess:
        known = (values[~np.isnan(values)] if selection.keep_gaps else values for values in table[:20])
        notes += filter(None, map(doubtful_extreme, known))
    return rows, table
