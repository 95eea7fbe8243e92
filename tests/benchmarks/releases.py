"""The harness beside the last release, a plain loop, and SimDesign where `Rscript` has it. They take turns."""

import contextlib
import io
import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import numpy as np
import pandas as pd

from tests.benchmarks.harness import MAIN, measured, scratch, shown
from tests.support import ROOT

RELEASE = "3a0de75"

# Each prints the seconds for `sys.argv[1]` z-tests on 50 values, on one core, with the store and the report.
Z_TESTS = """
import math, sys, tempfile, time
import numpy as np, scipy.special, simstudy

def normal(length, rng):
    return rng.standard_normal(length)

def z_test(x):
    return math.erfc(abs(x.mean()) * math.sqrt(len(x) / 2))

def normals(length, rng, count):
    return rng.standard_normal((count, length))

def z_tests(x):
    return scipy.special.erfc(np.abs(x.mean(axis=1)) * math.sqrt(x.shape[1] / 2))

def study(count, process, test):
    with tempfile.TemporaryDirectory(dir=".") as folder:
        design = dict(processes=[process], tests=[test], results_dir=folder, reports_dir=folder + "/reports")
        simstudy.run(design, length=50, replications=count, jobs=1)

def loop(count):
    seeds = (np.random.SeedSequence(1, spawn_key=(number,)) for number in range(count))
    return [z_test(normal(50, np.random.default_rng(seed))) for seed in seeds]

def one_by_one(count):
    study(count, normal, z_test)

def batches(count):
    study(count, dict(part=normals, batch=True), dict(part=z_tests, batch=True))

{0}(10)
start = time.perf_counter()
{0}(int(sys.argv[1]))
print(time.perf_counter() - start)
"""
SIMDESIGN = """
library(SimDesign)
generate <- function(condition, fixed_objects) rnorm(50)
analyse <- function(condition, dat, fixed_objects) c(p = 2 * pnorm(-abs(mean(dat)) * sqrt(50)))
summarise <- function(condition, results, fixed_objects) c(rate = EDR(results))
run <- function(count) runSimulation(createDesign(n = 50), count, generate, analyse, summarise, verbose = FALSE)
invisible(run(10))
cat(system.time(run(as.integer(commandArgs(TRUE)[1])))[["elapsed"]])
"""


@contextlib.contextmanager
def _released():
    """The environment in which `simstudy` is the release, taken from the repository's history."""
    with scratch():
        archive = subprocess.run(["git", "archive", RELEASE, "simstudy", "conf"], cwd=ROOT, capture_output=True)
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall("release", filter="data")
        yield {"PYTHONPATH": str(Path("release").resolve())}


def cheap(rounds=3):
    yield f"a z-test on 50 values, median of {rounds} rounds", "trials", "µs per trial"
    with _released() as release:
        python = [sys.executable, "-c"]
        cases = {
            "a plain loop with a generator for each trial": ([*python, Z_TESTS.format("loop")], 100_000, {}),
            "simstudy": ([*python, Z_TESTS.format("one_by_one")], 100_000, {}),
            "simstudy with `batch=True`": ([*python, Z_TESTS.format("batches")], 1_000_000, {}),
            f"simstudy {RELEASE}": ([*python, Z_TESTS.format("one_by_one")], 30_000, release),
        }
        if shutil.which("Rscript"):
            Path("z.R").write_text(SIMDESIGN, encoding="utf-8")
            cases["SimDesign"] = (["Rscript", "z.R"], 30_000, {})
        times = {name: [] for name in cases}
        for _ in range(rounds):
            for name, (command, count, environment) in cases.items():
                printed = subprocess.check_output([*command, str(count)], env=os.environ | environment)
                times[name].append(1e6 * float(printed.split()[-1]) / count)
    for name, (_, count, _) in cases.items():
        yield name, f"{count:,}", f"{np.median(times[name]):.1f}"


def preview():
    yield "the main job at 1000 x 19, on all cores", "seconds", "peak MB"
    with _released() as release:
        cache = {"NUMBA_CACHE_DIR": str(Path("cache").resolve())}
        for name in ("at first use", "compiled"):
            yield name, *shown(*measured(MAIN, "scale=preview", f"results_dir={len(name)}", **cache))
        measured(MAIN, "resamples=19", "replications=1", "results_dir=warm", **release)
        yield f"{RELEASE}, compiled", *shown(*measured(MAIN, "resamples=19", **release))


def risk(replications=100):
    """The release computes every surrogate of the same trials, so each decision has its twin."""
    yield f"the main job at {replications} x 1000, on all cores", "value"
    with _released() as release:
        times, decisions = [], []
        for folder, more, environment in (("full", [], release), ("stopped", ["risk=0.01"], {})):
            start_up, _ = min(
                measured(MAIN, *more, "replications=1", f"results_dir={warm}{folder}", **environment) for warm in "ab"
            )
            seconds, _ = measured(MAIN, *more, f"replications={replications}", f"results_dir={folder}", **environment)
            times.append(start_up + (seconds - start_up) * 999 / (replications - 1))
            trials = pd.read_parquet(f"{folder}/aaft_vs_iaaft/trials")
            decisions.append(trials.set_index(["process", "surrogate", "statistic", "replication"]).reject.sort_index())
    yield f"seconds scaled to 1000 replications, {RELEASE} in full", f"{times[0]:.0f}"
    yield "with `risk=0.01`", f"{times[1]:.0f}"
    yield "ratio", f"{times[0] / times[1]:.2f}"
    yield "decisions that differ", f"{(decisions[0] != decisions[1]).mean():.3%}"


SECTIONS = {"cheap": cheap, "preview": preview, "risk": risk}
