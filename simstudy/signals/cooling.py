"""Simulated annealing over the permutations of a series (Schreiber and Schmitz 2000, 5.2 and A.3)."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from simstudy.basics.types import Array, Rng
from simstudy.errors import UndefinedResult
from simstudy.kernels.surrogates import annealing, running_sums
from simstudy.kernels.surrogates.annealing import Progress, Stage, State
from simstudy.kernels.surrogates.running_sums import Term

_ACCEPTED_SHARE = 0.2  # that the reach of swaps is tuned to
_REFRESH_EVERY = 2_000_000  # swaps between fresh computations of the running sums
_CHUNK = 1 << 16  # swaps whose random numbers are held at once


@dataclass(frozen=True)
class Constraint:
    """What an annealed surrogate has to match."""

    features: Callable[[Array], Array]  # of a permutation of the data
    weights: Array | float
    tolerance: float  # the deviation in each feature that the default goal allows
    term: Term | None = None  # how compiled code follows the features


@dataclass(frozen=True)
class CoolingSchedule:
    """The temperature falls by the factor `cooling` after `trials` swaps, or after `successes` accepted ones."""

    temperature: float | None  # at the start; None finds one, and restarts more slowly when stuck
    cooling: float
    trials: int
    successes: int
    min_successes: int  # in a stage with fewer, the search is stuck
    max_swaps: int
    time_limit: float


class Objective:
    """The constraints' weighted deviations from the data, and their norm."""

    def __init__(self, values: Array, constraints: Sequence[Constraint], norm: float) -> None:
        self.values, self.norm, self._constraints = values, norm, constraints
        targets = [constraint.features(values) for constraint in constraints]
        weights = [np.broadcast_to(c.weights, t.shape) for c, t in zip(constraints, targets, strict=True)]
        self.targets, self.weights = np.concatenate(targets), np.concatenate(weights).astype(float)
        if not (len(self.targets) and np.isfinite(self.targets).all()):
            raise UndefinedResult("The cost is undefined for this series.")
        allowed = np.concatenate([c.tolerance * w for c, w in zip(constraints, weights, strict=True)])
        self.default_goal = float(np.linalg.norm(allowed, norm))
        self.terms = [constraint.term for constraint in constraints if constraint.term]
        self.packed = running_sums.pack(self.terms) if len(self.terms) == len(constraints) else None
        self.moves_events = any(term.rule >= running_sums.EVENT_PAIRS for term in self.terms)

    def deviations(self, values: Array) -> Array:
        features = np.concatenate([constraint.features(values) for constraint in self._constraints])
        return np.asarray(np.abs(features - self.targets) * self.weights)

    def cost(self, values: Array) -> float:
        return float(np.linalg.norm(self.deviations(values), self.norm))


class AnnealingRun:
    """One surrogate in the making."""

    def __init__(self, objective: Objective, movable: Array, goal: float, rng: Rng) -> None:
        self.objective, self.goal, self.rng, self.swaps = objective, goal, rng, 0
        values = objective.values.copy()
        values[movable] = rng.permutation(values[movable])
        if objective.moves_events:
            places = movable[:-1][np.diff(movable) == 1]
        else:
            places = movable[np.argsort(values[movable], kind="stable")]
        self.state = State(values, values.copy(), np.zeros(len(values) + 1), places, objective.moves_events)
        self.reach, self.reached = len(places), objective.cost(values) <= goal
        self.refresh()

    def refresh(self) -> None:
        """Compute the running quantities afresh, against the drift of rounding."""
        data, values = self.objective.values, self.state.values
        self.state.scores[:], self.state.events[1:] = (values - data.mean()) / data.std(), np.cumsum(values)
        self.sums = np.concatenate([term.sums(values) for term in self.objective.terms] or [np.empty(0)])
        self._refreshed_at = self.swaps

    def sweep(self, temperature: float, trials: int, successes: int) -> Progress:
        objective = self.objective
        # The maximum ignores all deviations but one, so the 2-norm finds its minimum far sooner.
        guide = 2.0 if objective.norm == math.inf else objective.norm
        stage = Stage(float(temperature), self.reach, successes, self.goal, objective.norm, guide)
        uniforms = self.rng.random((trials, 3))
        if objective.packed:
            arguments = (objective.packed, self.sums, objective.targets, objective.weights)
            progress = annealing.sweep(self.state, stage, uniforms, *arguments)
        else:
            progress = annealing.plain_sweep(self.state, stage, uniforms, objective.deviations)
        self.swaps += progress.tried
        if progress.reached or self.swaps - self._refreshed_at >= _REFRESH_EVERY:
            self.refresh()
            self.reached = objective.cost(self.state.values) <= self.goal
        return progress


class _Cooler:
    def __init__(self, search: AnnealingRun, schedule: CoolingSchedule) -> None:
        self.search, self.schedule, self._deadline = search, schedule, time.monotonic() + schedule.time_limit

    @property
    def finished(self) -> bool:
        search = self.search
        return search.reached or search.swaps >= self.schedule.max_swaps or time.monotonic() > self._deadline

    def stage(self, temperature: float) -> Progress:
        schedule, tried, idle, accepted = self.schedule, 0, 0, 0
        chunk = _CHUNK if self.search.objective.packed else _CHUNK >> 6
        while tried < schedule.trials and accepted < schedule.successes and not self.finished:
            trials = min(chunk, schedule.trials - tried, schedule.max_swaps - self.search.swaps)
            progress = self.search.sweep(temperature, trials, schedule.successes - accepted)
            tried, idle, accepted = tried + progress.tried, idle + progress.idle, accepted + progress.accepted
        return Progress(tried, idle, accepted, self.search.reached)

    def melt(self) -> float:
        """Heat until most swaps are accepted, and return that temperature."""
        search = self.search
        search.reach = max(1, len(search.state.places) // 4)
        temperature = search.objective.cost(search.state.values) / len(search.state.values) / 100
        for _ in range(12):
            progress = self.stage(temperature)
            if progress.accepted + progress.idle >= progress.tried * 2 / 3:
                break
            temperature *= 4
        return temperature

    def cool(self, temperature: float) -> None:
        search, reach = self.search, float(self.search.reach)
        while not self.finished and temperature > 1e-300:
            progress = self.stage(temperature)
            if progress.accepted < self.schedule.min_successes and (
                search.state.adjacent or reach < 2 or progress.idle
            ):
                return
            share = (progress.accepted + progress.idle) / max(progress.tried, 1)
            reach = np.clip(reach * np.clip(share / _ACCEPTED_SHARE, 0.5, 2), 1, len(search.state.places))
            search.reach = round(reach)
            temperature *= self.schedule.cooling


def anneal(search: AnnealingRun, schedule: CoolingSchedule) -> tuple[Array, float]:
    """The best permutation found, and its cost."""
    cooler, best, least = _Cooler(search, schedule), search.state.values, math.inf
    while True:
        cooler.cool(schedule.temperature or cooler.melt())
        cost = search.objective.cost(search.state.values)
        promising = cost < 0.95 * least
        if cost < least:
            best, least = search.state.values.copy(), cost
        if cooler.finished or schedule.temperature or not promising:
            return best, least
        slower = cooler.schedule
        cooler.schedule = replace(
            slower,
            cooling=math.sqrt(slower.cooling),
            trials=round(slower.trials * math.sqrt(2)),
            successes=round(slower.successes * math.sqrt(2)),
        )
