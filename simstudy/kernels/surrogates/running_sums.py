"""How the sums behind an annealing cost change when one value, or one event, moves.

Each cost is a `Term`: a rule, the tables that the rule reads, and the sums that it keeps up to date.
`pack` lays several terms end to end, so that one compiled loop serves any combination.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from simstudy.kernels.jit import Array, inline

LAGGED, PERIODIC, LINEAR, WINDOWS, BINNED, EVENT_PAIRS, EVENT_SPECTRUM = range(7)
# What is compared with the data: the sums; a^2 + b^2 of their two halves; or a and b - a^2.
SUMS, POWERS, MEANS_AND_VARIANCES = range(3)
# Lags on a bin's upper edge belong to that bin, whichever way they were rounded.
BIN_MARGIN = 1e-6


@dataclass(frozen=True)
class Term:
    rule: int
    sums: Callable[[Array], Array]  # a fresh, plain computation from the series
    factors: Array  # what a unit change adds to each sum
    shape: int = SUMS
    reals: Array = field(default_factory=lambda: np.empty(0))
    integers: Array = field(default_factory=lambda: np.empty(0, np.int64))

    def features(self, series: Array) -> Array:
        sums = self.sums(series)
        if self.shape == SUMS:
            return sums
        a, b = np.split(sums, 2)
        return a * a + b * b if self.shape == POWERS else np.concatenate([a, b - a * a])


class Terms(NamedTuple):
    layout: Array  # per term: rule, shape, and where its sums, reals and integers begin; then the ends
    factors: Array
    reals: Array
    integers: Array


def pack(terms: Sequence[Term]) -> Terms:
    sizes = [(len(term.factors), term.reals.size, len(term.integers)) for term in terms]
    kinds = [(term.rule, term.shape) for term in terms] + [(0, 0)]
    return Terms(
        np.hstack([kinds, np.cumsum([(0, 0, 0), *sizes], axis=0)]).astype(np.int64),
        np.concatenate([term.factors for term in terms]).astype(float),
        np.concatenate([term.reals.ravel() for term in terms]).astype(float),
        np.concatenate([term.integers for term in terms]).astype(np.int64),
    )


@inline
def _add(sums: Array, factors: Array, change: float, partners: Array) -> None:
    for k in range(min(len(sums), len(partners))):
        sums[k] += change * factors[k] * partners[k]


@inline
def _add_reversed(sums: Array, factors: Array, change: float, partners: Array) -> None:
    for k in range(min(len(sums), len(partners))):
        sums[k] += change * factors[k] * partners[np.uint64(len(partners) - 1 - k)]


@inline
def move_value(terms: Terms, all_sums: Array, x: Array, t: int, value: float) -> None:
    """Set x[t] to `value`, and update the sums."""
    n, change, layout = len(x), value - x[t], terms.layout
    for term in range(len(layout) - 1):
        rule, start, stop = layout[term, 0], layout[term, 2], layout[term + 1, 2]
        sums, factors, integers = (
            all_sums[start:stop],
            terms.factors[start:stop],
            terms.integers[layout[term, 4] :],
        )
        if rule <= PERIODIC:
            _add(sums, factors, change, x[t + 1 :])
            _add_reversed(sums, factors, change, x[:t])
            if rule == PERIODIC:
                _add(sums[n - 1 - t :], factors[n - 1 - t :], change, x)
                _add_reversed(sums[t:], factors[t:], change, x)
        elif rule == LINEAR:  # integers: the distance between two times' rows in the reals
            _add(sums, factors, change, terms.reals[layout[term, 3] + t * integers[0] :])
        elif rule == WINDOWS:  # integers: each time's first window, then each time's last + 1
            for window in range(integers[t], integers[n + t]):
                sums[window] += change * factors[0]
                sums[len(sums) // 2 + window] += change * (value + x[t]) * factors[0]
        elif rule == BINNED:  # integers: where each time's (partner, bin) pairs begin, then the pairs
            for pair in range(integers[t], integers[t + 1], 2):
                sums[integers[pair + 1]] += change * x[integers[pair]] * factors[integers[pair + 1]]
    x[t] = value


@inline
def _count_event(sums: Array, events: Array, index: int, time: float, width: float, amount: float) -> None:
    for direction in (-1, 1):
        other = index + direction
        while 0 <= other < len(events):
            lag_bin = max(math.ceil(abs(events[other] - time) / width - BIN_MARGIN) - 1, 0)
            if lag_bin >= len(sums):
                break
            sums[lag_bin] += amount
            other += direction


@inline
def _add_harmonics(sums: Array, angle: float, amount: float) -> None:
    turn, harmonic, half = complex(math.cos(angle), math.sin(angle)), complex(amount, 0.0), len(sums) // 2
    for k in range(half):
        harmonic *= turn
        sums[k] += harmonic.real
        sums[half + k] += harmonic.imag


@inline
def move_event(terms: Terms, all_sums: Array, events: Array, index: int, time: float) -> None:
    """Update the sums for a move of one event that passes no other. reals: the bin width or base frequency."""
    layout = terms.layout
    for term in range(len(layout) - 1):
        rule, sums = layout[term, 0], all_sums[layout[term, 2] : layout[term + 1, 2]]
        if rule >= EVENT_PAIRS:
            unit, factor = terms.reals[layout[term, 3]], terms.factors[layout[term, 2]]
            for when, amount in ((events[index], -factor), (time, factor)):
                if rule == EVENT_PAIRS:
                    _count_event(sums, events, index, when, unit, amount)
                else:
                    _add_harmonics(sums, unit * when, amount)


@inline
def weighted_deviations(terms: Terms, all_sums: Array, targets: Array, weights: Array, out: Array) -> None:
    layout, filled = terms.layout, 0
    for term in range(len(layout) - 1):
        shape, sums, features = layout[term, 1], all_sums[layout[term, 2] : layout[term + 1, 2]], out[filled:]
        a, b = sums[: len(sums) // 2], sums[len(sums) // 2 :]
        if shape == POWERS:
            for k in range(len(a)):
                features[k] = a[k] * a[k] + b[k] * b[k]
        else:
            for k in range(len(sums)):
                features[k] = sums[k]
        if shape == MEANS_AND_VARIANCES:
            for k in range(len(a)):
                features[len(a) + k] -= a[k] * a[k]
        filled += len(a) if shape == POWERS else len(sums)
    for k in range(len(out)):
        out[k] = abs(out[k] - targets[k]) * weights[k]
