"""Computes the trials that a store lacks, and keeps them whatever goes wrong."""

import contextlib
import signal
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from simstudy.basics import stopping
from simstudy.errors import RunError
from simstudy.parts.identity import revisions
from simstudy.study.design.cells import Planned, users_parts_of
from simstudy.study.design.settings import Execution
from simstudy.study.running.backends import Pool, WorkerDied, worker_pool
from simstudy.study.running.recording import Recorder
from simstudy.study.running.scheduling import Schedule
from simstudy.study.running.trials import Task
from simstudy.study.storage.ledger import Ledger
from simstudy.study.storage.store import Store

# Told the number of trials done in this run, and the most that it may take.
OnProgress = Callable[[int, int], None]

_DEATHS = 2  # of workers that ran one task alone, after which the run stops


class _Run:
    def __init__(self, pool: Pool, schedule: Schedule, recorder: Recorder, on_progress: OnProgress) -> None:
        self._pool, self._schedule, self._recorder, self._on_progress = pool, schedule, recorder, on_progress
        self._done = self._total = 0

    def _work_off(self, tasks: Iterable[tuple[int, Task]]) -> None:
        with contextlib.closing(self._pool(tasks)) as results:
            for finished in results:
                self._schedule.finish(finished.number, finished.seconds)
                self._done += len(finished.results) + len(finished.failures)
                self._recorder.add(finished)
                self._on_progress(self._done, self._total)

    def _find_killer(self) -> None:
        """Run the tasks that were under way one at a time, which tells a lethal task from bad luck."""
        for number, task in list(self._schedule.in_flight.items()):
            for _ in range(_DEATHS):
                with contextlib.suppress(WorkerDied):
                    self._work_off([(number, task)])
                    break
            else:
                cells = "; ".join(str(self._recorder.cells[cell_id]) for cell_id in task.wanted)
                first, last = task.replications[[0, -1]]
                raise RunError(
                    f"A worker died each time it ran replications {first} to {last} of {cells}. "
                    "A part may crash or exit its process, or memory may have run out."
                )

    def complete(self, sharded: bool) -> None:
        while lacking := self._schedule.lacking():
            self._total = self._done + self._schedule.trials_left()
            self._on_progress(self._done, self._total)
            try:
                self._work_off(self._schedule.tasks(lacking))
            except WorkerDied:
                self._find_killer()
                self._recorder.flush()
            else:
                self._recorder.settle(sharded)
            self._schedule.put_off(self._recorder.faults)
        self._on_progress(self._done, self._done)


def _warn_of_faults(recorder: Recorder) -> None:
    if recorder.faults:
        (cell_id, replication), error = min(recorder.faults.items())
        warnings.warn(
            f"{len(recorder.faults)} trials met a fault of the machine, so they are missing. The same command retries "
            f"them. Replication {replication} of {recorder.cells[cell_id]} gave {error}",
            stacklevel=1,
        )


def _terminating_gracefully() -> contextlib.AbstractContextManager[None]:
    """In a script that has no handler of its own, SIGTERM would end the process with trials unwritten."""
    return stopping.stopping_on([signal.SIGTERM] if signal.getsignal(signal.SIGTERM) == signal.SIG_DFL else [])


def compute(name: str, cells: Sequence[Planned], store: Store, execution: Execution, on_progress: OnProgress) -> None:
    """Compute and store this shard's missing trials, and try those again that have raised an exception."""
    sizes: dict[str, int] = defaultdict(int)
    for planned in cells:
        sizes[planned.cell.id] = max(sizes[planned.cell.id], planned.replications)
    ledger = Ledger(sizes, {name for p in cells if p.precision for name in p.measure.reads}).read(store)
    recorder = Recorder(name, cells, store, ledger)
    ledger.reopen()
    schedule = Schedule(cells, ledger, execution.shards, execution.shard or 0)
    if not schedule.lacking():
        return
    parts = users_parts_of(planned.cell for planned in cells)
    with (
        _terminating_gracefully(),
        contextlib.closing(recorder.under_way),
        stopping.rescued_by(recorder.rescue),
        revisions.running(parts),
        worker_pool(execution, parts, recorder.under_way) as pool,
    ):
        try:
            _Run(pool, schedule, recorder, on_progress).complete(execution.shards > 1)
        except (KeyboardInterrupt, stopping.Terminated) as stop:
            recorder.rescue(stop)
            raise
        finally:
            recorder.rescue()
    _warn_of_faults(recorder)
