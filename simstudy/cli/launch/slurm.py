"""What a launch needs beyond submitit: knowing when a Slurm job has ended, and stopping one without loss."""

import contextlib
import os
import signal
from collections.abc import Iterator
from pathlib import Path

from submitit.slurm.slurm import SlurmInfoWatcher, SlurmJob

from simstudy.basics.stopping import Terminated, stopping_on
from simstudy.basics.system import command_line

_GONE = "NO_LONGER_QUEUED"
# In any other state, such as SUSPENDED, CONFIGURING or REQUEUE_HOLD, a job may yet finish.
_ENDED = {"BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED", "NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED"}
_ENDED |= {"TIMEOUT", _GONE}


class QueueWatcher(SlurmInfoWatcher):
    """submitit's own watcher counts every state that it doesn't know as ended, and needs the cluster's accounting."""

    @property
    def has_jobs(self) -> bool:
        return bool(self._registered)

    def farewell(self, results: Path) -> str:
        """What a user who stops the waiting must know."""
        arrays = " ".join(sorted({job.partition("_")[0] for job in self._registered}))
        if not arrays:
            return "`squeue` shows whether Slurm has taken the jobs."
        report = command_line("simstudy", "report", results)
        return f"The jobs go on. `scancel {arrays}` ends them, and `{report}` sums up their trials."

    def _make_command(self) -> list[str] | None:
        listing = ["--all", "--array", "--states=all", "--noheader", "--format=%i %T"]
        return ["squeue", f"--user={os.getuid()}", *listing] if self._registered - self._finished else None

    def read_info(self, string: bytes | str) -> dict[str, dict[str, str]]:
        lines = (string if isinstance(string, str) else string.decode()).splitlines()
        states = {words[0]: words[1] for words in map(str.split, lines) if len(words) == 2}
        # A job that was never listed may be on another cluster, so only its result can end the wait.
        known = [job for job in self._registered if job in states or job in self._info_dict]
        return {job: {"State": states.get(job, _GONE)} for job in known}

    def is_done(self, job_id: str, mode: str = "standard") -> bool:
        return self.get_state(job_id, mode) in _ENDED


@contextlib.contextmanager
def watching_the_queue() -> Iterator[QueueWatcher]:
    earlier, watcher = SlurmJob.watcher, QueueWatcher(delay_s=60)
    SlurmJob.watcher = watcher
    try:
        yield watcher
    finally:
        SlurmJob.watcher = earlier


@contextlib.contextmanager
def requeued_when_told() -> Iterator[None]:
    """In a job: store the finished trials before submitit's handler requeues it.

    Pre-emption sends SIGTERM first, which mustn't end the job, as Slurm would then take it for finished.
    The handler may also raise an error, which inside a part would pass for that trial's failure.
    """
    number = signal.Signals["SIG" + os.environ.get("SUBMITIT_PREEMPT_SIGNAL", "USR2")]
    handler = signal.getsignal(number)

    def requeue(_stop: BaseException) -> None:
        if callable(handler):
            handler(number, None)

    try:
        with stopping_on([number], requeue, notices=[signal.SIGTERM]):
            yield
    except Terminated as stop:
        requeue(stop)
        raise
