"""Where compiled kernels are kept, and how processes share the work of compiling them.

One process compiles a kernel while the others wait for its file. A damaged file is compiled again.
"""

import contextlib
import functools
import gc
import hashlib
import logging
import os
import pickle
import re
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
from numba.core.caching import CompileResultCacheImpl, FunctionCache, IndexDataCacheFile
from numba.core.compiler_lock import global_compiler_lock
from numba.core.serialize import dumps

from simstudy.basics.atomic import locked, try_writing_in

NOTICE = "Compiling for this processor, which takes some seconds. Later runs reuse the code."
_ONE_SPELL = 120  # seconds; compilations this close together share one notice
_GENERATE_NO_CODE = ("simstudy.kernels.caching", "simstudy.kernels.threads")


def _file_of(module: str) -> Path:
    return Path(__file__).parent.joinpath(*module.split(".")[2:]).with_suffix(".py")


@functools.cache
def _source_and_imports(module: str) -> tuple[str, list[str]]:
    """A kernel module's text, and the full names of the kernel modules that it imports."""
    source, named = _file_of(module).read_text(encoding="utf-8"), []
    for home, listed in re.findall(r"^from (simstudy\.kernels\S*) import (\([^)]*|.*)", source, re.MULTILINE):
        named += [home, *(f"{home}.{name}" for name in re.findall(r"(\w+)(?: as \w+)?", listed))]
    return source, [name for name in named if name not in _GENERATE_NO_CODE and _file_of(name).is_file()]


def _sources(module: str) -> list[str]:
    """The text of a kernel module, and of all those that it imports."""
    modules = [module]
    for name in modules:
        modules += [other for other in dict.fromkeys(_source_and_imports(name)[1]) if other not in modules]
    return [_source_and_imports(name)[0] for name in sorted(modules)]


@functools.cache
def _base_folder(chosen: str) -> Path:
    """The first that can be written of the folder that NUMBA_CACHE_DIR has chosen, the package's and the user's."""
    users = Path(os.path.expanduser(os.environ.get("XDG_CACHE_HOME") or "~/.cache"), "simstudy")  # noqa: PTH111
    preferred = [Path(chosen, "simstudy")] if chosen else []
    for folder in (*preferred, Path(__file__).with_name("__pycache__")):
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            try_writing_in(folder)
            return folder
    return users


@functools.cache
def cache_folder(module: str = "simstudy.kernels.jit") -> Path:
    """One folder per operating system, CPU model and source of a kernel module.

    Unlike nodes can then share a disk, and an edit to a file that a kernel calls is noticed, which Numba would miss.
    """
    digest = hashlib.sha256(numba.__version__.encode())
    for source in _sources(module):
        digest.update(source.encode())
    host = (llvmlite.binding.get_host_cpu_name(), llvmlite.binding.get_host_cpu_features().flatten())
    digest.update(repr((sys.platform, host, numba.config.CPU_NAME, numba.config.CPU_FEATURES)).encode())
    return _base_folder(numba.config.CACHE_DIR) / digest.hexdigest()[:16]


@functools.cache
def _announce(base: Path) -> None:
    """Say that we are compiling, unless this process has said so, or another has just now."""
    marker, said = base / "compiling", False
    with locked(base / "compiling.lock"), contextlib.suppress(OSError):
        said = marker.exists() and abs(time.time() - marker.stat().st_mtime) < _ONE_SPELL
        marker.touch()
    if not said:
        logging.getLogger("simstudy").warning(NOTICE)  # not a Python warning, which a filter could make an error


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """Numba's files with a checksum, since changed machine code would load, and crash or give wrong numbers."""

    def save(self, key: Any, compiled: Any) -> None:
        content = dumps(compiled)
        super().save(key, (hashlib.sha256(content).digest(), content))

    def load(self, key: Any) -> Any:
        digest, content = super().load(key) or (None, b"")
        return pickle.loads(content) if hashlib.sha256(content).digest() == digest else None


class _Locator:
    """Numba's own locators try their folders with `tempfile`, which hangs on Windows where writing is forbidden."""

    def __init__(self, function: Any) -> None:
        self._function = function

    @classmethod
    def from_function(cls, function: Any, _file: str) -> "_Locator":
        return cls(function)

    def get_cache_path(self) -> str:
        return str(cache_folder(self._function.__module__))

    def get_source_stamp(self) -> str:
        return cache_folder(self._function.__module__).name

    def get_disambiguator(self) -> str:
        return str(self._function.__code__.co_firstlineno)

    def ensure_cache_path(self) -> None:
        """Our folder is made along with the first lock in it."""


class _Serializer(CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class _KernelCache(FunctionCache):  # type: ignore[misc]
    """Numba's cache, with files of their own for each signature, and a lock from a miss until `held` is closed."""

    _impl_class = _Serializer

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._folder, self.held = cache_folder(function.__module__), contextlib.ExitStack()

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba numbers the files of one index in order of arrival, so two writers could swap machine code.
        name = f"{self._impl.filename_base}-{hashlib.sha256(str(signature).encode()).hexdigest()[:8]}"
        self._cache_file = _CheckedFiles(str(self._folder), name, source_stamp=self._folder.name)
        found = self._load_if_sound(signature, context)
        if found is None:
            self.held.enter_context(locked(self._folder / f"{name}.lock"))
            found = self._load_if_sound(signature, context)
        if found is None:
            _announce(self._folder.parent)
        return found

    def _load_if_sound(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a damaged pickle can raise nearly anything
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(OSError):  # a full or forbidden disk costs only the next run's time
            self.flush()  # the old index may be damaged
            super().save_overload(signature, compiled)


@contextlib.contextmanager
def _without_collection() -> Iterator[None]:
    """The compiler makes so many objects that Python would keep searching all of its memory for garbage."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def keep_on_disk(dispatcher: Any) -> None:
    """Make a Numba function load its code from the cache, or compile it and store it there."""
    cache = dispatcher._cache = _KernelCache(dispatcher.py_func)
    load_or_compile = dispatcher.compile

    def in_turn(signature: Any) -> Any:
        with global_compiler_lock, cache.held, _without_collection():
            return load_or_compile(signature)

    dispatcher.compile = in_turn
