"""A user's series out of a file: format, table, groups, columns, rows and times, in that order."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from simstudy.basics.times import Clock, with_gaps
from simstudy.basics.types import MAX_LENGTH, Array
from simstudy.basics.words import counted
from simstudy.errors import InputError
from simstudy.recordings.formats import open_sheet
from simstudy.recordings.layout.codes import rate_below_start
from simstudy.recordings.layout.long import Groups, find_groups, sheets_where
from simstudy.recordings.layout.orientation import doubt_about_rows
from simstudy.recordings.layout.rows import asked_rows, usable_rows
from simstudy.recordings.layout.wrapped import one_of_each_period, unwrapped_sheet
from simstudy.recordings.options import Dialect, Selection
from simstudy.recordings.recording import Recording, step_text
from simstudy.recordings.sheets.columns import choose_column, data_columns, find_column, find_columns
from simstudy.recordings.sheets.sheet import Column, Sheet, with_commas
from simstudy.recordings.time.clocks import clock_for, named_clock, sheet_clock
from simstudy.recordings.time.column_clocks import FoundClock
from simstudy.recordings.time.ordering import at_rate, in_time_order, require_rising
from simstudy.recordings.time.pairing import paired
from simstudy.recordings.time.split_dates import without_yearly_means


@dataclass(frozen=True)
class _Taken:
    """Channels that share their rows."""

    table: Array  # a channel in each row
    channels: Sequence[Column]
    groups: list[str]
    clock: Clock
    numbers: Array | None  # the times as the file has them, unless they are the clock's days
    notes: list[str]
    advice: list[str]
    has_times: bool = True  # not if the clock is only that of a rate in the header


@contextlib.contextmanager
def _naming(path: str) -> Iterator[None]:
    """Puts the file's name before an error. Overflow on absurd numbers is for the checks of the series to report."""
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError as error:
        raise type(error)(f"{'Standard input' if path == '-' else path}: {error}") from None


def _time_column(sheet: Sheet, selection: Selection) -> Column | None:
    return find_column(sheet, selection.time) if selection.time else None


def _longest(sheet: Sheet) -> int:
    return max((column.length for column in sheet.columns if column.kind == "numbers"), default=0)


def _not_data(sheet: Sheet, selection: Selection) -> list[Column]:
    """The user's times and labels, and columns that together give the date. One alone is known by its own steps."""
    several = sum(column.kind == "numbers" for column in sheet.columns) > 1
    found = sheet_clock(sheet, _longest(sheet)) if several else None
    named = [name for name, _ in selection.where if not sheet.starts_late] + [selection.time or ""]
    return [
        *(found.columns if found and len(found.columns) > 1 else ()),
        *find_columns(sheet, list(filter(None, named))),
    ]


def _groups(sheet: Sheet, selection: Selection, dialect: Dialect) -> Groups | None:
    """The series of a long table, if the rows that were asked for hold more than one."""
    if dialect.table == "all":
        return None
    named, channels = _time_column(sheet, selection), find_columns(sheet, selection.columns)
    length = channels[0].length if channels else _longest(sheet)
    found = named_clock(sheet, named) if named and named.length == length else sheet_clock(sheet, length)
    groups = find_groups(sheet, length, found, channels)
    if groups and selection.rows and not np.ptp(groups.codes[asked_rows(sheet, length, selection.rows)]):
        return None
    return groups


def _shaped(sheet: Sheet, selection: Selection, dialect: Dialect) -> Sheet:
    if dialect.layout == "wrapped" or not (dialect.layout == "columns" or selection.columns or selection.time):
        return unwrapped_sheet(sheet, insist=dialect.layout == "wrapped")
    return sheet


def _clock(sheet: Sheet, channel: Column, named: Column | None) -> FoundClock | None:
    if channel.kind == "dates":
        raise InputError(f"Column {channel} holds dates, not values.")
    if named and named.length != channel.length:
        raise InputError(f"There are {named.length} times in {named} for {channel.length} values in {channel}.")
    found = named_clock(sheet, named) if named else clock_for(sheet, channel)
    return None if found and not named and channel in found.columns else found


def _doubts(sheet: Sheet, channels: Sequence[Column], dialect: Dialect, is_timed: bool) -> Iterator[str]:
    """Other ways to read the file, which nothing in it rules out."""
    yield from (column.advice for column in channels)
    yield from sheet.advice
    if len(channels) == 1 and not dialect.layout:
        yield one_of_each_period(sheet, channels[0]) or ("" if is_timed else doubt_about_rows(sheet, channels[0]))


def _clock_from_header(sheet: Sheet, channel: Column, rows: Array, advice: list[str]) -> Clock:
    rate, first = sheet.header_rate, 0
    if not rate and rows[0] == 2:
        rate, first = rate_below_start(sheet.values(channel)), 2
    if not rate:
        return Clock()
    advice.append(f"Took the sampling rate of {rate:g} Hz from the header.")
    return at_rate(Clock(), rate, rows - first, [])


def _take(sheet: Sheet, channels: Sequence[Column], selection: Selection, dialect: Dialect) -> _Taken:
    named = _time_column(sheet, selection)
    clocks = [_clock(sheet, channel, named) for channel in channels]
    found = clocks[0] if all(clocks) else None
    notes = [*dict.fromkeys(column.note for column in channels if column.note), *sheet.notes]
    notes += [found.note] if found and found.note else []
    advice = list(filter(None, _doubts(sheet, channels, dialect, bool(found))))

    rows, table = usable_rows(sheet, channels, named, found.times if found else None, selection, notes, advice)
    if len(rows) > MAX_LENGTH:
        raise InputError(f"The series is too large: the limit is {MAX_LENGTH:,} values. Choose some with --rows.")
    order, times = in_time_order(sheet, found, rows, notes)
    rows, table = rows[order], table[:, order]
    if named and times is not None:
        require_rising(sheet, times, rows)
    clock, numbers = Clock(), None
    if found and times is not None and (named or len(rows) > 2):
        clock, numbers = found.with_units(times), None if found.in_days else times
    if selection.rate and (given := at_rate(clock, selection.rate, rows, notes)) is not clock:
        clock, numbers = given, None
    has_times = len(clock.times) > 0
    if not has_times:
        clock = _clock_from_header(sheet, channels[0], rows, advice)
    numbered = sheet.row_numbers(rows)
    is_unbroken = numbered[-1] - numbered[0] == len(rows) - 1
    clock = replace(clock, rows=range(numbered[0], numbered[-1] + 1) if is_unbroken else numbered, row_word="row")
    taken = _Taken(table, channels, [sheet.group] * len(channels), clock, numbers, notes, advice, has_times)
    return _with_skipped_steps(taken) if selection.keep_gaps else taken


def _with_skipped_steps(taken: _Taken) -> _Taken:
    values, clock = with_gaps(taken.table.T, taken.clock)
    if clock is taken.clock:
        return taken
    numbers = None
    if taken.numbers is not None:
        numbers = np.interp(
            np.abs(clock.times - clock.times[0]), np.abs(taken.clock.times - clock.times[0]), taken.numbers
        )
    note = f"The clock skips {counted(len(values) - taken.table.shape[1], 'step')}, kept as gaps."
    return replace(taken, table=values.T, clock=clock, numbers=numbers, notes=[*taken.notes, note])


def _share_their_rows(sheet: Sheet, channels: Sequence[Column], selection: Selection) -> bool:
    """Whether the channels have one length, and those that have a clock have the same."""
    if len(channels) == 1 or selection.time:
        return True
    clocks = [found.clock for channel in channels if (found := clock_for(sheet, channel))]
    return len({channel.length for channel in channels}) == 1 and all(clocks[0].reads_as(clock) for clock in clocks)


def _names(channels: Sequence[Column], groups: Sequence[str]) -> list[str]:
    """Each series by what tells it from the others: its column, its group, or both."""
    by_group = len(set(groups)) > 1
    by_column = not by_group or len({column.name for column in channels}) > 1
    return [
        ", ".join(filter(None, [column.name if by_column else "", group if by_group else ""]))
        for column, group in zip(channels, groups, strict=True)
    ]


def _side_by_side(parts: Sequence[_Taken]) -> _Taken:
    """Channels with rows of their own, at the times that they share."""
    if len(parts) == 1:
        return parts[0]
    channels, groups = [c for part in parts for c in part.channels], [g for part in parts for g in part.groups]
    names = _names([part.channels[0] for part in parts], [part.groups[0] for part in parts])
    try:
        pairing = paired([part.clock for part in parts], list(map(repr, names)), remedy="")
    except InputError as error:
        is_alike = len({channel.length for channel in channels}) == 1
        raise InputError(
            str(error) if is_alike else f"The channels differ in length or sampling rate. {error}"
        ) from None
    first, shared = parts[0], pairing.indices[0]
    return _Taken(
        np.vstack([part.table[:, indices] for part, indices in zip(parts, pairing.indices, strict=True)]),
        channels,
        groups,
        first.clock[shared],
        None if first.numbers is None else first.numbers[shared],
        list(filter(None, dict.fromkeys([*(note for part in parts for note in part.notes), pairing.sentence]))),
        [advice for part in parts for advice in part.advice],
        first.has_times,
    )


def _recording(path: str, taken: _Taken, selection: Selection) -> Recording:
    channels, times = taken.channels, taken.numbers
    if times is None and taken.has_times and len(days := taken.clock.times):
        times = days - days[0] if days[0] else days
    values = np.require(taken.table.T if len(channels) > 1 else taken.table[0], requirements=["C", "W"])
    columns = list(dict.fromkeys(map(str, channels)))
    which = channels[0].origin or f"{'columns' if len(columns) > 1 else 'column'} {with_commas(columns, 6)}"
    if any(taken.groups):
        which += f" where {' and '.join(list(dict.fromkeys(taken.groups))[:6])}"
    size = counted(len(values), "value") + (" each" if len(channels) > 1 else "")
    span = f"between {np.nanmin(values):.6g} and {np.nanmax(values):.6g}"
    source = "the standard input" if path == "-" else path
    advice = list(dict.fromkeys(taken.advice))
    notes = [*taken.notes, *advice]
    summary = " ".join([f"Read {source}, {which}: {size}, {span}; {step_text(times, taken.numbers is None)}.", *notes])
    names = _names(channels, taken.groups)
    return Recording(values, times, names, notes, bool(selection.time), summary, taken.clock, len(advice))


def _sheets(path: str, selection: Selection, dialect: Dialect) -> list[Sheet]:
    return sheets_where(without_yearly_means(open_sheet(path, dialect, selection.columns)), selection.where)


def read_recording(path: str, selection: Selection, dialect: Dialect) -> Recording:
    with _naming(path):
        parts = []
        for whole in _sheets(path, selection, dialect):
            if groups := _groups(whole, selection, dialect):
                if groups.is_proven:
                    raise InputError(groups.described(whole))
                whole.advice.append(groups.described(whole))
            sheet = _shaped(whole, selection, dialect)
            labels = groups.labels if groups else ()
            channels = find_columns(sheet, selection.columns)
            channels = channels or [choose_column(sheet, [*_not_data(sheet, selection), *labels])]
            together = [channels] if _share_their_rows(sheet, channels, selection) else [[one] for one in channels]
            parts += [_take(sheet, some, selection, dialect) for some in together]
        return _recording(path, _side_by_side(parts), selection)


def _each_series(whole: Sheet, selection: Selection, dialect: Dialect) -> list[tuple[Sheet, Column]]:
    groups = _groups(whole, selection, dialect)
    labels = [column.position for column in groups.labels] if groups else []
    found = []
    for part in groups.sheets(whole) if groups else [whole]:
        sheet = _shaped(part, selection, dialect)
        taken = _not_data(sheet, selection) + ([part.columns[position - 1] for position in labels])
        columns = find_columns(sheet, selection.columns) or data_columns(sheet, taken) or [choose_column(sheet, taken)]
        found += [(sheet, column) for column in columns]
    if (groups or selection.where) and not selection.columns:  # a station's height, say, is no series
        varying = {column.name for sheet, column in found if len(set(column.cells[:1000])) > 1}
        found = [(sheet, column) for sheet, column in found if column.name in varying] or found
    return found


def read_each_column(path: str, selection: Selection, dialect: Dialect) -> list[tuple[str, Recording | InputError]]:
    """Each series by its name, as a recording or as the error that it alone has."""
    with _naming(path):
        series = [one for sheet in _sheets(path, selection, dialect) for one in _each_series(sheet, selection, dialect)]
    names = _names([column for _, column in series], [sheet.group for sheet, _ in series])
    found: list[tuple[str, Recording | InputError]] = []
    for name, (sheet, column) in zip(names, series, strict=True):
        try:
            with _naming(path):
                found.append((name, _recording(path, _take(sheet, [column], selection, dialect), selection)))
        except InputError as error:
            found.append((name, error))
    return found


def read_all_columns(path: str, dialect: Dialect) -> Array:
    """Every column of data, with each value as it stands."""
    as_they_stand, dialect = (
        Selection(rows=slice(0, None), keep_sentinels=True),
        replace(dialect, layout=dialect.layout or "columns"),
    )
    with _naming(path):
        sheet = open_sheet(path, dialect)
        columns = data_columns(sheet, _not_data(sheet, as_they_stand)) or [choose_column(sheet, ())]
        if len({column.length for column in columns}) > 1:
            raise InputError(
                f"The columns differ in length: {with_commas([f'{c} has {c.length}' for c in columns])} values."
            )
        return _take(sheet, columns, as_they_stand, dialect).table.T
