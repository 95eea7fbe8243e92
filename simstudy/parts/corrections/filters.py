"""Linear filters. They don't commute with a measurement function, so they can break the null hypothesis."""

import numpy as np

from simstudy.basics.types import Array, Count, Rng
from simstudy.basics.validation import require_length
from simstudy.errors import UndefinedResult
from simstudy.parts.contract import Corrected
from simstudy.parts.registry import register
from simstudy.signals.linear.autoregression import prediction_errors


@register("correction", multichannel=True)
def difference(series: Array, rng: Rng, *, lag: Count = 1, logarithms: bool = False) -> Corrected:
    """Test x[t] - x[t - lag] (Schreiber and Schmitz 2000, 7.1).

    With `logarithms`, those of the values are differenced, which turns prices into returns.
    """
    require_length(len(series), lag + 4, f"differences at lag {lag}")
    if logarithms:
        if series.min() <= 0:
            raise UndefinedResult(f"Logarithms need positive values, but the series has {series.min():g}.")
        series = np.log(series)
    steps = series[lag:] - series[:-lag]
    return Corrected(steps, steps, lag)


@register("correction")
def forecast_errors(series: Array, rng: Rng, *, order: Count = 8, predictions: Count = 200) -> Corrected:
    """Test the out-of-sample errors that `signed_rank` is computed from (Luo et al. 2007)."""
    errors = prediction_errors(series, order, predictions)
    return Corrected(errors, errors, len(series) - predictions)
