"""Use of this machine's cores."""

import os
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import joblib
from threadpoolctl import threadpool_limits

# Calls a function on each item and gives the results in order, perhaps in parallel.
Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]


def threaded(jobs: int | None, on_done: Callable[[], None] = lambda: None) -> Mapper:
    """Threads suffice, because the kernels release the interpreter's lock."""

    def run(function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        parallel = joblib.Parallel(jobs or usable_cores(), backend="threading", return_as="generator", batch_size=1)
        with threadpool_limits(1):
            for result in parallel(map(joblib.delayed(function), items)):
                on_done()
                yield result

    return run


def usable_cores() -> int:
    granted = os.environ.get("SLURM_CPUS_PER_TASK", "")
    return min(int(joblib.cpu_count()), int(granted)) if granted.isdigit() else int(joblib.cpu_count())
