"""What the test for nonlinearity does where the user makes no choice."""

import itertools

import numpy as np

from simstudy.basics.types import Array, Probability, Rng
from simstudy.basics.validation import require_length
from simstudy.inference.procedure import Criterion, Procedure, run_test
from simstudy.inference.pvalues import holm
from simstudy.parts.binding import bind
from simstudy.parts.registry import register

RESAMPLES = 199
SIMULATIONS = 119  # enough for Holm's rule to reject one of three two-sided tests at 5%
_GAUSSIAN = "a non-decreasing function of a stationary linear Gaussian process"
_LONG = 10_000  # beyond this length the predictor's radius shrinks, which keeps the number of neighbours level


def one_channel(length: int) -> list[tuple[str, dict[str, float]]]:
    """The three statistics for one channel, with their parameters."""
    predictor = {"radius": float(f"{0.2 * (_LONG / length) ** 0.5:.2g}")} if length > _LONG else {}
    return [("time_reversal", {}), ("time_invariance", {}), ("prediction_error", predictor)]


def default_statistics(series: Array) -> list[str]:
    """Three statistics for one channel; for several, the coupling of each ordered pair."""
    require_length(len(series), 20, "the default test")
    if series.ndim > 1:
        pairs = itertools.permutations(range(1, series.shape[1] + 1), 2)
        return [f"nonlinear_coupling:source={source},target={target}" for source, target in pairs]
    return [name + "".join(f":{key}={value}" for key, value in own.items()) for name, own in one_channel(len(series))]


@register(
    "statistic",
    per_series=True,
    gives_pvalue=True,
    null_hypothesis=_GAUSSIAN,
)
def default_test(series: Array, *, rng: Rng, decide_at: Probability | None = None) -> float:
    """The p-value of `simstudy test` with no choices: three statistics on IAAFT surrogates, with Holm's adjustment.

    With `decide_at`, it stops drawing once the decision at that level is certain. The p-value is then only a bound.
    """
    specs = one_channel(len(series))
    statistics = [bind("statistic", name, options, built_in=True) for name, options in specs]
    level = (decide_at or 1) / len(statistics)
    criteria = tuple(Criterion(statistic, statistic.part.alternative, level) for statistic in statistics)
    method, curtail = bind("surrogate", "iaaft"), decide_at is not None
    procedure = Procedure(bind("correction", "none"), method, criteria, RESAMPLES, curtail)
    outcome = run_test(procedure, series, rng, rng)
    outcome.raise_errors()
    return float(holm(np.array([decision.pvalue for decision in outcome.decisions])).min())
