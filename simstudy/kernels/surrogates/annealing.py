"""Metropolis pair swaps at one temperature."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from simstudy.kernels.jit import Array, summing_kernel
from simstudy.kernels.surrogates.running_sums import Terms, move_event, move_value, weighted_deviations


class State(NamedTuple):
    """A permutation of the data. The first four arrays change in place."""

    values: Array
    scores: Array  # the standardised values
    events: Array  # 0 and the running sums of the values, for costs that read them as intervals
    places: Array  # where the movable values are, smallest value first
    # Whether to swap neighbours in time, which moves one event alone. `places` then lists the first
    # of each pair that may be swapped. Otherwise swaps are between near ranks.
    adjacent: bool


class Stage(NamedTuple):
    temperature: float
    reach: int  # the largest difference in rank between two swapped values
    max_successes: int
    goal: float
    norm: float  # the order of the norm that is held to the goal
    guide: float  # the order of the norm that decides on a swap


class Progress(NamedTuple):
    tried: int
    idle: int  # swaps of equal values
    accepted: int  # swaps that changed the energy
    reached: bool


@summing_kernel
def _norm(deviations: Array, order: float) -> float:
    total = 0.0
    if order == math.inf:
        for k in range(len(deviations)):
            total = max(total, deviations[k])
        return total
    if order == 2:
        for k in range(len(deviations)):
            total += deviations[k] * deviations[k]
        return math.sqrt(total)
    for k in range(len(deviations)):
        total += deviations[k] if order == 1 else deviations[k] ** order
    return math.pow(total, 1 / order)


def _propose(state: State, reach: int, first: float, second: float) -> tuple[int, int, int, int]:
    """Two entries of `places` and the times to swap. The same time twice means no swap."""
    a = int(first * len(state.places))
    if state.adjacent:
        return a, a, state.places[a], state.places[a] + 1
    b = a + 1 + int(second * reach)
    b = b if b < len(state.places) else a
    return a, b, state.places[a], state.places[b]


_compiled_propose = summing_kernel(_propose)


@summing_kernel
def _sweep(
    state: State, stage: Stage, uniforms: Array, terms: Terms, sums: Array, goals: Array, spare: Array
) -> tuple[int, int, int, bool]:
    values, scores, events, places, _ = state
    targets, weights, deviations = goals[0], goals[1], goals[2]
    weighted_deviations(terms, sums, targets, weights, deviations)
    energy, idle, accepted = _norm(deviations, stage.guide), 0, 0
    # While the energy is above this, the cost is above the goal.
    near_goal = stage.goal * (math.sqrt(len(targets)) if stage.guide != stage.norm else 1.0)
    for step in range(len(uniforms)):
        a, b, i, j = _compiled_propose(state, stage.reach, uniforms[step, 0], uniforms[step, 1])
        if values[i] == values[j]:
            idle += i != j
            continue
        for k in range(len(sums)):
            spare[k] = sums[k]
        first, second, moved = scores[i], scores[j], events[i] + values[j]
        for t, score in ((i, second), (j, first)):
            move_value(terms, spare, scores, t, score)
        if state.adjacent:
            move_event(terms, spare, events, j, moved)
        weighted_deviations(terms, spare, targets, weights, deviations)
        proposed = _norm(deviations, stage.guide)
        if proposed > energy and uniforms[step, 2] >= math.exp((energy - proposed) / stage.temperature):
            scores[i], scores[j] = first, second
            continue
        for k in range(len(sums)):
            sums[k] = spare[k]
        values[i], values[j], places[a], places[b] = values[j], values[i], places[b], places[a]
        if state.adjacent:
            events[j] = moved
        accepted += abs(proposed - energy) > 1e-12 * energy
        energy = proposed
        reached = energy <= near_goal and _norm(deviations, stage.norm) <= stage.goal
        if reached or accepted == stage.max_successes:
            return step + 1, idle, accepted, reached
    return len(uniforms), idle, accepted, False


def sweep(
    state: State, stage: Stage, uniforms: Array, terms: Terms, sums: Array, targets: Array, weights: Array
) -> Progress:
    """Try one swap for each row of three uniforms. `sums` follows the state."""
    goals = np.array([targets, weights, targets], float)
    return Progress(*_sweep(state, stage, uniforms, terms, sums, goals, np.empty_like(sums)))


def plain_sweep(state: State, stage: Stage, uniforms: Array, deviations: Callable[[Array], Array]) -> Progress:
    """`sweep` for any cost: it computes the weighted deviations afresh after each swap."""
    values, places = state.values, state.places
    energy, idle, accepted = np.linalg.norm(deviations(values), stage.guide), 0, 0
    for step, (first, second, chance) in enumerate(uniforms.tolist()):
        a, b, i, j = _propose(state, stage.reach, first, second)
        if values[i] == values[j]:
            idle += int(i != j)
            continue
        values[i], values[j] = values[j], values[i]
        found = deviations(values)
        proposed = np.linalg.norm(found, stage.guide)
        if not (proposed <= energy or chance < math.exp((energy - proposed) / stage.temperature)):
            values[i], values[j] = values[j], values[i]
            continue
        places[a], places[b] = places[b], places[a]
        accepted += int(abs(proposed - energy) > 1e-12 * energy)
        energy = proposed
        reached = bool(np.linalg.norm(found, stage.norm) <= stage.goal)
        if reached or accepted == stage.max_successes:
            return Progress(step + 1, idle, accepted, reached)
    return Progress(len(uniforms), idle, accepted, False)
