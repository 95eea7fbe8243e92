"""Users' own parts: loading their modules, and noticing when they change."""

import ast
import hashlib
import importlib.util
import linecache
import site
import sys
import sysconfig
import types
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import cloudpickle

from simstudy.errors import InputError

_FINGERPRINTS: dict[str, str] = {}  # by module name
_LOADED: dict[Path, tuple[str, list[types.ModuleType]]] = {}  # by plug-in file: its fingerprint and modules


def _digest(files: Iterable[Path]) -> str:
    contents = sorted(hashlib.sha256(file.read_bytes()).digest() for file in files if file.is_file())
    return hashlib.sha256(b"".join(contents)).hexdigest()[:16]


def _files(modules: Iterable[types.ModuleType]) -> list[Path]:
    return [Path(file) for module in modules if (file := getattr(module, "__file__", None))]


def _is_local(module: types.ModuleType) -> bool:
    """Whether a module is the user's own source, and so neither installed nor part of simstudy."""
    file = getattr(module, "__file__", None) or ""
    installed = (sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages())
    ours = module.__name__.split(".")[0] in ("simstudy", "__main__")
    return file.endswith(".py") and not file.startswith(installed) and not ours


def _imported_names(module: types.ModuleType) -> Iterator[str]:
    for file in _files([module]):
        for node in ast.walk(ast.parse(file.read_bytes())) if file.suffix == ".py" and file.is_file() else ():
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = importlib.util.resolve_name("." * node.level + (node.module or ""), module.__package__)
                yield from (base, *(f"{base}.{alias.name}" for alias in node.names))


def _with_local_imports(module: types.ModuleType) -> list[types.ModuleType]:
    found = [module]
    for current in found:
        for name in _imported_names(current):
            if (other := sys.modules.get(name)) and other not in found and _is_local(other):
                found.append(other)
    return found


def fingerprint(target: Callable[..., Any]) -> str:
    """A hash of the source that a user's part depends on. A part from a script or notebook hashes its code."""
    name = target.__module__
    if name in _FINGERPRINTS:
        return _FINGERPRINTS[name]
    module = sys.modules.get(name)
    if module and name != "__main__" and "<locals>" not in target.__qualname__ and _files([module]):
        return _digest(_files(_with_local_imports(module)))
    return hashlib.sha256(cloudpickle.dumps(target)).hexdigest()[:16]


def _locate(plugin: str) -> tuple[str, Path]:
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


def _execute(name: str, path: Path) -> types.ModuleType:
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    linecache.checkcache(str(path))
    # From the source: cached bytecode misses an edit that keeps the size and the second.
    exec(compile(path.read_bytes(), path, "exec"), vars(module))
    return module


def _load(plugin: str) -> None:
    name, path = _locate(plugin)
    known, modules = _LOADED.get(path, ("", []))
    if known == _digest(_files(modules)) and sys.modules.get(name) in modules:
        return
    for helper in (member for _, members in _LOADED.values() for member in members[1:]):
        sys.modules.pop(helper.__name__, None)  # it may have changed too
    try:
        module = _execute(name, path)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"The plug-in {plugin} failed to load: {type(error).__name__}: {error}") from error
    modules = _with_local_imports(module)
    _LOADED[path] = (_digest(_files(modules)), modules)
    for member in modules:
        _FINGERPRINTS[member.__name__] = _LOADED[path][0]
        cloudpickle.register_pickle_by_value(member)


def load_plugins(plugins: Iterable[str]) -> None:
    """Import modules or files that register parts. Their neighbours and the working folder are importable."""
    for plugin in plugins:
        path, bytecode = list(sys.path), sys.dont_write_bytecode
        sys.path += [str(Path.cwd()), str(Path(plugin).expanduser().resolve().parent)]
        sys.dont_write_bytecode = True
        importlib.invalidate_caches()
        try:
            _load(plugin)
        finally:
            sys.path[:], sys.dont_write_bytecode = path, bytecode
