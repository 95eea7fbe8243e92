"""The random stream of each replication: that of `SeedSequence(entropy, spawn_key=(replication,))`.

Making that sequence costs more than a cheap trial, so its hash is worked out here for many replications at once.
NumPy keeps the hash fixed, and the tests hold ours to it.
"""

import functools
import hashlib
import json
from typing import Any

import numpy as np
from numpy.random import PCG64, Generator, SeedSequence
from numpy.random.bit_generator import ISpawnableSeedSequence

from simstudy.basics.types import Array, Rng

_AT_ONCE = 256
_POOL_WORDS, _STATE_WORDS = 4, 8
_INTO_POOL, _OUT_OF_POOL = (0x43B0D7E5, 0x931E8875), (0x8B51F9DD, 0x58F38DED)  # each hash's first key, and its factor
_MIX_POOL, _MIX_WORD = np.uint32(0xCA01F9DD), np.uint32(0x4973F715)


def digest(*content: Any) -> bytes:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).digest()


def _hashed(words: Array, hash_keys: tuple[int, int], done: int, count: int) -> Array:
    """`count` columns, each under the next key. `done` keys have been used before."""
    first, factor = hash_keys
    keys = np.array([first * pow(factor, done + step, 2**32) % 2**32 for step in range(count + 1)], np.uint32)
    words = (words ^ keys[:-1]) * keys[1:]
    return np.asarray(words ^ (words >> 16))


@functools.lru_cache(256)
def _states(entropy: int, group: int) -> Array:
    """The state that each of a group's replications gives to its generator, in rows."""
    replications = np.arange(group * _AT_ONCE, (group + 1) * _AT_ONCE, dtype=np.uint32)[:, None]
    pool = _MIX_POOL * SeedSequence(entropy).pool
    pool = pool - _MIX_WORD * _hashed(replications, _INTO_POOL, _POOL_WORDS**2, _POOL_WORDS)
    pool ^= pool >> 16
    words = _hashed(np.tile(pool, 2), _OUT_OF_POOL, 0, _STATE_WORDS)
    return words.astype("<u4").view("<u8").astype(np.uint64)


class _Seed(ISpawnableSeedSequence):
    """Seeds a generator at once, and becomes the real sequence only for a part that spawns from it."""

    def __init__(self, entropy: int, replication: int) -> None:
        self.entropy, self.spawn_key = entropy, (replication,)

    @functools.cached_property
    def _sequence(self) -> SeedSequence:
        return SeedSequence(self.entropy, spawn_key=self.spawn_key)

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Array:
        if n_words == _STATE_WORDS // 2 and dtype is np.uint64:
            group, row = divmod(self.spawn_key[0], _AT_ONCE)
            return _states(self.entropy, group)[row].copy()  # type: ignore[no-any-return]
        return self._sequence.generate_state(n_words, dtype)

    def spawn(self, n_children: int) -> list[Any]:
        return self._sequence.spawn(n_children)


@functools.lru_cache(4096)
def _entropy(content: tuple[Any, ...]) -> int:
    return int.from_bytes(digest(*content)[:16])


def stream(content: tuple[Any, ...], replication: int) -> Rng:
    """The generator that belongs to this content and this replication, and to nothing else."""
    return Generator(PCG64(_Seed(_entropy(content), replication)))  # type: ignore[arg-type]
