"""Whether the surrogates give a statistic the law that it has in the process."""

import math
from typing import Any

import numpy as np

from simstudy.inference.rates import MarkScale
from simstudy.study.measures.base import Measure, Quantity, Row
from simstudy.study.measures.trials import CellTrials

_KOLMOGOROV_AT_ONE_PERCENT = 1.63  # times sqrt(2 / m), for two samples of m values


class DistributionDistance(Measure):
    name = "distribution"
    title = "Median Kolmogorov-Smirnov distances"
    legend = "A value is the median distance between the statistic's law among the surrogates and in the process."
    needs = reads = ("distance",)
    quantities = (Quantity("value", "median Kolmogorov-Smirnov distance"),)
    keeps_resamples = True

    def estimate(self, row: Row, trials: CellTrials) -> dict[str, Any]:
        return {"value": float(np.median(trials.results("distance")))}

    def mark(self, row: Row, scale: MarkScale) -> str | None:
        critical = _KOLMOGOROV_AT_ONE_PERCENT * math.sqrt(2 / row["resamples"])
        if row["value"] <= critical:
            return "correct"
        return "ambiguous" if row["value"] <= 2 * critical else "wrong"
