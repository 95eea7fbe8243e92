"""Loading the modules and files that register users' parts, and copying them so that they load elsewhere."""

import contextlib
import importlib.util
import json
import linecache
import os
import sys
import types
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from simstudy.errors import InputError
from simstudy.parts import registry
from simstudy.parts.contract import Part
from simstudy.parts.identity import revisions
from simstudy.parts.identity.sources import PLUGINS, digest_of_files, is_own_place, with_own_imports


@dataclass(frozen=True)
class _Plugin:
    modules: list[types.ModuleType]  # its own first
    helpers: list[types.ModuleType]  # those that were imported for it, and not before
    digest: str
    parts: list[Part]


class LoadedPlugins(NamedTuple):
    parts: list[Part]  # that they have registered
    functions: dict[str, Callable[..., Any]]  # all that they define or import, by name


_LOADED: dict[Path, _Plugin] = {}
_FILE_PREFIX = "simstudy_plugin_"  # of the module's name, for a plug-in that is named by its file
# A folder with this file is a plug-in's copy. It names the plug-in's module and its file.
_COPY_INDEX = "plugin.json"


def _is_copy(plugin: str) -> bool:
    return os.path.isfile(Path(plugin, _COPY_INDEX))  # noqa: PTH113  It takes any text.


def _locate(plugin: str) -> tuple[str, Path]:
    """The name of a plug-in's module, and its file."""
    if _is_copy(plugin):
        index = json.loads(Path(plugin, _COPY_INDEX).read_bytes())
        return index["module"], Path(plugin, index["file"]).resolve()
    if plugin.endswith(".py"):
        path = Path(plugin).expanduser().resolve()
        if not path.is_file():
            raise InputError(f"The plug-in file {plugin} doesn't exist.")
        return _FILE_PREFIX + path.stem, path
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
        lacks = _is_copy(plugin) and isinstance(error, OSError | ImportError)
        hint = ". Libraries and data files are not stored with a plug-in." if lacks else ""
        raise InputError(f"The plug-in {plugin} failed to load: {type(error).__name__}: {error}{hint}") from error
    return module


def _modules_in(folder: Path) -> list[str]:
    """The names of the loaded modules that this folder also has."""
    tops = {path.name.removesuffix(".py") for path in folder.iterdir()}
    return [name for name in sys.modules if name.partition(".")[0] in tops]


def _load_afresh(plugin: str, name: str, path: Path) -> _Plugin:
    for helper in (helper for loaded in _LOADED.values() for helper in loaded.helpers):
        sys.modules.pop(helper.__name__, None)  # it may have changed too
    for namesake in _modules_in(Path(plugin)) if _is_copy(plugin) else ():
        sys.modules.pop(namesake, None)
    earlier_modules, earlier_parts = set(sys.modules), set(registry.users_parts())
    PLUGINS[name] = plugin if plugin == name else str(Path(plugin).expanduser().resolve())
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
    if _is_copy(plugin):
        sys.path.insert(0, str(Path(plugin).resolve()))
    else:
        sys.path += [str(Path.cwd()), str(Path(plugin).expanduser().resolve().parent)]
    sys.dont_write_bytecode = True
    importlib.invalidate_caches()
    try:
        yield
    finally:
        sys.path[:], sys.dont_write_bytecode = path, bytecode


def load_plugins(plugins: Iterable[str]) -> LoadedPlugins:
    """Bring users' parts up to date, as each study must at its start, and import the plug-ins that it names.

    A plug-in's neighbours and the working folder are importable.
    """
    revisions.look_again()
    loaded = []
    for plugin in plugins:
        with _neighbours_importable(plugin):
            loaded.append(_load(plugin))
    # For the parts that import them as they run.
    sys.modules.update({helper.__name__: helper for one in loaded for helper in one.helpers})
    members = {name: value for one in loaded for name, value in vars(one.modules[0]).items()}
    functions = {name: value for name, value in members.items() if callable(value) and not name.startswith("_")}
    return LoadedPlugins([part for one in loaded for part in one.parts], functions)


def _with_packages(modules: Iterable[types.ModuleType]) -> list[types.ModuleType]:
    """These modules, the packages that hold them, and all of the user's modules that those import."""
    found = list(modules)
    for module in found:
        package = sys.modules.get(module.__name__.rpartition(".")[0])
        found += [other for other in with_own_imports([package] if package else []) if other not in found]
    return found


def _path_of_module(module: types.ModuleType) -> str:
    return module.__name__.replace(".", "/") + ("/__init__.py" if "__path__" in vars(module) else ".py")


def copy_of(plugin: str) -> dict[str, bytes]:
    """The files of a folder that can stand for a plug-in: its own, and the user's modules that it imports.

    There are none for a module that is installed.
    """
    with _neighbours_importable(plugin):
        own, *others = _with_packages(_load(plugin).modules)
    if not own.__name__.startswith(_FILE_PREFIX) and not is_own_place(own.__name__, str(own.__file__)):
        return {}
    files = {}
    for module in others:
        file = str(vars(module).get("__file__"))
        if file.endswith(".py") and not module.__name__.startswith(_FILE_PREFIX):  # that one has a copy of its own
            files[_path_of_module(module)] = Path(file).read_bytes()
    source = Path(str(own.__file__))
    path = source.name if own.__name__.startswith(_FILE_PREFIX) else _path_of_module(own)
    if files.get(path, source.read_bytes()) != source.read_bytes():  # it imports another file of its name
        path = f"_{path}"
    index = json.dumps({"module": own.__name__, "file": path})
    return files | {path: source.read_bytes(), _COPY_INDEX: index.encode()}


@contextlib.contextmanager
def own_code_restored() -> Iterator[None]:
    """Copies of plug-ins take the names of the user's own modules and parts. After this block those have them back."""
    modules, parts, plugins = dict(sys.modules), registry.users_parts(), set(_LOADED)
    try:
        yield
    finally:
        for path in set(_LOADED) - plugins:
            for module in _with_packages(_LOADED.pop(path).modules):
                sys.modules.pop(module.__name__, None)
        sys.modules.update(modules)
        for part in parts:
            registry.put_back(part)
