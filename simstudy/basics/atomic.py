"""Files that appear whole or not at all, and that other programs may have open."""

import contextlib
import errno
import os
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any, TypeVar

from simstudy.basics import system
from simstudy.basics.stopping import rescued_by

Result = TypeVar("Result")
_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0)  # seconds


def patiently(operation: Callable[..., Result], path: Path, *arguments: Any, **options: Any) -> Result:
    """Read, move or remove a file, as in `patiently(Path.unlink, path)`.

    Windows refuses while another program has the file open. A virus scanner or another run soon lets go of it.
    A viewer doesn't, so the error then says what to do.
    """
    if not system.WINDOWS:
        return operation(path, *arguments, **options)
    for pause in (0, *_PAUSES):
        time.sleep(pause)
        try:
            return operation(path, *arguments, **options)
        except PermissionError as error:
            name = Path(error.filename2 or path).name
    raise PermissionError(errno.EACCES, f"{name} is protected, or open in another program. Close it there")


def _temporary_in(folder: Path) -> Path:
    return folder / f".{uuid.uuid4().hex}.tmp"  # the leading dot hides it from Parquet readers


def try_writing_in(folder: Path) -> None:
    """Raise the `OSError` that a new file in this folder would meet.

    On Windows, `os.access` ignores a folder's permissions, and `tempfile` answers them with two billion more tries.
    """
    probe = _temporary_in(folder)
    probe.touch(exist_ok=False)
    patiently(Path.unlink, probe)


@contextlib.contextmanager
def atomic_file(path: Path) -> Iterator[IO[bytes]]:
    temporary = _temporary_in(path.parent)

    def discard(stop: BaseException | None) -> None:
        if stop:
            temporary.unlink()

    try:
        with rescued_by(discard), temporary.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        patiently(Path.replace, temporary, path)
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def write_atomically(path: Path, content: bytes | memoryview) -> None:
    with atomic_file(path) as file:
        file.write(content)


def _try_to_lock(descriptor: int) -> bool:
    """False while another process holds the lock. On a file system without locks, everyone may go on."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return not isinstance(error, BlockingIOError | PermissionError)
    return True


@contextlib.contextmanager
def locked(path: Path, longest_wait: float = 120) -> Iterator[None]:
    """Hold a lock on a file, if that can be done. The system lifts it when its holder dies.

    The wait ends after so many seconds, since the holder may have been suspended.
    """
    with contextlib.ExitStack() as held:
        with contextlib.suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            descriptor = held.enter_context(path.open("ab")).fileno()
            deadline = time.monotonic() + longest_wait
            while not _try_to_lock(descriptor) and time.monotonic() < deadline:
                time.sleep(0.05)
        yield
