"""What a launch adds to submitit. The real Slurm runs in .ci/slurm."""

import signal
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from simstudy.basics import system
from simstudy.cli.launch.launching import save_jobs, saved_job
from simstudy.cli.launch.slurm import QueueWatcher, requeued_when_told
from simstudy.study.jobs import plan_study
from tests.support import posix_only, write_experiment


def test_a_job_is_saved_in_a_size_that_ignores_the_others():
    design = {"processes": {"p": "iid"}, "surrogates": {"s": "shuffle"}, "statistics": {"t": "skewness"}}
    (job,) = plan_study([f"+experiment={write_experiment(**design)}"]).jobs
    save_jobs([replace(job, execution=replace(job.execution, shards=500, shard=i)) for i in range(500)], Path("jobs"))
    assert len(list(Path("jobs").glob("cells-*"))) == 1
    assert sum(path.stat().st_size for path in Path("jobs").iterdir()) < 500 * 1000
    last = saved_job(Path("jobs"), 499)
    assert (last.execution.shard, last.cells[0].cell.id) == (499, job.cells[0].cell.id)


def test_only_a_job_that_cannot_finish_has_ended(monkeypatch):
    watcher, jobs = QueueWatcher(), [f"7_{index}" for index in range(5)]

    def ended_after(listing):
        monkeypatch.setattr(watcher, "_make_command", lambda: [sys.executable, "-Sc", f"print({listing!r})"])
        watcher.update()
        return [job for job in jobs if watcher.is_done(job, "cache")]

    for job in jobs:
        watcher.register_job(job)
    assert ended_after("7_0 SUSPENDED\n7_1 REQUEUE_HOLD\n7_2 CANCELLED\n7_3 RUNNING") == ["7_2"]
    assert ended_after("7_0 RUNNING\n7_1 PENDING") == ["7_2", "7_3"]
    assert "`scancel 7`" in watcher.farewell(Path("results"))


def test_windows_is_told_which_launchers_work_there(cli, monkeypatch):
    monkeypatch.setattr(system, "WINDOWS", True)
    finished = cli("-m", f"+experiment={write_experiment()}", "hydra/launcher=submitit_local", "length=32,64")
    assert finished.status == 2
    assert "Use hydra/launcher=joblib" in finished.err


@posix_only
def test_preemption_requeues_after_the_trials_are_stored():
    events = []
    earlier = signal.signal(signal.SIGUSR2, lambda *_: events.append("requeued"))
    try:
        with pytest.raises(SystemExit), requeued_when_told():
            try:
                signal.raise_signal(signal.SIGTERM)
                events.append("went on")
                signal.raise_signal(signal.SIGUSR2)
            finally:
                events.append("stored")
    finally:
        signal.signal(signal.SIGUSR2, earlier)
    assert events == ["went on", "stored", "requeued"]
