"""What the test for nonlinearity does where the user makes no choice."""

import itertools

from simstudy.basics.types import Array
from simstudy.basics.validation import require_length

RESAMPLES = 199
SIMULATIONS = 119  # enough for Holm's rule to reject one of three two-sided tests at 5%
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
