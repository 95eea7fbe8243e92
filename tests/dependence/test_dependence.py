"""The test of whether two series are independent."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import simstudy
from simstudy import dependence_test
from tests.support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::simstudy.SurrogateWarning")
X, Y = simstudy.simulate("lagged_link", 300, rng=1, weight=0.7).T
T = np.arange(240)
SEASON = np.cos(2 * np.pi * T / 12)


def red(rng, coefficient=0.5):
    return simstudy.simulate("ar", len(T), rng=rng, coefficients=[coefficient], unit_variance=True)


def warned(result, phrase):
    return any(phrase in message for message in result.warnings)


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: np.exp(red(rng, 0.95)),
        lambda rng: red(rng).cumsum(),
        lambda rng: 2 * SEASON + red(rng),
        lambda rng: (1 + T / 80) * (1 + 0.2 * SEASON) + 0.03 * red(rng),
        lambda rng: T / 10 + SEASON + 0.1 * red(rng),
        lambda rng: 1.0 * (red(rng, 0.8) > 0),
    ],
    ids=["persistent", "walk", "seasons", "growing seasons", "seasons on a trend", "binary"],
)
def test_independent_series_are_seldom_called_dependent(draw):
    rng = np.random.default_rng(1)
    rejections = sum(dependence_test(draw(rng), draw(rng)).reject for _ in range(12))
    assert rejections <= stats.binom.ppf(0.999, 12, 0.05)


@pytest.mark.parametrize(("weight", "power", "shape"), [(0.4, 1, "value"), (0.5, 2, "size")])
def test_lagged_links_are_found_at_their_lag(weight, power, shape):
    pairs = [simstudy.simulate("lagged_link", 500, rng=seed, weight=weight, power=power) for seed in range(15)]
    found = [(one.reject, one.lag, one.shapes) == (True, 5, (shape, "value")) for one in map(dependence_test, pairs)]
    assert sum(found) >= stats.binom.ppf(0.001, 15, 0.85)


def test_the_reference_run_keeps_the_level_and_finds_the_links():
    summary = simstudy.load(ROOT / "results" / "reference" / "dependence")
    default = summary[summary.statistic == "default"].set_index("process")
    assert default[default.role == "level"].rate.drop("noise-free Rössler").max() <= 0.08
    assert default.rate[["0.4 x[t-5]", "0.5 x[t-5]^2"]].min() >= 0.85


def test_a_link_is_found_under_a_shared_cycle():
    result = dependence_test(3 * SEASON + X[:240], 3 * SEASON + Y[:240])
    assert (result.reject, result.lag, result.periods[0]) == (True, 5, 12)


@pytest.mark.parametrize("statistic", [None, "correlation"])
def test_a_period_can_be_given_or_ruled_out(statistic):
    x, y = 3 * SEASON + red(1), 3 * SEASON + red(2)
    given, ruled_out = (dependence_test(x, y, statistic, period=period, rng=1) for period in (12, 0))
    assert (given.periods, ruled_out.periods) == ((12,), ())
    without_cycle = dependence_test(red(1), red(2), statistic, period=12, rng=1)
    assert given.observed == pytest.approx(without_cycle.observed, abs=0.02 if statistic else 1)


def test_swapping_the_series_turns_only_the_lag():
    forward, backward = dependence_test(X, Y), dependence_test(Y, X)
    assert (forward.lag, backward.lag) == (5, -5)
    assert backward.pvalue == pytest.approx(forward.pvalue)
    assert "y follows x by 5 steps" in str(forward)
    assert "x follows y by 5 steps" in str(backward)
    assert dependence_test(Y, X, "lagged_dependence:source=2,target=1").lag == -5


def test_units_and_seeds_change_nothing():
    assert dependence_test(np.exp(X), 1e6 - 5 * Y, rng=1).pvalue == pytest.approx(dependence_test(X, Y, rng=2).pvalue)


def test_another_statistic_reports_its_lag_and_keeps_the_first_series():
    result = dependence_test(X, Y, "correlation", max_lag=8, resamples=39, rng=1)
    by_lag = [abs(pd.Series(Y).corr(pd.Series(X).shift(lag))) for lag in range(-8, 9)]
    assert (result.lag, result.pvalue, result.surrogate["part"]) == (5, 0.025, "iaaft")
    assert result.by_lag == pytest.approx(by_lag)
    first = dependence_test(X, Y, lambda x, y: x[0], "iaaft", resamples=39, rng=1)
    assert set(first.null_distribution) == {X[0]}


def test_a_function_may_take_the_pair_or_both_series():
    apart = dependence_test(X, Y, lambda x, y: x[:-5] @ y[5:], rng=1)
    together = dependence_test(X, Y, lambda pair: pair[:-5, 0] @ pair[5:, 1], rng=1)
    assert (apart.pvalue, apart.observed) == (together.pvalue, pytest.approx(X[:-5] @ Y[5:]))
    assert apart.reject


def test_naive_tests_are_the_textbook_ones_and_come_with_a_warning():
    naive = dependence_test(X, Y, "pearson", "none")
    assert naive.pvalue == pytest.approx(stats.pearsonr(X, Y).pvalue)
    assert warned(naive, "autocorrelated")
    assert warned(dependence_test(X, Y, "correlation", "shuffle", rng=1), "autocorrelated")
    assert dependence_test(X, Y, "pearson", rng=1).warnings == dependence_test(X, Y).warnings == ()


def test_other_traps_are_warned_of():
    walks = red(1).cumsum() + T, red(2).cumsum() + T
    assert warned(dependence_test(*walks, "correlation", rng=1), "correction difference")
    assert warned(dependence_test(X, Y, "correlation", "time_shift", max_lag=30, rng=1), "can miss")
    flow = simstudy.simulate("rossler", 500, rng=1)
    assert warned(dependence_test(flow, flow), "free of noise")
    assert warned(dependence_test(pd.Series(X), pd.Series(Y, np.arange(300) + 7)), "different indexes")


def test_the_result_is_plain_data_and_always_cautions():
    for result in (dependence_test(X, Y), dependence_test(X, Y[::-1])):
        assert "neither direction nor cause" in str(result)
        assert "neither direction nor cause" in result._repr_html_()
        assert pickle.loads(pickle.dumps(result)).to_json() == result.to_json()


@pytest.mark.parametrize("series", [T * 1.0, SEASON, T % 2, T == 40], ids=["line", "wave", "flip", "spike"])
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_series_without_noise_gives_a_pvalue(series):
    result = dependence_test(series, red(1))
    assert 0 < result.pvalue <= 1
    assert str(result)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((X,), {}, "two series, not 1"),
        ((X, Y[1:]), {}, "x has 300 values and y has 299"),
        ((X, np.ones(300)), {}, "y: The series is constant"),
        ((X[:10], Y[:10]), {}, "too short"),
        ((X, Y, "skewness"), {}, "looks at one series"),
        ((X, Y, "pearson"), {"max_lag": 3}, "takes no max_lag"),
        ((X, Y), {"max_lag": 200}, "too short"),
        ((X, Y), {"period": 1}, "at least 2 samples"),
        ((X, Y, "correlation", "none"), {}, "needs surrogates"),
    ],
)
def test_bad_input_is_named(arguments, options, message):
    with pytest.raises(simstudy.InputError, match=message):
        dependence_test(*arguments, **options)
