"""Loading the modules and files that register users' parts."""

import contextlib
import importlib.util
import linecache
import sys
import types
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from simstudy.errors import InputError
from simstudy.parts import registry
from simstudy.parts.contract import Part
from simstudy.parts.identity import revisions
from simstudy.parts.identity.sources import PLUGINS, digest_of_files, with_own_imports


@dataclass(frozen=True)
class _Plugin:
    modules: list[types.ModuleType]  # its own first
    helpers: list[types.ModuleType]  # those that were imported for it, and not before
    digest: str
    parts: list[Part]


_LOADED: dict[Path, _Plugin] = {}


def _locate(plugin: str) -> tuple[str, Path]:
    """The name of a plug-in's module, and its file."""
    if plugin.endswith(".py"):
        path = Path(plugin).expanduser().resolve()
        if not path.is_file():
            raise InputError(f"The plug-in file {plugin} doesn't exist.")
        return f"simstudy_plugin_{path.stem}", path
    try:
        spec = importlib.util.find_spec(plugin)
    except (ImportError, ValueError):
        spec = None
    if spec is None or spec.origin is None:
        raise InputError(f"There is no plug-in module {plugin!r}. Name a module, or a file that ends in .py.")
    return plugin, Path(spec.origin).resolve()


def _execute(plugin: str, name: str, path: Path) -> types.ModuleType:
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    linecache.checkcache(str(path))
    try:
        # From the source: cached bytecode misses an edit that keeps the size and the second.
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"The plug-in {plugin} failed to load: {type(error).__name__}: {error}") from error
    return module


def _load_afresh(plugin: str, name: str, path: Path) -> _Plugin:
    for helper in (helper for loaded in _LOADED.values() for helper in loaded.helpers):
        sys.modules.pop(helper.__name__, None)  # it may have changed too
    earlier_modules, earlier_parts = set(sys.modules), set(registry.users_parts())
    PLUGINS[name] = str(path) if plugin.endswith(".py") else plugin
    module = _execute(plugin, name, path)
    # A snapshot also imports the helpers that a part imports only when it runs, while their folder is on the path.
    snapshots = {part: revisions.snapshot_of(part) for part in registry.users_parts() if part not in earlier_parts}
    reached = [other for found in snapshots.values() for other in found.modules if other.__name__ != "__main__"]
    modules = with_own_imports([module, *reached])
    helpers = [other for other in modules[1:] if other.__name__ not in earlier_modules]
    digest = digest_of_files(modules)
    for part, snapshot in snapshots.items():
        # A module that was imported earlier may no longer be what its file says.
        if snapshot.modules and set(snapshot.modules) <= {module, *helpers}:
            revisions.vouch_for(part, snapshot, digest)
    return _Plugin(modules, helpers, digest, list(snapshots))


def _load(plugin: str) -> _Plugin:
    name, path = _locate(plugin)
    loaded = _LOADED.get(path)
    if not (loaded and loaded.digest == digest_of_files(loaded.modules) and sys.modules.get(name) in loaded.modules):
        _LOADED[path] = _load_afresh(plugin, name, path)
    for part in _LOADED[path].parts:
        registry.put_back(part)  # another plug-in may have taken its name since
    return _LOADED[path]


@contextlib.contextmanager
def _neighbours_importable(plugin: str) -> Iterator[None]:
    path, bytecode = list(sys.path), sys.dont_write_bytecode
    sys.path += [str(Path.cwd()), str(Path(plugin).expanduser().resolve().parent)]
    sys.dont_write_bytecode = True
    importlib.invalidate_caches()
    try:
        yield
    finally:
        sys.path[:], sys.dont_write_bytecode = path, bytecode


def load_plugins(plugins: Iterable[str]) -> None:
    """Bring users' parts up to date, as each study must at its start, and import the plug-ins that it names.

    A plug-in's neighbours and the working folder are importable.
    """
    revisions.look_again()
    helpers: list[types.ModuleType] = []
    for plugin in plugins:
        with _neighbours_importable(plugin):
            helpers += _load(plugin).helpers
    sys.modules.update({helper.__name__: helper for helper in helpers})  # for the parts that import them as they run
