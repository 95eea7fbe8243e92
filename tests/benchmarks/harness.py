"""Whole commands: their time and memory, and how those grow."""

import contextlib
import os
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pyarrow as pa

import simstudy
from simstudy.study.jobs import plan_study
from simstudy.study.running import scheduling
from simstudy.study.storage.columns import TRIAL_SCHEMA
from simstudy.study.storage.store import Store
from tests.support import COMMAND

MAIN = "+experiment=aaft_vs_iaaft"


@contextlib.contextmanager
def scratch():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        yield


def measured(*arguments, **environment):
    """A command's seconds, and the peak megabytes of its largest process."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(
        [*COMMAND, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env=os.environ | environment
    )
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            peak = max(peak, *(member.memory_info().rss for member in (process, *process.children())))
        time.sleep(0.05)
    assert process.returncode == 0, arguments
    return time.perf_counter() - start, peak / 2**20


def shown(seconds, megabytes):
    return f"{seconds:.1f}", f"{megabytes:.0f}"


def computing_seconds(*overrides):
    """Without start-up and the report."""
    study = plan_study(overrides)
    study.begin()
    start = time.perf_counter()
    study.jobs[0].run()
    return time.perf_counter() - start


def growth():
    yield "M6 with all methods, one worker", "seconds computing", "ratio", "peak MB"
    base, first = [MAIN, "only.process=M6", "jobs=1", "replications=5"], None
    for change in ("length=512", "length=5120", "resamples=10000", "replications=50"):
        with scratch():
            computing_seconds(*base, "replications=1", "resamples=19", "results_dir=warm")
            seconds, (_, peak) = (
                computing_seconds(*base, change),
                measured(*base, change, "replications=1" if "5120" in change else change, "results_dir=again"),
            )
        first = first or seconds
        yield change, f"{seconds:.1f}", f"{seconds / first:.1f}", f"{peak:.0f}"


def curtailing():
    yield "10 replications of aaft_vs_iaaft", "seconds computing", "mean surrogates per cell"
    for curtail in ("false", "true"):
        with scratch():
            seconds = computing_seconds(MAIN, "jobs=1", "replications=10", f"curtail={curtail}")
            draws = pd.read_parquet("results/aaft_vs_iaaft/trials")[["n_greater", "n_equal", "n_less"]].sum(axis=1)
        yield f"curtail={curtail}", f"{seconds:.1f}", f"{draws.mean():.0f}"


def workers():
    yield "60 replications of aaft_vs_iaaft", "seconds computing", "speed-up"
    times = []
    for jobs in (1, 2):
        with scratch():
            times.append(computing_seconds(MAIN, f"jobs={jobs}", "replications=60"))
        yield f"jobs={jobs}", f"{times[-1]:.1f}", f"{times[0] / times[-1]:.2f}"


def large_store():
    yield "10,080,000 stored trials in 600 files", "seconds", "peak MB"
    with scratch():
        simstudy.run("aaft_vs_iaaft", replications=100, resamples=19, results_dir="seed", jobs=1)
        seed, rng = (
            pa.concat_tables(table.cast(TRIAL_SCHEMA) for _, table in Store(Path("seed/aaft_vs_iaaft")).scan()),
            np.random.default_rng(1),
        )
        study = plan_study([MAIN, "replications=60000", "resamples=19"])
        study.begin()
        for block in range(600):  # copies of real trials, with values that don't compress away
            changed = {name: rng.random(len(seed)) for name in ("observed", "null_mean", "null_sd")}
            changed["replication"] = seed["replication"].to_numpy() + 100 * block
            table = pa.table([changed.get(name, seed[name]) for name in seed.column_names], schema=TRIAL_SCHEMA)
            Store(study.jobs[0].folder).add_trials(table, Store(Path("seed/aaft_vs_iaaft")).stored_cells())
        for command in ("status", "report"):
            yield command, *shown(*measured(command, "results/aaft_vs_iaaft"))
        assert simstudy.load("results/aaft_vs_iaaft").replications.sum() == 10_080_000


def commands():
    yield "command", "seconds", "peak MB"
    with scratch():
        np.savetxt("4096.txt", simstudy.simulate("ar", 4096, rng=1, coefficients=[1.4, -0.48]))
        fresh = {"NUMBA_CACHE_DIR": str(Path("cache").resolve())}
        yield f"`{MAIN} scale=quick`, compiling", *shown(*measured(MAIN, "scale=quick", "results_dir=first", **fresh))
        measured("test", "4096.txt", "--rows=:100", **fresh)
        for command in (
            f"{MAIN} scale=quick",
            "--help",
            "list",
            "test 4096.txt",
            "test 4096.txt --calibrate",
        ):
            yield f"`{command}`", *shown(*measured(*command.split(), **fresh))


def main_job():
    yield "aaft_vs_iaaft at the paper's scale, on 2 cores", "value"
    in_trials, finish = [], scheduling.Schedule.finish
    scheduling.Schedule.finish = lambda self, number, seconds: (
        in_trials.append(seconds),
        finish(self, number, seconds),
    )
    with scratch():
        start = time.perf_counter()
        simstudy.run("aaft_vs_iaaft", jobs=2)
        seconds = time.perf_counter() - start
    scheduling.Schedule.finish = finish
    yield "minutes", f"{seconds / 60:.1f}"
    yield "share outside the trials: start-up, runner, store and report", f"{1 - sum(in_trials) / 2 / seconds:.1%}"
    yield "a worker's MB", f"{max(child.memory_info().rss for child in psutil.Process().children()) / 2**20:.0f}"


SECTIONS = {
    "growth": growth,
    "curtail": curtailing,
    "workers": workers,
    "store": large_store,
    "commands": commands,
    "job": main_job,
}
