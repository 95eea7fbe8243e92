"""Tests and estimators of any data, one replication or a batch at a time."""

import contextlib
import math
import random
import shutil
import warnings

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy import special, stats

import simstudy
from tests.study.running.support import summary_of
from tests.support import ROOT, assert_binomial


def groups(rng, n1=10, n2=30):
    return rng.normal(0, 3, n1), rng.normal(0, 1, n2)


def uniform(rng):
    return rng.random()


def as_it_is(u):
    return u


def normals(length, rng, count):
    return rng.standard_normal((count, length))


def z_tests(batch):
    return special.erfc(np.abs(batch.sum(axis=1)) / math.sqrt(2 * batch.shape[1]))


def in_batches(function):
    return {"only": {"part": function, "batch": True}}


def test_several_alphas_come_from_one_call_on_two_samples():
    calls = []

    def welch(samples):
        calls.append(1)
        return stats.ttest_ind(*samples, equal_var=False)

    summary = summary_of({"processes": [groups], "tests": [welch], "alpha": [0.05, 0.5]}, replications=100)
    assert len(calls) < 110
    assert (summary.alpha.tolist(), summary.length.tolist()) == ([0.05, 0.5], [0, 0])
    for row in summary.itertuples():
        assert_binomial(row.rejections, 100, row.alpha)


@pytest.mark.parametrize(
    "make",
    [
        lambda x: x,
        lambda x: {"x": [x], "note": "text"},
        lambda x: (pd.DataFrame({"x": [x, np.nan], "group": ["a", "b"]}),),
        lambda x: np.array([1, 2], np.int8),
        lambda x: iter([x]),
    ],
)
def test_data_arrive_untouched_whatever_another_method_did_to_them(make):
    def vandal(data):
        item = data[0] if isinstance(data, tuple) else data
        for harm in (lambda: item.clear(), lambda: next(item), lambda: item.fill(0), lambda: item.pop("x")):
            with contextlib.suppress(AttributeError, KeyError, TypeError):
                harm()
        return 1.0

    def shown(data):
        return repr(list(data) if hasattr(data, "__next__") else data)

    design = {
        "processes": {"p": lambda rng: make(0.5)},
        "tests": {"vandal": vandal, "witness": lambda data: float(shown(data) != shown(make(0.5)))},
    }
    with warnings.catch_warnings(action="ignore"):  # of the same data for every seed
        assert summary_of(design, replications=3).rate.tolist() == [0, 1]


def test_a_process_with_a_length_may_give_groups_or_a_table():
    processes = {
        "pair": lambda n, rng: {"x": rng.random(n), "y": rng.random(2 * n)},
        "table": lambda n, rng: pd.DataFrame({"x": rng.random(n), "y": rng.random(n)}),
        "by name": lambda rng, length: {"x": rng.random(length)},
    }
    design = {"processes": processes, "tests": {"size": lambda data: float(len(data["x"]) != 7)}, "length": 7}
    assert summary_of(design, replications=3).rate.tolist() == [1] * 3


def test_failures_are_left_out_or_counted_and_warnings_are_counted():
    def fragile(u):
        if 0.3 < u < 0.5:
            warnings.warn("did not converge", stacklevel=1)
        return u if u < 0.5 else np.ma.masked if u < 0.6 else math.nan if u < 0.8 else 1 / 0

    design = {
        "processes": [uniform],
        "tests": {"fragile": fragile, "sound": as_it_is},
        "replications": 200,
        "alpha": 0.2,
    }
    omitted, counted = summary_of(design), summary_of(design, failures="count")
    u = simstudy.load_trials("results/mine").query("statistic == 'sound'").observed
    assert omitted.failed.tolist() == counted.failed.tolist() == [(u >= 0.5).sum(), 0]
    assert omitted.warned.tolist() == [u.between(0.3, 0.5).sum(), 0]
    assert "UserWarning: did not converge" in omitted.first_warning[0]
    assert (omitted.rate[0], counted.rate[0]) == ((u <= 0.2).sum() / (u < 0.5).sum(), (u <= 0.2).mean())


@pytest.mark.parametrize("processes", [in_batches(normals), ["iid"]])
def test_a_batch_gives_the_trials_that_its_rows_give_alone(processes):
    def sometimes(batch):
        if (batch[:, 0] > 3).any():
            raise ValueError("too large")
        return z_tests(batch)

    tests = {"batch": {"part": sometimes, "batch": True}, "alone": lambda x: sometimes(x[None])[0]}
    summary = summary_of({"processes": processes, "tests": tests, "length": 9, "replications": 1500})
    trials = simstudy.load_trials("results/mine").pivot(index="replication", columns="statistic", values="pvalue")
    np.testing.assert_allclose(trials["batch"], trials["alone"], rtol=1e-12)
    assert summary.failed[0] == summary.failed[1] > 0
    assert_binomial(summary.rejections[0], 1500, 0.05)


@pytest.mark.parametrize(
    "mixing",
    [
        lambda batch: z_tests(batch - batch.mean(axis=0)),
        lambda batch: z_tests(batch / batch.std()),
        lambda batch: z_tests(batch[:1]).repeat(len(batch)),
        lambda batch: np.sort(z_tests(batch)),
    ],
)
def test_a_part_that_mixes_replications_is_refused(mixing):
    with pytest.raises(simstudy.InputError, match="mixes the rows of its batch"):
        summary_of({"processes": in_batches(normals), "tests": in_batches(mixing), "length": 9})


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ({"estimators": [lambda u: (u, 1)]}, "gave a tuple"),
        ({"estimators": [lambda u: {"estimate": u, "SE": 1}]}, "Did you mean 'se'"),
        ({"estimators": [lambda u: {"estimate": u, "low": 0}]}, "both low and high"),
        ({"estimators": [lambda u: {"estimate": u, "low": 1, "high": 0}]}, "low end is above"),
        ({"estimators": [lambda u: [u, u]]}, "one estimate for each data set"),
        ({"estimators": [as_it_is], "curtail": True}, "curtail doesn't apply"),
        ({"tests": [lambda u: u + 1]}, "from 0 to 1"),
        ({"tests": [as_it_is], "measure": "quantiles"}, "needs the key probabilities"),
        ({"tests": [as_it_is], "probabilities": [0.1]}, "probabilities doesn't apply"),
        ({"tests": [as_it_is], "measure": "quantile"}, "Did you mean 'quantiles'"),
        ({"statistics": ["skewness"], "surrogates": ["ft"]}, "which is no series"),
        ({"tests": [as_it_is], "processes": in_batches(uniform)}, "needs an argument `count`"),
        ({"tests": [as_it_is], "processes": in_batches(lambda rng, count: rng.random(3))}, "with `count` rows"),
        ({"tests": [min], "processes": [lambda rng: (random.random(), 1)]}, "global random state"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*has no truth")
def test_bad_input_is_refused_before_any_work(design, message, tmp_path):
    with pytest.raises(simstudy.InputError, match=message):
        summary_of({"processes": [uniform]} | design)
    assert not (tmp_path / "results").exists()


def test_a_folder_of_format_1_gains_columns_and_pandas_reads_them_all():
    shutil.copytree(ROOT / "tests/study/format_1", "results/mine")
    before = pd.read_parquet("results/mine/trials")
    design = {"processes": {"u": {"part": uniform, "truth": 0.5}}, "replications": 4}
    summary_of(design | {"estimators": {"e": lambda u: {"estimate": u, "se": 1}}})
    summary_of(design | {"estimators": {"f": lambda u: {"estimate": u, "low": 0, "high": 1}}})
    after = pd.read_parquet("results/mine/trials")
    assert after[["estimate", "se", "low"]].count().tolist() == [8, 4, 4]
    assert_frame_equal(after[after.estimate.isna()][before.columns].reset_index(drop=True), before, check_dtype=False)
