import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, signal

from simstudy.signals.linear.deconvolution import least_gaussian_phase, turned
from simstudy.signals.linear.redrawing import interpolated, latent_values, pulls

FILTER, N = np.array([1, -0.9, 0.5, -0.2]), 40
RESPONSE = signal.lfilter([1], FILTER, np.arange(500) == 0)
COVARIANCE = linalg.toeplitz(np.correlate(RESPONSE, RESPONSE, "full")[499 : 499 + N])
SERIES = np.random.default_rng(1).standard_normal(N)


def test_pulls_are_the_inverse_covariance_times_the_series():
    assert_allclose(pulls(SERIES, FILTER), np.linalg.solve(COVARIANCE, SERIES), atol=1e-9)


def test_gaps_get_their_conditional_normal_law_at_the_ends_too():
    gaps = np.array([0, 1, 7, 9, 10, 11, 12, 13, 30, 39])
    seen = np.delete(np.arange(N), gaps)
    weights = COVARIANCE[np.ix_(gaps, seen)] @ np.linalg.inv(COVARIANCE[np.ix_(seen, seen)])
    mean = interpolated(SERIES, gaps, FILTER)[gaps]
    assert_allclose(mean, weights @ SERIES[seen], atol=1e-9)
    root = np.array([interpolated(SERIES, gaps, FILTER, noise)[gaps] - mean for noise in np.eye(len(gaps))])
    assert_allclose(root.T @ root, COVARIANCE[np.ix_(gaps, gaps)] - weights @ COVARIANCE[np.ix_(seen, gaps)], atol=1e-9)


def test_the_values_behind_a_binary_series_have_its_cycle_and_its_memory():
    rng, n = np.random.default_rng(1), 6000
    wave, noise = np.sin(np.arange(n) / 2), 0.8 * signal.lfilter([1], [1, -0.6], rng.standard_normal(n))
    rest, weights = latent_values(1.0 * (wave + noise > 0.3), np.zeros(n, bool), wave[:, None], rng)
    assert (weights[0], rest.std()) == pytest.approx((1, 1), abs=0.1)
    assert np.corrcoef(rest[1:], rest[:-1])[0, 1] == pytest.approx(0.6, abs=0.08)


def test_the_shocks_of_a_moving_average_that_cant_be_inverted_are_recovered():
    shocks = np.random.default_rng(1).exponential(size=1000) - 1
    series, error_filter = shocks + 2 * np.roll(shocks, 1), (-0.5) ** np.arange(20)
    errors = signal.lfilter(error_filter, 1, series)
    recovered = turned(errors, least_gaussian_phase(series, errors, error_filter))
    assert np.corrcoef(recovered, np.roll(shocks, 1))[0, 1] > 0.99
    assert least_gaussian_phase(shocks + 0.5 * np.roll(shocks, 1), shocks, error_filter) is None
