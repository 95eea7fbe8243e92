"""The k-d tree against its plain twins."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from simstudy.kernels.statistics import trees

SHAPES = [(1, 9), (1, 200), (2, 8), (2, 17), (3, 129), (10, 150)]


def points(shape, tied):
    values = np.random.default_rng(shape).standard_t(3, shape)
    return values.round() if tied else values


@pytest.mark.parametrize("euclidean", [False, True])
@pytest.mark.parametrize("tied", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
def test_nearest_neighbours(shape, tied, euclidean):
    coordinates = points(shape, tied)
    for k, exclusion in [(1, 0), (3, 2), (shape[1] // 2, 1)]:
        distances, times = trees.nearest(coordinates, k, exclusion, euclidean)
        assert_allclose(distances, trees.plain_nearest(coordinates, k, exclusion, euclidean)[0], rtol=1e-14)
        gaps = coordinates[:, times] - coordinates[:, :, None]
        assert_allclose(distances, np.linalg.norm(gaps, 2 if euclidean else np.inf, axis=0), rtol=1e-14)
        assert (np.abs(times - np.arange(shape[1])[:, None]) > exclusion).all()
        assert (np.diff(np.sort(times)) > 0).all()


@pytest.mark.parametrize("tied", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
def test_counts_leave_out_points_at_exactly_the_radius(shape, tied):
    coordinates = points(shape, tied)
    to_fifth = np.maximum(trees.nearest(coordinates, 5)[0][:, -1], 1e-9)
    for radii in (0.1, 1.0, 4.0, 1e9, to_fifth):
        assert_array_equal(trees.counts_within(coordinates, radii), trees.plain_counts_within(coordinates, radii))
    if not tied:
        assert (trees.counts_within(coordinates, to_fifth) == 4).all()
