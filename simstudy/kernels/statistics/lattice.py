"""Burg's lattice filter, fitted afresh to each row of a batch."""

from typing import NamedTuple

import numpy as np

from simstudy.kernels.jit import Array, doubles, summing_kernel

_TINY = 1e-12  # of the variance: a series that is predicted this well has nothing left to fit


class Lattice(NamedTuple):
    """Each row's autoregression on x[t - stride], x[t - 2 stride], .."""

    reflections: Array  # (rows, order)
    forward: Array  # the errors in predicting x[t] from its past; only those from order * stride on mean anything
    backward: Array  # the same from its future, up to that many before the end
    lags: Array  # (kept lags, rows, n - order * stride): each lag, less its best fit by the more recent ones


@summing_kernel
def _reflect(forward: Array, backward: Array) -> float:
    """One stage of the lattice, in place."""
    products = squares = 0.0
    for t in range(len(forward)):
        products += forward[t] * backward[t]
        squares += forward[t] ** 2 + backward[t] ** 2
    reflection = 2 * products / (squares + _TINY * len(forward))
    for t in range(len(forward)):
        ahead, behind = forward[t], backward[t]
        forward[t], backward[t] = ahead - reflection * behind, behind - reflection * ahead
    return reflection


@summing_kernel
def _fit(forward: Array, backward: Array, stride: int, reflections: Array, lags: Array) -> None:
    (rows, n), order = forward.shape, reflections.shape[1]
    for row in range(rows):
        for k in range(order):
            if k < len(lags):
                kept, source = lags[k, row], backward[row, (order - k - 1) * stride :]
                for t in range(len(kept)):
                    kept[t] = source[t]
            skipped = (k + 1) * stride
            reflections[row, k] = _reflect(forward[row, skipped:], backward[row, : n - skipped])


def fit_lattice(batch: Array, order: int, stride: int = 1, kept_lags: int = 0) -> Lattice:
    """The rows must have mean 0 and a variance of about 1."""
    forward, backward = doubles(batch).copy(), doubles(batch).copy()
    rows, times = len(batch), batch.shape[1] - order * stride
    reflections, lags = np.empty((rows, order)), np.empty((kept_lags, rows, times))
    _fit(forward, backward, stride, reflections, lags)
    return Lattice(reflections, forward, backward, lags)


def plain_fit_lattice(batch: Array, order: int, stride: int = 1, kept_lags: int = 0) -> Lattice:
    all_forward, all_backward = batch.copy(), batch.copy()
    forward, backward = all_forward, all_backward
    times, reflections, lags = batch.shape[1] - order * stride, [], []
    for _ in range(order):
        forward, backward = forward[:, stride:], backward[:, :-stride]
        lags.append(backward[:, -times:].copy())
        squares = (forward**2 + backward**2 + _TINY).sum(axis=1, keepdims=True)
        reflection = 2 * (forward * backward).sum(axis=1, keepdims=True) / squares
        forward[:], backward[:] = forward - reflection * backward, backward - reflection * forward
        reflections.append(reflection)
    return Lattice(np.hstack(reflections), all_forward, all_backward, np.array(lags[:kept_lags]))
