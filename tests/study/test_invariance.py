"""A summary depends on the design alone. Random small designs, with parts that sometimes fail, are run in many ways."""

import itertools
import math
import uuid
import warnings
from unittest import mock

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

import simstudy
from simstudy.study.running import scheduling, trials
from tests.study.running.support import summary_of

pytestmark = pytest.mark.filterwarnings("ignore::simstudy.Note")


def batches(length, rng, count):
    return rng.standard_normal((count, length))


def unsteady(length, rng):
    x = rng.standard_normal(length)
    if x[-1] > 1.5:
        warnings.warn("a large end", stacklevel=1)
    return x if x[-1] < 2 else x * math.nan


def or_failing(x, value):
    if x[1] > 1.5:
        raise ArithmeticError("no fit")
    if x[2] > 1:
        warnings.warn("a poor fit", stacklevel=1)
    return value if x[1] > -1.5 else math.nan


def vandal(x):
    value, x[:] = float(x[0] > 0), 0
    return value


PROCESSES = {"white": {"part": "iid"}, "batches": {"part": batches, "batch": 7}, "unsteady": {"part": unsteady}}
TESTS = {
    "fragile": lambda x: or_failing(x, math.erfc(abs(x[0]))),
    "random": lambda x, *, rng: rng.random(),
    "vandal": vandal,
    "batched": {"part": lambda b: np.where(b[:, 1] > 2, np.nan, np.exp(-np.abs(b[:, 0]))), "batch": True},
}
ESTIMATORS = {
    "mean": lambda x: {"estimate": or_failing(x, x.mean()), "se": x.std()},
    "resampled": lambda x, rng: rng.choice(x),
    "range": {"part": lambda b: {"estimate": b[:, 0], "low": b.min(axis=1), "high": b.max(axis=1)}, "batch": True},
}
STATISTICS = {"skewness": "skewness", "steps": lambda x: or_failing(x, np.abs(np.diff(x)).sum())}


def some(options, least=1):
    chosen = st.lists(st.sampled_from(list(options)), min_size=least, unique=True)
    return chosen.map(lambda keys: {key: options[key] for key in keys})


def fixed(**values):
    return {key: value if isinstance(value, st.SearchStrategy) else st.just(value) for key, value in values.items()}


COMMON = fixed(processes=some({key: spec | {"truth": 0} for key, spec in PROCESSES.items()}), seed=st.integers(0, 9))
RATES = fixed(alpha=st.sampled_from([0.2, [0.1, 0.3]]), failures=st.sampled_from(["omit", "count"]))
WITH_SURROGATES = fixed(statistics=some(STATISTICS), surrogates=["shuffle"], resamples=39, replications=20)
DESIGNS = st.one_of(
    st.fixed_dictionaries(COMMON | RATES | fixed(tests=some(TESTS), estimators=some(ESTIMATORS, 0), replications=40)),
    st.fixed_dictionaries(
        COMMON | fixed(tests=some(TESTS), estimators=some(ESTIMATORS), replications=300, precision=0.04)
    ),
    st.fixed_dictionaries(
        COMMON | fixed(estimators=some(ESTIMATORS), replications=40, measure="quantiles", probabilities=[0.2, 0.5])
    ),
    st.fixed_dictionaries(
        COMMON | RATES | WITH_SURROGATES | fixed(tests=some(TESTS, 0), risk=st.sampled_from([None, 0.05]))
    ),
)
few = settings(max_examples=8, phases=[Phase.generate], suppress_health_check=list(HealthCheck))


def afresh(design, **changes):
    return summary_of(design | {"length": 8, "results_dir": uuid.uuid4().hex} | changes)


def assert_same(first, second):
    keys = [key for key in ("process", "statistic", "alpha", "probability") if key in first]
    shared = [name for name in second if name in first]
    ordered = (frame[shared].sort_values(keys).reset_index(drop=True).astype(object) for frame in (first, second))
    assert_frame_equal(*(frame.where(frame.notna(), None) for frame in ordered), check_exact=True)


@few
@given(DESIGNS, st.integers(2, 3), st.integers(1, 60))
def test_shards_task_sizes_and_interruptions_change_nothing(design, shards, stop_at):
    folder, analyse, calls = uuid.uuid4().hex, trials._analyse, itertools.count()

    def interrupted(*arguments):
        if next(calls) == stop_at:
            raise KeyboardInterrupt
        analyse(*arguments)

    with mock.patch.object(trials, "_analyse", interrupted), mock.patch.object(scheduling, "TASK_SECONDS", 1e-3):
        for shard in reversed(range(shards)):
            try:
                in_parts = afresh(design, results_dir=folder, shards=shards, shard=shard)
            except KeyboardInterrupt:
                in_parts = afresh(design, results_dir=folder, shards=shards, shard=shard)
    assert_same(afresh(design), in_parts)


@few
@given(DESIGNS)
def test_order_and_other_methods_change_nothing(design):
    whole = afresh(design)
    turned = {key: dict(reversed(value.items())) for key, value in design.items() if isinstance(value, dict)}
    assert_same(whole, afresh(design | turned))
    last = whole.statistic.iloc[-1]
    assert_same(whole[whole.statistic == last], afresh(design, only={"statistic": [last]}))


@few
@given(st.fixed_dictionaries(COMMON | RATES | WITH_SURROGATES))
def test_curtailing_changes_no_rate(design):
    columns = ["process", "statistic", "alpha", "rejections", "failed", "rate"]
    assert_same(afresh(design)[columns], afresh(design, curtail=True))


def test_workers_change_nothing():
    processes = {key: spec | {"truth": 0} for key, spec in PROCESSES.items()}
    design = {"processes": processes, "tests": TESTS, "estimators": ESTIMATORS, "replications": 30}
    design |= {"statistics": STATISTICS, "surrogates": ["shuffle"], "resamples": 39}
    assert_same(afresh(design), afresh(design, jobs=2))


@few
@given(st.fixed_dictionaries(COMMON | RATES | fixed(tests=some(TESTS, 2), replications=40, alpha=0.2)))
def test_compare_agrees_with_the_summary(design):
    folder = uuid.uuid4().hex
    summary = afresh(design, results_dir=folder)
    ranking = simstudy.rank_methods(simstudy.compare(f"{folder}/mine")).set_index("method")
    assert ranking.mean_rate.to_dict() == pytest.approx(summary.groupby("statistic").rate.mean().to_dict())
