"""Surrogates that the user made elsewhere, and checks that they belong to the series."""

from collections.abc import Iterator

import numpy as np

from simstudy.basics.types import Array, Rng
from simstudy.errors import InputError
from simstudy.parts.binding import Bound
from simstudy.parts.contract import Part, SurrogateMethod

NAME = "ready-made"
_INSPECTED = 200  # surrogates


def _misfit_of_scale(series: Array, surrogates: Array) -> str | None:
    """Surrogates from a fitted model vary in mean and spread, so the series must lie well outside their range."""
    means, spreads = surrogates.mean(axis=1), surrogates.std(axis=1)
    shifted = abs(means.mean() - series.mean()) > 0.05 * series.std() + 4 * means.std()
    stretched = abs(spreads.mean() - series.std()) > 0.05 * series.std() + 4 * spreads.std()
    if not (shifted or stretched):
        return None
    return (
        f"The surrogates are on another scale than the series: their mean and sd are {means.mean():.4g} and "
        f"{spreads.mean():.4g}, against {series.mean():.4g} and {series.std():.4g}. That alone can cause a "
        "rejection. Make them from these same values, in the same units."
    )


def _misfit_of_values(series: Array, surrogates: Array) -> str | None:
    """Whether the series' sorted values lie farther from the surrogates' typical ones than any surrogate's do."""
    own, theirs = np.sort(series), np.sort(surrogates, axis=1)
    typical = theirs.mean(axis=0)
    distance = np.sqrt(np.mean((own - typical) ** 2))
    largest = np.sqrt(np.mean((theirs - typical) ** 2, axis=1)).max()
    if distance <= 1.5 * largest + 0.02 * series.std():
        return None
    return (
        "The surrogates' values are distributed unlike the series', and that alone can cause a rejection. Check "
        "that they were made from this series, or use a method that keeps the values, such as iaaft."
    )


def _misfits(series: Array, surrogates: Array) -> Iterator[str]:
    inspected = surrogates[:_INSPECTED].reshape(-1, len(series), series.size // len(series))
    for index, channel in enumerate(np.atleast_2d(series.T)):
        theirs = inspected[:, :, index]
        if message := _misfit_of_scale(channel, theirs) or _misfit_of_values(channel, theirs):
            yield f"Channel {index + 1}: {message}" if series.ndim > 1 else message
    copies = [number for number, one in enumerate(surrogates, 1) if np.array_equal(one, series)]
    if copies:
        yield f"Surrogate {copies[0]} is the series itself, which raises every p-value. Leave it out."
    distinct = len({hash(one.tobytes()) for one in surrogates})
    if distinct < len(surrogates):
        yield (
            f"Only {distinct} of the {len(surrogates)} surrogates differ, so the p-values claim too much. "
            "Make each with other random numbers."
        )


class _ReadyMade(SurrogateMethod):
    """Hands out the rows in order. Where the lengths differ, both are cut to the shorter."""

    def __init__(self, series: Array, surrogates: Array) -> None:
        own, theirs = len(series), surrogates.shape[1]
        self._length, self._drawn = min(own, theirs), 0
        if 2 * self._length < max(own, theirs):
            raise InputError(
                f"The surrogates have a length of {theirs}, and the series has {own} values. They can't be its own."
            )
        self._surrogates = np.ascontiguousarray(surrogates[:, : self._length])
        self._warnings = list(_misfits(series[: self._length], self._surrogates))
        if own != theirs:
            message = (
                f"The surrogates have a length of {theirs}, and the series has {own} values, so only the first "
                f"{self._length} of each are compared. Test the very rows that the surrogates were made from."
            )
            self._warnings.insert(0, message)

    def tested(self, series: Array) -> Array:
        return series[: self._length]

    def __call__(self, count: int) -> Array:
        self._drawn += count
        return self._surrogates[self._drawn - count : self._drawn]

    @property
    def warnings(self) -> list[str]:
        return self._warnings


def ready_made(surrogates: Array) -> Bound:
    """The method whose surrogates are these rows."""

    def method(series: Array, rng: Rng) -> SurrogateMethod:
        return _ReadyMade(series, surrogates)

    null_hypothesis = "the series is like the given surrogates"
    return Bound(Part("surrogate", NAME, method, multichannel=True, null_hypothesis=null_hypothesis), "", {})
