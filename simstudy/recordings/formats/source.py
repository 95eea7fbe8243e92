"""The bytes of a file, unpacked, within the size limit."""

import bz2
import contextlib
import gzip
import importlib
import io
import lzma
import posixpath
import re
import sys
import tarfile
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from simstudy.basics.system import command_line
from simstudy.errors import InputError
from simstudy.recordings.sheets.sheet import with_commas

MAX_BYTES = 1 << 30
_MOST_LAYERS = 4
_COMPRESSORS: dict[str, tuple[bytes, Callable[[IO[bytes]], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9]1AY", bz2.open),
    "xz": (rb"\xfd7zXZ\0", lzma.open),
}
_NO_DATA = re.compile(r"(?i)(.*/)?(__MACOSX/.*|\.[^/]*|(read_?me|licen[cs]e|citation)[^/]*|[^/]*\.(pdf|html?|md|png))")


@dataclass(frozen=True)
class FileBytes:
    data: bytes
    name: str  # without its folder
    beside: Callable[[str], bytes | None]  # the bytes of another file in the same folder or archive
    notes: tuple[str, ...] = ()


def require_unpacked_size(size: float) -> None:
    if size > MAX_BYTES:
        raise InputError("The file is too large: the limit is 1 GiB, unpacked.")


def read_limited(file: IO[bytes]) -> bytes:
    """All of a stream. It stops at the limit, whatever size the stream claims to have."""
    pieces, size = [], 0
    while piece := file.read(1 << 20):
        pieces.append(piece)
        require_unpacked_size(size := size + len(piece))
    return b"".join(pieces)


@contextlib.contextmanager
def reading_as(format_name: str) -> Iterator[list[warnings.WarningMessage]]:
    """Turns whatever a library raises on a damaged file into one clear error, and collects its warnings."""
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            yield caught
    except InputError:
        raise
    except Exception as error:  # libraries pass on whatever their inner parsers raise
        cause = " ".join(str(error).split())[:200].rstrip(".") or type(error).__name__
        raise InputError(f"The {format_name} file is damaged, or of a kind that can't be read: {cause}.") from None


def library(module: str, format_name: str) -> Any:
    """A library of the extra `formats`."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"Reading {format_name} needs {module}, from simstudy's extra 'formats'. "
            f"Install it with: {command_line(sys.executable, '-m', 'pip', 'install', module)}"
        ) from None


def located(path: str) -> Path:
    """The file that a path means. `~` is the home folder, unless a file of that very name exists."""
    with contextlib.suppress(OSError, RuntimeError, ValueError):
        if not Path(path).exists():
            return Path(path).expanduser()
    return Path(path)


def _file_bytes(path: Path) -> bytes:
    try:
        if path.is_file():
            require_unpacked_size(path.stat().st_size)
            return path.read_bytes()
        with path.open("rb") as stream:
            return read_limited(stream)
    except OSError as error:
        raise InputError(f"Can't read it: {error.strerror}.") from None


def _from_disk(path: str) -> FileBytes:
    if path == "-":
        return FileBytes(read_limited(sys.stdin.buffer), "", lambda name: None)
    if "\0" in path:
        raise InputError("Can't read it: no file can have this name.")
    file = located(path)
    with contextlib.suppress(OSError):
        if not file.exists() and Path(f"{file}.hea").is_file():  # a WFDB record goes by its bare name
            file = Path(f"{file}.hea")

    def beside(name: str) -> bytes | None:
        with contextlib.suppress(OSError):
            return _file_bytes(file.parent / name) if (file.parent / name).is_file() else None
        return None

    return FileBytes(_file_bytes(file), file.name, beside)


def _member(sizes: dict[str, int], extract: Callable[[str], bytes], wanted: str | None) -> FileBytes:
    """The one member of an archive that holds data, or the one that the user named."""
    names = [name for name in sizes if not _NO_DATA.fullmatch(name)]
    records = {name[:-4] for name in names if name.endswith(".hea")}
    names = [name for name in names if name.endswith(".hea") or name.rpartition(".")[0] not in records]
    shown = with_commas([repr(name) for name in names])
    if wanted is None and len(names) != 1:
        raise InputError(
            f"The archive has several files: {shown}. Choose with --member." if names else "The archive is empty."
        )
    matches = names
    if wanted is not None:
        matches = [wanted] if wanted in sizes else [name for name in sizes if name.endswith(f"/{wanted}")]
    if not matches and wanted in [str(place + 1) for place in range(len(names))]:
        matches = [names[int(str(wanted)) - 1]]
    if len(matches) != 1:
        raise InputError(f"--member {wanted!r} must pick one of the archive's files: {shown}.")
    folder, name = posixpath.split(matches[0])

    def beside(other: str) -> bytes | None:
        inner = posixpath.join(folder, other)
        if inner not in sizes:
            return None
        require_unpacked_size(sizes[inner])
        return extract(inner)

    notes = (f"Took {matches[0]!r} from the archive.",) if len(sizes) > 1 else ()
    return FileBytes(beside(name) or b"", name, beside, notes)


def zip_kind(data: bytes) -> str:
    """What a zip file is: a workbook, NumPy's arrays, or an archive of files."""
    try:
        names = zipfile.ZipFile(io.BytesIO(data)).namelist()
    except Exception:  # zipfile raises many kinds
        raise InputError("The file starts as a zip archive, but is no readable xlsx workbook, .npz or zip.") from None
    if "[Content_Types].xml" in names:
        return "xlsx"
    if "content.xml" in names and "mimetype" in names:
        raise InputError("This is an OpenDocument file. Save it as xlsx or CSV.")
    return "npz" if names and all(name.endswith(".npy") for name in names) else "zip"


def _unpacked(source: FileBytes, member: str | None) -> FileBytes | None:
    """The source less one layer of packing, or None if it has none."""
    stream = io.BytesIO(source.data)
    for format_name, (mark, opener) in _COMPRESSORS.items():
        if re.match(mark, source.data):
            with reading_as(format_name):
                return FileBytes(read_limited(opener(stream)), source.name.rpartition(".")[0], source.beside)
    if source.data.startswith((b"PK\x03\x04", b"PK\x05\x06")) and zip_kind(source.data) == "zip":
        archive = zipfile.ZipFile(stream)

        def unzip(name: str) -> bytes:
            with reading_as("zip"):
                return read_limited(archive.open(name))

        return _member(
            {info.filename: info.file_size for info in archive.infolist() if not info.is_dir()}, unzip, member
        )
    if source.data[257:263] in (b"ustar\0", b"ustar ") and b"\0" in source.data[:100]:
        with reading_as("tar"):
            tar = tarfile.TarFile(fileobj=stream)
            sizes = {info.name: info.size for info in tar if info.isfile()}
            return _member(sizes, lambda name: read_limited(tar.extractfile(name) or io.BytesIO()), member)
    return None


def open_source(path: str, member: str | None) -> FileBytes:
    """`-` stands for the standard input."""
    source, notes = _from_disk(path), list[str]()
    for _ in range(_MOST_LAYERS):
        if (inner := _unpacked(source, member)) is None:
            return FileBytes(source.data, source.name, source.beside, tuple(notes))
        source = inner
        notes += inner.notes
    raise InputError(f"The file is packed {_MOST_LAYERS} times over or more. Unpack it first.")
