"""Surrogates from wavelet transforms, which keep changes of variance or of roughness."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from simstudy.basics.types import Array, Count, Positive, Rng
from simstudy.basics.validation import require_length
from simstudy.kernels.surrogates.orders import permutations
from simstudy.parts.contract import SurrogateMethod, declare
from simstudy.parts.registry import register
from simstudy.parts.surrogates.adjustment import adjusted
from simstudy.signals import wavelets
from simstudy.signals.scaling import standardized, with_values

Moments = Annotated[Count, Field(le=20)]
Levels = Annotated[Count, Field(le=23)]
_LEVEL_ITERATIONS = 100  # narrow bands converge slowly, and the last step restores the spectrum anyway
_ROUNDING = 1e-10  # a coefficient below this, in a series of unit variance, is taken as 0


class _WaveletMethod(SurrogateMethod):
    """Holds the standardised series, and the number of levels: by default, until 4 to 7 smooth values are left."""

    def __init__(self, series: Array, rng: Rng, levels: int | None) -> None:
        self._levels = levels or max(2, len(series).bit_length() - 3)
        require_length(len(series), 2 ** (self._levels + 1), f"a wavelet transform of {self._levels} levels")
        self._series, self._scores, self._rng = series, standardized(series), rng

    def _padded(self, batch: Array) -> Array:
        """Mirrored at the end, up to a length that can be halved at every level."""
        missing = -batch.shape[-1] % 2**self._levels
        return np.concatenate([batch, batch[..., ::-1][..., :missing]], axis=-1)

    @property
    def details(self) -> dict[str, Any]:
        return {"levels": self._levels}


def best_aligned(batch: Array, target: Array) -> Array:
    """Each row or its reverse, rotated to lie as near to the target as it can."""
    n, rows = len(target), np.arange(len(batch))[:, None]
    both = np.stack([batch, batch[:, ::-1]], axis=1)
    products = np.fft.irfft(np.fft.rfft(both) * np.fft.rfft(target).conj(), n)
    reversals, shifts = np.divmod(products.reshape(len(batch), -1).argmax(axis=1)[:, None], n)
    return np.asarray(both[rows, reversals, (np.arange(n) + shifts) % n])


@register(
    "surrogate",
    "wavelet_iaaft",
    amplitude_adjusted=True,
    periodic=True,
    null_hypothesis="a monotone function of a linear process whose mean and variance change as the series' do",
)
@declare("keeps_trends")
class WaveletIaaft(_WaveletMethod):
    """IAAFT within each wavelet level, which roughly keeps the local mean and variance (Keylock 2006).

    Each of the `levels` of details in an undecimated transform is replaced by an `iaaft` surrogate of at most
    100 iterations or by its reverse, rotated to fit the original best. The inverse transform is then iterated
    as in `iaaft`. The wavelet is Daubechies' with this many vanishing `moments`. A changing variance is kept
    less well than by `iaawt`.
    """

    def __init__(self, series: Array, rng: Rng, *, levels: Levels | None = None, moments: Moments = 16) -> None:
        super().__init__(series, rng, levels)
        self._bank = wavelets.undecimated(len(series), self._levels, moments)
        *self._details, self._smooth = (level.real for level in self._bank.analyse(self._scores))

    def _new_details(self, original: Array, uniforms: Array) -> Array:
        if original.std() < _ROUNDING:
            return np.zeros(uniforms.shape)
        return best_aligned(adjusted(original[permutations(uniforms)], original, "iaaft", _LEVEL_ITERATIONS), original)

    def __call__(self, count: int) -> Array:
        uniforms = self._rng.random((count, self._levels, len(self._series))).swapaxes(0, 1)
        details = list(map(self._new_details, self._details, uniforms))
        return adjusted(self._bank.synthesise([*details, self._smooth]), self._series, "iaaft")


@register(
    "surrogate",
    "iaawt",
    amplitude_adjusted=True,
    null_hypothesis="the values and the local roughness at each time (the multifractality) explain the series",
)
class Iaawt(_WaveletMethod):
    """The iterated amplitude-adjusted wavelet transform, which keeps the local roughness (Keylock 2017).

    From a shuffle, it imposes the moduli of the series' dual-tree complex wavelet coefficients with their
    smooth rest, and then the series' values. It stops when the mean change is below `tolerance` standard
    deviations, or after `max_iterations`. `levels` and `moments` are as in `wavelet_iaaft`. The end of the
    series is mirrored to reach a multiple of 2 ** `levels`.
    """

    def __init__(
        self,
        series: Array,
        rng: Rng,
        *,
        levels: Levels | None = None,
        moments: Moments = 8,
        tolerance: Positive = 0.001,
        max_iterations: Count = 500,
    ) -> None:
        super().__init__(series, rng, levels)
        padded = self._padded(self._scores)
        self._bank = wavelets.dual_tree(len(padded), self._levels, moments)
        *details, self._smooth = self._bank.analyse(padded)
        self._moduli, self._sorted_scores = list(map(np.abs, details)), np.sort(self._scores)
        self._tolerance, self._cap = tolerance, max_iterations
        self._drawn = self._iterations = self._capped = 0

    def _iterated(self, batch: Array) -> Array:
        details = self._bank.analyse(self._padded(batch))[:-1]
        details = [
            level * (moduli / (np.abs(level) + 1e-100)) for level, moduli in zip(details, self._moduli, strict=True)
        ]
        filtered = self._bank.synthesise([*details, self._smooth])[:, : len(self._series)]
        return with_values(filtered, self._sorted_scores)

    def __call__(self, count: int) -> Array:
        batch = self._scores[permutations(self._rng.random((count, len(self._series))))]
        unsettled = np.arange(count)
        for _ in range(self._cap):
            following = self._iterated(batch[unsettled])
            changes = np.abs(following - batch[unsettled]).mean(axis=1)
            batch[unsettled] = following
            self._iterations += len(unsettled)
            unsettled = unsettled[changes >= self._tolerance]
            if not len(unsettled):
                break
        self._drawn += count
        self._capped += len(unsettled)
        return with_values(batch, np.sort(self._series))

    @property
    def details(self) -> dict[str, Any]:
        return {"levels": self._levels, "mean_iterations": self._iterations / max(self._drawn, 1)}

    @property
    def warnings(self) -> list[str]:
        message = (
            f"{self._capped} of {self._drawn} surrogates were still changing after {self._cap} iterations. "
            "Raise max_iterations or tolerance."
        )
        return [message] if self._capped else []


@register(
    "surrogate",
    "random_cascade",
    null_hypothesis="a multiplicative cascade of wavelet coefficients, with independent multipliers",
)
class RandomCascade(_WaveletMethod):
    """A new multiplicative cascade, which keeps multifractality but moves its bursts (Paluš 2008).

    In an orthogonal wavelet transform, each coefficient is a multiple of the one above it. From coarse to fine,
    each level's multipliers are permuted and applied to the new level above, and the products are replaced, rank
    for rank, by the level's own coefficients. The coarsest details and the smooth rest stay. `levels`,
    `moments` and the mirrored end are as in `iaawt`.
    """

    def __init__(self, series: Array, rng: Rng, *, levels: Levels | None = None, moments: Moments = 8) -> None:
        super().__init__(series, rng, max(2, levels) if levels else None)
        padded = self._padded(self._scores)
        self._bank = wavelets.orthogonal(len(padded), self._levels, moments)
        *details, self._smooth = (level.real for level in self._bank.analyse(padded))
        self._coarsest, *self._finer = details[::-1]
        parents = [np.repeat(np.where(np.abs(level) < _ROUNDING, _ROUNDING, level), 2) for level in details[:0:-1]]
        self._multipliers = [level / above for level, above in zip(self._finer, parents, strict=True)]

    def __call__(self, count: int) -> Array:
        edges = np.cumsum([len(level) for level in self._finer])
        by_level = np.split(self._rng.random((count, edges[-1])), edges[:-1], axis=1)
        cascade = [np.tile(self._coarsest, (count, 1))]
        for original, multipliers, uniforms in zip(self._finer, self._multipliers, by_level, strict=True):
            products = multipliers[permutations(uniforms)] * np.repeat(cascade[-1], 2, axis=1)
            cascade.append(with_values(products, np.sort(original)))
        scores = self._bank.synthesise([*cascade[::-1], self._smooth])[:, : len(self._series)]
        return np.asarray(self._series.mean() + self._series.std() * scores)
