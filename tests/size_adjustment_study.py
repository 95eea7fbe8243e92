"""The bias of size-adjusted power and the coverage of its intervals, for the manual. Run it as a module."""

import itertools
import sys

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from simstudy.inference.rates import Z95
from simstudy.study.comparison.differences import adjusted_difference_interval
from simstudy.study.results.size_adjustment import AdjustedPower

ALPHA, RUNS = 0.05, 1000
# The first test's shift and its own bias, the shift of an exact rival, and the correlation of their statistics.
SETTINGS = [(0.5, 0, 0.5, 0.5), (1.6, 0, 1.6, 0.95), (3, 0, 2.5, 0.8), (1.6, 0.5, 1.2, 0.5), (3, 1.2, 2.5, 0.8)]


def adjusted(z, shift, liberal, surrogates):
    pvalues = ndtr(-z - liberal - [[shift], [0]])
    if surrogates:
        pvalues = np.ceil(pvalues * (surrogates + 1)) / (surrogates + 1)
    return AdjustedPower(*pvalues, ALPHA)


def true_power(shift, liberal, surrogates):
    """A randomised test's size-power curve is straight between the p-values that it can give."""
    if not surrogates:
        return ndtr(shift + ndtri(ALPHA))
    bounds = ndtri(np.linspace(0, 1, surrogates + 2)) + liberal
    return np.interp(ALPHA, ndtr(bounds), ndtr(bounds + shift))


def measured(rng, replications, surrogates, setting):
    shift, liberal, rival_shift, correlation = setting
    truth = true_power(shift, liberal, surrogates)
    difference, found = truth - true_power(rival_shift, 0, surrogates), []
    for _ in range(RUNS):
        z, noise = rng.standard_normal((2, 2, replications))
        own = adjusted(z, shift, liberal, surrogates)
        rival = adjusted(correlation * z + np.sqrt(1 - correlation**2) * noise, rival_shift, 0, surrogates)
        (low, high), (least, most) = own.interval(), adjusted_difference_interval(own, rival, Z95)
        found.append((own.value - truth, low <= truth <= high, least <= difference <= most))
    return np.mean(found, axis=0)


if __name__ == "__main__":
    generator = np.random.default_rng(2026)
    grid = itertools.product((200, 1000), (19, 39, 99, 0), SETTINGS)
    table = pd.DataFrame(
        [(count, surrogates, *measured(generator, count, surrogates, setting)) for count, surrogates, setting in grid],
        columns=["replications", "surrogates", "bias", "coverage", "coverage of a difference"],
    )
    sys.stdout.write(f"{table.groupby(['replications', 'surrogates']).agg(['mean', 'min']).round(3).to_string()}\n")
