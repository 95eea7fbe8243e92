"""Delay vectors, for the statistics that search among them."""

from collections.abc import Sequence

import numpy as np
import scipy

from simstudy.basics.types import Array
from simstudy.kernels.statistics import bitsets, trees


def delay_vectors(series: Array, dimension: int, delay: int) -> Array:
    """A view with one vector in each column, its earliest coordinate first."""
    return np.lib.stride_tricks.sliding_window_view(series, len(series) - (dimension - 1) * delay)[::delay]


def mean_period(series: Array) -> float:
    """The reciprocal of the periodogram's mean frequency, in samples; 0 for a constant series.

    Vectors that are less than this apart in time are near only because the series is smooth (Rosenstein et al. 1993).
    """
    power = np.abs(scipy.fft.rfft(series - series.mean())[1:]) ** 2
    moment = power @ np.arange(1, len(power) + 1)
    return float(len(series) * power.sum() / moment) if moment > 0 else 0.0


def sample_of(count: int, most: int) -> Array:
    """The numbers below `count`, or a fixed choice of `most` of them. Even spacing could fall in step with a cycle."""
    return np.arange(count) if count <= most else np.sort(np.random.default_rng(0).choice(count, most, replace=False))


def close_pairs(batch: Array, radius: float, offsets: Sequence[int]) -> Array:
    """For each row, the distinct pairs of times whose values differ by less than `radius` at all of these offsets.

    The offsets rise from 0.
    """
    n, span = batch.shape[1], offsets[-1]
    delay = offsets[1] if span else 1
    if list(offsets) == list(range(0, span + 1, delay)) and bitsets.suits(n, len(offsets), delay):
        return bitsets.close_pairs(batch, radius, len(offsets), delay)
    stacks = (np.array([row[offset : n - span + offset] for offset in offsets]) for row in batch)
    return np.array([trees.counts_within(coordinates, radius).sum() // 2 for coordinates in stacks])
