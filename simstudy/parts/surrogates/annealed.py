"""Constrained randomisation: permutations of the series that minimise a cost."""

import math
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from simstudy.basics.times import as_times
from simstudy.basics.types import Array, Count, NonNegative, OneOrMany, Positive, Probability, Real, Rng, Whole
from simstudy.errors import InputError
from simstudy.parts.binding import Bound, CostSpecs
from simstudy.parts.contract import SurrogateMethod, declare
from simstudy.parts.registry import register
from simstudy.signals.cooling import AnnealingRun, Constraint, CoolingSchedule, Objective, anneal
from simstudy.signals.scaling import standardized

_PLAIN_TOLERANCE = 1e-3


def _constraints(cost: Bound, values: Array, fixed: Array, times: Array | None) -> list[Constraint]:
    def evaluate(permuted: Array) -> Any:
        return cost(np.column_stack([permuted, fixed]) if cost.part.multichannel else permuted.copy(), times=times)

    found = evaluate(values)
    if cost.part.built_in:
        return found if isinstance(found, list) else [found]
    return [Constraint(lambda permuted: np.ravel(evaluate(permuted)).astype(float), 1.0, _PLAIN_TOLERANCE)]


@register(
    "surrogate",
    "annealed",
    multichannel=True,
    amplitude_adjusted=True,
    null_hypothesis="the values and what the cost keeps explain the series",
)
@declare("anneals")
class Annealed(SurrogateMethod):
    """Permutations annealed under a cost.

    `cost` is one cost or a list; their parameters may be given here directly. The cost is the `norm`
    (max, or an order from 1 up) of the weighted deviations from the data, and the search ends at
    `goal`, `max_swaps` or `time_limit` seconds. `exclude` lists indices that stay in place, counted
    from 0, or from the end if negative. Of several channels only `channel` is permuted. `events` says
    whether the series holds event times, whose intervals are then permuted.

    Cooling is automatic unless a starting `temperature` is given. It falls by the factor `cooling`
    after `trials` swaps or `successes` accepted ones, and the search is stuck below `min_successes`
    (Schreiber and Schmitz 2000, 5 and A.3).
    """

    delegate = "cost"

    def __init__(
        self,
        series: Array,
        rng: Rng,
        *,
        cost: CostSpecs = ("autocorrelation",),  # type: ignore[assignment]
        norm: Literal["max"] | Annotated[Real, Field(ge=1)] = "max",
        goal: NonNegative | None = None,
        exclude: Annotated[tuple[int, ...], OneOrMany] = (),
        channel: Count = 1,
        events: Literal["intervals", "times"] = "intervals",
        temperature: Positive | None = None,
        cooling: Probability = 0.9,
        trials: Count | None = None,
        successes: Count | None = None,
        min_successes: Whole | None = None,
        max_swaps: Whole = 200_000_000,
        time_limit: Positive | None = None,
        times: Array | None = None,
    ) -> None:
        self._series, self._rng, self._as_times = series, rng, events == "times"
        self._column, columns = channel - 1, series.reshape(len(series), -1)
        if not cost:
            raise InputError("annealed needs at least one cost.")
        if channel > columns.shape[1]:
            raise InputError(f"channel={channel} doesn't exist: the series has {columns.shape[1]}.")
        if columns.shape[1] > 1 and not any(one.part.multichannel for one in cost):
            raise InputError(f"The cost {cost[0].part.name} takes one channel. Add cross_correlation for several.")
        values, fixed = columns[:, self._column].copy(), np.delete(columns, self._column, axis=1)
        if self._as_times:
            if columns.shape[1] > 1:
                raise InputError("Event times must be the only channel.")
            values = np.diff(as_times(values, len(values)))
        standardized(values)  # refuses a constant series
        if any(not -len(values) <= index < len(values) for index in exclude):
            raise InputError(f"exclude={list(exclude)} doesn't fit a series of {len(values)} values.")
        self._movable = np.delete(np.arange(len(values)), exclude)
        constraints = [constraint for one in cost for constraint in _constraints(one, values, fixed, times)]
        self._objective = Objective(values, constraints, math.inf if norm == "max" else norm)
        if len(self._movable) < 2 or (self._objective.moves_events and np.diff(self._movable).min() > 1):
            raise InputError("exclude leaves no two values to swap.")
        self._goal = self._objective.default_goal if goal is None else goal
        trials = trials or max(2000, 20 * len(self._movable))
        successes = successes or max(1, trials // 4)
        stuck = max(1, min(trials // 200, successes)) if min_successes is None else min_successes
        self._schedule = CoolingSchedule(
            temperature, cooling, trials, successes, stuck, max_swaps, time_limit or math.inf
        )
        self._costs: list[float] = []
        self._swaps = 0

    def tested(self, series: Array) -> Array:
        return np.diff(series, axis=0) if self._as_times else series

    def published(self, batch: Array) -> Array:
        """Surrogates in the form of the input, where a test sees another."""
        if not self._as_times:
            return batch
        return np.asarray(self._series[0] + np.cumsum(np.insert(batch, 0, 0, axis=1), axis=1))

    def __call__(self, count: int) -> Array:
        batch = np.repeat(self.tested(self._series)[None], count, axis=0)
        for surrogate in batch:
            search = AnnealingRun(self._objective, self._movable, self._goal, self._rng)
            surrogate.reshape(len(surrogate), -1)[:, self._column], cost = anneal(search, self._schedule)
            self._costs.append(cost)
            self._swaps += search.swaps
        return batch

    @property
    def details(self) -> dict[str, Any]:
        return {"goal": self._goal, "cost": max(self._costs, default=None), "swaps": self._swaps}

    @property
    def warnings(self) -> list[str]:
        missed = [cost for cost in self._costs if cost > self._goal]
        message = (
            f"{len(missed)} of {len(self._costs)} annealed surrogates missed the goal of {self._goal:.3g}, with costs "
            f"up to {max(missed, default=0):.3g}. Raise the goal or the limits, cool more slowly, or constrain less."
        )
        return [message] if missed else []
