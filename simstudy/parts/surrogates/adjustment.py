"""The last step of several methods: giving surrogates the series' own values."""

from typing import Literal, TypeAlias

import numpy as np

from simstudy.basics.types import Array
from simstudy.kernels.simd.sorting import argsort_rows
from simstudy.kernels.surrogates.iaaft import refine
from simstudy.kernels.surrogates.orders import arrange
from simstudy.signals.scaling import standardized, with_values

Adjustment: TypeAlias = Literal["none", "aaft", "iaaft"]
_MOST_ITERATIONS = 1000  # as in iaaft


def adjusted(batch: Array, series: Array, adjustment: Adjustment, cap: int = _MOST_ITERATIONS) -> Array:
    """The batch as it is, or with the series' values rank for rank, or iterated from there as in IAAFT."""
    if adjustment == "none":
        return batch
    if adjustment == "aaft":
        return with_values(batch, np.sort(series))
    scores = standardized(series)
    amplitudes = np.abs(np.fft.rfft(scores))
    amplitudes[0] = 0
    refined = refine(np.sort(scores), amplitudes[None], argsort_rows(batch), cap)
    return arrange(np.sort(series), refined.orders)
