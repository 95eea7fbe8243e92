"""Every remedy that the readers offer is followed here, and must give the right series.

A case is a file, the flags of a first try, and the remedies in the message that comes of it. The last test finds each
piece of a message in the source that offers something, and fails unless a case follows it.
"""

import argparse
import ast
import gzip
import re
import shlex
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.io import savemat, wavfile
from scipy.io.matlab import MatlabObject

import simstudy
from simstudy import recordings
from simstudy.basics.system import WINDOWS
from simstudy.cli.reading import file_flags, file_keywords
from simstudy.errors import InputError
from simstudy.recordings.function import read_each
from tests.recordings.binary_writers import netcdf, saved, wfdb_annotations, zipped
from tests.recordings.test_layouts import CSV_MONTHS, HUNDREDTHS, WIDE, table
from tests.recordings.writers import COUNTS, PRICES, X, Y, holed, kept, rows, series, year_rows

QUOTE = '"' if WINDOWS else "'"

PLAIN = "t,x\n" + rows("{i},{x}")
NOISE = np.random.default_rng(0).random((30, 40)).round(4)
EPOCHS = np.array([[series(4 * epoch + channel, 40) for channel in range(3)] for epoch in range(50)])
LONG = "time,tag,value\n" + rows("{unix:.0f},7,{x}\n{unix:.0f},12,{y}", step="s")
TWO_TABLES = "Run 1\n" + rows("{x}") + "Run 2\n" + rows("{x}", Y)
BEATS = [x // 4 for x in COUNTS]
HOURLY, DAILY = rows("{t},{x}", X * 2, step="12h"), rows("{t},{x}", Y)


class Follow(NamedTuple):
    """`offer` is in the message. Its flags are given as they stand, then the user's `choice`."""

    offer: str
    expected: object
    choice: str = ""
    by_hand: object = None  # the file after the user has done as told, or a function of the message that gives it
    each: bool = False
    drops: str = ""


def by_hand(offer, content, expected=X):
    return Follow(offer, expected, by_hand=content)


def run(command):
    words = command.split()
    if not shutil.which(words[0]):
        pytest.skip(f"{words[0]} is not installed")
    return subprocess.run(words, check=True, capture_output=True, text=True).stdout


def made_with(command, content):
    Path("given").write_bytes(content)
    run(command)
    return Path("made").read_bytes()


def grib(values):
    sample = Path(run("codes_info -s").strip(), "regular_ll_sfc_grib2.tmpl").read_bytes()
    commands = (f"grib_set -s dataDate={20010101 + day} -d {value} given made" for day, value in enumerate(values))
    return b"".join(made_with(command, sample) for command in commands)


def fif():
    mne = pytest.importorskip("mne")
    mne.io.RawArray([X], mne.create_info(["x"], 100, "misc")).save("made_raw.fif")
    return {"f.fif": Path("made_raw.fif").read_bytes()}


def as_printed(tool):
    """Runs the conversion that the message gives, where its tool is installed."""

    def convert(message):
        (file,) = Path().glob("f*")
        code, result = message.rpartition(": ")[2], re.search(r"series\.\w+", message)[0]
        if "(" in code:
            exec(code, {tool: pytest.importorskip(tool), "FILE": file.name})
        else:
            run(code.replace("FILE", file.name))
        return Path(result).read_bytes()

    return convert


def workbook(**pages):
    book = openpyxl.Workbook()
    for title, cells in pages.items():
        page = book.create_sheet(title)
        for cell in cells:
            page.append([cell])
    return saved(book.save)


def side_by_side(first, second):
    pairs = zip(first.splitlines(), [*second.splitlines(), *[","] * 500], strict=False)
    return "date_a,a,date_b,b\n" + "".join(f"{left},{right}\n" for left, right in pairs)


def packed(content, times):
    return packed(gzip.compress(content), times - 1) if times else content


FRAME, BOTH = pd.DataFrame({"x": X}), "--column a --column b"
CASES = {
    # Which series
    "columns": ("a,b\n" + rows("{y},{x}"), "", Follow("Choose with --column", X, "b")),
    "wrapped": (year_rows("{:7.2f}", X, "", per_row=10), "", Follow("give --layout wrapped", X)),
    "rising": ("time,x\n" + rows("{i},"), "", Follow("say so with --column 1", range(120))),
    "one name twice": (
        "x,x\n" + rows("{y},{x}"),
        "--column x",
        Follow("Give a position", X, "--column 2", drops="--column"),
    ),
    "no such place": (PLAIN, "--column 3", Follow("give a position from 1 to 2", X, "--column 2", drops="--column")),
    "a matrix": (
        lambda: saved(np.savez, m=np.c_[Y, X]),
        "--column m",
        Follow("Choose with --column, from", X, "m:2", drops="--column"),
    ),
    "a cell of two": ("k,v\n" + rows("3,{x};{y}"), "", Follow("--column v:1 takes the first", X)),
    "slow channels": (
        lambda: saved(np.savez, fast=X * 10, slow=Y),
        "",
        Follow("fewer values; --column takes one", Y, "slow"),
    ),
    "epochs": (
        lambda: saved(np.save, EPOCHS),
        "",
        Follow(f"With diagnose --each or --pool, --column {QUOTE}x:*,1{QUOTE} takes all", EPOCHS[:, 0], each=True),
    ),
    "long": (
        LONG,
        "",
        Follow("as in --where tag=7", X),
        Follow("diagnose --each takes them all", [X, Y], each=True),
        Follow("--table all joins them", np.ravel([X, Y], "F"), "--column value"),
    ),
    "trials": ("trial,x\n" + rows("A,{x}") + rows("B,{x}", Y), "", Follow("--where trial=A takes one", X)),
    "beats": (
        {"f.hea": "f 0 250\n", "f.atr": wfdb_annotations(BEATS, [1] * 60 + [5] + [1] * 60)},
        "",
        Follow("--where beats=NN leaves those out", np.delete(BEATS, [59, 60]) / 250),
    ),
    "a record of beats": (
        {"f.atr": wfdb_annotations(BEATS, [1] * 121), "f.hea": "f 0 250\n"},
        "",
        by_hand("give its file of annotations", {"f.atr": wfdb_annotations(BEATS, [1] * 121)}, np.divide(BEATS, 250)),
    ),
    # Which table
    "tables": (
        TWO_TABLES,
        "",
        Follow("Choose one with --table", Y, "2"),
        Follow("join them with --table all", X + Y, "--drop-missing"),
    ),
    "a short table": (TWO_TABLES[:800], "", Follow("--table picks another", X, "1")),
    "no such table": (TWO_TABLES, "--table 3", Follow("--table", X, "1")),
    "sheets": (lambda: workbook(a=Y, b=X), "", Follow("Choose one with --sheet", X, "b")),
    "members": (lambda: zipped({"a": rows("{y}"), "b": PLAIN}), "", Follow("Choose with --member", X, "b")),
    "no such member": (lambda: zipped({"a": rows("{y}"), "b": PLAIN}), "--member c", Follow("--member", X, "2")),
    "lists": (f'{{"a": {{"v": {Y}}}, "b": {{"v": {X}}}}}', "", Follow("Choose one with --table", X, "b")),
    "a short list": (f'{{"a": {Y}, "b": {X[:9]}}}', "", Follow("--table picks another", X[:9], "2")),
    "no such list": (f'{{"a": {X}}}', "--table b", Follow("--table", X, "a")),
    "no such variable": (lambda: saved(np.savez, a=X, b=Y), "--table c", Follow("--table", X, "a")),
    "many series": (
        lambda: saved(np.savez, *np.zeros((6, 9)), x=X),
        "",
        Follow("Choose a variable or group with --table", X, "x"),
    ),
    # Which way
    "either way": (
        table(NOISE),
        "--column 1",
        Follow("transpose them with --layout rows", NOISE[0]),
        Follow("give --layout columns", NOISE[:, 0]),
    ),
    "transposed": (table(WIDE), "--column 1", Follow("--layout columns keeps them", WIDE[:, 0])),
    "not transposed": (table(WIDE.T[:21]), "--column 1", Follow("--layout rows transposes them", WIDE[:, 0])),
    "epochs in rows": (table(EPOCHS[:, 0]), "--column 1", Follow("give --layout rows", EPOCHS[0, 0])),
    "a wide matrix": (
        lambda: saved(np.savez, m=[X, Y, Y]),
        "--column 1",
        Follow("--layout columns keeps it", [X[0], Y[0], Y[0]]),
    ),
    "a tall array": (
        lambda: saved(np.save, np.resize(X, (100_001, 2))),
        "--column 1 --layout rows",
        Follow("Transpose it with --layout columns", np.resize(X, (100_001, 2))[:, 0]),
    ),
    "years across": (
        "Area," + table([range(1901, 2021)]) + "".join(f"{name}," + table([X]) for name in "ABC"),
        "--column 2",
        Follow("--layout columns keeps the table", [1901, *[X[0]] * 3]),
    ),
    "years in rows": (
        f"{CSV_MONTHS}\n" + year_rows(",{}"),
        "",
        Follow("--column takes one column alone", X[::12], "Jan"),
    ),
    "one month": (year_rows(" {}"), "--column 2", Follow("leave out --column to join", X, drops="--column")),
    "years twice": (
        2 * year_rows(" {}"),
        "",
        by_hand("Keep one row for each year", year_rows(" {}")),
        Follow("take one column with --column", 2 * X[::12], "2"),
    ),
    # Which rows
    "a code": (
        rows("{x}", holed(X, -999)),
        "",
        Follow("Choose other rows with --rows (this is row 18)", X[:17], ":17"),
        Follow("close the gap with --drop-missing", kept(X)),
        Follow("use --keep-sentinels", holed(X, -999)),
    ),
    "a far number": (rows("{x}", holed(COUNTS, 0)), "", Follow("give --missing=0", kept(COUNTS), "--drop-missing")),
    "a short channel": (
        "a,b\n" + rows("{x},{y}") + "1,\n",
        BOTH,
        Follow("Choose common rows with --rows", np.c_[X, Y], ":120"),
    ),
    "too long": (rows("{x}", X * 10), "", Follow("Choose some with --rows", X, ":120")),
    "a count": ("120\n" + rows("{x}"), "", Follow("--rows 1: keeps it", [120, *X])),
    "a start": ("1588000000\n" + rows("{x}"), "", Follow("--rows 1: keeps it", [1588000000, *X])),
    "a start and a rate": ("1588000000\n64\n" + rows("{x}"), "", Follow("--rows 1: keeps them", [1588000000, 64, *X])),
    "a rate or a value": (
        "1588000000\n32\n" + rows("{x}", HUNDREDTHS),
        "",
        Follow("with --rows 2:", [32, *HUNDREDTHS]),
        Follow("or --rows 3:", HUNDREDTHS),
    ),
    "a far rate": ("256\n" + rows("{x}"), "", Follow("give --rows 2:", X)),
    "a near rate": ("20\n" + rows("{x:.2f}", Y), "", Follow("give --rows 2: --rate 20", Y)),
    # How it is written
    "commas": (
        rows("{x:.1f}", Y).replace(".", ","),
        "",
        Follow("add --decimal comma", np.array([f"{y:.1f}" for y in Y], float)),
    ),
    "points": ("t;n\n" + rows("{i};8.{x}", COUNTS), "", Follow("give --decimal comma", np.add(COUNTS, 8000))),
    "commas or thousands": (
        rows('{i},"1,{x}"', COUNTS),
        "",
        Follow("with --decimal comma", 1 + np.divide(COUNTS, 1000)),
        Follow("or --decimal point", np.add(COUNTS, 1000)),
    ),
    "two marks": (
        PLAIN.replace(",", ";").replace(".", ",", 1),
        "",
        by_hand("Use one decimal mark", PLAIN.replace(",", ";")),
    ),
    "thousands unquoted": (
        "t,x\n" + rows("{i},{x:,.2f}", PRICES),
        "",
        by_hand("save the file with quotes", "t,x\n" + rows('{i},"{x:,.2f}"', PRICES), PRICES),
        by_hand("or another separator", "t\tx\n" + rows("{i}\t{x:,.2f}", PRICES), PRICES),
    ),
    "an unnamed column": (
        "t,x\n" + rows("{i},{x},5", COUNTS),
        "--column x",
        by_hand("name each column", "t,x,y\n" + rows("{i},{x},5", COUNTS), COUNTS),
    ),
    "signs behind": (rows("{x}", ["1.5", "2.5-"] * 9), "", by_hand("export the file with signs in front", PLAIN)),
    "a code page": (
        ("t;ток\n" + rows("{i};{x}")).encode("cp1251"),
        "",
        Follow("give --encoding", X, "cp1251 --column ток"),
    ),
    # Pairs
    "two steps": (
        side_by_side(HOURLY, DAILY),
        BOTH,
        by_hand(
            "Bring them to one step first, such as by averaging the finer one",
            side_by_side(rows("{t},{x}", np.reshape(X * 2, (-1, 2)).mean(axis=1).round(3)), DAILY),
            np.c_[np.reshape(X * 2, (-1, 2)).mean(axis=1), Y],
        ),
    ),
    "unsorted": (
        side_by_side(DAILY, "".join(np.array(rows("{t},{x}").splitlines(True))[[1, 0, *range(2, 120)]])),
        BOTH,
        by_hand("Sort the rows by time", side_by_side(DAILY, rows("{t},{x}")), np.c_[Y, X]),
    ),
    "other times": (
        side_by_side(
            *(rows("{t},{x}", times=pd.to_datetime(np.cumsum(np.exp(own)), unit="D")) for own in (X, X[::-1]))
        ),
        BOTH,
        by_hand("Bring them to the same times", side_by_side(DAILY, rows("{t},{x}")), np.c_[Y, X]),
    ),
    "two lengths": (
        lambda: saved(np.savez, a=X, b=Y[:99]),
        BOTH,
        by_hand("Cut them to the times that they share", saved(np.savez, a=X[:99], b=Y[:99]), np.c_[X, Y][:99]),
    ),
    # Other formats
    "formulas": (
        lambda: workbook(a=["=1+1"] * 9),
        "",
        by_hand("Open the workbook in a spreadsheet program and save it", lambda _: workbook(a=X)),
    ),
    "a password": (
        b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"),
        "",
        by_hand("Save it without a password", lambda _: workbook(a=X)),
    ),
    "OpenDocument": (lambda: zipped({"mimetype": "", "content.xml": ""}), "", by_hand("Save it as xlsx or CSV", PLAIN)),
    "an object": (
        lambda: saved(savemat, {"m": MatlabObject(np.zeros(1, [("v", "O")]), "table")}),
        "",
        by_hand("save it as a plain array", saved(savemat, {"m": X})),
    ),
    "packed often": (packed(PLAIN.encode(), 4), "", by_hand("Unpack it first", packed(PLAIN.encode(), 3))),
    "7z": (b"7z\xbc\xaf\x27\x1c", "", by_hand("Unpack it first", PLAIN)),
    "PDF": (b"%PDF-1.7", "", by_hand("Save the series as CSV", PLAIN), by_hand("or .npy", saved(np.save, X))),
    "Feather": (lambda: saved(FRAME.to_feather), "", by_hand("Convert it with pandas", as_printed("pandas"))),
    "Stata": (lambda: saved(FRAME.to_stata, version=117), "", by_hand("Convert it with pandas", as_printed("pandas"))),
    "miniSEED": (
        lambda: saved(pytest.importorskip("obspy").Trace(np.int32(COUNTS)).write, format="MSEED"),
        "",
        by_hand("Convert it with ObsPy", as_printed("obspy"), COUNTS),
    ),
    "FIF": (fif, "", by_hand("Convert it with MNE", as_printed("mne"))),
    "FITS": (
        lambda: saved(pytest.importorskip("astropy.table").Table({"x": X}).write, format="fits"),
        "",
        by_hand("Convert it with Astropy", as_printed("astropy")),
    ),
    "FLAC": (
        lambda: made_with("ffmpeg -i given -f flac made", saved(wavfile.write, 8000, np.int16(COUNTS))),
        "",
        by_hand("Convert it to WAV", as_printed("ffmpeg"), COUNTS),
    ),
    "CDF-5": (
        lambda: made_with("nccopy -k cdf5 given made", netcdf(X)),
        "",
        by_hand("Convert it with: nccopy", as_printed("nccopy")),
    ),
    "GRIB": (
        lambda: grib(COUNTS[:9]),
        "",
        Follow("Convert it with ecCodes", COUNTS[:9], "--column 1", as_printed("grib_to_netcdf")),
    ),
}
LOWERED_LIMITS = {"too long": ("reading.MAX_LENGTH", 1000), "many series": ("formats.variables._MOST_COLUMNS", 1)}
OFFER = re.compile(r"--[a-z][-a-z]+|\b(?:Bring|Convert|Cut|export|[Gg]ive|Install|Keep|Open|[Ss]ave|Sort|Unpack|Use)\b")
NOT_FOLLOWED_HERE = (
    "--rows doesn't fit",  # these two name a flag, and offer nothing
    "that --where names",
    "Install it with",  # a test must not install anything
    "--pair row",  # test_pairing follows it, with two files
)


def write(content):
    """Gives the name of the file to read, which is the last."""
    content = content() if callable(content) else content
    for name, own in (content if isinstance(content, dict) else {"f": content}).items():
        Path(name).write_bytes(own if isinstance(own, bytes) else own.encode())
    return name


def keywords(flags):
    parser = argparse.ArgumentParser()
    file_flags(parser)
    return file_keywords(parser.parse_args(flags))


def first_try(name, monkeypatch):
    content, flags, *_ = CASES[name]
    if name in LOWERED_LIMITS:
        monkeypatch.setattr(f"simstudy.recordings.{LOWERED_LIMITS[name][0]}", LOWERED_LIMITS[name][1])
    path = write(content)
    try:
        return path, simstudy.read(path, **keywords(shlex.split(flags))).summary
    except InputError as error:
        return path, str(error)


def followed(flags, remedy):
    """The flags of the first try, with those that the remedy spells out."""
    if remedy.drops:
        flags = flags[: flags.index(remedy.drops)] + flags[flags.index(remedy.drops) + 2 :]
    spelled = re.search(
        r"--(?!each|pool)[a-z].*?(?=, | \(| (?:takes?|keeps|picks|joins|leaves|transposes|to) |$)", remedy.offer
    )
    is_given = spelled and "leave out" not in remedy.offer
    offered = shlex.split(f"{spelled[0] if is_given else ''} {remedy.choice}")
    return flags + offered


REMEDIES = [(name, remedy) for name, (_, _, *remedies) in CASES.items() for remedy in remedies]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("name", "remedy"), REMEDIES, ids=[f"{name}: {remedy.offer}" for name, remedy in REMEDIES])
def test_a_remedy_gives_the_right_series(name, remedy, monkeypatch):
    path, message = first_try(name, monkeypatch)
    assert remedy.offer in message
    if remedy.by_hand is not None:
        path = write(remedy.by_hand(message) if callable(remedy.by_hand) else remedy.by_hand)
    options = keywords(followed(shlex.split(CASES[name][1]), remedy))
    if remedy.each:
        values = [recording.values for _, recording in read_each(path, **options)]
    else:
        values = simstudy.read(path, **options).values
    np.testing.assert_allclose(values, np.asarray(remedy.expected, float), rtol=1e-4, atol=1e-9)


def pieces_of_messages():
    for path in Path(recordings.__file__).parent.rglob("*.py"):
        if path.name not in ("function.py", "writing.py"):  # they check arguments, and read no file
            nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
            docstrings = [node.value for node in nodes if isinstance(node, ast.Expr)]
            texts = [node for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)]
            yield from (node.value for node in texts if node not in docstrings)


@pytest.mark.filterwarnings("ignore")
def test_every_remedy_is_followed(monkeypatch):
    tried = []
    for name, (_, _, *remedies) in CASES.items():
        is_conversion = remedies[0].offer.startswith("Convert")  # its tool may be missing
        with monkeypatch.context() as patch:
            message = None if is_conversion else first_try(name, patch)[1]
        tried.append((message, [remedy.offer for remedy in remedies]))

    def is_followed(piece, offer):
        if offer[0].lower() == "give" and piece[offer.end() :].strip()[:2] in ("--", ""):
            return True  # the flag after it counts
        return any(
            offer[0] in own and (piece.strip() in message if message else own in piece)
            for message, offers in tried
            for own in offers
        )

    pieces = [piece for piece in pieces_of_messages() if not any(text in piece for text in NOT_FOLLOWED_HERE)]
    assert len(pieces) > 100
    assert not [
        (offer[0], piece) for piece in pieces for offer in OFFER.finditer(piece) if not is_followed(piece, offer)
    ]
