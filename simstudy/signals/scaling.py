"""Changes of a series' values that keep their order."""

import numpy as np
import scipy

from simstudy.basics.types import Array, Rng
from simstudy.errors import UndefinedResult
from simstudy.kernels.simd.sorting import argsort_rows
from simstudy.kernels.surrogates.orders import arrange


def standardized(series: Array, axis: int = 0) -> Array:
    """Zero mean and unit variance along an axis."""
    centred = series - series.mean(axis=axis, keepdims=True)
    largest = np.abs(centred).max(axis=axis, keepdims=True)
    if not np.all(np.ptp(series, axis=axis) > 0):
        raise UndefinedResult("The series is constant.")
    centred /= largest  # keeps the squares in range
    centred -= centred.mean(axis=axis, keepdims=True)
    return np.asarray(centred / np.sqrt((centred * centred).mean(axis=axis, keepdims=True)))


def order_with_random_ties(series: Array, rng: Rng) -> Array:
    """An argsort. Ordering ties by position would leak the direction of time into surrogates."""
    shuffled, order = rng.permutation(len(series)), series.argsort()
    ordered = series[order]
    if (ordered[1:] > ordered[:-1]).all():  # without ties, the faster sort gives the same
        return order
    return shuffled[np.argsort(series[shuffled], kind="stable")]


def in_order_of(series: Array, sorted_values: Array, rng: Rng) -> Array:
    """`sorted_values`, arranged to have the ranks of `series`."""
    out = np.empty(len(series))
    out[order_with_random_ties(series, rng)] = sorted_values
    return out


def gaussianized(series: Array, rng: Rng) -> Array:
    """A fresh standard normal sample with the ranks of `series`."""
    return in_order_of(series, np.sort(rng.standard_normal(len(series))), rng)


def with_values(batch: Array, sorted_values: Array) -> Array:
    """Each row of the batch with its values replaced, rank for rank."""
    return arrange(sorted_values, argsort_rows(batch))


def normal_scores(series: Array) -> Array:
    """The normal quantiles of the ranks. Tied values share their middle rank."""
    _, which, counts = np.unique(series, return_inverse=True, return_counts=True)
    return np.asarray(scipy.special.ndtri((np.cumsum(counts) - counts / 2) / len(series))[which])
