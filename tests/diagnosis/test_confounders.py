import numpy as np
import pytest

import simstudy
from simstudy.diagnosis.evidence.allowances import allow_for
from simstudy.signals.linear.regression import long_run_variance
from simstudy.signals.patterns.changes import mean_change, spread_change
from simstudy.signals.patterns.cycles import find_cycle, without_cycle
from simstudy.signals.patterns.walks import even_steps, reversion
from tests.support import assert_binomial

pytestmark = pytest.mark.filterwarnings("ignore::simstudy.SurrogateWarning")
N = 600
TIME = np.arange(N)
NOISE = simstudy.simulate("ar", N, rng=1, coefficients=[0.5], unit_variance=True)
WAVE = 2 * np.cos(2 * np.pi * TIME / 12)


def diagnosis(x, **options):
    return simstudy.diagnose(x, rng=1, resamples=19, **options)


@pytest.mark.parametrize(
    ("x", "allowances", "word"),
    [
        (NOISE + WAVE, ["removed a cycle of period 12"], "cycle"),
        (np.exp(NOISE + WAVE), ["took logarithms", "removed a cycle of period 12"], "cycle"),
        (NOISE + TIME / 60, ["removed a linear trend"], "trend"),
        (NOISE + TIME / 30 + WAVE, ["removed a linear trend", "removed a cycle of period 12"], "trend"),
        (NOISE.cumsum(), ["took differences"], "random walk"),
        (np.exp(NOISE.cumsum() / 10), ["took logarithms", "took differences"], "random walk"),
    ],
)
def test_an_allowance_recovers_the_noise_and_says_so(x, allowances, word):
    result = diagnosis(x)
    assert list(result.allowances) == allowances and word in " ".join(result.warnings)
    assert np.corrcoef(result.tested, NOISE[-len(result.tested) :])[0, 1] > 0.98


def test_an_oscillators_own_rhythm_is_left_in():
    result = diagnosis(simstudy.simulate("rossler", N, rng=1, step=0.4, observation_noise=0.2))
    assert (result.verdict, result.allowances) == ("nonlinear", ()) and "own rhythm" in result.warnings[0]


def test_a_short_smooth_series_through_a_cube_is_seldom_differenced():
    cubes = (simstudy.simulate("ar", 128, rng=k, coefficients=[1.8, -0.81], measure="cube") for k in range(100))
    assert_binomial(sum(bool(allow_for(x, None).steps) for x in cubes), 100, 0.01)


def test_a_given_period_is_removed_without_a_warning():
    result = diagnosis(NOISE + 0.2 * WAVE, period=12)
    assert result.periods == (12,) and not result.warnings


@pytest.mark.parametrize(
    ("x", "cause", "words"),
    [
        (NOISE + 4 * (TIME >= 200), "shift", "near value 201"),
        (NOISE * (1 + TIME / 200), "drifting_spread", "growing"),
        (NOISE + 8 * np.isin(TIME, [99, 399]), "outliers", "values 100, 400"),
        (np.minimum(NOISE, 1), "clipping", "highest one, 1,"),
    ],
)
def test_a_warning_names_the_cause_and_the_place(x, cause, words):
    result = diagnosis(x)
    assert cause in result.confounders and words in " ".join(result.warnings)


def test_plain_noise_gets_no_warning_and_uneven_times_get_one():
    assert not diagnosis(NOISE).warnings
    assert "uneven" in diagnosis(NOISE, times=np.delete(np.arange(N + 50), range(100, 150))).warnings[0]


def test_a_pure_cycle_leaves_nothing_to_test():
    result = diagnosis(WAVE)
    assert (result.verdict, result.pvalue, result.resamples) == ("linear", 1, 0)


def test_a_period_need_not_be_whole_and_a_resonance_is_no_cycle():
    wave = np.sin(2 * np.pi * TIME / 17.3)
    assert find_cycle(NOISE + 2 * wave) == pytest.approx(17.3, abs=0.05)
    assert without_cycle(wave + 5, 17.3).series == pytest.approx(0)
    found = [find_cycle(simstudy.simulate("ar", N, rng=k, coefficients=[1.5857, -0.9604])) for k in range(30)]
    assert_binomial(sum(period is not None for period in found), 30, 0.01)


def test_reversion_has_dickey_and_fullers_five_percent_point():
    walks = np.random.default_rng(1).standard_normal((600, 200)).cumsum(axis=1)
    assert_binomial(sum(reversion(walk) > 2.86 for walk in walks), 600, 0.05)


def test_steps_through_a_cube_are_not_even():
    assert even_steps(NOISE.cumsum() ** 3) is None


def test_the_long_run_variance_of_an_ar1():
    x = simstudy.simulate("ar", 50_000, rng=1, coefficients=[0.5])
    assert long_run_variance(x) == pytest.approx(1 / (1 - 0.5) ** 2, rel=0.1)


def test_changes_have_their_shape_and_size():
    trend, stretch = mean_change(NOISE + 6 * TIME / N), mean_change(NOISE + 3 * (abs(TIME - 300) < 100))
    assert (trend.shape, stretch.shape) == ("trend", "stretch")
    assert (trend.size, stretch.size) == pytest.approx((6, 3), abs=0.6)
    assert spread_change(NOISE * (1 + 2 * (TIME >= 300))).size == pytest.approx(np.log(3), abs=0.2)
