"""The kernels of `fast_iaaft`, and IAAFT in single precision, against their plain twins."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from simstudy.kernels.simd import wide_fft
from simstudy.kernels.surrogates import fast_iaaft, iaaft, orders, ranking, relaxation
from simstudy.signals.scaling import standardized


@pytest.mark.parametrize(
    ("n", "channels"), [(4, 1), (5, 2), (127, 3), (512, 1), (8192, 1), (9600, 2), (8202, 1), (9001, 2)]
)
def test_fast_iaaft_takes_the_same_steps(n, channels):
    """Rounding swaps a few close ranks, and each iteration spreads that, so four are compared."""
    rng = np.random.default_rng(n)
    values = rng.random((channels, n))
    inputs = (values, standardized(values, axis=1), relaxation.schedule(n)[[0, 1, 2, -1]])
    noise = rng.random((9 if n < 1000 else 2, channels, n), np.float32) - 0.5
    fast, plain = fast_iaaft.fast_refiner(*inputs)(noise), fast_iaaft.plain_fast_refine(*inputs, noise)
    if n < 512:
        assert_array_equal(fast, plain)
    assert np.abs(fast - plain).mean() < 0.002  # unrelated series would give 1 / 3


@pytest.mark.parametrize("n", [32, 480, 9600, 33, 50, 1009, 8202])
def test_the_wide_transform_has_the_amplitudes_of_numpy_and_inverts(n):
    plan, x = wide_fft.wide_plan(n), np.random.default_rng(n).standard_normal(n)
    work = np.zeros((1, plan.rows, 8), np.float32)
    work.flat[:n] = x
    fast_iaaft._transform_wide(plan, work)
    spectrum = work[0, : 2 * plan.slots].copy()
    found, wanted = np.hypot(spectrum[::2], spectrum[1::2]).ravel(), np.abs(np.fft.rfft(x))
    assert np.abs(found - wanted[:, None]).min(axis=1).max() < 1e-5 * np.sqrt(n)
    # A spectrum that is the wanted one passes the relaxed step unchanged.
    past = np.zeros((4 * plan.slots, 8), np.float32)
    fast_iaaft._relax_wide(plan, spectrum[None], np.zeros(2, np.float32), work, past)
    assert_allclose(work.flat[:n] / n, x, atol=1e-4)


def test_the_order_of_a_long_series_is_stable():
    x = np.random.default_rng(1).standard_normal(5000).astype(np.float32)
    for series in (x, x**9, np.round(x) + 0, x * 1e-38):
        assert_array_equal(ranking.order_of(series), np.argsort(series, kind="stable"))


@pytest.mark.parametrize("power", [1, 3])
def test_rough_ranks_are_those_of_the_twin_and_near_the_true_ones(power):
    series, values = standardized(np.random.default_rng(1).standard_normal((2, 20_000)) ** power, axis=1)
    series, values = (7 * series).astype(np.float32), np.sort(values).astype(np.float32)
    plain, exact = ranking.plain_match_roughly(series, values, 1 / 7), values[np.argsort(np.argsort(series))]
    ranking.match_roughly(series, values, 1 / 7)
    assert np.mean(series == plain) > 0.9
    assert np.abs(series - plain).mean() < 1e-5
    assert np.abs(series - exact).mean() < 5e-4


@pytest.mark.parametrize("n", [64, 127, 512])
def test_iaaft_in_single_precision_ends_at_fixed_points_of_the_plain_iteration(n):
    rng = np.random.default_rng(n)
    x = standardized(rng.standard_normal(n) ** 3)
    goal = np.sort(x)[None], np.fft.rfft(x)[None, None]
    refined = iaaft.refine_channels(*goal, orders.permutations(rng.random((20, n)))[:, None], 1000, dtype=np.float32)
    assert refined.converged.all()
    again = iaaft.plain_refine_channels(*goal, refined.orders, 1)
    assert again.converged.mean() >= 0.9  # in the others, two samples are within rounding of each other
