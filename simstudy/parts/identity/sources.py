"""Which modules are the user's own, and hashes of their files."""

import ast
import contextlib
import functools
import hashlib
import importlib.util
import site
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import ModuleType

# The name of each loaded plug-in's module, and how another process can load it. A plug-in may be an installed module.
PLUGINS: dict[str, str] = {}


@functools.cache
def _is_installed(place: str) -> bool:
    path = Path(place)
    if not {"site-packages", "dist-packages"}.isdisjoint(path.parts):
        return True
    # Windows lists an environment's root among these, and a user's project may lie there too.
    sites = {*site.getsitepackages(), site.getusersitepackages()} - {sys.prefix, sys.base_prefix}
    compiled = f"{sys.base_exec_prefix}/DLLs"  # where Windows has the compiled part of the standard library
    return any(path.is_relative_to(folder) for folder in (sysconfig.get_path("stdlib"), compiled, *sites))


def is_own_place(name: str, place: str) -> bool:
    return name.split(".")[0] != "simstudy" and not _is_installed(place)


def is_own(module: ModuleType) -> bool:
    """Whether a module is the user's, and so neither Python's, nor installed, nor part of simstudy."""
    name, members = module.__name__, vars(module)
    if name == "__main__" or name in PLUGINS:
        return True
    place = members.get("__file__") or next(iter(members.get("__path__", ())), None)
    if place:
        return is_own_place(name, place)
    return (package := sys.modules.get(name.split(".")[0])) is None or (package is not module and is_own(package))


def is_compiled(module: ModuleType) -> bool:
    return str(vars(module).get("__file__")).endswith((".so", ".pyd", ".pyc"))


def import_if_own(name: str) -> ModuleType | None:
    """The user's module of this name. A library is left unimported."""
    package = name.split(".")[0]
    with contextlib.suppress(Exception):  # the part meets the error itself, if it ever gets that far
        if package not in sys.modules:
            spec = importlib.util.find_spec(package)
            assert spec
            place = spec.origin if spec.has_location else next(iter(spec.submodule_search_locations or ()))
            if not is_own_place(package, str(place)):
                return None
        if is_own(importlib.import_module(package)):
            return importlib.import_module(name)
    return None


def _file_of(module: ModuleType) -> Path | None:
    file = vars(module).get("__file__")
    return Path(file) if file and Path(file).is_file() else None


def digest_of_files(modules: Iterable[ModuleType]) -> str:
    """Stored cell ids depend on this formula."""
    contents = sorted(hashlib.sha256(file.read_bytes()).digest() for file in map(_file_of, modules) if file)
    return hashlib.sha256(b"".join(contents)).hexdigest()[:16]


def _imported_names(module: ModuleType) -> Iterator[str]:
    file = _file_of(module)
    for node in ast.walk(ast.parse(file.read_bytes())) if file and file.suffix == ".py" else ():
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            with contextlib.suppress(ImportError):  # a relative import that has a fallback
                base = importlib.util.resolve_name("." * node.level + (node.module or ""), module.__package__)
                yield from (base, *(f"{base}.{alias.name}" for alias in node.names))


def with_own_imports(modules: Iterable[ModuleType]) -> list[ModuleType]:
    """These modules, and all of the user's loaded source files that they import."""
    found = list(dict.fromkeys(modules))
    for current in found:
        for name in _imported_names(current):
            other = sys.modules.get(name)
            if not isinstance(other, ModuleType) or other in found or name == "__main__":
                continue
            file = vars(other).get("__file__") or ""
            if file.endswith(".py") and is_own_place(name, file):
                found.append(other)
    return found
