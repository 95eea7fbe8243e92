"""A series' sampling times, and warnings about them."""

from typing import Any

import numpy as np

from simstudy.basics.times import Clock, as_times, index_times, is_uneven
from simstudy.basics.types import Array
from simstudy.inference.notes import Remedy, advised
from simstudy.parts.binding import Bound


def _takes_times(method: Bound | None) -> bool:
    """Whether the method allows for uneven times. One that has parts of its own only hands the times on to them."""
    if method is None:
        return False
    return any(bound.part.takes_times for bound in method.nested()[1:] or [method])


def sampling_times(x: Any, times: Any, clock: Clock, method: Bound | None = None) -> tuple[Array | None, list[str]]:
    """The times to hand to the parts, and warnings about times that `x` carries and that go unused.

    Times that the user gave, or named when reading a recording, are always used. The index of a pandas object is
    used if it is uneven and the method can allow for that. A clock that the reader found by itself only warns.
    """
    if times is not None:
        return as_times(times, len(clock.rows)), []
    if hasattr(x, "times_named"):
        if x.times_named:
            return as_times(x.times, len(clock.rows)), []
        return None, timing_warnings(x.times, method, False, clock)
    index = index_times(x)
    if index is None:
        return None, []
    if _takes_times(method) and np.all(np.diff(index) > 0) and is_uneven(index):
        return index, []
    return None, timing_warnings(index, method, False, clock)


def timing_warnings(
    times: Array | None, method: Bound | None, given: bool = True, clock: Clock | None = None
) -> list[str]:
    """What is wrong with taking values at these times as an even series, unless the method is given and uses them."""
    if times is None:
        return []
    steps, place = np.diff(times), (clock or Clock()).place
    if np.all(steps <= 0) and steps.any():
        return ["The times are unsorted: they run backwards, which flips the sign of time asymmetry. Reverse the rows."]
    if np.any(steps <= 0):
        first = place(int(np.argmax(steps <= 0)) + 1)
        return [f"The times are unsorted or repeated, first at {first}. Sort the rows by time, and merge repeats."]
    if not is_uneven(times) or (given and _takes_times(method)):
        return []
    relative = steps / np.median(steps)
    problem = (
        f"The times are uneven, with steps from {relative.min():.4g} to {relative.max():.4g} times the usual one, "
        f"the longest ending at {place(int(steps.argmax()) + 1)}, but they are taken as even."
    )
    needs = ["give the times"] * (not given)
    needs += ["use annealed surrogates with the cost binned_autocorrelation"] * (not _takes_times(method))
    return [advised(problem, (), Remedy(", and ".join(needs)))]
