"""Processes made of other processes."""

import numpy as np

from simstudy.basics.types import Array, Count, Fraction, Real, Rng
from simstudy.errors import InputError
from simstudy.parts.binding import ProcessSpec, ProcessSpecs
from simstudy.parts.registry import register
from simstudy.signals.scaling import standardized


@register("process")
def mixture(length: int, rng: Rng, *, base: ProcessSpec, other: ProcessSpec, weight: Fraction = 0.5) -> Array:
    """(1 - weight) base + weight other, with both samples standardised (Maiwald et al. 2008, Eq. 2.9).

    `base` and `other` are each a process's name, or a mapping of `part` and its parameters.
    """
    first, second = standardized(base(length, rng)), standardized(other(length, rng))
    if first.shape != second.shape:
        raise InputError("The two processes of a mixture must have the same number of channels.")
    return (1 - weight) * first + weight * second


@register("process")
def superposition(
    length: int, rng: Rng, *, of: ProcessSpec, count: Count = 20, weights: tuple[Real, Real] = (1, 2)
) -> Array:
    """A sum of `count` independent samples of the process `of` (Luo et al. 2007).

    Each has a random weight, uniform between the two `weights`.
    """
    return np.asarray(sum(weight * of(length, rng) for weight in rng.uniform(min(weights), max(weights), count)))


@register("process")
def channels(length: int, rng: Rng, *, of: ProcessSpecs = ("ar", "ar")) -> Array:  # type: ignore[assignment]
    """Independent samples of the processes in the list `of`, side by side as the channels of one series."""
    if not of:
        raise InputError("The process channels needs at least one process in its list of.")
    return np.column_stack([process(length, rng) for process in of])


@register("process")
def spliced(length: int, rng: Rng, *, of: ProcessSpecs = ("ar", "threshold_ar")) -> Array:  # type: ignore[assignment]
    """Standardised samples of the processes in the list `of`, one after another in equal stretches."""
    if not of:
        raise InputError("The process spliced needs at least one process in its list of.")
    stretch = max(4, -(-length // len(of)))
    return np.concatenate([standardized(process(stretch, rng)) for process in of])[:length]
