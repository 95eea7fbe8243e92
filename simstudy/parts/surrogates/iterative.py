"""Surrogates that keep both the values and the spectrum, by adjusting each in turn."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from simstudy.basics.types import Array, Count, Draw, NonNegative, Real, Rng
from simstudy.kernels.simd.sorting import argsort_rows
from simstudy.kernels.surrogates.fast_iaaft import fast_refiner
from simstudy.kernels.surrogates.iaaft import Refined, refine_channels
from simstudy.kernels.surrogates.orders import arrange, permutations
from simstudy.kernels.surrogates.relaxation import schedule
from simstudy.parts.contract import SurrogateMethod, declare
from simstudy.parts.registry import register
from simstudy.parts.surrogates.fourier import ft
from simstudy.signals.circular import likeness
from simstudy.signals.scaling import gaussianized, standardized

_COPY = 0.9  # the likeness from which a surrogate counts as a copy of the series
_CHECKED_VALUES = 1 << 16  # of the first surrogates, which are searched for copies


class Iterating(SurrogateMethod):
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


def _phase_groups(channels: int, joint: bool) -> list[slice]:
    """The sets of channels that keep their relative phases."""
    return [slice(None)] if joint else [slice(channel, channel + 1) for channel in range(channels)]


class _Channels:
    """What the surrogates must keep, with one row for each channel."""

    def __init__(self, series: Array, joint: bool) -> None:
        channels, self._one_dimensional = np.atleast_2d(series.T), series.ndim == 1
        scores = standardized(channels, axis=1)
        self.values, self.scores, self.spectra = np.sort(channels), np.sort(scores), np.fft.rfft(scores)
        self.spectra[:, 0] = 0
        self.groups = _phase_groups(len(channels), joint)

    def stacked(self, batches: list[Array]) -> Array:
        """Each channel's surrogates, put together in the series' shape."""
        return batches[0] if self._one_dimensional else np.stack(batches, axis=-1)


def _shuffled_starts(series: Array, rng: Rng) -> Draw:
    """Random orders, of shape (count, channels, n)."""
    n, channels = len(series), series.size // len(series)
    return lambda count: permutations(rng.random((count * channels, n))).reshape(count, channels, n)


def _aaft_starts(series: Array, rng: Rng, joint: bool) -> Draw:
    """The orders of AAFT surrogates, which are those of FT surrogates of a normal sample with the series' ranks."""
    n, normals = len(series), [gaussianized(channel, rng) for channel in np.atleast_2d(series.T)]
    draw = ft(np.column_stack(normals).reshape(series.shape), rng, joint=joint)

    def orders(count: int) -> Array:
        by_channel = draw(count).reshape(count, n, -1).transpose(0, 2, 1)
        return argsort_rows(by_channel.reshape(-1, n)).reshape(count, -1, n)

    return orders


@register(
    "surrogate",
    "iaaft",
    multichannel=True,
    amplitude_adjusted=True,
    periodic=True,
    null_hypothesis="a monotone function of a stationary linear Gaussian process",
)
@declare("iterated", "has_fast_twin")
class Iaaft(Iterating):
    """Iterated AAFT.

    From a shuffle, it imposes the series' Fourier amplitudes and then its values, until the order no
    longer changes or for `max_iterations` (Schreiber and Schmitz 1996). `exact` says which of the
    two the result has exactly. Several channels keep their cross-spectra, unless `joint` is false
    (Schreiber and Schmitz 2000, 4.6); they take many more iterations than one channel does.

    As in Maiwald et al. (2008, 2.4.2), `start` may be an AAFT surrogate, and it may stop early, once
    the Euclidean distance between its periodogram and the series' is below `tolerance` times the norm
    of the series'. With `precision` single it is nearly twice as fast and still gives the exact
    values, but rounding leads some seeds to other fixed points.
    """

    def __init__(
        self,
        series: Array,
        rng: Rng,
        *,
        exact: Literal["values", "spectrum"] = "values",
        max_iterations: Count = 1000,
        joint: bool = True,
        start: Literal["shuffle", "aaft"] = "shuffle",
        tolerance: NonNegative = 0,
        precision: Literal["double", "single"] = "double",
    ) -> None:
        super().__init__(max_iterations)
        self._channels = _Channels(series, joint)
        self._starts = _aaft_starts(series, rng, joint) if start == "aaft" else _shuffled_starts(series, rng)
        self._exact_spectrum = exact == "spectrum"
        self._options = (max_iterations, self._exact_spectrum, tolerance, np.dtype(precision))

    def __call__(self, count: int) -> Array:
        channels, starts, batches = self._channels, self._starts(count), []
        for group in channels.groups:
            scores, spectra = channels.scores[group], channels.spectra[None, group]
            refined = self._record(refine_channels(scores, spectra, starts[:, group], *self._options))
            for index, values in enumerate(channels.values[group]):
                if self._exact_spectrum:
                    batches.append(values.mean() + values.std() * refined.filtered[:, index])
                else:
                    batches.append(arrange(values, refined.orders[:, index]))
        return channels.stacked(batches)


@register(
    "surrogate",
    "fast_iaaft",
    multichannel=True,
    amplitude_adjusted=True,
    periodic=True,
    null_hypothesis="a monotone function of a stationary linear Gaussian process",
)
@declare("iterated", "fails_on_heavy_tails")
class FastIaaft(SurrogateMethod):
    """IAAFT with feedback and momentum, in a fixed and far smaller number of iterations.

    The surrogates have the series' exact values, and a periodogram about as close to the series' as
    `iaaft` gives, or closer. That takes sqrt(n) / 2 - 1 iterations, from 8 to 40. `effort`
    multiplies them: 10 gives errors several times smaller, but on a sparse or spiky series
    close surrogates are shifted or reversed copies of it, and a warning says so. Several channels
    keep their cross-spectra, unless `joint` is false. The feedback follows Luke (2005), and the
    momentum Perraudin, Balazs and Søndergaard (2013).

    On correlated series with heavy tails its tests reject too often, more so than those of `iaaft`.
    The correction `normal_scores` lessens that, but doesn't end it.
    """

    def __init__(
        self, series: Array, rng: Rng, *, effort: Annotated[Real, Field(gt=0, le=10_000)] = 1, joint: bool = True
    ) -> None:
        channels = np.atleast_2d(series.T)
        scores, self._weights = standardized(channels, axis=1), schedule(len(series), effort)
        self._rng, self._shape = rng, series.shape
        self._first_channel, self._checked = channels[0], np.empty((0, len(series)))
        self._groups = _phase_groups(len(channels), joint)
        self._refiners = [fast_refiner(channels[group], scores[group], self._weights) for group in self._groups]

    def __call__(self, count: int) -> Array:
        noise = self._rng.random((count, *self._shape[::-1]), np.float32).reshape(count, -1, self._shape[0])
        noise -= 0.5
        batches = [refine(noise[:, group]) for refine, group in zip(self._refiners, self._groups, strict=True)]
        batch = batches[0] if len(batches) == 1 else np.concatenate(batches, axis=-1)
        if room := min(16, max(1, _CHECKED_VALUES // self._shape[0])) - len(self._checked):
            self._checked = np.vstack([self._checked, batch[:room, :, 0]])
        return batch.reshape(count, *self._shape)

    @property
    def details(self) -> dict[str, Any]:
        return {"mean_iterations": float(len(self._weights))}

    @property
    def warnings(self) -> list[str]:
        copies = int((likeness(self._first_channel, self._checked) > _COPY).sum()) if len(self._checked) else 0
        message = (
            f"Of the first {len(self._checked)} surrogates, {copies} nearly copy the series, shifted in time or "
            "reversed, so a test has little power. A sparse or spiky series has few other arrangements with its "
            "spectrum. Use aaft, or the correction normal_scores if the values are not tied."
        )
        return [message] if copies else []
