"""Files that a user asked for by name."""

import contextlib
import os
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO, TypeAlias

from simstudy.basics.atomic import atomic_file, patiently, try_writing_in
from simstudy.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]
_IMAGE_SUFFIXES = (".png", ".pdf", ".svg", ".jpg", ".jpeg", ".eps")


def as_path(path: PathLike) -> Path:
    """The path with a leading ~ expanded, if that names a home folder."""
    return Path(os.path.expanduser(path))  # noqa: PTH111 - pathlib's refuses a file named ~draft.csv


def _is_same_file(target: Path, source: PathLike) -> bool:
    if source == "-":
        return os.path.samestat(os.fstat(sys.stdin.fileno()), target.stat())
    return as_path(source).exists() and as_path(source).samefile(target)


def output_path(path: PathLike, *sources: PathLike | None) -> Path:
    """The path, checked before any work: it can be written, and it is none of the files that are read."""
    target = as_path(path)
    if target.exists() and any(source and _is_same_file(target, source) for source in sources):
        raise InputError(f"{path} is the input file, which is never overwritten. Choose another path.")
    if target.is_dir():
        raise InputError(f"{path} is a folder. Name a file.")
    if not target.parent.is_dir():
        raise InputError(f"Can't write {path}: its folder is missing.")
    try:
        if target.is_file():
            patiently(Path.open, target, "r+b").close()
        if not is_stream(target):
            try_writing_in(target.resolve().parent)
    except OSError as error:
        raise InputError(f"Can't write {path}: {error.strerror}.") from None
    return target


def image_path(path: PathLike, *sources: PathLike | None) -> Path:
    """As `output_path`, for a file whose suffix must name an image format."""
    target = output_path(path, *sources)
    if target.suffix.lower() not in _IMAGE_SUFFIXES:
        raise InputError(f"Can't tell an image format from {path}. End it in one of {', '.join(_IMAGE_SUFFIXES)}.")
    return target


def is_stream(path: Path) -> bool:
    """Whether this is a device or a pipe."""
    return path.exists() and not path.is_file()


@contextlib.contextmanager
def opened(path: Path) -> Iterator[IO[bytes]]:
    """A device or a pipe is written to, where a file is replaced whole or not at all."""
    with path.open("wb") if is_stream(path) else atomic_file(path.resolve()) as file:
        yield file


def size_text(size: float) -> str:
    """A number of bytes, such as 1.5 GB."""
    for unit in ("bytes", "kB", "MB", "GB", "TB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:.3g} PB"


def require_space(needs: list[tuple[Path, int]], what: str) -> None:
    """Refuse work whose files won't fit. `needs` gives folders and bytes; those on one disk add up."""
    for folder, _ in needs:
        disk = folder.stat().st_dev
        needed = sum(size for other, size in needs if other.stat().st_dev == disk)
        free = shutil.disk_usage(folder).free
        if needed > free:
            raise InputError(
                f"{what} need about {size_text(needed)} of disk space, and {size_text(free)} is free in {folder}. "
                "Ask for fewer, or make room."
            )
