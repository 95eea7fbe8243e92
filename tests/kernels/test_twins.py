"""Each compiled kernel against its plain twin."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter

from simstudy.kernels import flows
from simstudy.kernels.filters import autoregressed
from simstudy.kernels.simd import sorting
from simstudy.kernels.statistics import bitsets, differences, moments, neighbours
from simstudy.kernels.surrogates import iaaft, orders, phases

# Powers of two, every radix, odd, prime, twice a prime, and several cached pieces. 9000 is past the 32-bit keys.
LENGTHS = [4, 5, 7, 16, 30, 45, 127, 256, 500, 509, 512, 514, 1200, 2049, 4096]
SHAPES = {
    "normal": lambda z: z,
    "heavy tails": lambda z: z**7,
    "large offset": lambda z: 1e9 + z,
    "ties": lambda z: np.round(2 * z),
    "near ties": lambda z: np.round(z) + 1e-11 * np.sin(1e3 * z),
}


def sample(n, shape="normal", count=11):
    return SHAPES[shape](np.random.default_rng(n).standard_normal((count, n)))


def iaaft_inputs(n, shape="normal", count=11):
    x = sample(n, shape, 1)[0]
    z = (x - x.mean()) / x.std()
    starts = orders.permutations(np.random.default_rng(1).random((count, n)))
    return np.sort(z), np.abs(np.fft.rfft(z))[None] * (np.arange(n // 2 + 1) > 0), starts


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("n", [*LENGTHS, 9001])
def test_argsort_is_exact_and_stable(n, shape):
    assert_array_equal(sorting.argsort_rows(sample(n, shape)), sorting.plain_argsort_rows(sample(n, shape)))


@given(arrays(float, st.tuples(st.integers(1, 10), st.integers(1, 70)), elements=st.floats(-1e100, 1e100)))
def test_argsort_takes_any_finite_values(batch):
    assert_array_equal(sorting.argsort_rows(batch), sorting.plain_argsort_rows(batch))


@pytest.mark.parametrize("n", [4, 127])
def test_permuting_and_arranging(n):
    uniforms, values = np.random.default_rng(0).random((9, n)), np.arange(n) / 3
    drawn = orders.permutations(uniforms)
    assert_array_equal(drawn, orders.plain_permutations(uniforms))
    assert_array_equal(orders.arrange(values, drawn), orders.plain_arrange(values, drawn))


@pytest.mark.parametrize(
    ("n", "shape"), [*((n, "normal") for n in [*LENGTHS, 9000]), *((n, shape) for n in (509, 512) for shape in SHAPES)]
)
def test_iaaft_reaches_the_same_fixed_point(n, shape):
    inputs, cap = iaaft_inputs(n, shape), 1000 if n < 2000 else 8
    fast, plain = iaaft.refine(*inputs, cap, True), iaaft.plain_refine(*inputs, cap, True)
    assert_array_equal(fast.orders, plain.orders)
    assert_array_equal(fast.iterations, plain.iterations)
    assert_array_equal(fast.converged, plain.converged)
    assert_allclose(fast.filtered, plain.filtered, atol=1e-11)


@pytest.mark.parametrize(
    ("n", "channels", "tolerance"),
    [(16, 2, 0), (45, 3, 0), (127, 2, 0), (256, 2, 0), (514, 4, 0), (1200, 2, 0), (127, 1, 0.2), (256, 2, 0.5)],
)
def test_iaaft_on_channels_takes_the_same_steps(n, channels, tolerance):
    z = sample(n, count=channels).cumsum(axis=0) ** 3
    z = (z - z.mean(axis=1, keepdims=True)) / z.std(axis=1, keepdims=True)
    starts = orders.permutations(np.random.default_rng(1).random((11 * channels, n))).reshape(11, channels, n)
    inputs = (np.sort(z), np.fft.rfft(z)[None] * (np.arange(n // 2 + 1) > 0), starts, 60, True, tolerance)
    fast, plain = iaaft.refine_channels(*inputs), iaaft.plain_refine_channels(*inputs)
    assert_array_equal(fast.orders, plain.orders)
    assert_array_equal(fast.iterations, plain.iterations)
    assert_array_equal(fast.converged, plain.converged)
    assert_allclose(fast.filtered, plain.filtered, atol=1e-9)


def test_iaaft_takes_amplitudes_for_each_surrogate():
    values, amplitudes, starts = iaaft_inputs(100, count=20)
    own = amplitudes * np.random.default_rng(2).random((20, 51))
    assert_array_equal(iaaft.refine(values, own, starts, 50).orders, iaaft.plain_refine(values, own, starts, 50).orders)


def test_a_surrogate_does_not_depend_on_its_lane_or_neighbours():
    values, amplitudes, starts = iaaft_inputs(509, count=19)
    together = iaaft.refine(values, amplitudes, starts, 1000, True)
    for row in (0, 7, 18):
        assert_array_equal(
            iaaft.refine(values, amplitudes, starts[[row]], 1000, True).filtered[0], together.filtered[row]
        )


@pytest.mark.parametrize("n", LENGTHS)
def test_random_phases(n):
    rng = np.random.default_rng(n)
    inputs = (n, -3.0, rng.random(n // 2 + 1), rng.random((11, n // 2)))
    assert_allclose(phases.random_phase_series(*inputs), phases.plain_random_phase_series(*inputs), atol=1e-14, rtol=0)


@pytest.mark.parametrize("shape", ["normal", "heavy tails", "large offset"])
@pytest.mark.parametrize("n", LENGTHS)
def test_difference_skewness(n, shape):
    batch, lag = sample(n, shape), max(1, n // 4)
    assert_allclose(
        differences.max_difference_skewness(batch, lag),
        differences.plain_max_difference_skewness(batch, lag),
        atol=1e-9,
    )


@pytest.mark.parametrize("shape", ["normal", "ties"])
@pytest.mark.parametrize("n", [7, 64, 509])
def test_moments(n, shape):
    batch = sample(n, shape)
    assert_allclose(moments.bicovariance_gap(batch), moments.plain_bicovariance_gap(batch), atol=1e-10)
    assert_allclose(moments.lagged_product(batch, 5), moments.plain_lagged_product(batch, 5), atol=1e-10)
    assert_array_equal(moments.falls(batch), moments.plain_falls(batch))
    assert_array_equal(moments.radial_steps(batch), moments.plain_radial_steps(batch))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("n", "dimension", "delay"), [(9, 4, 2), (64, 1, 1), (509, 3, 63), (512, 4, 2), (1201, 5, 7)])
def test_close_pairs(n, dimension, delay, shape):
    inputs = (sample(n, shape, 9), 1.0, dimension, delay)
    assert_array_equal(bitsets.close_pairs(*inputs), bitsets.plain_close_pairs(*inputs))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("dimension", "radius"), [(1, 0.01), (2, 1.0), (3, 0.3), (5, 100.0), (2, 1e-12)])
def test_neighbour_search(dimension, radius, shape):
    inputs = (sample(401, shape, dimension), sample(401)[-1], radius)
    assert_allclose(neighbours.neighbour_sums(*inputs), neighbours.plain_neighbour_sums(*inputs), atol=1e-10)


@pytest.mark.parametrize("noise", [0, 0.1])
@pytest.mark.parametrize(
    ("system", "parameters"),
    [(flows.LORENZ, (10, 28, 2.7)), (flows.ROSSLER, (0.1, 0.1, 18)), (flows.VAN_DER_POL, (2,))],
)
def test_flows(system, parameters, noise):
    kicks = noise * sample(3, count=150 if noise else 0)
    inputs = (system, parameters, [1.0, 2.0, 0.5], 0.01, 3, 50, kicks)
    assert_allclose(flows.integrate(*inputs), flows.plain_integrate(*inputs), atol=1e-10)


@pytest.mark.parametrize("order", [0, 1, 2, 7])
@pytest.mark.parametrize("shape", [(1,), (50,), (2, 3, 40)])
def test_the_autoregression_is_scipys_filter(order, shape):
    rng = np.random.default_rng(order)
    coefficients, innovations = rng.uniform(-1, 1, order) / max(order, 1), rng.standard_normal(shape)
    expected = lfilter([1.0], np.append(1, -coefficients), innovations)
    np.testing.assert_allclose(autoregressed(coefficients, innovations), expected, rtol=0, atol=1e-13)
