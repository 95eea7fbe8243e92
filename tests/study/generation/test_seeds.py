"""Our generators are NumPy's, for the seeds that every release has used."""

import copy
import pickle

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from simstudy.study.generation import seeds


def numpys(entropy, replication):
    return np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=(replication,)))


@given(st.integers(0, 2**128 - 1), st.integers(0, 2**32 - 1))
def test_the_hash_is_numpys(entropy, replication):
    ours = np.random.Generator(np.random.PCG64(seeds._Seed(entropy, replication)))
    assert ours.bit_generator.state == numpys(entropy, replication).bit_generator.state


def test_a_stream_spawns_and_travels_as_numpys_does():
    content = (1, '["iid", {}]', 50, "series", ())
    ours, theirs = seeds.stream(content, 300), numpys(int.from_bytes(seeds.digest(*content)[:16]), 300)
    for _ in range(2):
        assert [child.random() for child in ours.spawn(2)] == [child.random() for child in theirs.spawn(2)]
    assert copy.deepcopy(ours).random() == pickle.loads(pickle.dumps(ours)).random() == theirs.random()
