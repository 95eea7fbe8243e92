"""What the statistics of two channels share: choosing the channels, and shifting one against the other.

At lag k, the source at time t - k is paired with the target at time t, so at a positive lag the source leads.
"""

from collections.abc import Callable
from typing import Annotated, TypeAlias

import numpy as np
from pydantic import BeforeValidator, Field

from simstudy.basics.types import Array
from simstudy.basics.validation import require_length
from simstudy.errors import InputError


def _number(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("a lag should be a number")
    return value


Lag: TypeAlias = Annotated[int, Field(gt=-(2**31), lt=2**31), BeforeValidator(_number)]


def standard_rows(batch: Array) -> Array:
    """Each row with zero mean and unit variance, or all NaN if it is constant."""
    centred = np.ascontiguousarray(batch - batch[:, :1])  # exactly 0 for a constant row
    centred -= centred.mean(axis=1, keepdims=True)
    spread = np.sqrt(np.einsum("rt,rt->r", centred, centred) / batch.shape[1])
    centred /= np.where(spread > 0, spread, np.nan)[:, None]
    return centred


def channel_pair(batch: Array, source: int, target: int, name: str) -> tuple[Array, Array]:
    """The two channels, which count from 1, as `standard_rows`."""
    channels, needed = batch.shape[2] if batch.ndim > 2 else 1, max(source, target, 2)
    if channels < needed:
        raise InputError(f"{name} needs {needed} channels, but the series has {channels}.")
    if source == target:
        raise InputError(f"{name} needs two different channels, but source and target are both {source}.")
    return standard_rows(batch[:, :, source - 1]), standard_rows(batch[:, :, target - 1])


def searched_lags(
    name: str, length: int, overlap: int, lag: int, max_lag: int | None, first: int | None = None
) -> range:
    """`lag` alone, or the lags from `first` (-max_lag) to `max_lag`. Each must leave `overlap` pairs of values."""
    if max_lag is None:
        require_length(length, abs(lag) + overlap, f"{name} at lag {lag}")
        return range(lag, lag + 1)
    if lag != (first or 0):
        raise InputError(f"Give {name} either lag or max_lag, not both.")
    require_length(length, max_lag + overlap, f"{name} up to lag {max_lag}")
    return range(-max_lag if first is None else first, max_lag + 1)


def aligned(source: Array, target: Array, lag: int) -> tuple[Array, Array]:
    """source[t - lag] and target[t] along the last axis, for all t at which both exist."""
    overlap = source.shape[-1] - abs(lag)
    if lag >= 0:
        return source[..., :overlap], target[..., lag:]
    return source[..., -lag:], target[..., :overlap]


def largest_over_lags(measure: Callable[[Array, Array], Array], source: Array, target: Array, lags: range) -> Array:
    """The maximum of a measure of the aligned channels, over the lags at which it is defined."""
    return np.asarray(np.fmax.reduce([measure(*aligned(source, target, lag)) for lag in lags]))


def pearson(first: Array, second: Array) -> Array:
    """The correlation of each pair of rows, which are stretches of `standard_rows`. NaN if one is constant."""
    count = first.shape[1]
    first_sum, second_sum = np.einsum("rt->r", first), np.einsum("rt->r", second)
    products = np.einsum("rt,rt->r", first, second) - first_sum * second_sum / count
    first_squares = np.einsum("rt,rt->r", first, first) - first_sum**2 / count
    second_squares = np.einsum("rt,rt->r", second, second) - second_sum**2 / count
    varying = np.minimum(first_squares, second_squares) > 1e-13 * count
    return np.asarray(np.clip(products / np.sqrt(np.where(varying, first_squares * second_squares, np.nan)), -1, 1))


def each_pair(measure: Callable[[Array, Array], float], source: Array, target: Array) -> Array:
    """A measure of each pair of `standard_rows`, or NaN where one is constant."""
    pairs = zip(source, target, strict=True)
    return np.array([measure(u, v) if np.isfinite(u[0] + v[0]) else np.nan for u, v in pairs])
