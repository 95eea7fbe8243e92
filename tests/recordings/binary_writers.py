"""Known series in binary formats, as their libraries or their specifications write them."""

import io
import struct
import tarfile
import zipfile
from pathlib import Path

import edfio
import h5py
import numpy as np
import pandas as pd
import xlwt
from scipy.io import netcdf_file

from tests.recordings.writers import COUNTS, X, Y


def saved(save, *arguments, **options):
    stream = io.BytesIO()
    save(stream, *arguments, **options)
    return stream.getvalue()


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def tarred(content):
    stream, member = io.BytesIO(), tarfile.TarInfo("data/x.csv")
    member.size = len(content)
    with tarfile.open(fileobj=stream, mode="w:gz") as archive:
        archive.addfile(member, io.BytesIO(content))
    return stream.getvalue()


def hdf5(fill, matlab=False):
    stream = io.BytesIO()
    with h5py.File(stream, "w", userblock_size=512 if matlab else None) as file:
        fill(file)
    return b"MATLAB 7.3 MAT-file".ljust(128) + stream.getvalue()[128:] if matlab else stream.getvalue()


def datasets(**arrays):
    return lambda file: [file.create_dataset(name, data=array, compression="gzip") for name, array in arrays.items()]


def netcdf(values, kind="f8", **attributes):
    with netcdf_file("made.nc", "w") as file:
        for name, size in (("time", None), ("lat", 1), ("bounds", 2)):
            file.createDimension(name, size)
        file.createVariable("lat", "f4", ("lat",))[:] = 52
        time = file.createVariable("time", "f8", ("time",))
        time[:], time.units, time.bounds = 6 * np.arange(120), "hours since 2001-01-01", "time_bounds"
        file.createVariable("time_bounds", "f8", ("time", "bounds"))[:] = np.c_[X, Y]
        air = file.createVariable("air", kind, ("time", "lat"))
        air[:] = np.c_[values]
        for name, value in attributes.items():
            setattr(air, name, value)
    return Path("made.nc").read_bytes()


def edf(file_type=edfio.Edf, signal_type=edfio.EdfSignal):
    ranges = {"physical_range": (-1000, 1000), "digital_range": (-2000, 2000)}
    signals = [
        signal_type(np.array(COUNTS, float), 60, label="EEG Fpz", **ranges),
        signal_type(np.array(COUNTS[:20], float), 10, label="Resp", **ranges),
    ]
    return file_type(signals, annotations=[edfio.EdfAnnotation(1, None, "lights off")]).to_bytes()


def xls():
    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="YYYY-MM-DD")
    book.add_sheet("About").write(0, 0, "Daily values")
    page = book.add_sheet("Data")
    page.write(0, 0, "Date")
    page.write(0, 1, "x")
    for row, (day, x) in enumerate(zip(pd.date_range("2001", periods=120), X, strict=True), 1):
        page.write(row, 0, day.to_pydatetime(), dated)
        page.write(row, 1, x)
    return saved(book.save)


def wfdb_files():
    samples = np.c_[COUNTS, np.round(100 * np.array(X))].astype("<i2")
    sums = dict(zip(("MLII", "V5"), samples.sum(axis=0, dtype="i2"), strict=True))
    signals = "".join(f"r.dat 16 100(0)/mV 16 0 0 {total} 0 {name}\n" for name, total in sums.items())
    return {"r.hea": f"r 2 250 120\n{signals}".encode(), "r.dat": samples.tobytes()}


def wfdb_annotations(intervals, codes):
    """Each word holds a code in six bits, and in ten the samples since the last. 1 is a normal beat."""
    words = [code << 10 | samples for samples, code in zip([20, *intervals], codes, strict=True)]
    return struct.pack(f"<{len(words) + 1}H", *words, 0)


def netcdf_of(variables, version=3):
    """`variables` gives each name its dimensions, values and attributes."""
    sizes = {
        d: n for dimensions, values, _ in variables.values() for d, n in zip(dimensions, np.shape(values), strict=True)
    }
    if version == 3:
        with netcdf_file("made.nc", "w") as file:
            for name, size in sizes.items():
                file.createDimension(name, size)
            for name, (dimensions, values, attributes) in variables.items():
                variable = file.createVariable(name, np.asarray(values).dtype, dimensions)
                variable[:] = values
                variable._attributes.update(attributes)
        return Path("made.nc").read_bytes()

    def fill(file):
        for name, (_, values, attributes) in variables.items():
            file.create_dataset(name, data=values).attrs.update(attributes)
        for name, size in sizes.items():
            if name not in file:
                file.create_dataset(name, (size,), "f4").make_scale(
                    "This is a netCDF dimension but not a netCDF variable."
                )
            else:
                file[name].make_scale(name)
        for name, (dimensions, _, _) in variables.items():
            for axis, dimension in enumerate(dimensions if name not in sizes else ()):
                file[name].dims[axis].attach_scale(file[dimension])

    return hdf5(fill)
