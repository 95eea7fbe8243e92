"""The two null models of the diagnosis."""

from typing import Any

import numpy as np
import scipy

from simstudy.basics.types import Array, Rng, Whole
from simstudy.basics.validation import require_length
from simstudy.kernels.statistics.lattice import fit_lattice
from simstudy.parts.contract import SurrogateMethod
from simstudy.parts.registry import register
from simstudy.signals.linear.deconvolution import least_gaussian_phase, turned
from simstudy.signals.linear.latent import LatentGaussian
from simstudy.signals.linear.whitening import error_filters, reflections_by_aic
from simstudy.signals.scaling import normal_scores, standardized, with_values


@register(
    "surrogate",
    "fitted_gaussian",
    version=2,
    amplitude_adjusted=True,
    null_hypothesis="a non-decreasing function of a stationary linear Gaussian process",
)
class FittedGaussian(SurrogateMethod):
    """Fresh samples of a Gaussian process, given the series' values by rank.

    The spectrum is that of a long autoregression of the normal scores, corrected by simulation for what ranking
    does to it. Unlike Fourier surrogates, these are not circular, and their spectra vary as real samples' do.
    So they suit statistics that hardly depend on the spectrum, such as those of a series' own prediction errors.
    `least_order` makes the autoregression reach a long lag, such as a season's.
    """

    def __init__(self, series: Array, rng: Rng, *, least_order: Whole = 0) -> None:
        require_length(len(series), max(16, 3 * least_order), "fitted_gaussian")
        self._latent = LatentGaussian(standardized(normal_scores(series)), rng, least_order)
        self._values, self._rng = np.sort(series), rng
        self._spare = np.empty((0, len(series)))

    def __call__(self, count: int) -> Array:
        drawn = self._spare
        if count > len(drawn):
            drawn = np.concatenate([drawn, self._latent.draw(count - len(drawn), self._rng)])
        self._spare = drawn[count:].copy()
        return with_values(drawn[:count], self._values)

    @property
    def details(self) -> dict[str, Any]:
        return {"order": self._latent.order}


@register("surrogate", "ar_sieve", null_hypothesis="a linear autoregression with independent innovations of any law")
class ArSieve(SurrogateMethod):
    """An autoregression, driven by its own residuals in a random order (after Bühlmann 1997).

    The fit is Burg's, and by default AIC picks its `order`. Each surrogate uses every residual once, after a
    start from a random stretch of the series. With `replace`, residuals are drawn with replacement, as in
    Bühlmann's bootstrap. With `any_phase`, the filter may be one that can't be inverted, such as e[t] + 2 e[t-1]:
    the residuals are first given the phase that makes them clearly least Gaussian, if one does (Donoho 1981).
    """

    def __init__(
        self, series: Array, rng: Rng, *, order: Whole | None = None, replace: bool = False, any_phase: bool = False
    ) -> None:
        require_length(len(series), max(16, 3 * (order or 0)), "ar_sieve of this order")
        self._unit = standardized(series)
        self._order = len(reflections_by_aic(self._unit)) if order is None else order
        fit = fit_lattice(self._unit[None], self._order)
        self._filter, self._residuals = error_filters(fit.reflections)[0], fit.forward[0, self._order :]
        self._residuals -= self._residuals.mean()
        self._phase = least_gaussian_phase(self._unit, self._residuals, self._filter) if any_phase else None
        if self._phase is not None:
            self._residuals = turned(self._residuals, self._phase)
        self._mean, self._deviation, self._replace, self._rng = series.mean(), series.std(), replace, rng
        self._start_rng = np.random.default_rng(rng.integers(2**63))  # so that the size of a batch changes nothing

    def __call__(self, count: int) -> Array:
        order, residuals = self._order, self._residuals
        driven, starts = (
            np.empty((count, len(self._unit))),
            (self._start_rng.random(count) * len(residuals)).astype(int),
        )
        if self._replace:
            driven[:, order:] = residuals[(self._rng.random((count, len(residuals))) * len(residuals)).astype(int)]
        else:
            driven[:, order:] = residuals
            self._rng.permuted(driven[:, order:], axis=1, out=driven[:, order:])
        if self._phase is not None:
            driven[:, order:] = turned(driven[:, order:], self._phase.conj())
        if order:  # the input that makes a filter at rest give the starting stretch
            driven[:, :order] = scipy.signal.lfilter(
                self._filter, [1, 0], self._unit[starts[:, None] + np.arange(order)]
            )
        return np.asarray(self._mean + self._deviation * scipy.signal.lfilter([1.0], self._filter, driven))

    @property
    def details(self) -> dict[str, Any]:
        return {"order": self._order}
