"""Series that satisfy the null hypothesis and resemble a given series."""

import numpy as np
import scipy

from simstudy.basics.types import Array, Rng
from simstudy.signals.linear.autoregression import fit_burg
from simstudy.signals.scaling import normal_scores, with_values

_MAX_ORDER = 80
_SEGMENTS = 23  # of the measurement function; an odd number keeps a knot off the median
_SHORTEST_REFINED = 128


def _refined_scores(series: Array, knots: Array, scores: Array) -> Array:
    """The scores at the knots that make the series most likely as a function of a Gaussian AR process.

    Normal scores force a persistent series' own histogram to be normal, which no sample of the
    process has. Here the score is piecewise linear in the value, with rises d between knots. Up to
    a constant the log-likelihood is -d'Qd / 2 + sum(counts log d), which is concave, so Newton steps
    in d alternate with refits of the AR model that Q comes from.
    """
    n, rises = len(series), np.diff(scores)
    ramps = np.clip((series[:, None] - knots[:-1]) / np.diff(knots), 0, 1)
    ramps -= ramps.mean(axis=0)
    counts = np.bincount(np.maximum(np.searchsorted(knots, series) - 1, 0), minlength=len(rises))
    for _ in range(6):
        coefficients = fit_burg(ramps @ rises, 20, select=True).coefficients
        residuals = scipy.signal.lfilter(np.append(1, -coefficients), 1, ramps, axis=0)[len(coefficients) :]
        quadratic = residuals.T @ residuals
        rises *= np.sqrt(n / np.square(residuals @ rises).sum())
        for _ in range(5):
            step = np.linalg.solve(quadratic + np.diag(counts / rises**2), counts / rises - quadratic @ rises)
            rises += step * 0.9 / max(0.9, np.max(-step / rises))  # keeps every rise positive
    return np.append(0, np.cumsum(rises))


class FittedNull:
    """Non-circular samples of an AR model, fitted by Burg's method with its order by AIC.

    For a null hypothesis with a measurement function, the model is fitted to normal scores and its
    samples are mapped back: through the fitted function, or by rank if the series is short or has
    many ties.
    """

    def __init__(self, series: Array, amplitude_adjusted: bool) -> None:
        self._values, latent = np.sort(series), series
        self._knots = self._scores = self._values[[0, -1]]
        self._by_rank = amplitude_adjusted and len(np.unique(series)) < max(_SHORTEST_REFINED, len(series) / 4)
        if self._by_rank:
            latent = normal_scores(series)
        elif amplitude_adjusted:
            self._knots = np.unique(np.quantile(series, np.linspace(0, 1, _SEGMENTS + 1), method="nearest"))
            scores = np.interp(self._knots, self._values, normal_scores(self._values))
            self._scores = _refined_scores(series, self._knots, scores)
            latent = np.interp(series, self._knots, self._scores)
        self._model = fit_burg(latent, min(_MAX_ORDER, len(series) // 4), select=True)
        self._mean, self._gain = latent.mean(), latent.std() / self._model.deviation

    def draw(self, rng: Rng) -> Array:
        z = self._mean + self._gain * self._model.stationary(rng.standard_normal(len(self._values)))
        if self._by_rank:
            return np.asarray(with_values(z[None], self._values)[0])
        # The first and last segments go on beyond the series' range.
        segment = np.searchsorted(self._scores[1:-1], z)
        slopes = np.diff(self._knots) / np.diff(self._scores)
        return np.asarray(self._knots[segment] + (z - self._scores[segment]) * slopes[segment])
