"""Signals as exceptions, so that finished work is stored on the way out."""

import contextlib
import signal
import threading
from collections.abc import Iterator


class Terminated(SystemExit):
    pass


def _stop(number: int, _frame: object) -> None:
    signal.signal(number, signal.SIG_IGN)  # Slurm sends it more than once
    raise Terminated(128 + number)


def terminate_gracefully() -> None:
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, _stop)


@contextlib.contextmanager
def unwinding_before(number: int) -> Iterator[None]:
    """Leave the block before the signal's present handler runs.

    submitit's handler requeues the job, which mustn't happen before the work is stored. It may
    also raise an error, which inside a part would be stored as that trial's failure.
    """
    handler = signal.signal(number, _stop)
    try:
        yield
    except Terminated as stop:
        if stop.code == 128 + number and callable(handler):
            handler(number, None)
        raise
    finally:
        signal.signal(number, handler)
