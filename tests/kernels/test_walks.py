import numpy as np
from numpy.testing import assert_array_equal

from simstudy.kernels.surrogates.walks import plain_walk, walk
from simstudy.signals import orbits


def test_the_walk_is_its_plain_twin():
    rng = np.random.default_rng(1)
    vectors, uniforms = rng.integers(5, size=(40, 2)).astype(float), rng.random((5, 200, 3))
    twins, jumps = orbits.twins_within(vectors, 1.5), orbits.jumps_within(*orbits.nearest_vectors(vectors), 0.5)
    for pair in ((twins, jumps), (twins, orbits.no_jumps(40)), (orbits.no_twins(40), jumps)):
        for period in (1, 7):
            assert_array_equal(walk(*pair, uniforms, period), plain_walk(*pair, uniforms, period))
