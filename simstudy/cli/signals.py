"""What a command does when it is told to stop."""

import contextlib
import os
import signal

from simstudy.basics.stopping import Terminated, stopping_on
from simstudy.basics.system import TERMINAL_SIGNALS

__all__ = ["Terminated", "farewell", "stoppable"]

_SHOW_CURSOR = "\x1b[?25h"


def farewell(stop: BaseException) -> str:
    return " ".join(["Stopped.", *dict.fromkeys(getattr(stop, "__notes__", ()))])


def _last_words(stop: BaseException) -> None:
    """A progress bar may still hold `sys.stderr`, and have hidden the cursor."""
    restore = f"{_SHOW_CURSOR}\n" if os.isatty(2) else ""
    os.write(2, f"{restore}{farewell(stop)}\n".encode())


def stoppable() -> contextlib.AbstractContextManager[None]:
    return stopping_on([*TERMINAL_SIGNALS, signal.SIGTERM], _last_words)
