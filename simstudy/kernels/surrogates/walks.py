"""Random walks along an orbit, which jump between like states and then follow the orbit for one step."""

from typing import NamedTuple

import numpy as np

from simstudy.kernels.jit import Array, doubles, indices, kernel


class Twins(NamedTuple):
    """Classes of interchangeable states. State i's class is `members[first[i] : first[i] + sizes[i]]`."""

    members: Array
    first: Array
    sizes: Array


class Jumps(NamedTuple):
    """Row i lists where state i may jump to, and the cumulative chances, which end at 1."""

    targets: Array
    cumulative: Array


@kernel
def _walk(twins: Twins, jumps: Jumps, uniforms: Array, period: int, out: Array) -> None:
    states = len(twins.members)
    for row in range(len(out)):
        state = states
        for t in range(out.shape[1]):
            if state == states:
                phase = t % period
                state = phase + period * int(uniforms[row, t, 0] * ((states - 1 - phase) // period + 1))
            out[row, t] = state
            twin = twins.members[twins.first[state] + int(uniforms[row, t, 1] * twins.sizes[state])]
            low, high = 0, jumps.targets.shape[1] - 1
            while low < high:
                middle = (low + high) // 2
                if jumps.cumulative[twin, middle] <= uniforms[row, t, 2]:
                    low = middle + 1
                else:
                    high = middle
            state = jumps.targets[twin, low] + 1


def walk(twins: Twins, jumps: Jumps, uniforms: Array, period: int = 1) -> Array:
    """The states visited, for uniforms of shape (count, steps, 3).

    A step goes to a twin, jumps from there, and moves on to the next state. At the start, and past
    the last state, the walk begins at any state that has the time's phase of the `period`.
    """
    out = np.empty(uniforms.shape[:2], np.int32)
    jumps = Jumps(indices(jumps.targets), doubles(jumps.cumulative))
    _walk(Twins(*map(indices, twins)), jumps, doubles(uniforms), period, out)
    return out


def plain_walk(twins: Twins, jumps: Jumps, uniforms: Array, period: int = 1) -> Array:
    states, out = len(twins.members), np.empty(uniforms.shape[:2], np.int32)
    state = np.full(len(uniforms), states)
    for t, (for_start, for_twin, for_jump) in enumerate(uniforms.transpose(1, 2, 0)):
        starts = np.arange(t % period, states, period)
        out[:, t] = state = np.where(state == states, starts[(for_start * len(starts)).astype(int)], state)
        twin = twins.members[twins.first[state] + (for_twin * twins.sizes[state]).astype(int)]
        state = jumps.targets[twin, (jumps.cumulative[twin] <= for_jump[:, None]).sum(axis=1)] + 1
    return out
