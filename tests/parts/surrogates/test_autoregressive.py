import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import simstudy
from simstudy.parts.surrogates.autoregressive import gaussian_correlations
from simstudy.signals.linear.correlation import partial_autocorrelations
from tests.parts.surrogates.support import lag_correlation, prepared
from tests.support import assert_binomial

QUANTILES = special.ndtri((np.arange(5000) + 0.5) / 5000)
R = np.array([-0.6, 0, 0.3, 0.9])


def test_correlations_are_traced_back_through_known_transforms():
    assert_allclose(gaussian_correlations(QUANTILES**3, (3 * R + 2 * R**3) / 5, 5), R, atol=1e-4)
    assert_allclose(gaussian_correlations(np.exp(QUANTILES), np.expm1(R) / np.expm1(1), 5), R, atol=0.01)
    assert gaussian_correlations(np.exp(QUANTILES), np.array([-0.9]), 5) == -1  # -1 / e is the least possible


def test_partial_autocorrelations_end_where_no_process_has_them():
    assert_allclose(partial_autocorrelations(0.6 ** np.arange(1, 4)), [0.6, 0, 0], atol=1e-12)
    assert_allclose(partial_autocorrelations(np.array([0.9, 0.1, 0])), [0.9])


def test_stap_has_the_autocorrelations_of_a_skewed_series():
    x = simstudy.simulate("ar", 5000, coefficients=[1.0, -0.4], unit_variance=True, measure="exp_half", rng=1)
    method = prepared(x, "stap")
    batch = method.draw(20)
    assert method.details["order"] >= 2
    for lag in (1, 2):
        assert lag_correlation(batch, lag) == pytest.approx(lag_correlation(x, lag), abs=0.01)


def test_red_noise_has_its_covariance_at_uneven_times():
    times = np.array([0, 0.1, 1, 1.5, 4, 4.2, 9, 10])
    x = 3 + 2 * np.tile([-1.0, 1], 4)
    batch = prepared(x, "uneven_ar1", times, tau=2).draw(20_000)
    assert_allclose(batch.mean(axis=0), 3, atol=0.06)
    assert_allclose(np.cov(batch.T), 4 * np.exp(-np.abs(times - times[:, None]) / 2), atol=0.16)


@pytest.mark.parametrize("unit", [1, 86400])
def test_tau_is_found_in_the_units_of_the_times(unit):
    kept = np.flatnonzero(np.random.default_rng(1).random(40_000) < 0.2)
    x = simstudy.simulate("ar", 40_000, coefficients=[np.exp(-1 / 8)], rng=2)[kept]
    assert prepared(x, "uneven_ar1", kept * float(unit)).details["tau"] == pytest.approx(8 * unit, rel=0.1)


def test_at_uneven_times_the_level_holds_though_tau_comes_out_low():
    rng, taus, rejections = np.random.default_rng(1), [], 0
    for _ in range(200):
        times = np.sort(rng.choice(500, 100, replace=False))
        x = simstudy.simulate("ar", 500, coefficients=[np.exp(-1 / 40)], rng=rng)[times]
        method = prepared(x, "uneven_ar1", times.astype(float))
        asymmetry = stats.skew(np.diff([x, *method.draw(19)]), axis=1)
        rejections += asymmetry.argmax() == 0
        taus.append(method.details["tau"])
    assert_binomial(rejections, 200, 0.05)
    assert np.median(taus) < 0.9 * 40


@pytest.mark.filterwarnings("error::simstudy.SurrogateWarning")
def test_uneven_times_draw_no_warning():
    simstudy.make_surrogates(QUANTILES[::100], "uneven_ar1", times=np.arange(50.0) ** 2)
