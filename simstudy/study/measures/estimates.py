"""How well an estimator does: the performance measures of Morris, White and Crowther (2019), Table 6."""

import math
from collections.abc import Callable, Collection, Sequence
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from simstudy.basics.types import Array
from simstudy.basics.words import listed
from simstudy.inference.rates import Z95, wilson_interval
from simstudy.study.measures.base import Measure, Quantity, Row, mean_and_error, running_error
from simstudy.study.measures.trials import CellTrials


def _quantity(
    name: str, words: str, short: str = "", ideal: Callable[[Row], float] = lambda row: -math.inf
) -> Quantity:
    return Quantity(name, words, f"{name}_mcse", None, ideal=ideal, short=short)


_QUANTITIES = (
    _quantity("bias", "bias", ideal=lambda row: 0.0),
    _quantity("empirical_se", "empirical standard error", "empirical SE"),
    _quantity("model_se", "model standard error", "model SE", lambda row: row["empirical_se"]),
    _quantity("rmse", "root mean square error", "RMSE"),
    Quantity(
        "coverage", "coverage", "coverage_mcse", ("coverage_low", "coverage_high"), True, lambda row: 1 - row["alpha"]
    ),
    _quantity("width", "mean width of the interval", "width"),
)


def _root_of_mean(squares: Array) -> tuple[float, float]:
    """With its error by the delta method."""
    mean, error = mean_and_error(squares)
    return math.sqrt(mean), error / (2 * math.sqrt(mean)) if mean else error


def _spread(estimates: Array) -> tuple[float, float]:
    """The error allows for the estimates' kurtosis. For normal ones it is Morris et al.'s sd / sqrt(2 (n - 1))."""
    n = len(estimates)
    if n < 2:
        return math.nan, math.nan
    squares, sd = (estimates - estimates.mean()) ** 2, float(estimates.std(ddof=1))
    kurtosis = (squares**2).mean() / squares.mean() ** 2 if sd else 3
    return sd, sd / 2 * math.sqrt((kurtosis - (n - 3) / (n - 1)) / n)


def intervals(row: Row, trials: CellTrials) -> tuple[Array, Array]:
    """Each replication's own interval, or else the normal one at the level 1 - alpha; NaN where it has neither."""
    estimate, se, low, high = (trials.numbers[name] for name in ("estimate", "se", "low", "high"))
    half = NormalDist().inv_cdf(1 - row["alpha"] / 2) * se
    return np.where(np.isnan(low), estimate - half, low), np.where(np.isnan(high), estimate + half, high)


class EstimatorPerformance(Measure):
    name = "estimates"
    title = "Performance of estimators"
    legend = (
        "Bias is the mean estimate less the truth. The empirical SE is the estimates' spread, the model SE is the one "
        "that the estimator claims, and RMSE is the root mean square error. Coverage is the share of intervals that "
        "hold the truth, and width is their mean width."
    )
    needs = ("estimate",)
    reads = ("estimate", "se", "low", "high")
    quantities = _QUANTITIES
    columns = (
        "truth",
        *(column for quantity in _QUANTITIES for column in (quantity.name, quantity.mcse)),
        "coverage_low",
        "coverage_high",
    )
    options = ("precision", "truth")
    method_noun, across, ranked_by = "estimator", "quantity", "rmse"
    extras = (Quantity("value", "mean estimate"),)
    has_common_units = True

    def shown(self, names: Sequence[str] | None, estimated: Collection[str]) -> list[Quantity]:
        """Without a truth there is no bias, and the mean estimate takes its place."""
        if names or "bias" in estimated:
            return super().shown(names, estimated)
        return [one for one in (*self.extras, *self.quantities) if one.name in estimated] or list(self.extras)

    def reported(self, rows: pd.DataFrame) -> str:
        words = [one.words for one in self.shown(None, set(rows.dropna(axis="columns", how="all")))]
        text = (
            f"We give the {listed(words)}, each with its Monte Carlo standard error (Morris, White and Crowther 2019)."
        )
        if rows["coverage"].isna().all():
            return text
        levels = listed([f"{100 * (1 - alpha):g}%" for alpha in rows["alpha"].unique()], "or")
        return f"{text} An estimator without an interval of its own got the normal one at {levels}."

    def variants(self, alphas: Sequence[float], probabilities: Sequence[float]) -> list[dict[str, float]]:
        return [{"alpha": alpha} for alpha in alphas] if len(alphas) > 1 else [{}]

    def estimate(self, row: Row, trials: CellTrials) -> dict[str, Any]:
        estimates, truth = trials.results("estimate"), row["truth"]
        mean, mcse = mean_and_error(estimates)
        found = {"empirical_se": _spread(estimates)}
        columns = {"value": mean, "mcse": mcse, "ci_low": mean - Z95 * mcse, "ci_high": mean + Z95 * mcse}
        if len(se := trials.numbers["se"][~np.isnan(trials.numbers["se"])]):
            found["model_se"] = _root_of_mean(se**2)
        low, high = (ends[~np.isnan(ends)] for ends in intervals(row, trials))
        if len(low):
            with np.errstate(invalid="ignore"):  # an unbounded interval's width has no error
                found["width"] = mean_and_error(high - low)
        if not math.isnan(truth):
            found |= {"bias": (mean - truth, mcse), "rmse": _root_of_mean((estimates - truth) ** 2)}
        if len(low) and not math.isnan(truth):
            covered = (low <= truth) & (truth <= high)
            share = float(covered.mean())
            found["coverage"] = share, math.sqrt(share * (1 - share) / len(covered))
            ends = map(float, wilson_interval(covered.sum(), len(covered)))
            columns |= dict(zip(("coverage_low", "coverage_high"), ends, strict=True))
        for name, (value, error) in found.items():
            columns |= {name: value, f"{name}_mcse": error}
        return columns

    def influences(self, row: Row, trials: CellTrials) -> dict[str, Array]:
        def of_root(squares: Array, root: float) -> Array:
            """By the delta method."""
            counted = squares[~np.isnan(squares)]
            return np.asarray((squares - counted.sum() / max(len(counted), 1)) / (2 * root or 1))

        estimates, truth, (low, high) = trials.numbers["estimate"], row["truth"], intervals(row, trials)
        return {
            "bias": estimates - row["value"],
            "empirical_se": of_root((estimates - row["value"]) ** 2, row["empirical_se"]),
            "model_se": of_root(trials.numbers["se"] ** 2, row["model_se"]),
            "rmse": of_root((estimates - truth) ** 2, row["rmse"]),
            "coverage": np.where(np.isnan(low), math.nan, (low <= truth) & (truth <= high)) - row["coverage"],
            "width": high - low - row["width"],
        }

    def errors_after(self, row: Row, trials: CellTrials, counts: Array) -> Array:
        """That of the bias."""
        return running_error(trials.numbers["estimate"], counts)
