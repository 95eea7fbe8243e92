"""The loop that draws surrogates. Every test, diagnosis and file of surrogates goes through it."""

import functools
from collections.abc import Callable, Iterator

import numpy as np

from simstudy.basics.types import Array
from simstudy.kernels.threads import thread_count
from simstudy.parts.binding import Bound
from simstudy.parts.calls import Sampler, is_built_in_method

_LANES = 8  # the kernels work on so many surrogates at once
_FEWEST_GROUPS = 3  # of lanes in a batch, where a test may stop
_BATCH_VALUES = 1 << 19  # 4 MB: enough rows to keep the lanes full, few enough to stay in cache
_MOST_VALUES = 1 << 25  # 256 MB, however many threads there are


@functools.cache
def _keep_freed_memory() -> None:
    """glibc returns large blocks to the system until it has seen a larger one freed.

    Without this, every batch faults its pages in afresh, which takes a quarter of a study's time.
    """
    np.empty(31 << 20, np.uint8)


def _largest_batch(values: int, threads: int) -> int:
    groups = max(_BATCH_VALUES // values // _LANES, threads)
    return _LANES * max(1, min(groups, _MOST_VALUES // values // _LANES))


def smallest_batch(method: Bound) -> int:
    """The fewest surrogates that keep all threads busy."""
    return thread_count() * (1 if method.declares("anneals") else _LANES)


def surrogate_batches(
    sampler: Sampler,
    count: int,
    on_batch: Callable[[Array], None] | None = None,
    until: Callable[[], bool] = lambda: False,
    may_stop: bool = False,
) -> Iterator[Array]:
    """`count` surrogates in batches, or fewer once `until()` holds. `on_batch` sees each after the caller.

    If someone watches, or if the caller `may_stop` early, the batches start small. The surrogates are the same in
    every case and on any number of threads: a method whose draws depend on the batches always gets the same ones.
    """
    _keep_freed_memory()
    built_in = is_built_in_method(sampler.bound)
    size = largest = _largest_batch(sampler.tested.size, thread_count() if built_in else 1)
    grows_slowly = may_stop and sampler.ignores_batch_sizes()
    if on_batch and built_in:
        size = smallest_batch(sampler.bound)
    drawn = 0
    while drawn < count and not until():
        if grows_slowly:  # small batches leave lanes idle, and large ones hold surrogates that a stop wastes
            size = _LANES * max(_FEWEST_GROUPS, drawn // 3 // _LANES)
        batch = sampler.draw(min(size, largest, count - drawn))
        yield batch
        if on_batch:
            on_batch(batch)
        drawn, size = drawn + len(batch), min(2 * size, largest)
