"""A study as a mapping with plain functions, its trials, and its dry run."""

import functools
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy import stats

import simstudy
from simstudy.parts.registry import parts_of
from simstudy.study import forecast
from simstudy.study.sizing import bytes_of_footers, bytes_per_trial, files_written
from tests.support import assert_binomial, write_experiment

SMALL = {"length": 32, "replications": 4, "resamples": 39, "jobs": 1}
pytestmark = [pytest.mark.usefixtures("no_reports"), pytest.mark.filterwarnings("ignore::UserWarning")]


@pytest.fixture
def no_reports(monkeypatch):
    monkeypatch.setattr("simstudy.study.function.write_report", lambda *_: None)


def ramp(length, rng, slope=1.0):
    return slope * np.arange(length)


def last(x):
    return x[-1]


def mean_is_zero(x):
    return stats.ttest_1samp(x, 0).pvalue


def test_plain_functions_serve_as_every_kind_of_part():
    before = set(parts_of("statistic"))
    design = {
        "processes": {"ramp 2.5": {"part": ramp, "slope": np.float64(2.5)}},
        "corrections": {"both": [lambda x, rng: x + 1, lambda x, rng: 2 * x]},
        "surrogates": {"reversed": lambda x, rng: x[::-1], "drawn": lambda x, rng: lambda n: np.tile(x[::-1], (n, 1))},
        "statistics": {"one": last, "batch": lambda batch: batch[:, -1], "max": lambda x: x.max()},
    }
    summary = simstudy.run(design | SMALL, measure="values")
    assert set(summary.observed) == {2 * (2.5 * 31 + 1)}
    assert summary.value.tolist() == [2, 2, 157] * 2
    assert set(parts_of("statistic")) == before


def test_everyday_functions_need_no_wrapping():
    weights = np.arange(31.0)
    design = {
        "processes": {"squares": lambda n: np.arange(n) ** 2},
        "corrections": [np.diff],  # which gives 1, 3, ..., 61
        "statistics": {
            "mean": np.mean,
            "max": max,
            "k = 0.5": {"part": lambda x, k: k * x[1], "k": 0.5},
            "weighted": lambda x, w=weights: x @ w,
            "partial": functools.partial(np.quantile, q=0),
        },
    }
    summary = simstudy.run(**design | SMALL, measure="values")
    expected = {"mean": 31, "max": 61, "k = 0.5": 1.5, "weighted": (2 * weights + 1) @ weights, "partial": 1}
    assert dict(zip(summary.statistic, summary.value, strict=True)) == expected


def test_a_function_runs_in_place_of_an_experiments_parts():
    plan = simstudy.run(write_experiment(surrogates=["shuffle"]), statistic=last, dry_run=True)
    assert plan.statistic.tolist() == ["last", "last"]


def test_a_modifier_can_be_swept_on_a_users_process():
    design = {"processes": {"v1.0": ramp}, "statistic": last, "sweep": {"processes.v1.0.trend": [0, 2]}}
    values = simstudy.run(design | SMALL, measure="values").value
    assert values.tolist() == pytest.approx([31, 31 + np.arange(32).std()])


def test_exact_tests_with_their_own_pvalues_keep_their_level():
    tests = {"result": functools.partial(stats.ttest_1samp, popmean=0), "random": lambda x, rng: rng.random()}
    summary = simstudy.run(process="iid", tests=tests, alpha=0.25, **SMALL | {"replications": 200})
    for rejections in summary.rejections:
        assert_binomial(rejections, 200, 0.25)


def test_a_mapping_is_the_file_with_the_same_keys():
    design = {"processes": {"w": "iid"}, "surrogates": {"S": "shuffle"}, "statistics": ["skewness"], **SMALL}
    assert_frame_equal(simstudy.run({"name": "tiny", **design}), simstudy.run(write_experiment(**design)))
    chosen = simstudy.run(process="iid", surrogate="shuffle", statistic="skewness", **SMALL)
    assert chosen.cell_id.equals(simstudy.load("results/tiny").cell_id)


def test_unchanged_functions_resume_and_changed_ones_do_not():
    def run(offset):
        return simstudy.run(process=ramp, statistic=lambda x: x[0] + offset, measure="values", **SMALL)

    first, second = run(1), run(100)
    files = set(Path("results/study/trials").iterdir())
    assert (first.value[0], second.value[0]) == (1, 100)
    assert_frame_equal(run(1), first)
    assert set(Path("results/study/trials").iterdir()) == files


def test_a_function_with_its_own_pvalue_is_one_row_beside_the_surrogate_tests(cli):
    design = {
        "processes": {"white": lambda length, rng: np.cos(np.arange(length)) + 0.3},
        "surrogates": ["shuffle", "time_shift"],
        "statistics": ["time_reversal"],
        "tests": {"t": mean_is_zero},
        "alternative": "greater",
    }
    summary = simstudy.run(design | SMALL)
    assert summary[["surrogate", "statistic", "resamples"]].to_numpy().tolist() == [
        ["shuffle", "time_reversal", 39],
        ["time_shift", "time_reversal", 39],
        ["none", "t", 0],
    ]
    expected = mean_is_zero(np.cos(np.arange(32)) + 0.3)
    own = simstudy.load_trials("results/study").query("statistic == 't'")
    assert (own.pvalue.tolist(), summary.rate[2]) == ([expected] * 4, expected <= 0.05)
    assert (
        "mean_is_zero() came from a script or a notebook, and is not stored"
        in cli("replay", "results/study", "statistic=t").err
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"statistics": [last]}, "goes under the key tests"),
        ({"tests": ["skewness"]}, "no p-value of its own"),
        ({"tests": {"t": {"part": mean_is_zero, "alternative": "greater"}}}, "no tail to choose"),
        ({"tests": [lambda x: mean_is_zero(x) < 0.05]}, "not True or False"),
        ({"tests": [lambda x: (2.1, 0.04)]}, "not a tuple"),
        ({"tests": [mean_is_zero], "vars": {"f": last}}, "vars.f can't be"),
        ({"tests": [mean_is_zero], "replicatons": 3}, "Did you mean 'replications'"),
        ({"tests": [mean_is_zero], "sweep": {"seed": range(10**9)}}, "1,000,000,000 values"),
    ],
)
def test_bad_mappings_are_refused(changes, message):
    with pytest.raises(simstudy.InputError, match=message):
        simstudy.run({"processes": ["iid"], "jobs": 1, **changes})
    assert not Path("results").exists()


def test_load_trials_gives_the_summarys_own_each_once():
    path = write_experiment(surrogates={"s": "shuffle"}, statistics={"t": "skewness"}, alpha=0.4)
    simstudy.run(path, seed=5)
    simstudy.run(path, shards=2, shard=0, results_dir="other")
    simstudy.run(path)
    for file in Path("other/tiny/trials").iterdir():
        Path("results/tiny/trials", file.name).write_bytes(file.read_bytes())
    summary = simstudy.run(path, replications=7, processes={"red": {"label": "pink", "role": "level"}})
    trials = simstudy.load_trials("results/tiny")
    assert trials[["process", "replication"]].to_numpy().tolist() == [
        [p, r] for p in ("white", "pink") for r in range(7)
    ]
    assert trials.groupby("cell_id", sort=False).reject.sum().tolist() == summary.rejections.tolist()
    assert trials.role.count() == 7


def test_a_dry_run_counts_what_is_stored_and_writes_nothing(cli):
    path = write_experiment(surrogates={"s": "shuffle"}, statistics={"t": "skewness"})
    assert "2 cells and 24 trials, of which 0 are stored" in cli(f"+experiment={path}", "dry_run=true").out
    assert [file.name for file in Path().iterdir()] == [path]
    simstudy.run(path, only={"process": "red"})
    before = {file: file.read_bytes() for file in Path("results").rglob("*.parquet")}
    plan = simstudy.run(path, replications=100, dry_run=True)
    assert (plan.stored.tolist(), plan.left.tolist()) == ([0, 12], [100, 88])
    assert plan.mcse_at_alpha.tolist() == pytest.approx([math.sqrt(0.05 * 0.95 / 100)] * 2)
    assert plan.mcse_at_half.tolist() == pytest.approx([0.05] * 2)
    assert {file: file.read_bytes() for file in Path("results").rglob("*.parquet")} == before


def test_the_time_follows_a_line_through_a_few_surrogates(monkeypatch):
    monkeypatch.setattr(forecast, "_core_seconds", lambda group, resamples: 0.02 + 0.01 * resamples)
    design = {"process": "iid", "surrogate": "shuffle", "statistic": ["skewness", "kurtosis"], "dry_run": True}
    plan = simstudy.run(**design, replications=50, resamples=999)
    assert plan.core_seconds.tolist() == pytest.approx([50 * (0.02 + 9.99) / 2] * 2)
    calibrated = simstudy.run({"surrogate.calibrate": 39}, **design | {"replications": 50, "resamples": 999})
    assert calibrated.core_seconds.sum() == pytest.approx(40 * plan.core_seconds.sum())


def test_the_disk_estimate_is_near_the_size_of_a_file():
    processes = {f"AR {i}": {"part": "ar", "coefficients": [i / 20]} for i in range(10)}
    design = {"processes": processes, "surrogates": ["shuffle"], "statistics": ["skewness"], "name": "n"}
    summary = simstudy.run(design | SMALL | {"replications": 30})
    files = list(Path("results/n/trials").iterdir())
    cells_in_files = [pd.read_parquet(file).cell_id.nunique() for file in files]
    footers = sum(bytes_of_footers(1, pd.Series([1] * count)).sum() for count in cells_in_files)
    estimate = footers + (30 * bytes_per_trial(summary)).sum()
    assert estimate == pytest.approx(sum(file.stat().st_size for file in files), rel=0.3)


@pytest.mark.parametrize("seconds", [5, 100, 10_000])
def test_the_count_of_files_follows_the_recorders_intervals(seconds):
    now, files = 0, 0
    while now <= seconds:
        now, files = now + min(max(1, now / 20), 20), files + 1
    assert files_written(seconds) == pytest.approx(files, rel=0.03)
