import numpy as np
import pytest
from scipy import optimize, stats

from simstudy.inference.rates import Z95
from simstudy.study.comparison.differences import tango_interval


def score(first_only, second_only, pairs, difference):
    """The score statistic from its definition, with the nuisance parameter found by a search."""

    def cost(chance):
        chances = [chance + difference, chance, 1 - 2 * chance - difference]
        return -np.dot([first_only, second_only, pairs - first_only - second_only], np.log(chances))

    bounds = max(0, -difference), (1 - difference) / 2
    chance = optimize.minimize_scalar(cost, bounds=bounds, options={"xatol": 1e-12}).x
    return (first_only - second_only - pairs * difference) / np.sqrt(pairs * (2 * chance + difference - difference**2))


@pytest.mark.parametrize("counts", [(86, 150, 1600), (12, 2, 50), (0, 7, 40), (3, 0, 1000)])
def test_the_ends_are_where_the_score_test_begins_to_reject(counts):
    low, high = tango_interval(*counts, Z95)
    assert [score(*counts, low), score(*counts, high)] == pytest.approx([Z95, -Z95], abs=1e-4)


def test_tests_that_always_agreed_may_still_differ():
    reach = Z95**2 / (40 + Z95**2)
    assert tango_interval(0, 0, 40, Z95) == pytest.approx((-reach, reach))


@pytest.mark.parametrize(("first", "second"), [(0.02, 0.02), (0.1, 0.01), (0.3, 0.2), (0.6, 0.001)])
def test_the_exact_coverage_is_near_95_percent(first, second):
    counts = np.array([(a, b, 100 - a - b) for a in range(101) for b in range(101 - a)])
    chances = stats.multinomial.pmf(counts, 100, [first, second, 1 - first - second])
    low, high = np.transpose([tango_interval(a, b, 100, Z95) for a, b, _ in counts.tolist()])
    assert 0.935 < chances[(low <= first - second) & (first - second <= high)].sum() < 0.98
