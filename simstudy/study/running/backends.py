"""Where tasks run: in this process, in local worker processes, or on a Dask cluster."""

import contextlib
import functools
import os
import pickle
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Collection, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor
from multiprocessing import resource_tracker
from pathlib import Path
from typing import Any, TypeVar

import cloudpickle
import joblib
from joblib.externals.loky.backend import resource_tracker as loky_tracker
from joblib.parallel import LokyBackend

from simstudy.basics.system import TERMINAL_SIGNALS, wait_for_end_of
from simstudy.errors import InputError
from simstudy.inference.cores import usable_cores
from simstudy.parts.contract import Part
from simstudy.parts.identity import revisions
from simstudy.parts.user import shipping
from simstudy.study.design.settings import Execution
from simstudy.study.running.journals import UnderWay, run_with_journal
from simstudy.study.running.trials import Finished, Task, run_task

Result = TypeVar("Result")
Results = Generator[Finished, None, None]
Pool = Callable[[Iterable[tuple[int, Task]]], Results]


class WorkerDied(Exception):
    """A worker process ended while it had work."""


def follow_parent(parent: int, *_: object) -> None:
    """End this process when its parent ends, however that ends. Ctrl-C is the parent's to handle."""

    def watch() -> None:
        wait_for_end_of(parent)
        os._exit(1)

    for number in TERMINAL_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def packed_call(function: Callable[..., Any], *arguments: Any) -> bytes:
    """As bytes, a call can't break the machinery that carries it, and a failure to unpack it can be explained."""
    return bytes(cloudpickle.dumps((function, arguments)))


def make_call(packed: bytes) -> Any:
    try:
        function, arguments = pickle.loads(packed)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"A worker can't load one of your parts: {type(error).__name__}: {error}") from None
    return function(*arguments)


def hush_resource_trackers() -> None:
    """After a stop, helper processes free the workers' semaphores, and would warn that those had "leaked"."""
    if (option := "ignore:resource_tracker") not in sys.warnoptions:
        sys.warnoptions.append(option)  # only processes that start from now on read it
    if sys.platform != "win32":  # they inherit the mask, and so outlast a closed terminal as the workers do
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGHUP])
        try:
            resource_tracker.ensure_running()
            loky_tracker.ensure_running()
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _in_local_workers(calls: Iterable[bytes], jobs: int, users_parts: Collection[Part]) -> Generator[Any, None, None]:
    """The calls' results, as they come."""
    hush_resource_trackers()
    # joblib keeps its workers while these arguments stay the same. With users' code, an old worker might be stale.
    generation = (Path.cwd(), sorted(part.revision for part in users_parts)) if users_parts else None
    parallel = joblib.Parallel(
        jobs,
        backend=LokyBackend(nesting_level=0, inner_max_num_threads=1),
        return_as="generator_unordered",
        batch_size=1,
        max_nbytes=None,
        initializer=follow_parent,
        initargs=(os.getpid(), generation),
    )
    try:
        results = parallel(map(joblib.delayed(make_call), calls))
        try:
            for result in results:  # noqa: UP028 - `yield from` would close it outside the filter below
                yield result
        finally:
            with warnings.catch_warnings(action="ignore"):  # about the tasks that an early end cancels
                results.close()
    except BrokenExecutor:
        raise WorkerDied from None


def call_with_users_parts(
    function: Callable[[Any], Result], argument: Any, users_parts: Collection[Part], execution: Execution
) -> Result:
    """In a worker if the run has any, where a crash does no harm. A local run goes on to use the same workers."""
    if stays_in_process(execution):
        with revisions.running(users_parts):
            return function(argument)
    jobs = 2  # given 1, joblib would compute in this process
    (result,) = _in_local_workers([packed_call(function, argument)], jobs, users_parts)
    return result  # type: ignore[no-any-return]


def stays_in_process(execution: Execution) -> bool:
    return execution.backend == "local" and (execution.jobs or usable_cores()) == 1


@contextlib.contextmanager
def worker_pool(execution: Execution, users_parts: Collection[Part], under_way: UnderWay) -> Iterator[Pool]:
    """A function that runs numbered tasks, taking them as workers come free, and yields results as they come."""
    if stays_in_process(execution):
        yield lambda tasks: (under_way.run_here(number, task) for number, task in tasks)
        return
    for part in users_parts:
        shipping.recipe(part)  # any refusal must come here, and not in a thread that feeds the workers
    jobs = execution.jobs or usable_cores()
    if execution.backend == "local":
        run = functools.partial(run_with_journal, under_way.journals())
        yield lambda tasks: _in_local_workers((packed_call(run, *task) for task in tasks), jobs, users_parts)
        return
    from simstudy.study.running.dask_cluster import connected

    hush_resource_trackers()
    with connected(execution, jobs) as cluster:
        yield lambda tasks: cluster.results_of(packed_call(run_task, *task) for task in tasks)
