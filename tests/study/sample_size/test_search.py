"""The search, on known curves of power, with binomial counts in place of trials."""

import math

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr

from simstudy.study.sample_size.search import Goal, Rate, SizeSearch

SIZES = np.arange(5001.0).clip(2)


def t_test(effect):
    critical, shift = stats.t.isf(0.025, SIZES - 1), effect * np.sqrt(SIZES).clip(0, 8 / effect)
    return np.minimum(1, stats.nct.sf(critical, SIZES - 1, shift) + stats.nct.sf(critical, SIZES - 1, -shift))


def searched(power, goal, rng):
    search, stored = SizeSearch(goal), {}
    while search.wanted:
        for size, trials in search.wanted.items():
            rejections, done = stored.get(size, (0, 0))
            stored[size] = rejections + rng.binomial(trials - done, power[size]), trials
        search.take({size: Rate(stored[size][0] / trials, trials) for size, trials in search.wanted.items()})
    return search


@pytest.mark.parametrize(
    "curve",
    [
        lambda: t_test(0.5),
        lambda: t_test(0.08),
        lambda: 0.87 * ndtr(0.2 * np.sqrt(SIZES) - 1.96),
        lambda: np.where(SIZES < 777, 0.1, 0.95),
    ],
    ids=["small", "large", "levelling off", "step"],
)
def test_the_interval_covers_and_the_size_is_near(curve):
    power, rng, count = curve(), np.random.default_rng(1), 150
    exact = int(np.argmax(power >= 0.8))
    answers = [searched(power, Goal(0.8, 10, 5000, 0.03), rng).answer() for _ in range(count)]
    assert sum(low <= exact <= high for _, low, high in answers) >= stats.binom.ppf(1e-4, count, 0.95)
    assert sum(math.isclose(size, exact, rel_tol=0.03) for size, _, _ in answers) >= stats.binom.ppf(1e-4, count, 0.95)


def test_falling_power_is_noticed():
    rng = np.random.default_rng(1)
    assert searched(t_test(0.1)[::-1], Goal(0.8, 10, 5000, 0.1), rng).falls
    assert not searched(t_test(0.1), Goal(0.8, 10, 5000, 0.1), rng).falls
