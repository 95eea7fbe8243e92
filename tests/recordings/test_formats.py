"""Each format, as its own library or its specification writes it."""

import bz2
import gzip
import lzma
import pickle
import sys
import wave
from pathlib import Path

import edfio
import numpy as np
import openpyxl
import pytest
from scipy.io import savemat, wavfile

from simstudy.errors import InputError
from simstudy.recordings.formats import source
from tests.recordings.binary_writers import datasets, edf, hdf5, netcdf, saved, tarred, wfdb_files, xls, zipped
from tests.recordings.writers import COUNTS, X, Y, holed, kept, read, rows, time_warnings

TEXT = ("t,x\n" + rows("{i},{x}")).encode()


FILES = {
    "gzip": (lambda: gzip.compress(TEXT), {}),
    "bzip2": (lambda: bz2.compress(TEXT), {}),
    "xz": (lambda: lzma.compress(TEXT), {}),
    "tar": (lambda: tarred(TEXT), {}),
    "zip from a Mac": (lambda: zipped({"d/x.csv": TEXT, "__MACOSX/d/._x.csv": b"\0", "d/README.txt": "1 2"}), {}),
    "zip of two": (lambda: zipped({"y.csv": rows("{y}"), "d/x.csv": TEXT}), {"member": "x.csv"}),
    "zipped workbook": (lambda: zipped({"x.xls": xls()}), {}),
    "gzipped array": (lambda: gzip.compress(saved(np.save, X)), {}),
    "npy, channels in rows": (lambda: saved(np.save, [Y, X]), {"column": 2}),
    "npz with times": (lambda: saved(np.savez_compressed, t=np.arange(120) / 8, x=X, fs=8, note="a"), {}),
    "npz by name": (lambda: saved(np.savez, y=Y, x=X), {"column": "x"}),
    "npz, a matrix": (lambda: saved(np.savez, eeg=[Y, X]), {"column": 2}),
    "MATLAB, packed": (lambda: saved(savemat, {"x": X, "fs": 8, "who": "someone"}, do_compression=True), {}),
    "MATLAB 4": (lambda: saved(savemat, {"x": X}, format="4"), {}),
    "MATLAB, a structure": (lambda: saved(savemat, {"EEG": {"data": [Y, X], "srate": 8}}), {"column": "data:2"}),
    "MATLAB, a cell": (lambda: saved(savemat, {"c": np.array([np.array(X), "a"], object)}), {}),
    "MATLAB 7.3": (lambda: hdf5(datasets(m=[Y, X]), matlab=True), {"column": "m:2"}),
    "HDF5 in groups": (lambda: hdf5(datasets(**{"a/y": Y, "a/b/x": X})), {"column": "/a/b/x"}),
    "HDF5 with times": (lambda: hdf5(datasets(time=np.arange(120), x=X)), {}),
    "HDF5 records": (lambda: hdf5(datasets(d=np.rec.fromarrays([Y, X], names="y,x"))), {"column": "x"}),
    "NetCDF": (lambda: netcdf(X), {}),
    "NetCDF, packed": (lambda: netcdf(np.round(100 * np.array(X)) - 50, "i2", scale_factor=0.01, add_offset=0.5), {}),
    "WAV, floats": (lambda: saved(wavfile.write, 8000, np.c_[Y, X]), {"column": "right"}),
    "xls": (xls, {}),
    "WFDB in a zip": (lambda: zipped(wfdb_files()), {"column": "V5"}),
}


@pytest.mark.parametrize(("make", "options"), FILES.values(), ids=FILES)
def test_a_format_gives_its_series(make, options):
    recording = read(make(), "f.mat", **options)  # only MATLAB 4 is told by its name
    assert recording.values == pytest.approx(X, abs=1e-6)
    assert not time_warnings(recording)


@pytest.mark.parametrize(("make", "options"), list(FILES.values())[:-1], ids=list(FILES)[:-1])
def test_a_file_cut_short_is_refused_or_says_so(make, options):
    content = make()
    try:
        recording = read(content[: len(content) // 2], "f.mat", **options)
    except InputError:
        return
    assert "cut short" in recording.summary


@pytest.mark.parametrize("types", [(edfio.Edf, edfio.EdfSignal), (edfio.Bdf, edfio.BdfSignal)], ids=["EDF", "BDF"])
def test_edf_channels_have_their_own_rates(types):
    content = edf(*types)
    recording = read(content, column="eeg fpz")
    assert recording.values == pytest.approx(COUNTS)
    assert "(60 Hz)" in recording.summary and "(10 Hz)" in read(content, column="Resp").summary
    with pytest.raises(InputError, match="differ in length or sampling rate"):
        read(content, column=[1, 2])
    with pytest.raises(InputError, match=r"'Cz'.* has 'EEG Fpz', 'Resp'"):
        read(content, column="Cz")


@pytest.mark.parametrize("width", [2, 3, 4])
def test_wav_samples_are_as_stored(width):
    samples = [-32768, 32767, *COUNTS]
    with wave.open("f.wav", "wb") as file:
        file.setparams((1, width, 8000, 0, "NONE", ""))
        file.writeframes(b"".join(sample.to_bytes(width, "little", signed=True) for sample in samples))
    assert read(None, "f.wav").values.tolist() == samples


def test_a_wfdb_record_goes_by_any_of_its_names():
    for name, content in wfdb_files().items():
        Path(name).write_bytes(content)
    for name in ("r", "r.hea", "r.dat"):
        assert read(None, name, column="V5").values == pytest.approx(X)
    with pytest.raises(InputError, match="same folder"):
        read(wfdb_files()["r.hea"].replace(b"r.dat", b"../r.dat"), "r.hea")


def test_netcdf_fill_values_are_gaps_and_its_times_are_known():
    content = netcdf(holed(X, 7), _FillValue=np.float64(7))
    with pytest.raises(InputError, match=r"Row 18 .* gap"):
        read(content)
    recording = read(content, drop_missing=True)
    assert recording.values.tolist() == kept(X)
    assert recording.times.tolist() == kept(np.arange(120) / 4)


def test_netcdf_4_finds_time_on_any_axis():
    def fill(file):
        file["time"], file["air"] = np.arange(3), np.array([X[:3], Y[:3]] * 5)
        file["time"].attrs["units"] = "days since 2001-01-01"
        file["time"].make_scale("time")
        file["air"].dims[1].attach_scale(file["time"])

    assert read(hdf5(fill), column="air:2").values.tolist() == Y[:3]


def test_formulas_without_values_are_named_wherever_they_are():
    book = openpyxl.Workbook()
    for row, x in enumerate(X, 1):
        book.active.append([row, x if row < 100 else f"=A{row}*2"])
    with pytest.raises(InputError, match=r"From row 100.* formulas with no saved value"):
        read(saved(book.save))


@pytest.mark.parametrize(
    "make",
    [
        lambda zeros: gzip.compress(zeros.tobytes()),
        lambda zeros: zipped({"x.csv": zeros.tobytes()}),
        lambda zeros: saved(np.savez_compressed, x=zeros),
        lambda zeros: saved(savemat, {"x": zeros}, do_compression=True),
        lambda zeros: hdf5(datasets(x=zeros)),
    ],
    ids=["gzip", "zip", "npz", "MATLAB", "HDF5"],
)
def test_the_size_limit_applies_after_unpacking(make, monkeypatch):
    monkeypatch.setattr(source, "MAX_BYTES", 50_000)
    content = make(np.zeros(10_000))
    assert len(content) < 50_000
    with pytest.raises(InputError, match="too large"):
        read(content)


class Trap:
    def __reduce__(self):
        return Path("sprung").touch, ()


@pytest.mark.parametrize("save", [np.save, np.savez, lambda stream, array: pickle.dump(array, stream)])
def test_no_reader_runs_code(save):
    with pytest.raises(InputError, match="pickle"):
        read(saved(save, np.array([Trap()] * 5)))
    assert not Path("sprung").exists()


def test_hdf5_reads_no_other_file():
    np.array(X).tofile("other")
    content = hdf5(lambda file: file.create_dataset("x", (120,), "f8", external=[("other", 0, 960)]))
    with pytest.raises(InputError, match="another file"):
        read(content)


def test_a_missing_library_comes_with_its_install_command(monkeypatch):
    content = hdf5(datasets(x=X))
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(InputError, match=r"HDF5.*pip install h5py"):
        read(content)


def test_an_archive_lists_its_members():
    with pytest.raises(InputError, match=r"'a\.csv', 'b\.csv'.*--member"):
        read(zipped({"a.csv": TEXT, "b.csv": TEXT}))
