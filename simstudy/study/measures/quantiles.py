"""Quantiles of a statistic, as in a table of critical values."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from simstudy.basics.words import listed
from simstudy.errors import InputError
from simstudy.study.analyses.base import Analysis
from simstudy.study.measures.base import Measure, Quantity, Row
from simstudy.study.measures.trials import CellTrials


class Quantiles(Measure):
    name = "quantiles"
    title = "Quantiles"
    legend = "A quantile is the value that the statistic stays below with the given probability."
    needs = reads = ("observed",)
    quantities = (Quantity("value", "quantile"),)
    across = "probability"

    def reported(self, rows: pd.DataFrame) -> str:
        probabilities = listed([f"{probability:g}" for probability in rows["probability"].unique()])
        return (
            f"We took the empirical quantiles at {probabilities}, with Monte Carlo standard errors and 95% intervals "
            "from order statistics."
        )

    options = ("probabilities",)

    def variants(self, alphas: Sequence[float], probabilities: Sequence[float]) -> list[dict[str, float]]:
        if not probabilities:
            raise InputError("measure=quantiles needs the key probabilities, as in probabilities: [0.01, 0.05].")
        return [{"probability": probability} for probability in probabilities]

    def check(self, analysis: Analysis, precision: float | None) -> None:
        if analysis.parts["surrogate"]:
            raise InputError("measure=quantiles is over the replications, so it takes no surrogates.")

    def estimate(self, row: Row, trials: CellTrials) -> dict[str, Any]:
        """The count of values below the true quantile is binomial, so two order statistics enclose it for any law.

        The slope between them turns that count's spread into the error. Too few trials leave an end unbounded.
        """
        from scipy.stats import binom  # slow to import, and most studies have no quantiles

        values, p = np.sort(trials.results("observed")), row["probability"]
        n = len(values)
        low_rank, high_rank = int(binom.ppf(0.025, n, p)), int(binom.ppf(0.975, n, p)) + 1
        low = float(values[low_rank - 1]) if low_rank >= 1 else -math.inf
        high = float(values[high_rank - 1]) if high_rank <= n else math.inf
        mcse = (high - low) / (high_rank - low_rank) * math.sqrt(n * p * (1 - p))
        value = float(np.quantile(values, p))
        low, high = min(low, value), max(high, value)  # far in a tail, the value lies between the last two
        return {"value": value, "mcse": mcse if math.isfinite(mcse) else math.nan, "ci_low": low, "ci_high": high}
