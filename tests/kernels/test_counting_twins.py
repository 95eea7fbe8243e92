"""The kernels of the entropies, the exponents and the delay vector variance against their plain twins."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from simstudy.kernels.statistics import diagonals, fluctuations, symbols, target_variance


def rows(n):
    """Noise, ties, a constant, a cycle, a rise, and a fall that ends in a jump."""
    noise, t = np.random.default_rng(n).standard_normal((4, n)), np.arange(n)
    return np.array([*noise, *noise.round(), 0 * t, t % 3, t, np.append(-t[1:], 9)], float)


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize(("n", "dimension", "delay"), [(3, 2, 1), (50, 3, 2), (1100, 4, 1), (60, 5, 3)])
def test_pattern_counts(n, dimension, delay, backwards):
    arguments = rows(n), dimension, delay, backwards
    assert_array_equal(symbols.pattern_counts(*arguments), symbols.plain_pattern_counts(*arguments))


@pytest.mark.parametrize("n", [2, 3, 60])
def test_degree_counts(n):
    assert_array_equal(symbols.degree_counts(rows(n)), symbols.plain_degree_counts(rows(n)))


@pytest.mark.parametrize("n", [2, 3, 17, 700])
@pytest.mark.parametrize("threshold", [0, 1.5])
def test_phrase_counts(n, threshold):
    bits = rows(n) > threshold
    assert_array_equal(symbols.phrase_counts(bits), symbols.plain_phrase_counts(bits))


def test_detrended_variances():
    arguments = rows(101).cumsum(axis=1), np.array([3, 4, 17, 101])
    expected = fluctuations.plain_detrended_variances(*arguments)
    assert_allclose(fluctuations.detrended_variances(*arguments), expected, rtol=1e-9, atol=1e-20)


@pytest.mark.parametrize("embedding", [(1, 1, 0), (3, 2, 5), (10, 1, 30)])
def test_nearest_vectors(embedding):
    for series in rows(90)[:4]:
        assert_array_equal(
            diagonals.nearest_vectors(series, *embedding), diagonals.plain_nearest_vectors(series, *embedding)
        )


def test_target_sums_and_distance_moments():
    *coordinates, targets = rows(90)[:4]
    coordinates, references, radii = np.array(coordinates), np.array([0, 7, 89]), np.linspace(-0.5, 3, 8)
    moments = target_variance.distance_moments(coordinates, references)
    assert_allclose(moments, target_variance.plain_distance_moments(coordinates, references))
    arguments = coordinates, targets, references, radii
    assert_allclose(target_variance.target_sums(*arguments), target_variance.plain_target_sums(*arguments), atol=1e-12)
