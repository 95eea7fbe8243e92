"""Formats that we know and don't read, each with a way to convert it."""

import re
import struct

from simstudy.errors import InputError
from simstudy.recordings.formats.source import FileBytes

_EXPORT = "Save the series as CSV or .npy."
_OBSPY = 'Convert it with ObsPy: obspy.read(FILE).write("series.txt", format="TSPAIR")'
_MNE = 'Convert it with MNE: mne.io.read_raw(FILE).to_data_frame().to_csv("series.csv", index=False)'
_SOUND = "Convert it to WAV, as with: ffmpeg -i FILE series.wav"


def _with_pandas(reader: str) -> str:
    return f'Convert it with pandas: pandas.{reader}(FILE).to_csv("series.csv", index=False)'


# What it is, its first bytes, the suffixes that tell it if it is binary, and what to do.
FORMATS = (
    ("a Python pickle, which is never read, since that could run code", rb"\x80[\x02-\x05]", "", _EXPORT),
    ("a PDF document", rb"%PDF-", "", _EXPORT),
    ("a web page, as a failed download often is", rb"(?i:\s*<!doctype html|\s*<html)", "", _EXPORT),
    ("XML", rb"(?:\xef\xbb\xbf)?\s*<\?xml", "", _EXPORT),
    ("an image", rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*", "", _EXPORT),
    ("packed with 7z, RAR or Zstandard", rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd", "", "Unpack it first."),
    ("compressed sound (FLAC, Ogg, MP3 or MP4)", rb"fLaC|OggS\0|ID3[\x02-\x04]|\0...ftyp", "mp3", _SOUND),
    ("AIFF or AU sound", rb"FORM....AIF|\.snd\0", "", _SOUND),
    ("a seismogram in SAC", None, "sac", _OBSPY),
    ("a seismogram in miniSEED", rb"[\d \0]{6}[DRQM][ \0].{12,50}\0|MS\x03", "mseed miniseed seed", _OBSPY),
    ("a seismogram in SEG-Y", None, "sgy segy", _OBSPY),
    (
        "GRIB",
        rb".{0,200}?GRIB...[\x01\x02]",
        "grb grb2 grib grib2",
        "Convert it with ecCodes: grib_to_netcdf -o series.nc FILE",
    ),
    ("BUFR", rb".{0,200}?BUFR...[\x02-\x04]", "bufr", _EXPORT),
    ("HDF4", rb"\x0e\x03\x13\x01", "", _EXPORT),
    ("FITS", rb"SIMPLE  = +T", "", 'Convert it with Astropy: astropy.table.Table.read(FILE).write("series.csv")'),
    ("Arrow (Feather)", rb"ARROW1|FEA1", "", _with_pandas("read_feather")),
    ("a Stata data set", rb"<stata_dta>", "dta", _with_pandas("read_stata")),
    ("an SPSS data set", rb"\$FL[23]@", "", _with_pandas("read_spss")),
    ("a SAS data set", rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}", "", _with_pandas("read_sas")),
    ("R data", rb"RD[XAB][23]\n|X\n\0\0\0[\x02\x03]", "", _EXPORT),
    ("an SQLite database", rb"SQLite format 3\0", "", _EXPORT),
    ("LabVIEW's TDMS", rb"TDSm.\0", "", _EXPORT),
    ("an Axon recording (ABF)", rb"ABF[ 2].{0,4}[\0\x3f]", "abf", _EXPORT),
    ("a BrainVision recording", rb"(?:\xef\xbb\xbf)?Brain ?Vision .{0,30}(?:Header|Marker) File", "eeg", _MNE),
    ("a recording in FIF, GDF or CNT", rb"GDF \d\.\d|\0\0\0\x64\0\0\0\x1f", "fif gdf cnt", _MNE),
    ("a Lab Streaming Layer recording (XDF)", rb"XDF:[\x01\x04\x08]", "", _EXPORT),
    ("a Garmin activity (FIT)", rb"[\x0c\x0e].{7}\.FIT", "", _EXPORT),
    ("DICOM", rb".{128}DICM", "", _EXPORT),
    ("a BIOPAC recording", None, "acq", _EXPORT),
)
_SAC_HEADER, _SAC_VERSION_AT, _SAC_VERSIONS = 632, 304, (6, 7)


def _is_sac(data: bytes) -> bool:
    """SAC has no mark, but its header's version stands at a fixed place, and unset fields hold -12345."""
    return len(data) >= _SAC_HEADER and any(
        struct.unpack_from(f"{order}i", data, _SAC_VERSION_AT)[0] in _SAC_VERSIONS
        and (b"-12345" in data[:_SAC_HEADER] or struct.pack(f"{order}f", -12345) in data[:_SAC_HEADER])
        for order in "<>"
    )


def refuse_if_known(source: FileBytes) -> None:
    start = source.data[:1024]
    suffix = "sac" if _is_sac(start) else source.name.rpartition(".")[2].lower() if b"\0" in start else None
    by_mark = (known for known in FORMATS if known[1] and re.match(known[1], start, re.DOTALL))
    by_suffix = (known for known in FORMATS if suffix in known[2].split())
    if known := next(by_mark, None) or next(by_suffix, None):
        raise InputError(f"The file is {known[0]}. {known[3]}")
