"""The variance of what follows the delay vectors around a reference vector, as their radius grows."""

import math

import numpy as np

from simstudy.kernels.jit import Array, doubles, inner, kernel, summing_kernel


@inner
def _fill_distances(coordinates: Array, reference: int, distances: Array) -> None:
    for point in range(len(distances)):
        distances[point] = 0.0
    for axis in range(len(coordinates)):
        values, own = coordinates[axis], coordinates[axis, reference]
        for point in range(len(distances)):
            distances[point] += (values[point] - own) * (values[point] - own)
    for point in range(len(distances)):
        distances[point] = math.sqrt(distances[point])


@summing_kernel
def _distance_sums(coordinates: Array, references: Array, distances: Array) -> tuple[float, float]:
    total = squares = 0.0
    for reference in references:
        _fill_distances(coordinates, reference, distances)
        for point in range(len(distances)):
            total += distances[point]
            squares += distances[point] * distances[point]
    return total, squares


def distance_moments(coordinates: Array, references: Array) -> tuple[float, float]:
    """The mean and standard deviation of the Euclidean distances from the reference columns to all others."""
    count = coordinates.shape[1]
    total, squares = _distance_sums(doubles(coordinates), references.astype(np.int64), np.empty(count))
    pairs = len(references) * (count - 1)
    return total / pairs, math.sqrt(max(squares / pairs - (total / pairs) ** 2, 0))


def plain_distance_moments(coordinates: Array, references: Array) -> tuple[float, float]:
    distances = np.linalg.norm(coordinates[:, references, None] - coordinates[:, None, :], axis=0)
    others = distances[references[:, None] != np.arange(coordinates.shape[1])]
    return float(others.mean()), float(others.std())


@kernel
def _shell_sums(
    coordinates: Array,
    targets: Array,
    references: Array,
    first: float,
    step: float,
    distances: Array,
    shells: Array,
    out: Array,
) -> None:
    """Sums of 1, the target and its square in each shell between two radii. The last shell is all beyond them."""
    beyond = out.shape[1] - 1
    for row in range(len(references)):
        _fill_distances(coordinates, references[row], distances)
        for point in range(len(distances)):
            shells[point] = np.int32(min(max((distances[point] - first) / step + 1.0, 0.0), float(beyond)))
        shells[references[row]] = beyond
        for point in range(len(distances)):
            shell, target = shells[point], targets[point]
            out[row, shell, 0] += 1.0
            out[row, shell, 1] += target
            out[row, shell, 2] += target * target


def target_sums(coordinates: Array, targets: Array, references: Array, radii: Array) -> Array:
    """For each reference and radius: the other columns that are closer, their targets' sum, and its sum of squares.

    The radii rise in equal steps. The shape is (references, radii, 3).
    """
    count, out = len(targets), np.zeros((len(references), len(radii) + 1, 3))
    grid, scratch = (float(radii[0]), float(radii[1] - radii[0])), (np.empty(count), np.empty(count, np.uint32))
    _shell_sums(doubles(coordinates), doubles(targets), references.astype(np.int64), *grid, *scratch, out)
    return out[:, :-1].cumsum(axis=1)


def plain_target_sums(coordinates: Array, targets: Array, references: Array, radii: Array) -> Array:
    distances = np.linalg.norm(coordinates[:, references, None] - coordinates[:, None, :], axis=0)
    distances[np.arange(len(references)), references] = np.inf
    return np.asarray((distances[:, None, :] < radii[:, None]) @ np.vander(targets, 3, increasing=True))
