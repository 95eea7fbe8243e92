"""Surrogates that keep both the values and the spectrum, by adjusting each in turn."""

from typing import Any, Literal

import numpy as np

from simstudy.kernels.iaaft import Refined, refine
from simstudy.kernels.orders import arrange, permutations
from simstudy.kernels.sorting import argsort_rows
from simstudy.parts.registry import register
from simstudy.parts.types import Array, Count, Rng
from simstudy.signals.scaling import standardized


class Iterating:
    """Keeps count of iterations, and warns of surrogates that stopped at the cap."""

    def __init__(self, cap: int) -> None:
        self._cap = cap
        self._drawn = self._iterations = self._capped = 0

    def _record(self, refined: Refined) -> Refined:
        self._drawn += len(refined.iterations)
        self._iterations += int(refined.iterations.sum())
        self._capped += int((~refined.converged).sum())
        return refined

    @property
    def details(self) -> dict[str, Any]:
        return {"mean_iterations": self._iterations / max(self._drawn, 1)}

    @property
    def warnings(self) -> list[str]:
        message = (
            f"{self._capped} of {self._drawn} surrogates hit the cap of {self._cap} iterations before their "
            "fixed point. Raise max_iterations."
        )
        return [message] if self._capped else []


def _refine_jointly(values: Array, spectra: Array, starts: Array, cap: int) -> Refined:
    """`refine` for starts of shape (count, channels, n), keeping the channels' relative phases."""
    count, channels, n = starts.shape
    out = Refined(starts.copy(), np.empty(starts.shape), np.zeros(count, int), np.zeros(count, bool))
    phases, active = np.exp(-1j * np.angle(spectra)), np.arange(count)
    while len(active):
        orders = out.orders[active]
        current = np.fft.rfft(np.stack([arrange(values[c], orders[:, c]) for c in range(channels)], axis=1))
        # The common shift that is nearest to the current phases: Schreiber and Schmitz (2000), Eq. 20.
        shift = _unit((_unit(current) * phases).sum(axis=1, keepdims=True))
        if n % 2 == 0:
            shift[..., -1] = np.where(shift[..., -1].real < 0, -1, 1)
        out.filtered[active] = filtered = np.fft.irfft(spectra * shift, n)
        out.orders[active] = argsort_rows(filtered.reshape(-1, n)).reshape(orders.shape)
        out.iterations[active] += 1
        out.converged[active] = (out.orders[active] == orders).all(axis=(1, 2))
        active = active[~out.converged[active] & (out.iterations[active] < cap)]
    return out


def _unit(z: Array) -> Array:
    size = np.abs(z)
    return np.where(size > 1e-10, z / np.maximum(size, 1e-10), 1)


@register("surrogate", "iaaft", multichannel=True, amplitude_adjusted=True, periodic=True)
class Iaaft(Iterating):
    """Iterated AAFT. Null hypothesis: a monotone function of a stationary linear Gaussian process.

    From a shuffle, it imposes the series' Fourier amplitudes and then its values, until the order no
    longer changes or for `max_iterations` (Schreiber and Schmitz 1996). `exact` says which of the
    two the result has exactly. Several channels keep their cross-spectra, unless `joint` is false
    (Schreiber and Schmitz 2000, 4.6).
    """

    def __init__(
        self,
        series: Array,
        rng: Rng,
        *,
        exact: Literal["values", "spectrum"] = "values",
        max_iterations: Count = 1000,
        joint: bool = True,
    ) -> None:
        super().__init__(max_iterations)
        self._rng, self._shape, self._exact_spectrum = rng, series.shape, exact == "spectrum"
        self._joint = joint and series.ndim > 1
        channels = np.atleast_2d(series.T)
        scores = standardized(channels, axis=1)
        self._values, self._scores, self._spectra = np.sort(channels), np.sort(scores), np.fft.rfft(scores)
        self._spectra[:, 0] = 0

    def __call__(self, count: int) -> Array:
        channels, n = self._values.shape
        starts = permutations(self._rng.random((count * channels, n))).reshape(count, channels, n)
        if self._joint:
            joint = self._record(_refine_jointly(self._scores, self._spectra, starts, self._cap))
            results = [(joint.orders[:, c], joint.filtered[:, c]) for c in range(channels)]
        else:
            amplitudes = np.abs(self._spectra)[:, None]
            results = [
                self._record(refine(self._scores[c], amplitudes[c], starts[:, c], self._cap, self._exact_spectrum))[:2]
                for c in range(channels)
            ]
        batches = [
            values.mean() + values.std() * filtered if self._exact_spectrum else arrange(values, orders)
            for values, (orders, filtered) in zip(self._values, results, strict=True)
        ]
        return np.stack(batches, axis=-1) if len(self._shape) > 1 else batches[0]
