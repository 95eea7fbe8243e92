"""Whether the surrogates give a statistic the law that it has in the process."""

import math
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from simstudy.inference.rates import MarkScale
from simstudy.study.measures.base import Measure, Quantity, Row
from simstudy.study.measures.trials import CellTrials

_KOLMOGOROV_AT_ONE_PERCENT = 1.63  # times sqrt(2 / m), for two samples of m values


class DistributionDistance(Measure):
    name = "distribution"
    title = "Median Kolmogorov-Smirnov distances"
    legend = "A value is the median distance between the statistic's law among the surrogates and in the process."
    needs = reads = ("distance",)
    quantities = (Quantity("value", "median Kolmogorov-Smirnov distance", short="Kolmogorov-Smirnov distance"),)
    keeps_resamples = has_common_units = True
    tones: ClassVar = {"correct": 0, "ambiguous": 1, "wrong": 3}
    always_has_figure = False

    def reported(self, rows: pd.DataFrame) -> str:
        return (
            "We took the median Kolmogorov-Smirnov distance between the statistic's values in the surrogates and in "
            "the process. It counts as correct up to the 1% critical value, and as wrong above twice that."
        )

    def estimate(self, row: Row, trials: CellTrials) -> dict[str, Any]:
        return {"value": float(np.median(trials.results("distance")))}

    def mark(self, row: Row, scale: MarkScale) -> str | None:
        critical = _KOLMOGOROV_AT_ONE_PERCENT * math.sqrt(2 / row["resamples"])
        if row["value"] <= critical:
            return "correct"
        return "ambiguous" if row["value"] <= 2 * critical else "wrong"
