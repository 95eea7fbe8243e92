"""Each measure against its formula, and its Monte Carlo error against repeated studies."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import simstudy
from simstudy.study.measures.base import measure_named
from simstudy.study.measures.trials import DONE, CellTrials
from tests.study.running.support import summary_of
from tests.support import assert_binomial

QUANTITIES = ["bias", "empirical_se", "model_se", "rmse", "coverage", "width"]


def measured(name, row, **numbers):
    measure, count = measure_named(name), len(next(iter(numbers.values())))
    numbers = {column: numbers.get(column, np.full(count, np.nan)) for column in measure.reads}
    return measure.estimate(row, CellTrials(np.full(count, DONE), numbers))


def mean(x):
    return {"estimate": x.mean(), "se": x.std(ddof=1) / math.sqrt(len(x))}


def test_an_estimator_follows_the_formulas_of_morris_et_al():
    design = {"processes": {"white": {"part": "iid", "truth": 0.1}}, "estimators": [mean], "length": 10}
    (row,) = summary_of(design, replications=2000, alpha=0.1).itertuples()
    trials, n, z = simstudy.load_trials("results/mine"), 2000, stats.norm.ppf(0.95)
    errors, variances, sd = trials.estimate - 0.1, trials.se**2, trials.estimate.std()
    covered, mse = (errors.abs() <= z * trials.se).mean(), (errors**2).mean()
    expected = {
        "bias": (errors.mean(), sd / math.sqrt(n)),
        "model_se": (math.sqrt(variances.mean()), math.sqrt(variances.var() / (4 * n * variances.mean()))),
        "rmse": (math.sqrt(mse), math.sqrt(((errors**2 - mse) ** 2).sum() / (n * (n - 1)) / (4 * mse))),
        "coverage": (covered, math.sqrt(covered * (1 - covered) / n)),
        "width": (2 * z * trials.se.mean(), 2 * z * trials.se.sem()),
    }
    for name, values in expected.items():
        assert (getattr(row, name), getattr(row, f"{name}_mcse")) == pytest.approx(values)
    assert row.empirical_se == pytest.approx(sd)
    assert row.empirical_se_mcse == pytest.approx(sd / math.sqrt(2 * (n - 1)), rel=0.1)


@pytest.mark.parametrize("law", [stats.norm(1), stats.expon()], ids=["normal", "skewed"])
def test_the_errors_are_the_spread_of_repeated_studies(law):
    samples = law.rvs((400, 1000, 3), random_state=1)
    estimates, errors = samples.mean(axis=2), stats.sem(samples, axis=2)
    row = {"truth": 1.0, "alpha": 0.05}
    studies = pd.DataFrame(measured("estimates", row, estimate=e, se=s) for e, s in zip(estimates, errors, strict=True))
    for name in QUANTITIES:  # a spread from 400 studies is itself uncertain by 1 / sqrt(800)
        assert studies[name].std() / studies[f"{name}_mcse"].mean() == pytest.approx(1, abs=4 / math.sqrt(800))


def test_an_estimators_own_interval_wins_and_each_may_have_its_own_truth():
    estimators = {"mean": lambda x: mean(x) | {"low": -math.inf, "high": 1}, "variance": {"part": np.var, "truth": 1}}
    summary = summary_of({"processes": {"p": {"part": "iid", "truth": 0}}, "estimators": estimators}, length=4)
    assert (summary.truth.tolist(), summary.coverage[0], summary.width[0]) == ([0, 1], 1, math.inf)
    assert summary.bias[1] == pytest.approx(-1 / 4, abs=4 * summary.bias_mcse[1])
    assert summary.loc[1, ["model_se", "coverage", "width"]].isna().all()


def test_a_precision_stops_at_the_first_checkpoint_that_meets_it():
    design = {"processes": {"p": {"part": "iid", "truth": 0}}, "estimators": [mean], "length": 4}
    (row,) = summary_of(design, precision=0.01, replications=10_000).itertuples()
    errors = simstudy.load_trials("results/mine").estimate.expanding().sem(ddof=1)
    assert row.bias_mcse <= 0.01 < errors[row.replications - 51]
    assert len(pd.read_parquet("results/mine/trials")) < row.replications + 200


@pytest.mark.parametrize("probability", [0.01, 0.5, 0.95])
def test_a_quantiles_interval_covers_and_its_error_is_the_spread_of_repeated_studies(probability):
    samples, truth = stats.chi2(3).rvs((400, 2000), random_state=2), stats.chi2(3).ppf(probability)
    studies = pd.DataFrame(measured("quantiles", {"probability": probability}, observed=one) for one in samples)
    law = stats.binom(2000, probability)
    chance = law.cdf(law.ppf(0.975)) - law.cdf(law.ppf(0.025) - 1)
    assert chance >= 0.95
    assert_binomial(((studies.ci_low <= truth) & (truth <= studies.ci_high)).sum(), 400, chance)
    assert studies.value.std() / studies.mcse.mean() == pytest.approx(1, abs=4 / math.sqrt(800))


def test_quantiles_share_their_trials_and_too_few_leave_an_open_end():
    design = {"processes": ["iid"], "statistics": [np.mean], "measure": "quantiles", "length": 4, "replications": 100}
    summary = summary_of(design, probabilities=[0.001, 0.5])
    trials = pd.read_parquet("results/mine/trials")
    assert len(trials) == 100
    assert summary.value.tolist() == pytest.approx(trials.observed.quantile([0.001, 0.5]).tolist())
    assert summary.ci_low[0] == -math.inf
    assert math.isnan(summary.mcse[0])


def test_the_interval_of_a_share_stays_within_0_and_1():
    found = measured("values", {"resamples": 0}, observed=np.array([0.0, *[1] * 99]))
    assert (found["ci_low"], found["ci_high"]) == pytest.approx(stats.binomtest(99, 100).proportion_ci(method="wilson"))
