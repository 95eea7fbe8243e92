"""A plain function serves in every call as it does in a study."""

import numpy as np
import pytest
from scipy import stats

import simstudy

pytestmark = pytest.mark.filterwarnings("ignore::simstudy.SurrogateWarning")
X = np.random.default_rng(1).exponential(size=80)


def noise(length, rng, scale=1):
    return scale * rng.standard_normal(length)


def shuffled(series, rng):
    return rng.permutation(series)


def steps(series):
    return np.diff(series)


def largest_rise(batch, lag=1):
    return (batch[:, lag:] - batch[:, :-lag]).max(axis=1)


def test_a_process():
    expected = 3 * np.random.default_rng(1).standard_normal(20)
    assert simstudy.simulate(noise, 20, rng=1, scale=3) == pytest.approx(expected)
    assert simstudy.simulate("superposition", 20, rng=1, of=noise).shape == (20,)


def test_a_method_and_a_correction():
    rng = np.random.default_rng(1)
    expected = [rng.permutation(np.diff(X)) for _ in range(3)]
    assert np.array_equal(simstudy.make_surrogates(X, shuffled, 3, correction=steps, rng=1), expected)
    assert simstudy.draw_surrogates(X, shuffled, 3, correction=[steps, "difference"], rng=1).values.shape == (3, 78)


def test_a_test_made_of_functions_alone():
    result = simstudy.surrogate_test(
        X, {"part": largest_rise, "lag": 2}, shuffled, correction=steps, resamples=39, rng=1
    )
    surrogates = simstudy.make_surrogates(X, shuffled, 39, correction=steps, rng=1)
    assert result.statistic == simstudy.evaluate(np.diff(X), largest_rise, lag=2) == largest_rise(np.diff(X)[None], 2)
    assert np.array_equal(result.null_distribution, largest_rise(surrogates, 2))
    assert result.results[0].label == "largest_rise:lag=2"
    assert result.to_json()


def test_a_function_takes_any_options():
    def weighted(series, **options):
        return series @ options["weights"]

    result = simstudy.surrogate_test(X, weighted, "shuffle", statistic_options={"weights": X[::-1]}, rng=1)
    assert (result.statistic, result.results[0].label) == (pytest.approx(X @ X[::-1]), "weighted")
    assert result.to_json()


@pytest.mark.parametrize(
    "test",
    [stats.shapiro, lambda x: stats.shapiro(x), {"part": lambda x: stats.shapiro(x).pvalue, "gives_pvalue": True}],
)
def test_a_test_with_its_own_pvalue(test):
    assert simstudy.surrogate_test(X, test, None).pvalue == pytest.approx(stats.shapiro(X).pvalue)
    assert simstudy.evaluate(X, test) == pytest.approx(stats.shapiro(X).pvalue)


def test_a_bare_number_is_not_taken_for_a_pvalue():
    with pytest.raises(simstudy.InputError, match="needs surrogates"):
        simstudy.surrogate_test(X, np.var, None)


def test_dependence():
    y = X + np.random.default_rng(2).standard_normal(80) * 3
    own = simstudy.dependence_test(X, y, stats.spearmanr, "none", period=0)
    assert own.pvalue == pytest.approx(stats.spearmanr(X, y).pvalue)
    assert simstudy.dependence_test(X, X, lambda a, b: a @ b, shuffled, period=0, resamples=39, rng=1).pvalue == 0.05
