"""The loop of `fast_iaaft`: a fixed number of relaxed iterations, in single precision.

Short series go eight at a time, one in each lane. A long one fills the lanes by itself, so that its buffers stay in the
cache and a few surrogates keep all cores busy. The length alone decides, so no result depends on the batch.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from simstudy.kernels.jit import Array, doubles, kernel
from simstudy.kernels.simd.fft import Plan, clear_rows, irfft, plan_for, rfft
from simstudy.kernels.simd.lanes import LANES, fill_lanes, lane_buffer
from simstudy.kernels.simd.sorting import NARROW_LIMIT, Sorter, argsort_lanes, sorter_for
from simstudy.kernels.simd.wide_fft import WidePlan, wide_irfft, wide_plan, wide_rfft
from simstudy.kernels.surrogates import projections
from simstudy.kernels.surrogates.orders import plain_arrange
from simstudy.kernels.surrogates.ranking import match_roughly, order_of, plain_match_roughly
from simstudy.kernels.surrogates.relaxation import plain_relax, relax_lanes, relax_wide
from simstudy.kernels.threads import share_rows


class _Goal(NamedTuple):
    values: Array  # by channel and rank
    scores: Array  # the same, standardised and in single precision
    spectra: Array  # of the standardised channels, in the slots that the transform uses
    weights: Array  # by iteration


class _Buffers(NamedTuple):
    work: Array  # by channel
    past: Array
    sorter: Sorter
    orders: Array


def _by_channel(channels: int, rows: int) -> Array:
    return lane_buffer(channels * rows, np.float32).reshape(channels, rows, LANES)


@kernel
def _refine_lanes(plan: Plan, goal: _Goal, noise: Array, buffers: _Buffers, out: Array) -> None:
    (count, channels, n), (work, past, sorter, orders) = noise.shape, buffers
    for first in range(0, count, LANES):
        clear_rows(past, 0, len(past))
        for channel in range(channels):
            fill_lanes(noise[:, channel], first, work[channel])
        for step in range(len(goal.weights)):
            for channel in range(channels):
                rfft(plan, work[channel])
            relax_lanes(work, plan.rows // 2, goal.spectra, past, channels, len(plan.slots), goal.weights[step])
            for channel in range(channels):
                irfft(plan, work[channel])
                argsort_lanes(sorter, work[channel], np.float64(n * goal.scores[channel, n // 2]), 1 / n)
                projections.take_orders(sorter.keys, len(sorter.keys) - 1, orders, n)
                if step + 1 < len(goal.weights):
                    projections.impose_values(work[channel], goal.scores[channel], orders)
                    continue
                for lane in range(min(LANES, count - first)):
                    for rank in range(n):
                        out[first + lane, orders[rank, lane], channel] = goal.values[channel, rank]


def _in_lanes(scores: Array, goal: _Goal) -> Callable[[Array, Array], None]:
    """A function that refines short series."""
    channels, n = scores.shape
    by_slot = np.fft.rfft(scores)[:, np.argsort(plan_for(n, np.float32).slots)]
    goal = goal._replace(spectra=np.ascontiguousarray(by_slot, np.complex64).view(np.float32))

    def refine(noise: Array, out: Array) -> None:
        plan, past = plan_for(n, np.float32), lane_buffer(4 * by_slot.size, np.float32)
        work, sorter = _by_channel(channels, plan.rows), sorter_for(n, np.float32)
        buffers = _Buffers(work, past, sorter, lane_buffer(n, np.uint32))
        _refine_lanes(plan, goal, noise, buffers, out)

    return refine


@kernel
def _transform_wide(plan: WidePlan, work: Array) -> None:
    for channel in range(len(work)):
        wide_rfft(plan, work[channel])


@kernel
def _relax_wide(plan: WidePlan, spectra: Array, weights: Array, work: Array, past: Array) -> None:
    relax_wide(work, plan.rows // 2, spectra, past, len(work), plan.slots, weights)
    for channel in range(len(work)):
        wide_irfft(plan, work[channel])


def _ranks_roughly(n: int, step: int, steps: int) -> bool:
    """Sorting is most of a long series' work, and only the last fifth of the iterations needs it."""
    return n > NARROW_LIMIT and 5 * step <= 4 * steps


def _one_by_one(scores: Array, goal: _Goal) -> Callable[[Array, Array], None]:
    """A function that refines long series."""
    channels, n = scores.shape
    plan = wide_plan(n)
    spectra = _by_channel(channels, plan.rows)
    spectra.reshape(channels, -1)[:, :n] = scores
    _transform_wide(plan, spectra)
    spectra = spectra[:, : 2 * plan.slots].copy()

    def refine(noise: Array, out: Array) -> None:
        plan = wide_plan(n)
        work = _by_channel(channels, plan.rows)
        series = work.reshape(channels, -1)[:, :n]
        for start, surrogate in zip(noise, out, strict=True):
            series[:], past = start, lane_buffer(4 * channels * plan.slots, np.float32)
            for step, weights in enumerate(goal.weights, 1):
                _transform_wide(plan, work)
                _relax_wide(plan, spectra, weights, work, past)
                for channel, filtered in enumerate(series):
                    if step == len(goal.weights):
                        surrogate[order_of(filtered), channel] = goal.values[channel]
                    elif _ranks_roughly(n, step, len(goal.weights)):
                        match_roughly(filtered, goal.scores[channel], 1 / n)
                    else:
                        filtered[order_of(filtered)] = goal.scores[channel]

    return refine


def fast_refiner(channels: Array, scores: Array, weights: Array) -> Callable[[Array], Array]:
    """A function from noise of shape (count, channels, n) to surrogates of shape (count, n, channels).

    They have the values of `channels`, and nearly the spectra and cross-spectra of `scores`, which are those channels
    standardised. `weights` come from `relaxation.schedule`.
    """
    n = channels.shape[1]
    goal = _Goal(doubles(np.sort(channels)), np.sort(scores).astype(np.float32, order="C"), np.empty(0), weights)
    refine, group = (_in_lanes(scores, goal), LANES) if n <= NARROW_LIMIT else (_one_by_one(scores, goal), 1)

    def surrogates(noise: Array) -> Array:
        noise, out = np.require(noise, np.float32, ["C", "W"]), np.empty((len(noise), n, len(channels)))
        share_rows(lambda rows: refine(noise[rows], out[rows]), len(noise), channels.size, group)
        return out

    return surrogates


def plain_fast_refine(channels: Array, scores: Array, weights: Array, noise: Array) -> Array:
    def ranked(values: Array, series: Array) -> Array:
        orders = np.argsort(series, kind="stable")
        return np.vstack([plain_arrange(np.sort(own), order[None]) for own, order in zip(values, orders, strict=True)])

    n, wanted, out = scores.shape[1], np.fft.rfft(scores), []
    for series in noise.astype(float):
        past = np.zeros((2, *wanted.shape), complex)
        for step, (feedback, momentum) in enumerate(weights, 1):
            filtered = np.fft.irfft(plain_relax(np.fft.rfft(series), wanted, past, feedback, momentum), n)
            if _ranks_roughly(n, step, len(weights)):
                series = np.array(
                    [plain_match_roughly(*pair, 1) for pair in zip(filtered, np.sort(scores), strict=True)]
                )
            else:
                series = ranked(scores, filtered)
        out.append(ranked(channels, filtered).T)
    return np.array(out)
