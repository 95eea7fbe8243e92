"""A statistic's mean over the surrogates, or over the replications if there are none."""

import math
from typing import Any

import numpy as np

from simstudy.basics.types import Array
from simstudy.inference.rates import Z95, wilson_interval
from simstudy.study.measures.base import Measure, Quantity, Row, mean_and_error, running_error
from simstudy.study.measures.trials import CellTrials


def _averaged(row: Row) -> str:
    return "null_mean" if row["resamples"] else "observed"


class MeanValue(Measure):
    name = "values"
    title = "Means"
    legend = "A value is the statistic's mean."
    needs = ("observed",)
    reads = ("observed", "null_mean", "null_sd")
    quantities = (Quantity("value", "mean"),)
    options = ("precision",)
    always_has_figure = False

    def estimate(self, row: Row, trials: CellTrials) -> dict[str, Any]:
        values, resamples = trials.results(_averaged(row)), row["resamples"]
        mean, mcse = mean_and_error(values)
        spread = float(trials.results("null_sd").mean() if resamples else values.std())
        if len(values) == 1 and resamples > 1:
            mcse = spread / math.sqrt(resamples - 1)
        low, high = mean - Z95 * mcse, mean + Z95 * mcse
        if not resamples and np.isin(values, (0, 1)).all():  # a share, which a normal interval would overshoot
            low, high = map(float, wilson_interval(values.sum(), len(values)))
        estimates = {"value": mean, "value_sd": spread, "observed": float(trials.results("observed").mean())}
        return estimates | {"mcse": mcse, "ci_low": low, "ci_high": high}

    def influences(self, row: Row, trials: CellTrials) -> dict[str, Array]:
        return {"value": trials.numbers[_averaged(row)] - row["value"]}

    def errors_after(self, row: Row, trials: CellTrials, counts: Array) -> Array:
        return running_error(trials.numbers[_averaged(row)], counts)
