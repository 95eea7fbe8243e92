"""Series that satisfy the null hypothesis and resemble a given series."""

import numpy as np

from simstudy.parts.types import Array, Rng
from simstudy.signals.autoregression import fit_burg
from simstudy.signals.scaling import normal_scores, with_values

_MAX_ORDER = 80


class StandIns:
    def __init__(self, series: Array, amplitude_adjusted: bool) -> None:
        self._series, self._values = series, np.sort(series) if amplitude_adjusted else None
        fitted = normal_scores(series) if amplitude_adjusted else series
        self._model = fit_burg(fitted, min(_MAX_ORDER, len(series) // 4), select=True)

    def draw(self, rng: Rng) -> Array:
        z = self._model.stationary(rng.standard_normal(len(self._series))) / self._model.deviation
        if self._values is None:
            return np.asarray(self._series.mean() + self._series.std() * z)
        return np.asarray(with_values(z[None], self._values)[0])
