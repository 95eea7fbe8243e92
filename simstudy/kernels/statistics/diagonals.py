"""The nearest delay vector of each, from all distances. In a short series and many dimensions, a tree saves nothing.

Along a diagonal of the distance matrix, successive pairs share all but one of their squared gaps.
"""

import numpy as np

from simstudy.kernels.jit import Array, doubles, inline, kernel
from simstudy.kernels.statistics import trees


def suits(n: int, dimension: int) -> bool:
    """Whether this is quicker than the tree. Its time grows as n^2."""
    return n <= 100 * dimension


@inline
def _keep_nearer(squared: Array, step: float, best: Array, steps: Array) -> None:
    for t in range(len(squared)):
        steps[t] = step if squared[t] < best[t] else steps[t]
    for t in range(len(squared)):
        best[t] = squared[t] if squared[t] < best[t] else best[t]


@kernel
def _search(series: Array, offsets: Array, exclusion: int, gaps: Array, sums: Array, best: Array, steps: Array) -> None:
    for shift in range(exclusion + 1, len(best)):
        later, squared = series[shift:], sums[: len(best) - shift]
        for t in range(len(later)):
            gaps[t] = (series[t] - later[t]) * (series[t] - later[t])
        for t in range(len(squared)):
            squared[t] = 0.0
        for offset in offsets:
            along = gaps[offset:]
            for t in range(len(squared)):
                squared[t] += along[t]
        _keep_nearer(squared, float(shift), best, steps)
        _keep_nearer(squared, float(-shift), best[shift:], steps[shift:])


def nearest_vectors(series: Array, dimension: int, delay: int, exclusion: int) -> Array:
    """For each vector, the number of its nearest in the Euclidean norm, among those over `exclusion` steps away."""
    offsets = np.arange(dimension) * delay
    count = len(series) - offsets[-1]
    best, steps = np.full(count, np.inf), np.zeros(count)
    _search(doubles(series), offsets, exclusion, np.empty(len(series)), np.empty(count), best, steps)
    return np.arange(count) + steps.astype(np.intp)


def plain_nearest_vectors(series: Array, dimension: int, delay: int, exclusion: int) -> Array:
    vectors = np.lib.stride_tricks.sliding_window_view(series, len(series) - (dimension - 1) * delay)[::delay]
    return trees.plain_nearest(vectors, 1, exclusion, euclidean=True)[1][:, 0]
