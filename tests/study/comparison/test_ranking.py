"""Ranks and differences where methods fail, and for estimators."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import ndtr

import simstudy
from simstudy.study.comparison.differences import MethodEstimate, difference_of
from simstudy.study.measures.base import measure_named
from simstudy.study.measures.trials import DONE, CellTrials
from tests.known_study import exact, shifted, wasteful
from tests.support import assert_binomial

pytestmark = pytest.mark.usefixtures("without_report")
SHARED = {"name": "s", "length": 16, "replications": 200, "jobs": 1}


def unless_below(least):
    def test(x):
        return exact(x) if x.mean() >= least else np.nan

    return test


@pytest.mark.parametrize("failures", ["omit", "count"])
def test_a_failing_rival_moves_no_estimate_and_wins_nothing(failures, cli):
    tests = {"lucky": unless_below(0.8), "hopeless": unless_below(9), "=1+1": exact, "wasteful": wasteful}
    processes = {"shift": {"part": shifted, "mean": 0.3, "role": "power"}}
    cells = [{"where": {"statistic": "wasteful"}, "replications": 40}]
    design = SHARED | {"tests": tests, "processes": processes, "cells": cells, "failures": failures}
    summary = simstudy.run(design).set_index("statistic")
    assert 0 < summary.rejections["lucky"] == 200 - summary.failed["lucky"] < 10
    pairs = simstudy.compare("results/s")
    rates_a, rates_b = (summary.rate[pairs[name]].to_numpy() for name in ("method_a", "method_b"))
    np.testing.assert_allclose(pairs[["rate_a", "rate_b", "difference"]].T, [rates_a, rates_b, rates_a - rates_b])
    ranking = simstudy.rank_methods(pairs).set_index("method")
    assert ranking.index.tolist() == ["=1+1", "wasteful", "lucky", "hopeless"]
    np.testing.assert_allclose(ranking[["mean_rate", "failed"]], summary.loc[ranking.index, ["rate", "failed"]])
    assert ranking.wins[["lucky", "hopeless"]].tolist() == [0, 0]
    assert "failed" in cli("compare", "results/s", "--output", "pairs.csv").out
    assert ",'=1+1," in Path("pairs.csv").read_text(encoding="utf-8")
    assert ",=" not in Path("pairs.csv").read_text(encoding="utf-8")


def test_one_gross_level_outweighs_many_slightly_better_ones():
    def noise(length, rng, count, *, spread):
        return spread * rng.standard_normal((count, length))

    def trusting(x):
        return ndtr(-x.mean(axis=1) * 4)

    def near(x):
        return stats.ttest_1samp(x, 0, axis=1, alternative="greater").pvalue * 0.7

    spreads = {f"p{n}": {"part": noise, "spread": 1 + n / 1000} for n in range(5)} | {
        "wide": {"part": noise, "spread": 2}
    }
    processes = {name: own | {"role": "level", "batch": True} for name, own in spreads.items()}
    tests = {test.__name__: {"part": test, "batch": True} for test in (trusting, near)}
    simstudy.run(SHARED | {"processes": processes, "tests": tests, "replications": 2048})
    pairs = simstudy.compare("results/s")
    ranking = simstudy.rank_methods(pairs)
    assert ranking.method.tolist() == ["near", "trusting"]
    assert ranking.mean_rank[0] > ranking.mean_rank[1]
    assert ranking.shortfall[1] == pytest.approx(ranking.highest_rate[1] - 0.05)
    saved_by_a_release = pairs.loc[:, :"rank_b"]
    assert simstudy.rank_methods(saved_by_a_release).method.tolist() == ["trusting", "near"]


def test_estimators_differ_by_their_paired_trials():
    def mean(x):
        return {"estimate": x.mean(), "se": 0.25}

    def shrunk(x):
        return {"estimate": x.mean() / 2, "se": 0.125}

    processes = {"shift": {"part": shifted, "mean": 1, "truth": 1}}
    estimators = {"mean": mean, "shrunk": shrunk, "median": lambda x: np.median(x)}
    summary = simstudy.run(SHARED | {"processes": processes, "estimators": estimators}).set_index("statistic")
    pairs = simstudy.compare("results/s", by="estimator", family="pair")
    for pair in pairs.itertuples():
        own = summary[pair.quantity]
        assert pair.difference == pytest.approx(own[pair.method_a] - own[pair.method_b])
    assert pairs.quantity.value_counts()[["bias", "rmse", "coverage", "width"]].tolist() == [3, 3, 1, 1]
    estimates = simstudy.load_trials("results/s").pivot(index="replication", columns="statistic", values="estimate")
    paired = stats.ttest_rel(estimates["mean"], estimates["median"])
    bias = pairs.set_index(["quantity", "method_a", "method_b"]).loc["bias", "mean", "median"]
    assert (bias.pvalue, bias.ci_low, bias.ci_high) == pytest.approx((paired.pvalue, *paired.confidence_interval()))
    better = pairs[pairs.method_b == "shrunk"].set_index("quantity").better
    assert better[["bias", "rmse", "coverage", "empirical_se"]].tolist() == ["mean", "mean", "mean", "shrunk"]
    assert simstudy.rank_methods(pairs).query("quantity == 'rmse'").method.tolist() == ["mean", "median", "shrunk"]


def performance(estimates, se):
    measure, nothing = measure_named("estimates"), np.full(len(se), np.nan)
    numbers = {"estimate": estimates, "se": se, "low": nothing, "high": nothing}
    trials, row = CellTrials(np.where(np.isnan(se), 3, DONE), numbers), {"truth": 0.0, "alpha": 0.2}
    row |= measure.estimate(row, trials)
    influences = measure.influences(row, trials)
    return {own.name: MethodEstimate(row[own.name], influences[own.name], own.is_share) for own in measure.quantities}


@pytest.mark.parametrize("lost", [0, 0.3])
def test_the_errors_of_differences_match_their_spread_over_repeated_studies(lost):
    rng, found = np.random.default_rng(3), []
    for _ in range(300):
        first, noise, se = rng.laplace(size=400), rng.standard_normal(400), rng.uniform(1, 2, 400)
        kept = np.where(rng.random(400) < lost, np.nan, 1)
        a, b = performance(first, se), performance((0.8 * first + 0.3 * noise + 0.2) * kept, se**1.5 * kept / 2)
        found += [{"quantity": name, **difference_of(a[name], b[name], 1.96)._asdict()} for name in a]
    for _, own in pd.DataFrame(found).groupby("quantity"):
        assert own.mcse.mean() == pytest.approx(own.difference.std(), rel=0.16)
        truth = own.difference.mean()
        assert_binomial(((own.ci_low <= truth) & (truth <= own.ci_high)).sum(), 300, 0.95)
        assert ((own.pvalue < 0.05) == ((own.ci_low > 0) | (own.ci_high < 0))).all()
