"""A series as an orbit of delay vectors: choosing the embedding, and finding like states on it."""

import math

import numpy as np
import scipy

from simstudy.basics.types import Array
from simstudy.kernels.statistics.neighbours import neighbour_sums
from simstudy.kernels.surrogates.walks import Jumps, Twins

_LONGEST_JUDGED = 4000  # values, for choosing the dimension
_TABLE_SIZE = 1 << 21  # neighbours listed for all states together
_FEWEST_NEIGHBOURS = 32
_MOST_RECURRENCES = 2000  # of one state, on average; counting them takes the time


def delay_vectors(series: Array, dimension: int, delay: int) -> Array:
    """Row t is x[t], x[t + delay], and so on."""
    return np.lib.stride_tricks.sliding_window_view(series, (dimension - 1) * delay + 1)[:, ::delay]


def predictive_dimension(series: Array, delay: int, highest: int = 6) -> int:
    """The least dimension from 2 up that predicts within 10% of the best (after Sugihara and May 1990).

    The second half of the series is predicted, one delay ahead, from its four nearest vectors in the first half.
    """
    series = series[: max(_LONGEST_JUDGED, 50 * delay)]
    highest = min(highest, len(series) // (3 * delay))
    if highest <= 2 or len(series) < 24:
        return 2
    vectors = delay_vectors(series, highest + 1, delay)[:: max(1, len(series) // _LONGEST_JUDGED)]
    known, new = np.array_split(vectors, 2)
    errors = []
    for dimension in range(2, highest + 1):
        past = slice(highest - dimension, highest)
        nearest = scipy.spatial.cKDTree(known[:, past]).query(new[:, past], 4)[1]
        errors.append(np.abs(known[nearest, -1].mean(axis=1) - new[:, -1]).mean())
    return 2 + int(np.argmax(np.array(errors) <= 1.1 * min(errors)))


def no_twins(states: int) -> Twins:
    return Twins(np.arange(states), np.arange(states), np.ones(states, int))


def no_jumps(states: int) -> Jumps:
    return Jumps(np.arange(states)[:, None], np.ones((states, 1)))


def twins_within(vectors: Array, radius: float, period: int = 1) -> Twins:
    """Classes of vectors that have the same vectors closer than `radius`, in the max norm, and the same phase.

    No recurrence matrix is formed. Each vector gets a random whole number, small enough for sums to be
    exact, and a neighbourhood is known by its size and its sum.
    """
    labels = np.random.default_rng(0).integers(2**52 // len(vectors), size=len(vectors)).astype(float)
    counts, sums = neighbour_sums(vectors.T, labels, radius)
    phases = np.arange(len(vectors)) % period
    keys = counts * period + phases + 1j * (sums + labels)
    classes, sizes = np.unique(keys, return_inverse=True, return_counts=True)[1:]
    return Twins(np.argsort(classes, kind="stable"), (np.cumsum(sizes) - sizes)[classes], sizes[classes])


def radii_for(vectors: Array, rates: list[float]) -> Array:
    """The radii that make these shares of all pairs close, judged on a sample of pairs."""
    states = len(vectors)
    rng, size = np.random.default_rng(0), min(8 * states + math.ceil(40 / min(rates)), 1 << 21)
    first = rng.integers(states, size=size)
    second = (first + rng.integers(1, states, size=size)) % states
    distances = np.abs(vectors[first] - vectors[second]).max(axis=1)
    return np.asarray(np.quantile(distances, rates) + 1e-9)  # so that equal vectors are close


def find_twins(vectors: Array, rate: float | None, period: int = 1) -> tuple[Twins, float]:
    """The twins at a recurrence rate, and that rate.

    By default the rate is halved from 0.2 until a tenth of the vectors have twins, or else it is the best tried.
    """
    highest = min(0.2, _MOST_RECURRENCES / len(vectors))
    halvings = max(1, int(math.log2(highest * len(vectors))))
    rates = [rate] if rate else [highest / 2**step for step in range(halvings)]
    tried = []
    for candidate, radius in zip(rates, radii_for(vectors, rates), strict=True):
        twins = twins_within(vectors, radius, period)
        tried.append((twins, candidate))
        if (twins.sizes > 1).mean() >= 0.1:
            break
    return max(tried, key=lambda found: int((found[0].sizes > 1).sum()))


def nearest_vectors(vectors: Array) -> tuple[Array, Array]:
    """Each vector's Euclidean distances to those that have a successor, and their indices.

    Where there are too many to list, only the nearest are.
    """
    states = len(vectors)
    listed = max(_FEWEST_NEIGHBOURS, _TABLE_SIZE // states)
    if listed >= states - 1:
        distances = scipy.spatial.distance.cdist(vectors, vectors[:-1])
        return distances, np.tile(np.arange(states - 1, dtype=np.int32), (states, 1))
    distances, nearest = scipy.spatial.cKDTree(vectors[:-1]).query(vectors, listed)
    return distances, nearest.astype(np.int32)


def jumps_within(distances: Array, nearest: Array, radius: float) -> Jumps:
    """Jumps with chances in proportion to exp(-distance / radius)."""
    weights = np.exp((distances.min(axis=1, keepdims=True) - distances) / radius)
    cumulative = np.cumsum(weights, axis=1, out=weights)
    return Jumps(nearest, cumulative / cumulative[:, -1:])


def noise_radius(distances: Array) -> float:
    """The radius at which a walk is expected to copy the most runs of exactly two values (Small et al. 2001).

    Such a run is a jump, a step that stays on the orbit, and another jump.
    """
    starts = np.unique(np.linspace(0, len(distances) - 4, 32).astype(int))
    sample = distances[starts + np.arange(3)[:, None]]
    gaps = np.where(sample > 1e-9, sample, np.inf).min(axis=-1)
    if not np.isfinite(gaps).any():  # every listed neighbour is the same state, so any radius will do
        return 1.0

    def expected_runs(radius: float) -> float:
        stays = 1 / np.exp(-sample / radius).sum(axis=-1)
        return float(((1 - stays[0]) * stays[1] * (1 - stays[2])).mean())

    return float(max(np.median(gaps[np.isfinite(gaps)]) * 2 ** np.arange(-4, 2.1, 0.5), key=expected_runs))
