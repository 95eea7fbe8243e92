"""How often a test rejects: its level or its power."""

import itertools
import json
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from simstudy.basics.types import Array
from simstudy.basics.words import listed
from simstudy.errors import InputError
from simstudy.inference.pvalues import rejects
from simstudy.inference.rates import Z95, MarkScale, wilson_interval
from simstudy.study.analyses.base import Analysis
from simstudy.study.measures.base import Measure, Quantity, Row
from simstudy.study.measures.trials import DONE, REJECTED, CellTrials


def counts_failures(row: Row) -> bool:
    """Whether a failed trial counts as not rejecting, in place of being left out."""
    return str(row.get("failures")) == "count"


def counted_pvalues(row: Row, trials: CellTrials) -> Array:
    """By replication, with NaN for a trial that the rate leaves out."""
    return np.where(trials.failed & counts_failures(row), 1, trials.numbers["pvalue"])


def _ideal(row: Row) -> float:
    return {"level": float(row["alpha"]), "power": math.inf}.get(str(row.get("role")), math.nan)


_ADJUSTED = Quantity(
    "size_adjusted_rate",
    "size-adjusted power",
    "size_adjusted_mcse",
    ("size_adjusted_low", "size_adjusted_high"),
    is_share=True,
    ideal=_ideal,
)


class RejectionRate(Measure):
    name = "rejections"
    title = "Rejection rates"
    legend = "A rate is the share of replications in which the test rejected."
    needs = ("reject",)
    reads = ("pvalue",)
    quantities = (Quantity("rate", "rejection rate", is_share=True, ideal=_ideal),)
    options = ("curtail", "risk", "calibrate", "precision", "failures")
    without_trials: ClassVar = {"rejections": 0}
    has_roles = has_common_units = True
    method_noun = "test"
    extras, adjusted = (_ADJUSTED,), _ADJUSTED
    always_has_figure = False  # its p-value plots are drawn apart

    def reported(self, rows: pd.DataFrame) -> str:
        alphas = listed([f"{alpha:g}" for alpha in rows["alpha"].unique()], "or")
        rule = f"A test rejected when its p-value was at most {alphas}."
        error, half_width = rows["mcse"].max(), ((rows["ci_high"] - rows["ci_low"]) / 2).max()
        if math.isnan(error):
            return rule
        start = (
            f"Monte Carlo standard errors of the rates were at most {error:.2g}, and their" if error else "The rates'"
        )
        return f"{rule} {start} 95% Wilson intervals had half-widths of at most {half_width:.2g}."

    def variants(self, alphas: Sequence[float], probabilities: Sequence[float]) -> list[dict[str, float]]:
        return [{"alpha": alpha} for alpha in alphas] if len(alphas) > 1 else [{}]

    def check(self, analysis: Analysis, precision: float | None) -> None:
        if precision and precision >= 0.5:
            raise InputError(f"precision can't be {precision:g}: for a rate it should be less than 0.5.")

    def counted(self, row: Row, done: Any, failed: Any) -> Any:
        return done if counts_failures(row) else done - failed

    def estimate(self, row: Row, trials: CellTrials) -> dict[str, Any]:
        rejections, count = int(trials.rejected.sum()), row["counted"]
        rate, (low, high) = rejections / count, wilson_interval(rejections, count)
        mcse = math.sqrt(rate * (1 - rate) / count)
        return {"rejections": rejections, "rate": rate, "mcse": mcse, "ci_low": float(low), "ci_high": float(high)}

    def mark(self, row: Row, scale: MarkScale) -> str | None:
        return None if str(row.get("role")) == "power" else scale.mark(row["rate"], row["alpha"])

    def marks(self, row: Row, scale: MarkScale) -> dict[str, tuple[float, float] | None]:
        ends = itertools.pairwise([("", 0.0), *scale.bounds(row["alpha"])])
        bands: dict[str, tuple[float, float] | None] = {mark: (low, high) for (_, low), (mark, high) in ends}
        if scale.always:
            bands[scale.always] = (1, 1)
        return bands

    def influences(self, row: Row, trials: CellTrials) -> dict[str, Array]:
        return {"rate": np.where(np.isnan(counted_pvalues(row, trials)), math.nan, trials.rejected - row["rate"])}

    def at_alpha(self, row: Row, trials: CellTrials, alpha: float) -> CellTrials:
        if alpha != row["alpha"] and json.loads(row["parameters"])["curtail"]:
            raise InputError(
                f"Curtailed p-values are only bounds, which show the decisions at alpha {row['alpha']:g} alone. "
                "For another alpha, run the study without curtail and risk."
            )
        decided = np.where(rejects(trials.numbers["pvalue"], alpha), REJECTED, DONE)
        return replace(trials, states=np.where(trials.missing | trials.failed, trials.states, decided))

    def errors_after(self, row: Row, trials: CellTrials, counts: Array) -> Array:
        """From Wilson's interval, since the plain error is 0 until the first rejection."""
        failed, rejections = (np.cumsum(flags)[counts - 1] for flags in (trials.failed, trials.rejected))
        low, high = wilson_interval(rejections, self.counted(row, counts, failed))
        return np.asarray((high - low) / (2 * Z95))

    def expected_error(self, row: Row, rate: float) -> float:
        return float(np.fmax(math.sqrt(rate * (1 - rate) / row["planned"]), row["precision"]))
