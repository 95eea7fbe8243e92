"""A hash of code as it stands in memory, with every value and helper that it can reach.

Files can't tell this: a notebook has none, a global may have been set since, and a module may have been edited since
it was imported. A pickle can't either, as it differs from process to process. Libraries count by name alone.
"""

import contextlib
import copyreg
import functools
import hashlib
import importlib.util
import sys
import threading
import types
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from simstudy.basics.released import released_home
from simstudy.parts.identity import bytecode
from simstudy.parts.identity.sources import digest_of_files, import_if_own, is_compiled, is_own

CACHED_FUNCTION = type(functools.cache(len))
# Objects that hold nothing that a result could depend on, and how to make a new one of each.
STATELESS: dict[type, Callable[[], Any]] = {
    type(make()): make for make in (threading.Lock, threading.RLock, threading.local)
}
_TAKE_NAMES_OF_PARTS = ("evaluate", "make_surrogates", "simulate", "surrogate_test", "dependence_test")
_NUMPYS_GLOBAL_GENERATOR = np.random.get_state.__self__  # type: ignore[attr-defined]
_ATOMS = (type(None), type(...), bool, int, float, complex, str, bytes)
# What Python itself keeps in a class or module, and may fill in at any time.
_BOOKKEEPING = (
    *("__dict__", "__weakref__", "__module__", "__doc__", "__slotnames__", "__firstlineno__", "_abc_impl", "__annot"),
    *("__builtins__", "__cached__", "__file__", "__loader__", "__path__", "__spec__", "__warningregistry__"),
)


def _members(namespace: Mapping[str, Any]) -> dict[str, Any]:
    return {name: namespace[name] for name in sorted(namespace) if not name.startswith(_BOOKKEEPING)}


def _in_a_library(item: Any) -> bool:
    """Whether a function or class can be had from a library by its name."""
    found = module = sys.modules.get(getattr(item, "__module__", None) or "")
    if not isinstance(module, types.ModuleType) or (is_own(module) and not is_compiled(module)):
        return False
    for name in item.__qualname__.split("."):
        found = getattr(found, name, None)
    return found is item or (isinstance(item, type) and "<locals>" not in item.__qualname__)


class Snapshot:
    """`named(text)` gives whatever else a piece of text in the code may stand for, such as another part."""

    def __init__(self, root: Any, named: Callable[[str], Iterable[Any]] = lambda text: ()) -> None:
        self.modules: dict[types.ModuleType, set[str]] = {}  # the user's, each with its members that are reached
        self.imported: list[types.ModuleType] = []  # those of them that a function imports when it runs
        self.unreadable: list[Any] = []  # objects that don't show their state; they count by their type
        self.refreshers: list[Callable[[], Any]] = []  # each drops what a helper has cached or compiled
        self._named, self._hash, self._seen = named, hashlib.sha256(), dict[int, tuple[int, Any]]()
        try:
            self._add(root)
        except RecursionError:
            self.unreadable.append(object())
        self.digest = self._hash.hexdigest()[:16]
        del self._seen

    def _write(self, *words: object) -> None:
        self._hash.update(ascii(words).encode())

    def _add_all(self, label: str, items: Iterable[Any]) -> None:
        self._write(label)
        for item in list(items):
            self._add(item)
        self._write("end")

    def _add(self, item: Any) -> None:
        if type(item) in _ATOMS:
            self._write(hex(item) if type(item) is int else item, type(item).__name__)
        elif type(item) is tuple:
            self._add_all("tuple", item)
        elif type(item) in (set, frozenset):
            self._add_set(item)
        elif id(item) in self._seen:
            self._write("again", self._seen[id(item)][0])
        else:
            self._seen[id(item)] = (len(self._seen), item)  # holding it keeps its id from being reused
            self._add_new(item)

    def _add_set(self, items: Iterable[Any]) -> None:
        """A set's order differs from process to process, so each member is hashed apart."""
        outer, seen, digests = self._hash, self._seen, []
        for item in items:
            self._hash, self._seen = hashlib.sha256(), seen if type(item) in _ATOMS else dict(seen)
            self._add(item)
            digests.append(self._hash.digest())
        self._hash, self._seen = outer, seen
        self._write("set", *sorted(digests))

    def _add_new(self, item: Any) -> None:
        kind = type(item)
        if kind is list:
            self._add_all("list", item)
        elif kind in (dict, types.MappingProxyType):
            self._add_all("dict", item.items())
        elif kind is np.ndarray and not item.dtype.hasobject:
            self._write("array", item.dtype.descr, item.shape)
            self._hash.update(item.tobytes())
        elif kind is types.CodeType:
            shape = (item.co_argcount, item.co_posonlyargcount, item.co_kwonlyargcount, item.co_flags)
            self._write(item.co_code, item.co_exceptiontable, item.co_names, item.co_varnames, item.co_freevars, shape)
            self._add(item.co_consts)
        elif isinstance(item, types.ModuleType):
            self._add_module(item)
        elif isinstance(item, type | types.FunctionType | CACHED_FUNCTION) and _in_a_library(item):
            self._write(released_home(item.__module__, item.__qualname__), item.__qualname__)
            self._add_compiled_file(item)
        elif kind is types.FunctionType:
            self._add_function(item)
        elif isinstance(item, type):
            self._reach(sys.modules.get(item.__module__))
            self._add_all("class", (kind, *item.__bases__, _members(vars(item))))
        else:
            self._add_object(item)

    def _reach(self, module: Any, *names: str) -> None:
        if isinstance(module, types.ModuleType) and is_own(module):
            self.modules.setdefault(module, set()).update(names)

    def _add_module(self, module: types.ModuleType) -> None:
        self._write("module", module.__name__)
        if is_own(module) and is_compiled(module):
            self._write(digest_of_files([module]))
        elif is_own(module):
            self._reach(module, *_members(vars(module)))
            self._add(_members(vars(module)))

    def _add_compiled_file(self, item: Any) -> None:
        """The user's own extension module shows no code, so its file stands for it."""
        module = sys.modules.get(getattr(item, "__module__", None) or "")
        if isinstance(module, types.ModuleType) and is_own(module) and is_compiled(module):
            self._add(module)

    def _add_function(self, function: types.FunctionType) -> None:
        self._add_all("function", (function.__code__, function.__defaults__, function.__kwdefaults__, vars(function)))
        with contextlib.suppress(NameError):  # from Python 3.14 on, they are evaluated only now
            self._add(function.__annotations__)
        for cell in function.__closure__ or ():
            with contextlib.suppress(ValueError):  # a variable that has no value yet
                self._add(cell.cell_contents)
        home = sys.modules.get(function.__globals__.get("__name__", ""))
        if home is None or vars(home) is not function.__globals__ or is_own(home):
            self._reach(home)
            self._add_globals(function)
            self._add_imports(function)

    def _add_globals(self, function: types.FunctionType) -> None:
        scope, paths = function.__globals__, bytecode.global_paths(function.__code__)
        if any(path[0] in ("globals", "eval", "exec") and path[0] not in scope for path in paths):
            self._add(_members(scope))
        for name, *attributes in paths:
            if name in scope:
                self._write(name)
                self._add(self._follow(scope[name], attributes))
        codes = list(bytecode.with_nested(function.__code__))
        if any(name in code.co_names for code in codes for name in _TAKE_NAMES_OF_PARTS):
            texts = [text for code in codes for text in code.co_consts if isinstance(text, str)]
            self._add_all("parts", (other for text in texts for other in self._named(text)))

    def _follow(self, value: Any, attributes: Iterable[str]) -> Any:
        """Of a user's module, only the member that the code names counts."""
        for name in attributes:
            if not (isinstance(value, types.ModuleType) and is_own(value) and name in vars(value)):
                break
            if is_compiled(value):
                break
            self._reach(value, name)
            value = vars(value)[name]
        return value

    def _add_imports(self, function: types.FunctionType) -> None:
        for relative, members in bytecode.imports(function.__code__):
            with contextlib.suppress(ImportError):
                name = importlib.util.resolve_name(relative, function.__globals__.get("__package__"))
                pieces = name.split(".")
                packages = [".".join(pieces[:count]) for count in range(1, len(pieces) + 1)]
                found = map(import_if_own, [*packages, *(f"{name}.{member}" for member in members)])
                modules = [module for module in found if module]
                self.imported += modules
                self._add_all("imports", modules)

    def _add_object(self, item: Any) -> None:
        kind = type(item)
        if kind in STATELESS or item is _NUMPYS_GLOBAL_GENERATOR:  # SciPy's distributions hold that generator
            self._write(kind.__name__)
        elif kind is CACHED_FUNCTION:
            self.refreshers.append(item.cache_clear)
            self._add(item.__wrapped__)
        elif kind.__module__.startswith("numba.") and hasattr(item, "__wrapped__"):
            self.refreshers += [item.recompile] if getattr(item, "signatures", ()) else []  # it has frozen its globals
            self._add_all("numba", (item.__wrapped__, getattr(item, "targetoptions", None)))
        elif kind is property:
            self._add_all("property", (item.fget, item.fset))
        elif kind in (staticmethod, classmethod):
            self._add_all(kind.__name__, [item.__func__])
        else:
            self._add_as_pickled(item)

    def _add_as_pickled(self, item: Any) -> None:
        try:
            reducer = copyreg.dispatch_table.get(type(item))
            recipe = reducer(item) if reducer else item.__reduce_ex__(4)
        except Exception:
            self.unreadable.append(item)
            self._write("unreadable", type(item).__name__)
            return
        if isinstance(recipe, str):
            self._write("global", recipe)
            self._add(getattr(item, "__wrapped__", None))
        else:
            if hasattr(type(item), "_state_for_id"):  # one of our classes, which has gained fields since its release
                recipe = (*recipe[:2], item._state_for_id(), *recipe[3:])
            # From the fourth on, a recipe's items are iterators over a container's content.
            self._add_all("object", (*recipe[:3], *(list(content or ()) for content in recipe[3:5])))
        self._add_compiled_file(item)
