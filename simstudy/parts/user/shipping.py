"""How parts travel to workers.

A built-in part goes by name. A user's goes by value, with all that its snapshot reaches, so a worker needs none of
the user's files, and runs exactly the code that the cell's id stands for.
"""

import contextlib
import copyreg
import dataclasses
import functools
import io
import pickle
import sys
import types
import uuid
import weakref
from collections.abc import Callable, Iterator
from typing import Any

import cloudpickle

from simstudy.errors import InputError
from simstudy.parts.contract import Part
from simstudy.parts.identity import revisions
from simstudy.parts.identity.snapshot import CACHED_FUNCTION, STATELESS, Snapshot
from simstudy.parts.identity.sources import PLUGINS, is_compiled
from simstudy.parts.registry import find
from simstudy.parts.user.plugins import load_plugins

Recipe = tuple[Callable[..., Any], tuple[Any, ...]]  # a function that gives an object, and its arguments
_RECIPES: "weakref.WeakKeyDictionary[Part, tuple[str, Recipe]]" = weakref.WeakKeyDictionary()  # with their revisions
_FETCHED: set[bytes] = set()  # parts that this process has loaded from files, and found to be the driver's
_ADVICE = "Make that object inside the function that uses it, or run with jobs=1."


def _cached_again(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    return functools.lru_cache(**options)(function)


def _new_stateless(name: str) -> Any:
    return next(make() for kind, make in STATELESS.items() if kind.__name__ == name)


def _fill_module(module: types.ModuleType, members: dict[str, Any]) -> None:
    vars(module).update(members)


@dataclasses.dataclass(eq=False)
class _GlobalsOf:
    """Arrives as a module's own namespace, so that its functions and its members stay one."""

    module: types.ModuleType

    def __reduce__(self) -> Recipe:
        return vars, (self.module,)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """It sends each of `modules` with the listed members alone, and makes caches and locks anew."""

    def __init__(self, file: io.BytesIO, modules: dict[types.ModuleType, set[str]]) -> None:
        super().__init__(file)
        self._modules = modules
        self._names = {"__main__", *(module.__name__ for module in modules)}
        self.globals_ref.update({id(vars(own)): _GlobalsOf(own) for own in modules if own.__name__ != "__main__"})

    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, types.ModuleType) and item in self._modules:
            members = {name: vars(item)[name] for name in sorted(self._modules[item])}
            members |= {"__path__": []} if "__path__" in vars(item) else {}
            members |= {name: vars(item)[name] for name in ("__file__", "__package__") if name in vars(item)}
            return types.ModuleType, (item.__name__,), members, None, None, _fill_module
        if isinstance(item, CACHED_FUNCTION) and item.__module__ in self._names:
            return _cached_again, (item.__wrapped__, item.cache_parameters())
        if type(item) in STATELESS:
            return _new_stateless, (type(item).__name__,)
        return super().reducer_override(item)


@contextlib.contextmanager
def _by_value(modules: list[types.ModuleType]) -> Iterator[None]:
    """cloudpickle sends importable functions by name unless it is told otherwise, for the whole process."""
    told = cloudpickle.list_registry_pickle_by_value()
    new = {name: sys.modules[name] for name in (module.__name__ for module in modules) if name in sys.modules}
    new = {name: module for name, module in new.items() if name not in told}
    for module in new.values():
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in new.values():
            cloudpickle.unregister_pickle_by_value(module)


def _dumps(content: Any, modules: dict[types.ModuleType, set[str]]) -> bytes:
    file = io.BytesIO()
    with _by_value(list(modules)):
        _Pickler(file, modules).dump(content)
    return file.getvalue()


@functools.lru_cache(64)
def _unpickled(pickled: bytes) -> tuple[Part, list[types.ModuleType]]:
    fields, imported, _ = pickle.loads(pickled)
    return Part(**fields), imported


def _arrived(pickled: bytes, revision: str) -> Part:
    part, imported = _unpickled(pickled)
    sys.modules.update({module.__name__: module for module in imported})
    revisions.hold(part, revision)
    _RECIPES[part] = (revision, (_arrived, (pickled, revision)))  # a job of a cluster has workers of its own
    return part


def _fetched(pickled: bytes, revision: str, plugins: list[str], digest: str, obstacle: str) -> Part:
    """The part from this machine's files, if they make the same part as the driver has."""
    if pickled not in _FETCHED:
        try:
            load_plugins(plugins)
            part = _unpickled(pickled)[0]
            problem = "" if revisions.snapshot_of(part).digest == digest else "they give other code or values here"
        except Exception as error:
            problem = str(error)
        if problem:
            raise InputError(f"{obstacle} Nor can a worker load it from its files: {problem.rstrip('.')}. {_ADVICE}")
        _FETCHED.add(pickled)
    part = _arrived(pickled, revision)
    _RECIPES[part] = (revision, (_fetched, (pickled, revision, plugins, digest, obstacle)))
    return part


def _recipe_for(part: Part, snapshot: Snapshot) -> Recipe:
    fields = {field.name: getattr(part, field.name) for field in dataclasses.fields(part)}
    revision, modules = revisions.fingerprint(part), snapshot.modules
    imported = [module for module in snapshot.imported if not is_compiled(module)]
    # cloudpickle revives a class that it has met before in place, so equal bytes must not come back after others.
    stamp = uuid.uuid4().hex
    try:
        return _arrived, (_dumps((fields, imported, stamp), modules), revision)
    except Exception as error:
        obstacle = f"Your {part.kind} {part.name} uses an object that can't be sent to a worker ({error})."
    try:
        by_name = _dumps((fields, [], stamp), {})
    except Exception:
        raise InputError(f"{obstacle} {_ADVICE}") from None
    plugins = [PLUGINS[module.__name__] for module in modules if module.__name__ in PLUGINS]
    return _fetched, (by_name, revision, plugins, snapshot.digest, obstacle)


def _built_in(kind: str, name: str, version: int) -> Part:
    """simstudy may have been upgraded while a job waited in a queue, and its cells' ids are the earlier version's."""
    part = find(kind, name, built_in=True)
    if part.version != version:
        raise InputError(
            f"The {kind} {name} has version {part.version} here, but had {version} when the run was planned. "
            "Run the command again, with one installation of simstudy throughout."
        )
    return part


def recipe(part: Part) -> Recipe:
    """How another process gets this part. It raises an `InputError` for a part that can't travel."""
    if part.built_in:
        return _built_in, (part.kind, part.name, part.version)
    if _RECIPES.get(part, ("",))[0] != part.revision:
        _RECIPES[part] = (part.revision, _recipe_for(part, revisions.snapshot_of(part)))
    return _RECIPES[part][1]


copyreg.pickle(Part, recipe)
