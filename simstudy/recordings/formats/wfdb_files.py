"""PhysioNet's WFDB: the signals of a record, and the intervals between its annotated beats."""

import functools
import re
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from simstudy.basics.words import counted
from simstudy.errors import InputError
from simstudy.recordings.formats.signals import channel, sheet_of_channels
from simstudy.recordings.formats.source import FileBytes, library, reading_as, require_unpacked_size
from simstudy.recordings.sheets.sheet import Column, Sheet, require_size

_RECORD_LINE = re.compile(rb"(?:\s*#.*\n)*\s*[-\w]+(?:/\d+)?[ \t]+\d+\b")
_ANNOTATORS = re.compile(r"atr|ari|ann|ecg|\w*qrs\w*")
_RESOLUTION = b"## time resolution: "
_BEATS = list("NLRBAaJSVrFejnE/fQ?")


def record_of(source: FileBytes) -> tuple[str, bytes] | None:
    """The name and header of the WFDB record that this file is the header or a signal file of."""
    stem, _, suffix = source.name.rpartition(".")
    if suffix == "hea":
        return (stem, source.data) if _RECORD_LINE.match(source.data[:10_000]) else None
    header = source.beside(f"{stem}.hea") if stem else None
    if header and re.search(rb"(?m)^" + re.escape(source.name.encode(errors="replace")) + rb"\s", header):
        return stem, header
    return None


def _copy_record(source: FileBytes, name: str, header: bytes, folder: Path, is_segment: bool = False) -> None:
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


def _fail_their_checksums(wfdb: Any, folder: Path) -> set[int | str]:
    """The signals, by name or else by position, whose samples don't add up to what their header says."""
    failing = set()
    for header in folder.glob("*.hea"):
        path = str(header.with_suffix(""))
        about = wfdb.rdheader(path)
        if about.sig_len and any(stated is not None for stated in getattr(about, "checksum", None) or ()):
            found = wfdb.rdrecord(path, physical=False, smooth_frames=False, ignore_skew=True)
            for index, (stated, samples) in enumerate(zip(about.checksum, found.e_d_signal, strict=True)):
                if stated is not None and (int(samples.sum()) - stated) % 2**16:
                    failing.add(about.sig_name[index] or index + 1)
    return failing


def read_signals(source: FileBytes, record: tuple[str, bytes]) -> Sheet:
    wfdb = library("wfdb", "WFDB")
    with reading_as("WFDB"), tempfile.TemporaryDirectory() as folder:
        _copy_record(source, "the_record", record[1], Path(folder))
        path = str(Path(folder, "the_record"))
        header = wfdb.rdheader(path)
        if not header.n_sig:
            raise InputError("This WFDB record has no signals. For its beat intervals, give its file of annotations.")
        require_size(cells=(header.sig_len or 0) * header.n_sig)
        found, failing = wfdb.rdrecord(path, smooth_frames=False), _fail_their_checksums(wfdb, Path(folder))
        channels = []
        for index, (name, values) in enumerate(zip(found.sig_name, found.e_p_signal, strict=True)):
            rate, load = found.fs * found.samps_per_frame[index], functools.partial(np.asarray, values, float)
            one = channel(index + 1, name or "", len(values), rate, load, found.base_datetime)
            if (name or index + 1) in failing:
                one = replace(one, advice=f"Signal {one} fails the checksum in its header, so the file may be damaged.")
            channels.append(one)
    return sheet_of_channels(channels)


def are_annotations(source: FileBytes) -> bool:
    """They have no mark, but are pairs of bytes that end with two zeros."""
    stem, _, suffix = source.name.rpartition(".")
    if len(source.data) % 2 or not source.data.endswith(b"\0\0"):
        return False
    return _RESOLUTION in source.data[:100] or bool(_ANNOTATORS.fullmatch(suffix) or source.beside(f"{stem}.hea"))


def read_beats(source: FileBytes) -> Sheet:
    """The intervals in seconds, and the labels of the two beats that bound each, such as NN."""
    wfdb = library("wfdb", "WFDB")
    with reading_as("WFDB annotation"), tempfile.TemporaryDirectory() as folder:
        # The library never gets past a remark that begins with ##, unless it is the first rate or defines labels.
        data = re.sub(rb"## (?!annotation type definitions|end of definitions)", b"#_ ", source.data)
        Path(folder, "the_record.atr").write_bytes(re.sub(rb"#_(?= time resolution: [1-9])", b"##", data, count=1))
        if header := source.beside(f"{source.name.rpartition('.')[0]}.hea"):
            Path(folder, "the_record.hea").write_bytes(header)
        found = wfdb.rdann(str(Path(folder, "the_record")), "atr")
    symbols = np.array(found.symbol, str)
    is_beat = np.isin(symbols, _BEATS)
    if is_beat.sum() < 2:
        raise InputError("These WFDB annotations mark no beats, so the series is empty.")
    intervals = np.diff(found.sample[is_beat]) / (found.fs or 1)
    kinds = np.char.add(symbols[is_beat][:-1], symbols[is_beat][1:]).tolist()
    note = "Read the intervals between the annotated beats, in "
    note += "seconds." if found.fs else "samples, since no header beside the file gives the rate."
    advice = []
    if 0 < (others := len(kinds) - kinds.count("NN")) < len(kinds):
        advice.append(
            f"A beat that isn't normal bounds {counted(others, 'interval')}; --where beats=NN leaves those out."
        )
    columns = [
        Column(1, ("RR",), "numbers", len(kinds), lambda: intervals),
        Column(2, ("beats",), "text", len(kinds), lambda: kinds),
    ]
    return Sheet(columns, unit="interval", notes=[note], advice=advice, may_have_codes=False)
