"""A statistic whose law under the null hypothesis is known, so that it needs no surrogates."""

import math

import numpy as np

from simstudy.basics.types import Array, Count
from simstudy.parts.registry import register
from simstudy.signals.linear.autoregression import prediction_errors


@register(
    "statistic", per_series=True, normal_limit=True, null_hypothesis="a linear process with symmetric innovations"
)
def signed_rank(series: Array, *, order: Count = 8, predictions: Count = 200) -> float:
    """Wilcoxon's signed rank sum of the last m linear prediction errors, over sqrt(m (m + 1) (2m + 1) / 6).

    m is `predictions`. Each error is from a least-squares AR fit of this `order` to all earlier values.
    The statistic is nearly standard normal for a linear process with symmetric innovations
    (Luo et al. 2007, Eq. 3).
    """
    errors, m = prediction_errors(series, order, predictions), predictions
    signs = np.where(errors[np.argsort(np.abs(errors))] > 0, 1, -1)
    return float(signs @ np.arange(1, m + 1) / math.sqrt(m * (m + 1) * (2 * m + 1) / 6))
