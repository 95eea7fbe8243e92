"""Stopping the jobs of the joblib launcher without loss. joblib itself would kill them before they could store.

The driver and its jobs speak through files, since on Windows a signal from another process kills at once.
"""

import contextlib
import os
import signal
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from simstudy.basics.stopping import before_stopping, rescued_by, stopping_on
from simstudy.study.running.backends import follow_parent

_PATIENCE_SECONDS = 0.8  # for all jobs to store their trials
_STOP = "stop"  # the driver's file
_BUSY = ".busy"  # ends the name of a job's file, which stands for as long as it may have trials to store


@contextlib.contextmanager
def storing_when_told(folder: Path, driver: int) -> Iterator[None]:
    """In a job: stop as on SIGTERM once the driver says so."""
    if os.getpid() == driver:  # given one core, joblib starts no worker
        yield
        return
    follow_parent(driver)
    marker, ended = folder / f"{os.getpid()}{_BUSY}", threading.Event()

    def listen() -> None:
        while not ended.wait(0.05):
            if (folder / _STOP).exists():
                signal.raise_signal(signal.SIGTERM)
                return

    with stopping_on([signal.SIGTERM]), rescued_by(lambda stop: marker.unlink(missing_ok=True)):
        marker.touch()
        try:
            threading.Thread(target=listen, daemon=True).start()
            yield
        finally:
            ended.set()
            marker.unlink(missing_ok=True)


def telling_jobs_first(folder: Path) -> contextlib.AbstractContextManager[None]:
    """In the driver: pass a stop on to the jobs, and wait until they have stored their trials."""

    def tell() -> None:
        deadline = time.monotonic() + _PATIENCE_SECONDS
        with contextlib.suppress(OSError):
            (folder / _STOP).touch()
        while any(folder.glob(f"*{_BUSY}")) and time.monotonic() < deadline:
            time.sleep(0.01)

    return before_stopping(tell)
