"""What else can make a linear series look nonlinear: drifts, spikes and clipping. All tests warn of them from here."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from simstudy.basics.times import Clock
from simstudy.basics.types import Array
from simstudy.inference.notes import Caveat, Remedy, Weight
from simstudy.signals.patterns.changes import SlowChange, mean_change, spread_change
from simstudy.signals.patterns.walks import is_random_walk, reversion
from simstudy.signals.scaling import normal_scores


class _Bar(NamedTuple):
    """What a change must exceed: in its standard errors, and in size."""

    z: float
    size: float


# The size of a change of the mean is in standard deviations of the rest, and that of the spread is a factor.
_MEAN_BARS: dict[Weight, _Bar] = {"decisive": _Bar(6, 0.8), "clear": _Bar(4.5, 0.8), "hint": _Bar(3, 0.5)}
_SPREAD_BARS: dict[Weight, _Bar] = {"decisive": _Bar(4.5, 1.5), "clear": _Bar(3.8, 1.3), "hint": _Bar(2.2, 1.1)}
SETTLED = 4.8  # the reversion that 5% of random walks reach around their best break (Zivot and Andrews 1992)
_FEWEST_CLIPPED, _LEAST_SHARE_CLIPPED = 4, 0.005
_PILE_UP = 3  # times as many values at a limit as at each of the three values next to it
_MOST_LISTED = 5
STEADY_ROWS = Remedy("test a steady range of rows")


class Drift(NamedTuple):
    caveat: Caveat
    steady: slice | None = None  # the longest range of values that may be free of it


def _weight(bars: dict[Weight, _Bar], z: float, size: float) -> Weight | None:
    return next((weight for weight, bar in bars.items() if z > bar.z and size > bar.size), None)


def _deviations(change: SlowChange) -> float:
    return abs(change.size) / max(float(change.residuals.std()), 1e-300)


def is_large(change: SlowChange) -> bool:
    return _weight(_MEAN_BARS, change.z, _deviations(change)) in ("clear", "decisive")


def is_settled(change: SlowChange) -> bool:
    """Whether the series keeps to the changing mean, as a random walk doesn't."""
    return bool(np.ptp(change.residuals) < 1e-9 * abs(change.size) or reversion(change.residuals) > SETTLED)


def _steady(change: SlowChange, length: int) -> slice:
    """The longest part between a change's edges; of a trend, the first half."""
    if change.shape == "trend":
        return slice(0, length // 2)
    edges = [0, round(change.place * length), round(change.end * length), length]
    return max(map(slice, edges, edges[1:]), key=lambda part: part.stop - part.start)


def _of_the_mean(scores: Array, clock: Clock) -> Iterator[Drift]:
    change = mean_change(scores)
    weight = _weight(_MEAN_BARS, change.z, _deviations(change))
    if weight == "decisive" and not is_settled(change):
        weight = "clear"
    if weight != "decisive" and is_random_walk(scores):
        problem = "The series wanders like a random walk or a trend, or is short for how slowly it changes."
        yield Drift(Caveat("random_walk", f"{problem} That alone can look nonlinear."))
    elif weight:
        size, trend = f"about {min(_deviations(change), 100):.3g} standard deviations", change.shape == "trend"
        place = clock.place(round(change.place * len(scores)))
        what = f"drifts, in a trend of {size}" if trend else f"shifts by {size}, in a step near {place}"
        problem = f"The mean {what}. That alone can look nonlinear."
        yield Drift(
            Caveat("trend" if trend else "shift", problem, (STEADY_ROWS,), weight), _steady(change, len(scores))
        )


def _of_the_spread(scores: Array, clock: Clock) -> Iterator[Drift]:
    change = spread_change(scores)
    factor = math.exp(abs(change.size))
    if weight := _weight(_SPREAD_BARS, change.z, factor):
        how = "drifts" if change.shape == "trend" else f"shifts near {clock.place(round(change.place * len(scores)))}"
        problem = (
            f"The spread {how}, {'growing' if change.size > 0 else 'shrinking'} by a factor of about {factor:.2g}. "
            "A drift in the gain or the noise can pass for a variance that changes by itself."
        )
        yield Drift(Caveat("drifting_spread", problem, (STEADY_ROWS,), weight), _steady(change, len(scores)))


def drifts(series: Array, clock: Clock) -> list[Drift]:
    """Slow changes of the mean and of the spread. They are judged by the ranks, so heavy tails don't pass for them."""
    scores = normal_scores(series)
    return [*_of_the_mean(scores, clock), *_of_the_spread(scores, clock)]


def as_ranges(rows: Array) -> list[str]:
    """Rising row numbers, with each unbroken run as "first:last"."""
    runs = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1) if len(rows) else []
    return [f"{run[0]}" if run[0] == run[-1] else f"{run[0]}:{run[-1]}" for run in runs]


def named_places(places: Array, clock: Clock) -> str:
    """Such as "row 120 (2001-04)", or "rows 3, 7:9 and 12 more places"."""
    if len(places) == 1:
        return clock.place(int(places[0]))
    ranges = as_ranges(np.array([clock.row(place) for place in places]))
    shown = ranges if len(ranges) <= _MOST_LISTED + 1 else ranges[:_MOST_LISTED]
    more = f" and {len(ranges) - len(shown):,} more places" if len(ranges) > len(shown) else ""
    return f"{clock.row_word}s {', '.join(shown)}{more}"


def clipping(series: Array) -> Iterator[Caveat]:
    values, counts = np.unique(series, return_counts=True)
    fewest = max(_FEWEST_CLIPPED, _LEAST_SHARE_CLIPPED * len(series))
    for end, side, inward in ((0, "lowest", counts[1:4]), (-1, "highest", counts[-4:-1])):
        if len(values) > 4 and counts[end] >= max(fewest, _PILE_UP * inward.mean()):
            yield Caveat(
                "clipping",
                f"{counts[end] / len(series):.1%} of the values sit at the {side} one, {values[end]:.6g}, as after "
                "clipping or saturation. The p-value allows for that, but clipping can make non-Gaussian noise look "
                "nonlinear. If it is the instrument's doing, record with a wider range.",
            )
