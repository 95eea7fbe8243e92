"""Statistics of returns to an earlier state: whether the series then goes on as it did before."""

import math
from typing import Annotated

import numpy as np
import scipy
from pydantic import Field

from simstudy.basics.types import Array, Count, Positive, Probability
from simstudy.basics.validation import require_length
from simstudy.errors import InputError
from simstudy.kernels.statistics import target_variance
from simstudy.parts.registry import register
from simstudy.parts.statistics.coupling.channels import standard_rows
from simstudy.parts.statistics.embedding import close_pairs, delay_vectors, sample_of
from simstudy.parts.statistics.undefined import explained

_RECURRENCE_RATE = 0.05
_VECTORS_FOR_RADIUS = 1024


def _radius_for(rate: float, vectors: Array) -> float:
    """Just over the least distance within which this share of the pairs lies."""
    distances = scipy.spatial.distance.pdist(vectors.T[sample_of(vectors.shape[1], _VECTORS_FOR_RADIUS)], "chebyshev")
    rank = math.ceil(rate * len(distances)) - 1
    distances.partition(rank)
    return float(distances[rank] * (1 + 1e-12) + 1e-13)  # so that rounding doesn't part equal distances


@register("statistic", alternative="greater")
def determinism(
    batch: Array,
    *,
    dimension: Count = 3,
    delay: Count = 1,
    recurrence_rate: Probability = _RECURRENCE_RATE,
    radius: Positive | None = None,
    min_line: Annotated[Count, Field(ge=2)] = 2,
) -> Array:
    """The share of recurrent pairs that lie on diagonal lines of `min_line` or more (Webber and Zbilut 1994).

    Two different delay vectors recur if they are close in the max norm. Each series gets the least radius at which
    the share `recurrence_rate` of its pairs recurs; with over 1024 vectors, that is judged on 1024 of them. Or give the
    `radius`, in standard deviations. If P[l] pairs stay close for l steps, the lines hold l P[l] - (l - 1) P[l + 1]
    pairs, so no recurrence matrix is stored.
    """
    if radius and recurrence_rate != _RECURRENCE_RATE:
        raise InputError("Give determinism either recurrence_rate or radius, not both.")
    span = (dimension - 1) * delay
    require_length(batch.shape[1], span + min_line + 2, f"determinism of dimension {dimension} and delay {delay}")
    scores = standard_rows(batch)
    varying = np.isfinite(scores[:, 0])
    scores[~varying] = 0
    radii = [radius or _radius_for(recurrence_rate, delay_vectors(row, dimension, delay)) for row in scores]
    scores /= np.array(radii)[:, None]

    def staying_close(steps: int) -> Array:
        offsets = {start + step for start in range(0, span + 1, delay) for step in range(steps)}
        return close_pairs(scores, 1.0, sorted(offsets))

    recurrent = staying_close(1)
    on_lines = min_line * staying_close(min_line) - (min_line - 1) * staying_close(min_line + 1)
    shares = on_lines / np.where(varying & (recurrent > 0), recurrent, np.nan)
    cause = "no two delay vectors are within the radius. Use a larger one." if varying[0] else "the series is constant."
    return explained(shares, "determinism", cause)


@register("statistic", alternative="less")
def delay_vector_variance(
    batch: Array,
    *,
    dimension: Count = 3,
    delay: Count = 1,
    radii: Annotated[Count, Field(ge=2, le=1000)] = 50,
    spread: Positive = 2,
    min_neighbours: Annotated[Count, Field(ge=2)] = 30,
    references: Count = 1000,
) -> Array:
    """The least variance of the value after neighbouring delay vectors, over var(x) (Gautama et al. 2004).

    The `radii` are evenly spaced over the mean Euclidean distance of the vectors, plus and minus `spread` standard
    deviations. At each, the variance is averaged over the vectors that have `min_neighbours` others within it; the
    statistic is the minimum of that curve. In a long series, a fixed choice of `references` vectors serve as centres.
    """
    span = (dimension - 1) * delay
    require_length(
        batch.shape[1], span + min_neighbours + 10, f"delay_vector_variance with {min_neighbours} neighbours"
    )
    centres = sample_of(batch.shape[1] - span - 1, references)

    def least_variance(scores: Array) -> float:
        vectors, following = delay_vectors(scores[:-1], dimension, delay).copy(), scores[span + 1 :]
        mean, deviation = target_variance.distance_moments(vectors, centres)
        if not deviation > 0:
            return math.nan
        grid = mean + spread * deviation * np.linspace(-1, 1, radii)
        counts, sums, squares = np.moveaxis(target_variance.target_sums(vectors, following, centres, grid), 2, 0)
        enough = counts >= min_neighbours
        variances = np.where(enough, (squares - sums * sums / counts) / (counts - 1), 0)
        curve = variances.sum(axis=0) / enough.sum(axis=0)  # NaN at a radius where no vector has enough
        return float(np.maximum(np.fmin.reduce(curve), 0) / scores.var(ddof=1))

    with np.errstate(invalid="ignore", divide="ignore"):
        least = np.array([least_variance(scores) for scores in standard_rows(batch)])
    cause = f"the delay vectors are all equal, or none has {min_neighbours} neighbours within the largest radius."
    return explained(least, "delay_vector_variance", cause)
