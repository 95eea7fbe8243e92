"""Stopping the jobs of the joblib launcher without loss. joblib itself would kill them before they could store."""

import contextlib
import os
import signal
import time
from collections.abc import Iterator
from pathlib import Path

from simstudy.basics.stopping import before_stopping, rescued_by, stopping_on
from simstudy.study.running.backends import follow_parent

_PATIENCE_SECONDS = 0.7  # for all jobs to store their trials


@contextlib.contextmanager
def storing_when_told(folder: Path, driver: int) -> Iterator[None]:
    """In a job: a file with its process id stands in `folder` for as long as it may have trials to store."""
    if os.getpid() == driver:  # given one core, joblib starts no worker
        yield
        return
    follow_parent(driver)
    marker = folder / f"{os.getpid()}.pid"
    with stopping_on([signal.SIGTERM]), rescued_by(lambda stop: marker.unlink(missing_ok=True)):
        marker.touch()
        try:
            yield
        finally:
            marker.unlink(missing_ok=True)


def telling_jobs_first(folder: Path) -> contextlib.AbstractContextManager[None]:
    """In the driver: pass a stop on to the jobs, and wait until they have stored their trials."""

    def tell() -> None:
        markers, deadline = list(folder.glob("*.pid")), time.monotonic() + _PATIENCE_SECONDS
        for marker in markers:
            with contextlib.suppress(OSError):
                os.kill(int(marker.stem), signal.SIGTERM)
        while any(map(Path.exists, markers)) and time.monotonic() < deadline:
            time.sleep(0.01)

    return before_stopping(tell)
