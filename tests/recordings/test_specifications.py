"""What each format's specification says of missing values, times and layout."""

import datetime
import gzip
import json
import struct
import tracemalloc
from pathlib import Path

import edfio
import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import savemat, wavfile

from simstudy.errors import InputError
from simstudy.recordings.formats import text
from simstudy.recordings.function import read_each
from simstudy.recordings.sheets import sheet
from tests.recordings.binary_writers import datasets, edf, hdf5, netcdf_of, saved, wfdb_annotations, wfdb_files
from tests.recordings.writers import COUNTS, X, Y, holed, kept, read, series, time_warnings

HOURS = np.arange(120.0)
PACKED = np.int16(holed(COUNTS, 32700))
BOTH_VERSIONS = pytest.mark.parametrize("version", [3, 4])


@BOTH_VERSIONS
@pytest.mark.parametrize(
    "limits",
    [
        {"valid_range": np.int16([0, 32000])},
        {"valid_min": np.int16(0), "valid_max": np.int16(32000)},
        {"valid_range": np.float32([0, 50])},
    ],
    ids=["range", "min and max", "in physical units"],
)
def test_netcdf_values_outside_the_valid_range_are_missing(limits, version):
    content = netcdf_of({"v": (("time",), PACKED, {"scale_factor": 0.01, **limits})}, version)
    assert read(content, drop_missing=True).values == pytest.approx(np.divide(kept(COUNTS), 100))


@pytest.mark.parametrize(
    ("kind", "fill"), [("u2", 65535), ("u4", 4294967295), ("i8", -9223372036854775806), ("u8", 18446744073709551614)]
)
def test_netcdf_default_fills_are_missing(kind, fill):
    content = netcdf_of({"v": (("time",), np.array(holed(COUNTS, fill), kind), {"scale_factor": 0.5})}, 4)
    assert read(content, drop_missing=True).values.tolist() == [x / 2 for x in kept(COUNTS)]


@BOTH_VERSIONS
@pytest.mark.parametrize(
    ("name", "attributes", "moment"),
    [
        ("obs", {"units": "hr since 2000-01-01"}, "2000-01-01 03:00"),
        ("obs", {"units": "s since 1970-1-1 0:00:00 -06:00"}, "1970-01-01 06:00:03"),
        ("obs", {"units": "d since 1500-03-01"}, "1500-03-14"),  # the Julian calendar was ten days behind
        ("obs", {"units": "months since 1960-01-01", "calendar": "360_day"}, "1960-04"),
        ("obs", {"units": "days since 1850-01-01", "calendar": "noleap"}, "day 4 of model year 1850"),
        ("obs", {"units": "min"}, "3 min"),
        ("obs", {"axis": "T"}, "obs 3"),
        ("stamp", {"units": "days since 2000-01-01"}, "2000-01-04"),
    ],
)
def test_netcdf_series_run_along_time(name, attributes, moment, version):
    stations = np.array([X[:20], Y[:20]] * 15)
    variables = {"v": (("station", "obs"), stations, {"coordinates": name}), name: (("obs",), HOURS[:20], attributes)}
    recording = read(netcdf_of(variables, version), column="v:2")
    assert (recording.values.tolist(), recording.clock.moment(3)) == (Y[:20], moment)


def two_variables(units_of_a, units_of_b):
    times = {"ta": (("ta",), HOURS, {"units": units_of_a}), "tb": (("tb",), HOURS, {"units": units_of_b})}
    return netcdf_of({"a": (("ta",), X, {}), "b": (("tb",), Y, {}), **times})


def test_variables_of_one_file_are_paired_by_their_times():
    recording = read(two_variables("hours since 2000-01-01", "hours since 2000-01-02"), column=["a", "b"])
    assert recording.values.tolist() == np.c_[X[24:], Y[:-24]].tolist()
    assert "Paired by time: the 96 values from 2000-01-02 00:00" in recording.summary
    with pytest.raises(InputError, match="'a' has a step of 1 h and 'b' has a step of 1 day"):
        read(two_variables("hours since 2000-01-01", "days since 1990-01-01"), column=["a", "b"])
    with pytest.raises(InputError, match="don't overlap"):
        read(two_variables("days since 2000-01-01", "days since 1990-01-01"), column=["a", "b"])


def test_a_sparse_matrix_is_read_with_its_zeros():
    dense = np.c_[np.maximum(X, 0), np.minimum(X, 0)]
    matrix = sparse.csc_array(dense)

    def fill(file):
        datasets(**{"m/data": matrix.data, "m/ir": matrix.indices, "m/jc": matrix.indptr})(file)
        file["m"].attrs["MATLAB_sparse"] = 120

    for content in (hdf5(fill, matlab=True), saved(savemat, {"m": matrix})):
        assert read(content, column=["m:1", "m:2"]).values.tolist() == dense.tolist()


def test_unwritten_chunks_of_hdf5_are_missing():
    def fill(file):
        dataset = file.create_dataset("x", (120,), "f8", chunks=(10,))
        dataset[:30], dataset[40:] = X[:30], X[40:]

    assert read(hdf5(fill), drop_missing=True).values.tolist() == X[:30] + X[40:]
    with pytest.raises(InputError, match="no numbers"):
        read(hdf5(lambda file: file.create_dataset("x", (120,), "f8")))


@pytest.mark.parametrize("size", [512, 1024, 65536])
def test_hdf5_may_follow_a_block_of_the_users(size):
    with h5py.File("f", "w", userblock_size=size) as file:
        file["x"] = X
    assert read(b"A title" + Path("f").read_bytes()[7:]).values.tolist() == X


@pytest.mark.parametrize("remark", [b"fmt \1\0\1\0\0\0\0\0\0\0\0\0\1\0", b"odd fmt data!"])
def test_wav_chunks_are_walked(remark):
    plain = saved(wavfile.write, 8000, np.int16(COUNTS))
    body = b"WAVEJUNK" + struct.pack("<I", len(remark)) + remark + b"\0" * (len(remark) % 2) + plain[12:]
    assert read(b"RIFF" + struct.pack("<I", len(body)) + body).values.tolist() == COUNTS


def test_edf_limits_that_are_faulty_are_told():
    content = edf()
    commas = read(content.replace(b"-1000   ", b"-1000,0 "), column=1)
    assert commas.values == pytest.approx(COUNTS) and "decimal commas" in commas.summary
    assert "raw counts" in read(content.replace(b"-1000   ", b"1000    "), column=1).summary
    assert not read(content, column=1).notes


def test_edf_with_pauses_has_the_times_of_its_records():
    signal = edfio.EdfSignal(np.array(X), 40, label="EEG")
    start = {"recording": edfio.Recording(startdate=datetime.date(2001, 2, 3)), "starttime": datetime.time(4)}
    content = edfio.Edf([signal], annotations=[], **start).to_bytes()
    recording = read(content.replace(b"EDF+C", b"EDF+D").replace(b"+2\x14\x14", b"+9\x14\x14"))
    assert 86400 * recording.times == pytest.approx(np.r_[np.arange(80), np.arange(360, 400)] / 40)
    assert recording.clock.moment(80) == "2001-02-03 04:00:09.000"
    assert "uneven" in time_warnings(recording)[0]


def test_a_wrong_wfdb_checksum_is_told():
    files = wfdb_files()
    Path("r.hea").write_bytes(files["r.hea"])
    assert not read(files["r.dat"], "r.dat", column="V5").notes
    assert "fails the checksum" in read(files["r.dat"][:-40] + bytes(40), "r.dat", column="V5").summary


def test_wfdb_annotations_give_the_intervals_between_beats():
    import wfdb

    samples, symbols = np.cumsum([5, *COUNTS]), ["N"] * 121
    remarks = {"aux_note": ["## made up", *[""] * 122], "fs": 1000}
    wfdb.wrann("r", "beats", np.r_[0, samples[0], 9, samples[1:]], ['"', "N", "+", *symbols[1:]], **remarks)
    assert read(None, "r.beats").values == pytest.approx(np.divide(COUNTS, 1000))
    without_rate = read(wfdb_annotations(COUNTS, [1] * 121), "s.qrs")
    assert without_rate.values.tolist() == COUNTS and "in samples" in without_rate.summary


def test_a_line_of_too_many_cells_is_refused_before_it_is_split(monkeypatch):
    for module in (text, sheet):
        monkeypatch.setattr(module, "MAX_LENGTH", 200_000)
    for separator in (b",", b" "):
        content = gzip.compress((b"10" + separator) * 1_000_000)
        tracemalloc.start()
        with pytest.raises(InputError, match="too large"):
            read(content)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 30e6  # the cells alone would take 60 MB


@pytest.mark.parametrize("axes", [(0, 1, 2), (1, 2, 0), (2, 1, 0)], ids=["MNE", "EEGLAB", "time first"])
@pytest.mark.parametrize("count", [5, 70])
def test_an_array_of_epochs_gives_its_series(axes, count):
    epochs = np.array([[series(3 * epoch + channel, 40) for channel in range(3)] for epoch in range(count)])
    np.save("f.npy", epochs.transpose(axes))
    found = read_each("f.npy", column="x:*,2" if axes[0] == 0 else "x:2,*")
    assert [recording.values.tolist() for _, recording in found] == epochs[:, 1].tolist()


DAYS = np.arange("2001-01-01", 120, dtype="M8[D]").astype(str).tolist()
RECORDS = [{"day": day, "level": x, "flags": ["A"]} for day, x in zip(DAYS, X, strict=True)]
JSON = {
    "records": json.dumps(RECORDS),
    "lines": "\n".join(map(json.dumps, RECORDS)),
    "deep": json.dumps({"site": 7, "series": [{"unit": "m", "points": RECORDS}]}, indent=1),
    "nested fields": json.dumps([{"at": day, "data": {"level": str(x)}} for day, x in zip(DAYS, X, strict=True)]),
    "columns": json.dumps({"latitude": 52.5, "daily": {"time": DAYS, "level": X}}),
    "pairs": json.dumps({"values": list(zip(DAYS, X, strict=True))}),
    "bare pairs": json.dumps(list(zip(DAYS, X, strict=True))),
    "by column and date": pd.DataFrame({"level": X, "flag": "A"}, pd.to_datetime(DAYS)).to_json(date_format="iso"),
    "by date": json.dumps({"level": dict(zip(DAYS, X, strict=True))}),
}


@pytest.mark.parametrize("content", JSON.values(), ids=JSON)
def test_json_gives_its_series_and_dates(content):
    recording = read(content)
    assert (recording.values.tolist(), recording.clock.moment(1)) == (X, "2001-01-02")


@pytest.mark.parametrize(
    ("content", "name", "said"),
    [
        (b"000001D RJOB   EHZBW\x07\xd9\0\xec" + bytes(500), "f", "miniSEED"),
        (bytes(304) + struct.pack(">i", 6) + b"-12345  " * 60, "f", "SAC"),
        (b"GRIB\0\0\0\2" + bytes(99), "f", "GRIB"),
        (b"SIMPLE  =                    T", "f", "FITS"),
        (b"TDSm\x0e\0\0\0", "f", "TDMS"),
        (b"\1\0\2\0\3", "f.acq", "BIOPAC"),
        (b'<?xml version="1.0"?>\n<a>1</a>\n', "f", "XML"),
        (b'{"a": [1, 2, ', "f", "JSON file is damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_format_that_is_not_read_is_named(content, name, said):
    with pytest.raises(InputError, match=said):
        read(content, name)
