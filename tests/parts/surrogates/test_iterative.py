"""IAAFT's start and tolerance, and what `fast_iaaft` promises."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import simstudy
from simstudy.kernels.threads import on_cores
from simstudy.parts.binding import bind
from simstudy.signals.circular import likeness
from simstudy.study.jobs import plan_study


def prepared(name, x, **parameters):
    return bind("surrogate", name, parameters)(x, np.random.default_rng(1))


def skewed(n, seed=1):
    return simstudy.simulate("ar", n, rng=seed, coefficients=[0.8], unit_variance=True, measure="exp_half")


def misses(x, batch, power=1):
    """The relative distance of each row's Fourier amplitudes, to this power, from the series'."""
    wanted = np.abs(np.fft.rfft(x - x.mean())) ** power
    return np.linalg.norm(np.abs(np.fft.rfft(batch - x.mean())) ** power - wanted, axis=1) / np.linalg.norm(wanted)


def test_iaaft_stops_at_the_first_surrogate_within_its_tolerance():
    x = skewed(256)
    method = prepared("iaaft", x, tolerance=0.05)
    (surrogate,), iterations = method(1), round(method.details["mean_iterations"])
    earlier = prepared("iaaft", x, max_iterations=iterations - 1)(1)
    assert misses(x, surrogate[None], 2) < 0.05 <= misses(x, earlier, 2)
    assert_array_equal(surrogate, prepared("iaaft", x, max_iterations=iterations)(1)[0])


def test_an_aaft_start_has_the_spectral_errors_of_aaft_surrogates():
    x = skewed(512)
    starts = {start: prepared("iaaft", x, start=start, tolerance=1e9)(200) for start in ("aaft", "shuffle")}
    expected = np.median(misses(x, prepared("aaft", x)(200)))
    assert np.median(misses(x, starts["aaft"])) == pytest.approx(expected, rel=0.15)
    assert np.median(misses(x, starts["shuffle"])) > 2 * expected


def test_the_main_job_has_the_cells_of_double_precision_when_quick_or_asked():
    def precisions(*overrides):
        cells = plan_study(["+experiment=aaft_vs_iaaft", "only.surrogate=IAAFT", *overrides]).jobs[0].cells
        return {planned.cell.analysis.surrogate.key for planned in cells}

    assert precisions("scale=quick") == precisions("surrogates.IAAFT.precision=double") == {'["iaaft", {}]'}
    assert precisions() == {'["iaaft", {"precision": "single"}]'}


@pytest.mark.parametrize("n", [100, 509, 2048, 9001])
def test_fast_iaaft_has_the_exact_values_and_is_as_close_as_iaaft(n):
    x = skewed(n)
    fast, slow = prepared("fast_iaaft", x)(8), prepared("iaaft", x, max_iterations=1000 if n < 9000 else 100)(8)
    assert_array_equal(np.sort(fast), np.tile(np.sort(x), (8, 1)))
    assert np.median(misses(x, fast)) < np.median(misses(x, slow))


def test_more_effort_gives_errors_several_times_smaller():
    x = skewed(512)
    closer, slow = prepared("fast_iaaft", x, effort=10)(16), prepared("iaaft", x)(16)
    assert np.median(misses(x, closer)) < np.median(misses(x, slow)) / 4


@pytest.mark.parametrize("n", [300, 9600])
def test_fast_iaaft_keeps_the_cross_correlation_only_if_joint(n):
    x = skewed(n)
    pair = np.column_stack([x, np.roll(x, 2) + skewed(n, 2) / 2])

    def lagged(series):
        return np.corrcoef(np.roll(series[:, 0], 2), series[:, 1])[0, 1]

    assert_allclose([lagged(series) for series in prepared("fast_iaaft", pair)(3)], lagged(pair), atol=0.02)
    assert max(lagged(series) for series in prepared("fast_iaaft", pair, joint=False)(3)) < 0.5


@pytest.mark.parametrize(
    ("name", "n", "count"), [("iaaft", 2048, 19), ("fast_iaaft", 2048, 19), ("fast_iaaft", 16384, 3)]
)
def test_threads_and_batches_change_no_surrogate(name, n, count):
    x = skewed(n)
    with on_cores(2):
        together = prepared(name, x)(count)
    method = prepared(name, x)
    assert_array_equal(together, np.vstack([method(1), method(count - 1)]))


def test_likeness_finds_shifts_and_reversals_but_not_mere_smoothness():
    x, other = np.random.default_rng(1).standard_normal((2, 501)).cumsum(axis=1)
    x, other = (series - np.linspace(series[0], series[-1], 501) for series in (x, other))
    assert_allclose(likeness(x, np.array([x, np.roll(x, 77), 3 + 2 * np.roll(x[::-1], 5)])), 1)
    assert likeness(x, np.array([other, -x])).max() < 0.4


def test_fast_iaaft_warns_of_copies_of_a_sparse_series_only():
    z = simstudy.simulate("ar", 512, rng=1, coefficients=[0.6], unit_variance=True)
    sparse, dense = prepared("fast_iaaft", np.maximum(z - 2, 0) ** 2), prepared("fast_iaaft", z**3)
    assert sparse.warnings == []
    sparse(20), dense(20)
    assert "Of the first 16 surrogates" in sparse.warnings[0]
    assert dense.warnings == []


@pytest.mark.filterwarnings("ignore::simstudy.SurrogateWarning")
def test_a_test_with_fast_iaaft_warns_of_heavy_tails_unless_it_takes_normal_scores():
    z = simstudy.simulate("ar", 512, rng=1, coefficients=[0.9])

    def warns(x, correction):
        result = simstudy.surrogate_test(x, "time_reversal", "fast_iaaft", resamples=39, correction=correction, rng=1)
        return any("tests with fast_iaaft" in warning for warning in result.warnings)

    assert [warns(z**3, "none"), warns(z**3, "normal_scores"), warns(z, "none")] == [True, False, False]
