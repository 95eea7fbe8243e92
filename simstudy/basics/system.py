"""What differs between operating systems: their shells, their encodings, and how they tell of memory and processes."""

import contextlib
import ctypes
import io
import os
import re
import shlex
import signal
import sys
import time
from pathlib import Path

WINDOWS = sys.platform == "win32"
# A terminal sends these to all of its processes: on Ctrl-C, on Windows' Ctrl-Break, and when it is closed.
TERMINAL_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGBREAK", "SIGHUP") if hasattr(signal, name)]
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_SINGLE_QUOTES = "'\u2018\u2019\u201a\u201b"  # PowerShell takes curly quotes for plain ones
_LIVE_IN_DOUBLE_QUOTES = '$`"\u201c\u201d\u201e'


def _quoted_for_powershell(word: str) -> str:
    """In double quotes where those will do, since the Command Prompt knows no others."""
    if re.fullmatch(r"-[\w-]*|[\w+./\\][\w+=:./\\-]*", word):
        return word
    if set(word).isdisjoint(_LIVE_IN_DOUBLE_QUOTES):
        return f'"{word}"'
    return "'" + re.sub(f"[{_SINGLE_QUOTES}]", r"\g<0>\g<0>", word) + "'"


def command_line(*words: str | os.PathLike[str]) -> str:
    """A command to suggest, quoted for this system's shell: PowerShell on Windows, and a POSIX shell elsewhere."""
    texts = [os.fspath(word) for word in words]
    if not WINDOWS:
        return shlex.join(texts)  # noqa: TID251
    line = " ".join(map(_quoted_for_powershell, texts))
    return f"& {line}" if line.startswith(("'", '"')) else line


def run_from(folder: Path, command: str) -> str:
    """A command line that goes to the folder first, unless that is the present one."""
    if folder == Path():
        return command
    if WINDOWS:  # Windows PowerShell has no &&, and its cd takes brackets for a pattern
        return f"{command_line('cd', '-LiteralPath', folder)}; {command}"
    return f"{command_line('cd', folder)} && {command}"


def print_any_character() -> None:
    """Write UTF-8 to files and pipes, unless PYTHONIOENCODING says otherwise. Escape what an encoding lacks."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_settled = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=stream.encoding if is_settled else "utf-8", errors="backslashreplace")


def memory_limit() -> float:
    """In bytes: the least of the machine's memory, the container's, and this process's cap."""
    if sys.platform == "win32":
        status = (ctypes.c_uint64 * 8)(64)  # MEMORYSTATUSEX: its own size, then the physical memory
        return status[1] if ctypes.windll.kernel32.GlobalMemoryStatusEx(status) else float("inf")
    import resource

    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(ValueError, OSError):
            limits.append(int(Path(path).read_bytes()))
    if (cap := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        limits.append(cap)
    return min(limits)


def wait_for_end_of(parent: int) -> None:
    """Return once the process that started this one has ended."""
    if sys.platform == "win32":  # where an orphan keeps its parent's id
        import _winapi

        with contextlib.suppress(OSError):  # it has ended already
            _winapi.WaitForSingleObject(_winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent), _winapi.INFINITE)
        return
    while os.getppid() == parent:
        time.sleep(0.2)
