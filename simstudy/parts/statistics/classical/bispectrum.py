"""Statistics of the bispectrum, which is 0 for a Gaussian process, and flat for a linear one once it is normalised."""

import functools
from typing import Annotated, TypeAlias

import numpy as np
import scipy
from pydantic import Field

from simstudy.basics.types import Array, Count, Whole
from simstudy.basics.validation import require_length
from simstudy.errors import UndefinedResult
from simstudy.parts.registry import register
from simstudy.parts.statistics.classical.linear_fit import FitTest, LinearFit, StatisticWithTail, best_order
from simstudy.parts.statistics.undefined import explained

_SHORTEST_SEGMENT = 7  # holds the frequencies 1, 2 and 3
_SIX_PAIRS = 13  # the shortest segment with enough pairs of frequencies for quartiles
SegmentLength: TypeAlias = Annotated[Count, Field(ge=_SHORTEST_SEGMENT)]


def _default_length(n: int) -> int:
    return max(int(n**0.49), _SHORTEST_SEGMENT)


def _bicoherences(batch: Array, length: int) -> Array:
    """For each row, b[j, k] at the pairs 0 < k < j with j + k < length / 2. NaN where a frequency has no power."""
    count, top = batch.shape[1] // length, (length - 1) // 2
    segments = batch[:, : count * length].reshape(len(batch), count, length)
    # Taking a value from a segment changes only frequency 0, as taking its mean would.
    transforms = scipy.fft.rfft(segments - segments[:, :, :1])[:, :, : top + 1].transpose(0, 2, 1).copy()
    power = np.einsum("rfs,rfs->rf", transforms.view(float), transforms.view(float)) / count
    transforms *= (np.where(power > 1e-28 * power.max(axis=1, keepdims=True), power, np.nan) ** -0.5)[:, :, None]
    bispectrum = [
        np.vecdot(transforms[:, 2 * k + 1 :], transforms[:, k + 1 : top - k + 1] * transforms[:, k, None])
        for k in range(1, (top + 1) // 2)
    ]
    return np.asarray(np.abs(np.concatenate(bispectrum, axis=1) / count) ** 2)


@register("statistic", alternative="greater")
def bicoherence(batch: Array, *, segment_length: SegmentLength | None = None) -> Array:
    """The mean of b = |mean(X[j] X[k] conj X[j+k])|^2 / (S[j] S[k] S[j+k]) over 0 < k < j with j + k < L / 2.

    X is the Fourier transform of a segment of length L, by default n^0.49, and S = mean(|X|^2). The inner means are
    over the segments, which don't overlap; the remainder is dropped. It measures quadratic coupling of phases (Kim
    and Powers 1979). This normalisation is Hinich's (1982), and doesn't bound b by 1.
    """
    length = segment_length or _default_length(batch.shape[1])
    require_length(batch.shape[1], 2 * length, f"bicoherence with two segments of {length}")
    cause = f"in segments of {length} values, the series has no power at some frequency."
    return explained(_bicoherences(batch, length).mean(axis=1), "bicoherence", cause)


def _chi_squares(fit: LinearFit, length: int) -> Array:
    """2 K b at each pair of frequencies, for K segments of the residuals."""
    values = 2 * (fit.rows // length) * _bicoherences(fit.residuals[None], length)[0]
    if not np.isfinite(values).all():
        raise UndefinedResult(f"In segments of {length} values, the series has no power at some frequency.")
    return np.asarray(values)


@register("statistic", "hinich", alternative="greater", null_hypothesis="a linear Gaussian process")
class Hinich(FitTest):
    """The sum of 2 K b over P pairs of frequencies, which is chi-square on 2P degrees of freedom (Hinich 1982).

    b is as in `bicoherence`, from K segments. It is taken of the residuals of an autoregression, since a steep
    spectrum leaks between frequencies; `order` is as in `mcleod_li`. This is Hinich's test of a zero bispectrum, which
    skewed innovations also fail. His test of linearity is `hinich_linearity`.
    """

    def __init__(
        self, tested: Array, *, order: Whole | None = None, segment_length: SegmentLength | None = None
    ) -> None:
        super().__init__(tested, "hinich", order, lowest_order=0)
        self._length = segment_length or _default_length(len(tested))
        self.require_rows(4 * self._length, f" with four segments of {self._length}")

    def outcome(self, fit: LinearFit) -> StatisticWithTail:
        values = _chi_squares(fit, self._length)
        return StatisticWithTail(values.sum(), functools.partial(scipy.special.chdtrc, 2 * len(values)))


@register("statistic", alternative="greater", per_series=True)
def hinich_linearity(
    series: Array, *, order: Whole | None = None, segment_length: Annotated[Count, Field(ge=_SIX_PAIRS)] | None = None
) -> float:
    """The interquartile range of the terms of `hinich`, over that of the law that they share if the series is linear.

    That law is the noncentral chi-square on 2 degrees of freedom with their mean (Hinich 1982). The ratio's normal
    limit is poor, so test it against `ar_sieve` surrogates.
    """
    length = segment_length or max(_default_length(len(series)), _SIX_PAIRS)
    require_length(len(series), 2 * (order or 0) + 5 * length, f"hinich_linearity with segments of {length}")
    values = _chi_squares(LinearFit(series, best_order(series, 0) if order is None else order), length)
    quartiles = [0.25, 0.75]
    expected = scipy.special.chndtrix(quartiles, 2, max(values.mean() - 2, 0))
    return float(np.ptp(np.quantile(values, quartiles)) / np.ptp(expected))
