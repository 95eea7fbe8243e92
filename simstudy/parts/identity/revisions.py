"""The fingerprint of a user's part, which enters the ids of its cells.

It is the hash of the part's snapshot. But while a part is exactly as its source files have made it, it is the hash of
those files, which holds across versions of Python, and which version 1.0.0 stored too.
"""

import contextlib
import dataclasses
import hashlib
import sys
import types
import uuid
import warnings
import weakref
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from simstudy.errors import Note
from simstudy.parts.identity.snapshot import Snapshot
from simstudy.parts.identity.sources import digest_of_files, with_own_imports

_THIS_PROCESS = uuid.uuid4().hex
_UNREADABLE: dict[int, Any] = {}  # kept alive, so that no other object takes the id of one
_WORDING = ("name", "null_hypothesis", "target")  # fields of a part that aren't traits of its numbers

# All by part, which is any `contract.Part`.
_CURRENT: "weakref.WeakKeyDictionary[Any, str]" = weakref.WeakKeyDictionary()
_BY_STATE: "weakref.WeakKeyDictionary[Any, dict[str, str]]" = weakref.WeakKeyDictionary()
_LAST_STATE: "weakref.WeakKeyDictionary[Any, str]" = weakref.WeakKeyDictionary()
USERS_PARTS: "weakref.WeakValueDictionary[tuple[str, str], Any]" = weakref.WeakValueDictionary()  # by kind and name


def _parts_named(text: str) -> list[Any]:
    return [part.target for (_, name), part in sorted(USERS_PARTS.items()) if name == text]


def snapshot_of(part: Any) -> Snapshot:
    # Only traits that are set count, so that a later version may add some.
    traits = {
        field.name: value
        for field in dataclasses.fields(part)
        if field.name not in _WORDING and (value := getattr(part, field.name)) != field.default
    }
    return Snapshot((part.target, traits), _parts_named)


def _state(snapshot: Snapshot) -> str:
    """An unreadable object is the same only as itself, in this process."""
    if not snapshot.unreadable:
        return snapshot.digest
    _UNREADABLE.update({id(item): item for item in snapshot.unreadable})
    own = (snapshot.digest, _THIS_PROCESS, *map(id, snapshot.unreadable))
    return hashlib.sha256(repr(own).encode()).hexdigest()[:16]


def fingerprint(part: Any) -> str:
    """It stands until `look_again`, so that all cells of a study see one state of the part."""
    if part not in _CURRENT:
        snapshot = snapshot_of(part)
        state, known = _state(snapshot), _BY_STATE.setdefault(part, {})
        if _LAST_STATE.get(part) != state:
            for refresh in snapshot.refreshers:
                refresh()
        if snapshot.unreadable and state not in known:
            warnings.warn(
                f"Your {part.kind} {part.name} uses a {type(snapshot.unreadable[0]).__name__} object, in which changes "
                "can't be seen, so a later session won't reuse its trials. In a plug-in file it would.",
                Note,
                stacklevel=1,
            )
        _CURRENT[part], _LAST_STATE[part] = known.setdefault(state, state), state
    return _CURRENT[part]


def fingerprint_of_code(part: Any) -> str:
    """The snapshot that its fingerprint stands for, which is the fingerprint itself unless files vouch for it."""
    found = fingerprint(part)
    return next((state for state, known in _BY_STATE.get(part, {}).items() if known == found), found)


def hold(part: Any, found: str) -> None:
    """Give a part that has come from another process the fingerprint that it had there."""
    _CURRENT[part] = found


def look_again() -> None:
    """A new study begins, and any part may have changed since the last."""
    _CURRENT.clear()


def vouch_for(part: Any, snapshot: Snapshot, files_digest: str) -> None:
    """Record that in the state of this snapshot, the part is what its files say."""
    _BY_STATE.setdefault(part, {})[_state(snapshot)] = files_digest


def _is_being_imported(module: types.ModuleType) -> bool:
    """Whether the module's file, as it is on the disk, is running now."""
    frame: types.FrameType | None = sys._getframe()
    while frame and not (frame.f_globals is vars(module) and frame.f_code.co_name == "<module>"):
        frame = frame.f_back
    with contextlib.suppress(OSError, SyntaxError, ValueError):
        if frame and (file := vars(module).get("__file__")):
            return frame.f_code == compile(Path(file).read_bytes(), file, "exec", dont_inherit=True)
    return False


def _imported_for(home: types.ModuleType) -> list[types.ModuleType]:
    """The modules that have been imported since the first import of `home` began, which is still running."""
    if not getattr(home.__spec__, "_initializing", False):  # it is being reloaded, and its helpers aren't
        return []
    modules = list(sys.modules.values())
    return modules[modules.index(home) + 1 :]


def welcome(part: Any) -> None:
    """Note a user's new part. One that a module defines as it is imported, with its helpers, is what the files say."""
    USERS_PARTS[part.kind, part.name] = part
    home = sys.modules.get(getattr(part.target, "__module__", None) or "")
    if home is not None and home.__name__ != "__main__" and _is_being_imported(home):
        snapshot = snapshot_of(part)
        if all(module is home or module in _imported_for(home) for module in snapshot.modules):
            vouch_for(part, snapshot, digest_of_files(with_own_imports([home])))


@contextlib.contextmanager
def running(parts: Iterable[Any]) -> Iterator[None]:
    """What parts do to themselves while they run, such as counting calls or filling a cache, changes no fingerprint."""
    before = {part: fingerprint(part) for part in parts}
    try:
        yield
    finally:
        for part, found in before.items():
            _LAST_STATE[part] = _state(snapshot_of(part))
            _BY_STATE.setdefault(part, {}).setdefault(_LAST_STATE[part], found)
