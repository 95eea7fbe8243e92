"""Size-adjusted power against the normal shift model, where it is Phi(shift + Phi^-1(alpha)) for any level."""

import itertools

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from simstudy.study.comparison.differences import adjusted_difference_interval
from simstudy.study.results.size_adjustment import AdjustedPower
from tests.support import assert_binomial


def power_of(z, shift, liberal=0.0):
    """From a row of normal values for the alternative, and one for the null."""
    return AdjustedPower(ndtr(-z[0] - shift - liberal), ndtr(-z[1] - liberal), 0.05)


def true_power(shift):
    return ndtr(shift + ndtri(0.05))


def test_a_liberal_test_earns_nothing():
    z = np.random.default_rng(1).standard_normal((2, 4000))
    exact, liberal = power_of(z, 1.5), power_of(z, 1.5, liberal=1)
    assert (liberal.value, liberal.mcse) == (exact.value, exact.mcse)
    assert abs(exact.value - true_power(1.5)) < 3.9 * exact.mcse


def test_without_ties_the_critical_value_is_an_order_statistic():
    null = np.arange(1, 100) / 1000  # the 5th of 99 is the critical value
    assert AdjustedPower(np.array([0.0001, 0.0049, 0.0051, 0.9]), null, 0.05).value == 0.5


@pytest.mark.parametrize("pvalue", [0.0, 0.01, 1.0])
def test_a_test_that_ignores_the_series_has_the_power_alpha(pvalue):
    assert AdjustedPower(np.full(30, pvalue), np.full(50, pvalue), 0.05).value == pytest.approx(0.05)


@pytest.mark.parametrize("alpha", [0.2, 0.35, 0.5])
def test_with_ties_the_expected_rate_under_the_null_is_exactly_alpha(alpha):
    law, expected = {0.01: 0.6, 0.3: 0.1, 1.0: 0.3}, 0
    for sample in itertools.product(law, repeat=5):
        rate = AdjustedPower(np.array(sample[:1]), np.array(sample[1:]), alpha).value
        expected += rate * np.prod([law[pvalue] for pvalue in sample])
    assert expected == pytest.approx(alpha)


def test_the_error_and_the_intervals_allow_for_the_estimated_critical_value():
    rng, runs, found = np.random.default_rng(2), 300, []
    for _ in range(runs):
        z = rng.standard_normal((2, 1000))
        first, second = power_of(z, 1.6, 0.5), power_of(0.7 * z + 0.51**0.5 * rng.standard_normal(z.shape), 1.2)
        found.append((first.value, first.mcse, *first.interval(), *adjusted_difference_interval(first, second, 1.96)))
    rate, mcse, low, high, difference_low, difference_high = np.transpose(found)
    assert rate.std() > 1.5 * np.sqrt(0.25 / 1000)  # so a binomial error would not do
    assert mcse.mean() == pytest.approx(rate.std(), rel=0.16)
    assert_binomial(np.sum((low <= true_power(1.6)) & (true_power(1.6) <= high)), runs, 0.95)
    difference = true_power(1.6) - true_power(1.2)
    assert_binomial(np.sum((difference_low <= difference) & (difference <= difference_high)), runs, 0.95)
    assert np.mean(difference_high - difference_low) < 0.9 * 2**0.5 * np.mean(high - low)  # pairing pays
