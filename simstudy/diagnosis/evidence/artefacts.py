"""Values that the system may not have made. They are redrawn as gaps are, and a verdict must survive that."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from simstudy.basics.times import Clock, clock_of
from simstudy.basics.types import Array
from simstudy.diagnosis.evidence.allowances import SHORTEST, Allowed, allow_for
from simstudy.signals.patterns.flats import dropouts, held_values, holding_time, straight_lines
from simstudy.signals.patterns.spikes import find_spikes

Artefact = Literal["outliers", "dropouts", "held_values", "filled_gaps"]
_FLATS: dict[Artefact, Callable[[Array], Array]] = {
    "dropouts": dropouts,
    "held_values": held_values,
    "filled_gaps": straight_lines,
}
_LEAST_KEPT = 0.2  # the share of values that a repair must leave


class Repair(NamedTuple):
    """A series without its artefacts."""

    places: dict[Artefact, Array]  # of each kind that was found, in the series as it was given
    stride: int  # if every value was held, one in so many was kept
    allowed: Allowed

    @property
    def series(self) -> Array:
        return self.allowed.series

    @property
    def all_places(self) -> Array:
        return np.concatenate([np.arange(0), *self.places.values()])


def _can_be_diagnosed(series: Array) -> bool:
    seen = series[~np.isnan(series)]
    return len(seen) >= max(SHORTEST, _LEAST_KEPT * len(series)) and bool(np.ptp(seen) > 0)


def repair(
    series: Array, period: float | None = None, clock: Clock | None = None, allowed: Allowed | None = None
) -> Repair | None:
    """None if nothing needs repair. `allowed` is the series after its allowances, where that is at hand."""
    clock, stride = clock or clock_of(series), holding_time(series[~np.isnan(series)])
    stride = stride if _can_be_diagnosed(series[::stride]) else 1
    kept, clock = series[::stride].copy(), clock[::stride]
    period = period / stride if period and period >= 2 * stride else None
    places: dict[Artefact, Array] = {}

    def take_out(kind: Artefact, found: Array) -> bool:
        without = kept.copy()
        without[found] = np.nan
        if len(found) and _can_be_diagnosed(without):
            kept[:], places[kind] = without, found * stride
        return kind in places

    for kind, detector in _FLATS.items():
        seen = np.flatnonzero(~np.isnan(kept))
        take_out(kind, seen[detector(kept[seen])])
    # Spikes are sought after the allowances, so that a cycle's own peaks are none.
    if allowed is None or places or stride > 1:
        allowed = allow_for(kept, period, clock)
    spikes = find_spikes(allowed.series) + len(kept) - len(allowed.series)
    if take_out("outliers", spikes[~np.isnan(kept[spikes])]):
        allowed = allow_for(kept, period, clock)
    return Repair(places, stride, allowed) if places or stride > 1 else None
