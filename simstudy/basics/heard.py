"""Python's warnings as a list of sentences, so that each can be laid to the trial that raised it."""

import contextlib
import threading
import warnings
from collections.abc import Iterator

# They speak of a library, and not of a result.
_ABOUT_CODE = (DeprecationWarning, PendingDeprecationWarning, FutureWarning, ImportWarning, ResourceWarning)
_THIS_THREAD = threading.local()
_LOCK, _LISTENERS, _FILTERS = threading.Lock(), set[object](), contextlib.ExitStack()


def heard() -> list[str]:
    """The warnings that this thread has raised while `listening`. The caller may change the list."""
    return vars(_THIS_THREAD).get("warnings", [])  # type: ignore[no-any-return]


def _hear(message: Warning | str, category: type[Warning], *_: object, **__: object) -> None:
    if not issubclass(category, _ABOUT_CODE) and not category.__module__.startswith("numba."):
        heard().append(f"{category.__name__}: {message}".encode(errors="replace").decode())


@contextlib.contextmanager
def listening() -> Iterator[None]:
    """Every warning goes to `heard()`, and none is shown or raised. Python's filters are shared by all threads."""
    me, outer = object(), heard()
    with _LOCK:
        if not _LISTENERS:
            _FILTERS.enter_context(warnings.catch_warnings(action="always"))
            warnings.showwarning = _hear
        _LISTENERS.add(me)
    _THIS_THREAD.warnings = []
    try:
        yield
    finally:
        _THIS_THREAD.warnings = outer
        with _LOCK:
            _LISTENERS.remove(me)
            if not _LISTENERS:
                _FILTERS.close()
