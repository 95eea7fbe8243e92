"""Channels sampled at a stated rate: WAV, EDF and BDF, and WFDB."""

import functools
import io
import re
import struct
import tempfile
import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from simstudy.basics.types import Array
from simstudy.errors import InputError
from simstudy.recordings.formats.source import Source, library, reading_as, require_unpacked_size
from simstudy.recordings.formats.variables import at_rate
from simstudy.recordings.options import Dialect
from simstudy.recordings.sheets.sheet import Column, Sheet, require_size

Channel = tuple[str, int, float, Callable[[], Array]]  # its name, length, rate and loader
_RECORD_LINE = re.compile(rb"(?:\s*#.*\n)*\s*[-\w]+(?:/\d+)?[ \t]+\d+\b")


def _sheet(channels: Iterable[Channel], notes: Sequence[str] = ()) -> Sheet:
    """The extremes of a converter's range are values here, not codes."""
    columns = [
        Column(position, (name,) if name else (), "numbers", length, load, at_rate(rate))
        for position, (name, length, rate, load) in enumerate(channels, 1)
    ]
    return Sheet(columns, unit="sample", notes=list(notes), may_have_codes=False)


def _complaints(caught: Sequence[warnings.WarningMessage], about: str) -> list[str]:
    """What a library said of a file that is cut short."""
    messages = [" ".join(str(warning.message).split()).rstrip(".") for warning in caught]
    return [f"The file may be cut short: {message}." for message in messages if re.search(about, message)][:1]


def _stored_bytes(data: bytes) -> int:
    """The bytes of one sample, from a WAV file's format chunk."""
    order = ">" if data.startswith(b"RIFX") else "<"
    channels, _, _, frame = struct.unpack_from(f"{order}HIIH", data, data.index(b"fmt ") + 10)
    return int(frame // channels)


def read_wav(source: Source, dialect: Dialect) -> Sheet:
    from scipy.io import wavfile

    with reading_as("WAV") as caught:
        rate, samples = wavfile.read(io.BytesIO(source.data))
        if samples.dtype.kind == "i":  # scipy pads 24 bits to 32 on the right
            samples = samples >> 8 * (samples.itemsize - _stored_bytes(source.data))
    tracks = samples.T if samples.ndim > 1 else samples[None]
    names = ["left", "right"] if len(tracks) == 2 else [""] * len(tracks)
    channels = [
        (name, len(track), rate, functools.partial(np.asarray, track, float))
        for name, track in zip(names, tracks, strict=True)
    ]
    return _sheet(channels, _complaints(caught, "EOF"))


def read_edf(source: Source, dialect: Dialect) -> Sheet:
    import edfio

    format_name = "BDF" if source.data.startswith(b"\xff") else "EDF"

    def physical(signal: Any) -> Array:
        with reading_as(format_name):
            return np.asarray(signal.data, float)

    with reading_as(format_name) as caught:
        reader = edfio.read_bdf if format_name == "BDF" else edfio.read_edf
        file = reader(io.BytesIO(source.data), header_encoding="latin-1")
        channels = [
            (signal.label.strip(), len(signal.digital), signal.sampling_frequency, functools.partial(physical, signal))
            for signal in file.signals
        ]
        notes = _complaints(caught, "(?i)truncat|incomplete|indicates(?! -1)")
        if file.reserved[3:5] == "+D" and not file.is_continuous:
            notes.append("The recording has pauses (EDF+D), so its times are uneven; its pieces were joined.")
    return _sheet(channels, notes)


def wfdb_record(source: Source) -> tuple[str, bytes] | None:
    """The name and header of the WFDB record that this file is the header or a signal file of."""
    stem, _, suffix = source.name.rpartition(".")
    if suffix == "hea":
        return (stem, source.data) if _RECORD_LINE.match(source.data[:10_000]) else None
    header = source.beside(f"{stem}.hea") if stem else None
    if header and re.search(rb"(?m)^" + re.escape(source.name.encode(errors="replace")) + rb"\s", header):
        return stem, header
    return None


def _copy_record(source: Source, name: str, header: bytes, folder: Path, is_segment: bool = False) -> None:
    """Copies a header and the files that it names, so that the library sees no path but ours."""
    (folder / f"{name}.hea").write_bytes(header)
    lines = [line.split() for line in header.decode("ascii", "ignore").splitlines()]
    record, *entries = [line for line in lines if line and not line[0].startswith("#")]
    has_segments = "/" in record[0] and not is_segment
    for entry in dict.fromkeys(line[0] for line in entries if line[0] != "~"):
        file = f"{entry}.hea" if has_segments else entry
        content = source.beside(file) if re.fullmatch(r"\w[-\w.]*", file) else None
        if content is None:
            raise InputError(f"The WFDB header names {file!r}, which must be in the same folder.")
        if has_segments:
            _copy_record(source, entry, content, folder, is_segment=True)
        else:
            (folder / file).write_bytes(content)
    require_unpacked_size(sum(file.stat().st_size for file in folder.iterdir()))


def read_wfdb(source: Source, record: tuple[str, bytes]) -> Sheet:
    wfdb = library("wfdb", "WFDB")
    with reading_as("WFDB"), tempfile.TemporaryDirectory() as folder:
        _copy_record(source, "the_record", record[1], Path(folder))
        path = str(Path(folder, "the_record"))
        header = wfdb.rdheader(path)
        require_size(cells=(header.sig_len or 0) * header.n_sig)
        found = wfdb.rdrecord(path, smooth_frames=False)
        channels = [
            (name or "", len(values), found.fs * per_frame, functools.partial(np.asarray, values, float))
            for name, values, per_frame in zip(found.sig_name, found.e_p_signal, found.samps_per_frame, strict=True)
        ]
    return _sheet(channels)
