"""Linear processes, seen directly or through a static measurement function."""

import functools
from collections.abc import Callable
from typing import Literal, TypeAlias

import numpy as np

from simstudy.basics.types import Array, Count, Fraction, Positive, Real, Reals, Rng, Whole
from simstudy.errors import InputError
from simstudy.parts.binding import Bound, ProcessSpec
from simstudy.parts.registry import register
from simstudy.signals.linear.autoregression import Autoregression, autoregression, fit_burg, forgetting_time

Measure: TypeAlias = Literal["identity", "cube", "square", "signed_square", "signed_three_halves", "exp_half"]
MEASURES: dict[str, Callable[[Array], Array]] = {
    "identity": lambda x: x,
    "cube": lambda x: x * x * x,
    "square": lambda x: x * x,
    "signed_square": lambda x: x * np.abs(x),
    "signed_three_halves": lambda x: x * np.sqrt(np.abs(x)),
    "exp_half": lambda x: np.exp(x / 2),
}


@register("process")
def iid(
    length: int,
    rng: Rng,
    *,
    distribution: Literal["normal", "uniform", "chi_square", "exponential", "student_t"] = "normal",
    df: Positive = 1,
) -> Array:
    """Independent values from one distribution.

    `distribution` is normal, uniform (on [0, 1]), exponential, chi_square or student_t. The last
    two have `df` degrees of freedom.
    """
    if distribution == "chi_square":
        return rng.chisquare(df, length)
    if distribution == "student_t":
        return rng.standard_t(df, length)
    if distribution == "exponential":
        return rng.standard_exponential(length)
    return rng.random(length) if distribution == "uniform" else rng.standard_normal(length)


@register("process")
def ar(
    length: int,
    rng: Rng,
    *,
    coefficients: Reals = (0.9,),
    measure: Measure = "identity",
    unit_variance: bool = False,
    kick: Real = 0,
    kick_at: Fraction = 0.95,
) -> Array:
    """A Gaussian autoregression, z[t] = a1 z[t-1] + ... + ap z[t-p] + e[t], in its stationary law.

    e is standard normal, unless `unit_variance` scales z. The result is `measure`(z): identity, cube,
    square, signed_square (z|z|), signed_three_halves (z sqrt|z|) or exp_half (exp(z/2)). `kick` adds
    that many standard deviations of e to one innovation, at the share `kick_at` of the length.
    """
    model = autoregression(coefficients)
    z = model.stationary(rng.standard_normal(max(length, len(coefficients))))[:length]
    if kick:
        z += model.response(kick * (np.arange(length) == round(kick_at * (length - 1))))
    return MEASURES[measure](z / model.deviation if unit_variance else z)


@register("process")
def arma(
    length: int,
    rng: Rng,
    *,
    ar: Reals = (0.5,),
    ma: Reals = (0.5,),
    constant: Real = 0,
    beta: tuple[Positive, Positive] | None = None,
    measure: Measure = "identity",
) -> Array:
    """z[t] = constant + sum(ar[k] z[t-1-k]) + e[t] + sum(ma[k] e[t-1-k]), seen through `measure`.

    e is standard normal, or follows the beta distribution with the two shapes in `beta`.
    """
    model = autoregression(ar)
    size = length + len(ar) + len(ma)
    if beta is None:
        innovations, mean = rng.standard_normal(size), 0.0
    else:  # the start has the right covariance but not yet the right shape
        mean = beta[0] / sum(beta)
        innovations = rng.beta(*beta, size + forgetting_time(model.largest_root)) - mean
    z = np.convolve(model.stationary(innovations), (1, *ma), "valid")[-length:]
    return MEASURES[measure](z + (constant + mean * (1 + sum(ma))) / (1 - sum(ar)))


@register("process")
def circular(
    length: int,
    rng: Rng,
    *,
    decay: Positive | None = None,
    coefficients: Reals | None = None,
    measure: Measure = "identity",
) -> Array:
    """A circular Gaussian process, on which the FT test is exact (Maiwald et al. 2008, 2.6.2).

    z[t] = A + sqrt(2 pi / n) sum(R[j] cos(2 pi j t / n + theta[j])) over j = 1..m, m = (n - 1) // 2.
    A is standard normal, theta uniform, and R[j]^2 / s[j] chi-square with 2 degrees of freedom.
    s[j] is exp(-j / `decay`), where `decay` defaults to m; or, given `coefficients`, that AR model's
    spectral density. The result is `measure`(z).
    """
    m = (length - 1) // 2
    j = np.arange(1, m + 1)
    if coefficients is None:
        variances = np.exp(-j / (decay or max(m, 1)))
    elif decay is None:
        variances = autoregression(coefficients).spectrum(2 * np.pi * j / length)
    else:
        raise InputError("The process circular takes decay or coefficients, not both.")
    spectrum = np.zeros(length // 2 + 1, complex)
    spectrum[j] = np.sqrt(np.pi * length * variances / 2) * rng.standard_normal(2 * m).view(complex)
    return MEASURES[measure](rng.standard_normal() + np.fft.irfft(spectrum, length))


@functools.lru_cache(16)
def _fitted(source: Bound | tuple[float, ...], order: int, size: int, seed: int) -> tuple[Autoregression, float, float]:
    sample = source(size, np.random.default_rng(seed)) if isinstance(source, Bound) else np.array(source)
    if sample.ndim > 1:
        raise InputError("The process fitted_ar takes one channel.")
    return fit_burg(sample, order), float(sample.mean()), float(sample.std())


@register("process")
def fitted_ar(
    length: int,
    rng: Rng,
    *,
    of: ProcessSpec | None = None,
    series: Reals | None = None,
    order: Count = 80,
    sample_length: Count = 8192,
    sample_seed: Whole = 0,
) -> Array:
    """A Gaussian autoregression fitted by Burg's method, which is always stable.

    It is fitted once: to the given `series`, or to one sample of the process `of`, drawn with
    `sample_length` and `sample_seed`. It has that sample's mean and variance.
    """
    source = of or series
    if source is None or (of is not None and series is not None):
        raise InputError("The process fitted_ar needs one of the parameters of and series.")
    model, mean, deviation = _fitted(source, order, sample_length, sample_seed)
    return mean + deviation / model.deviation * model.stationary(rng.standard_normal(max(length, order)))[:length]


@register("process")
def vector_ar(
    length: int,
    rng: Rng,
    *,
    coefficients: tuple[tuple[Reals, ...], ...] = (((0.5, 0.0), (0.4, 0.5)),),
    correlation: Real = 0,
    coupling: Real = 0,
    measure: Measure = "identity",
) -> Array:
    """A Gaussian vector autoregression of shape (n, channels), seen through `measure`.

    z[t] = A1 z[t-1] + ... + Ap z[t-p] + e[t], with one square matrix for each lag. The channels of e
    have unit variance and a common `correlation`. `coupling` adds that multiple of the first
    channel's previous value, squared, to the last channel, which breaks the null hypothesis.
    """
    channels = len(coefficients[0]) if coefficients else 0
    if not channels or any(len(part) != channels for matrix in coefficients for part in (matrix, *matrix)):
        raise InputError("The coefficients of vector_ar must be a list of square matrices of one size.")
    if not -1 / max(channels - 1, 1) < correlation < 1:
        raise InputError(f"{channels} channels can't all have the correlation {correlation}.")
    stacked, order = np.hstack(coefficients), len(coefficients)
    companion = np.vstack([stacked, np.eye(channels * order)[:-channels]])
    root = float(np.abs(np.linalg.eigvals(companion)).max())
    if root >= 1 - 1e-12:
        raise InputError("The vector AR model is explosive or has a unit root, so it has no stationary series.")
    mixing = np.linalg.cholesky(np.full((channels, channels), correlation) + (1 - correlation) * np.eye(channels))
    z = rng.standard_normal((length + order + forgetting_time(root), channels)) @ mixing.T
    for t in range(order, len(z)):
        z[t] += stacked @ z[t - order : t][::-1].ravel()
    z[1:, -1] += coupling * z[:-1, 0] ** 2
    return MEASURES[measure](z[-length:])
