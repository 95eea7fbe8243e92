"""The recursion of an autoregression. Its twin is `scipy.signal.lfilter`, which takes a second to import."""

import numpy as np

from simstudy.kernels.jit import Array, doubles, kernel


@kernel
def _recurse(coefficients: Array, rows: Array, owed: Array) -> None:
    """In place. owed[k] is what the values so far add to the one k steps on, summed in the order of `lfilter`."""
    for row in range(rows.shape[0]):
        for lag in range(len(owed)):
            owed[lag] = 0
        for t in range(rows.shape[1]):
            rows[row, t] += owed[0]
            for lag in range(len(coefficients)):
                owed[lag] = owed[lag + 1] + rows[row, t] * coefficients[lag]


def autoregressed(coefficients: Array, innovations: Array) -> Array:
    """x[t] = innovations[t] + the sum of coefficients[k] x[t - 1 - k], along the last axis and from rest."""
    series = np.array(innovations, np.float64, order="C")
    _recurse(doubles(coefficients), series.reshape(-1, max(1, series.shape[-1])), np.empty(len(coefficients) + 1))
    return series
