"""The sizes of a series' steps, and of the jump between its ends (Maiwald et al. 2008, 2.5.3)."""

import numpy as np

from simstudy.basics.types import Array
from simstudy.parts.registry import register


@register("statistic")
def mean_distance(batch: Array) -> Array:
    """mean(|x[t+1] - x[t]|)."""
    return np.asarray(np.abs(np.diff(batch)).mean(axis=1))


@register("statistic")
def biggest_jump(batch: Array) -> Array:
    """max(|x[t+1] - x[t]|) (Maiwald et al. 2008, 2.5.3)."""
    return np.asarray(np.abs(np.diff(batch)).max(axis=1))


@register("statistic")
def smoothness(batch: Array) -> Array:
    """mean(|x[t+1] - x[t]|) / mean(|x - mean|) (Maiwald et al. 2008, 2.5.3)."""
    return np.asarray(mean_distance(batch) / np.abs(batch - batch.mean(axis=1, keepdims=True)).mean(axis=1))


@register("statistic")
def end_to_end(batch: Array) -> Array:
    """|x[n] - x[1]| (Maiwald et al. 2008, 2.3.2)."""
    return np.asarray(np.abs(batch[:, -1] - batch[:, 0]))


@register("statistic")
def normalized_end_to_end(batch: Array) -> Array:
    """|x[n] - x[1]| / mean(|x[t+1] - x[t]|) (Maiwald et al. 2008, 2.5.3)."""
    return np.asarray(end_to_end(batch) / mean_distance(batch))
