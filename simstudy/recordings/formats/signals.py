"""Channels sampled at a stated rate: WAV, EDF and BDF."""

import datetime
import functools
import io
import re
import struct
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from simstudy.basics.times import Clock, clock_of_rate
from simstudy.basics.types import Array
from simstudy.basics.units import SECONDS_A_DAY
from simstudy.recordings.formats.source import FileBytes, reading_as
from simstudy.recordings.options import Dialect
from simstudy.recordings.sheets.sheet import Column, Sheet

_EDF_BLOCK = 256  # the bytes of the header for the file, and again for each signal
_EDF_LIMITS = slice(104, 136)  # where the physical and digital limits lie, in bytes for each signal
_UNKNOWN_DATE = datetime.date(1985, 1, 1)  # EDF+ gives it to a recording that was made anonymous


def channel(
    position: int,
    name: str,
    length: int,
    rate: float,
    load: Callable[[], Array],
    start: datetime.datetime | None = None,
) -> Column:
    def clock() -> Clock:
        found = clock_of_rate(rate, length)
        if not start:
            return found
        days = (start.replace(tzinfo=None) - datetime.datetime(1970, 1, 1)) / datetime.timedelta(days=1)
        return replace(found, start=days, dated=True, anchored=True)

    timed = functools.cache(clock) if 0 < rate < np.inf else None
    return Column(position, (name,) if name else (), "numbers", length, load, timed)


def sheet_of_channels(channels: list[Column], notes: Sequence[str] = ()) -> Sheet:
    """The extremes of a converter's range are values here, not codes."""
    return Sheet(channels, unit="sample", notes=list(notes), may_have_codes=False)


def _complaints(caught: Sequence[warnings.WarningMessage], about: str) -> list[str]:
    """What a library said of a file that is cut short."""
    messages = [" ".join(str(warning.message).split()).rstrip(".") for warning in caught]
    return [f"The file may be cut short: {message}." for message in messages if re.search(about, message)][:1]


def _stored_bytes(data: bytes) -> int:
    """The bytes of one sample, from a WAV file's format chunk."""
    order, place = ">" if data.startswith(b"RIFX") else "<", 12
    while not data.startswith(b"fmt ", place):
        (size,) = struct.unpack_from(f"{order}I", data, place + 4)
        place += 8 + size + size % 2
    channels, _, _, frame = struct.unpack_from(f"{order}HIIH", data, place + 10)
    return int(frame // channels)


def read_wav(source: FileBytes, dialect: Dialect) -> Sheet:
    from scipy.io import wavfile

    with reading_as("WAV") as caught:
        rate, samples = wavfile.read(io.BytesIO(source.data))
        if samples.dtype.kind == "i":  # scipy pads 24 bits to 32 on the right
            samples = samples >> 8 * (samples.itemsize - _stored_bytes(source.data))
    tracks = samples.T if samples.ndim > 1 else samples[None]
    names = ["left", "right"] if len(tracks) == 2 else [""] * len(tracks)
    channels = [
        channel(position, name, len(track), rate, functools.partial(np.asarray, track, float))
        for position, (name, track) in enumerate(zip(names, tracks, strict=True), 1)
    ]
    return sheet_of_channels(channels, _complaints(caught, "EOF"))


def _with_decimal_points(data: bytes) -> bytes:
    """Some recorders write the limits and the records' duration with decimal commas, against the specification."""
    count = int(data[252:_EDF_BLOCK])
    for part in (slice(244, 252), slice(*(_EDF_BLOCK + count * end for end in (_EDF_LIMITS.start, _EDF_LIMITS.stop)))):
        if b"," in data[part]:
            data = data[: part.start] + data[part].replace(b",", b".") + data[part.stop :]
    return data


def _is_calibrated(signal: Any) -> bool:
    try:
        return bool(signal.physical_min != signal.physical_max and signal.digital_min != signal.digital_max)
    except ValueError:
        return False


def _start(file: Any) -> datetime.datetime | None:
    try:
        return None if file.startdate == _UNKNOWN_DATE else datetime.datetime.combine(file.startdate, file.starttime)
    except ValueError:  # it is anonymous, or no date
        return None


def _onsets(data: bytes, records: int, sample_bytes: int) -> Array:
    """The seconds at which the records begin. Each has its own at the start of its first annotations."""
    count = int(data[252:_EDF_BLOCK])
    header = data[_EDF_BLOCK : _EDF_BLOCK * (count + 1)]
    labels = [header[16 * signal :][:16].strip() for signal in range(count)]
    sizes = [sample_bytes * int(header[216 * count + 8 * signal :][:8]) for signal in range(count)]
    index = next(index for index, label in enumerate(labels) if label.endswith(b"DF Annotations"))
    places = _EDF_BLOCK * (count + 1) + sum(sizes[:index]) + sum(sizes) * np.arange(records)
    return np.array([float(data[place : place + sizes[index]].partition(b"\x14")[0]) for place in places])


def _in_records(even: Callable[[], Clock], onsets: Array) -> Clock:
    clock = even()
    within = clock.times[: len(clock.times) // len(onsets)]
    return replace(clock, times=np.ravel((onsets - onsets[0])[:, None] / SECONDS_A_DAY + within))


def read_edf(source: FileBytes, dialect: Dialect) -> Sheet:
    import edfio

    format_name = "BDF" if source.data.startswith(b"\xff") else "EDF"

    def physical(signal: Any) -> Array:
        with reading_as(format_name):
            return np.asarray(signal.data, float)

    with reading_as(format_name) as caught:
        data, reader = _with_decimal_points(source.data), edfio.read_bdf if format_name == "BDF" else edfio.read_edf
        file = reader(io.BytesIO(data), header_encoding="latin-1")
        notes, onsets = _complaints(caught, "(?i)truncat|incomplete|indicates(?! -1)"), None
        if data is not source.data:
            notes.append("The header has decimal commas, which were read as points.")
        if file.reserved[3:5] == "+D" and not file.is_continuous:
            notes.append("The recording has pauses (EDF+D), so its times are uneven; its pieces were joined.")
            onsets = _onsets(data, file.num_data_records, 3 if format_name == "BDF" else 2)
        channels, start = [], _start(file)
        for position, signal in enumerate(file.signals, 1):
            load = functools.partial(physical, signal)
            one = channel(position, signal.label.strip(), len(signal.digital), signal.sampling_frequency, load, start)
            if onsets is not None and one.clock:
                one = replace(one, clock=functools.partial(_in_records, one.clock, onsets))
            if not _is_calibrated(signal):
                one = replace(one, advice=f"The limits of {one} are equal or no numbers, so its values are raw counts.")
            channels.append(one)
    return sheet_of_channels(channels, notes)
