"""Helpers that several test modules share."""

import contextlib
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest
import yaml
from scipy import stats

ROOT = Path(__file__).resolve().parents[1]
COMMAND = [sys.executable, "-m", "simstudy"]
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="Windows lacks these signals and limits")


def assert_binomial(successes, trials, probability):
    """Fails for a true probability once in 10,000 seeds."""
    low, high = stats.binom.interval(0.9999, trials, probability)
    assert low <= successes <= high


def data_file(name):
    if not os.environ.get("SIMSTUDY_DATA"):
        pytest.skip("SIMSTUDY_DATA doesn't name a folder of real series")
    return Path(os.environ["SIMSTUDY_DATA"]) / name


def tool(*names):
    return next(filter(None, map(shutil.which, names)), None) or pytest.skip(f"{names[0]} is not installed")


def symlink(path, target):
    with contextlib.suppress(OSError):
        Path(path).symlink_to(target)
    if not Path(path).is_symlink():
        pytest.skip("Windows lets only some users make symbolic links")


def pdf_text(path):
    return subprocess.run([tool("pdftotext"), "-layout", path, "-"], capture_output=True, text=True, check=True).stdout


def write_experiment(name="tiny", folder=".", **changes):
    config = {
        "length": 64,
        "replications": 12,
        "resamples": 39,
        "jobs": 1,
        "processes": {"white": {"part": "iid"}, "red": {"part": "ar", "coefficients": [0.7]}},
        "surrogates": {"FT": {"part": "ft"}, "IAAFT": {"part": "iaaft"}},
        "statistics": {"reversal": {"part": "time_reversal"}, "pairs": {"part": "correlation_sum", "radius": 1}},
    }
    path = Path(folder, f"{name}.yaml")
    path.write_text("# @package _global_\n" + yaml.safe_dump(config | changes, sort_keys=False), encoding="utf-8")
    return str(path)


def trials_in(folder):
    trials = pd.read_parquet(Path(folder, "trials")).drop_duplicates(["cell_id", "replication"])
    return trials.sort_values(["cell_id", "replication"]).reset_index(drop=True)


def run_process(*arguments, **options):
    return subprocess.run([*COMMAND, *arguments], capture_output=True, encoding="utf-8", timeout=240, **options)


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.05)
