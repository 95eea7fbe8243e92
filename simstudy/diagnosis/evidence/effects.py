"""How large each kind of structure is, on a scale that needs no surrogates."""

import numpy as np

from simstudy.basics.types import Array
from simstudy.kernels.statistics.score_sums import unit_rows
from simstudy.signals.linear.regression import residual_squares
from simstudy.signals.linear.whitening import Scales, Whitened, whitened
from simstudy.signals.patterns import probes
from simstudy.signals.patterns.probes import PROBES, Kind, Probe

NO_EFFECT: dict[Kind, float] = {
    "nonlinear_mean": 0.0,
    "changing_variance": 1.0,
    "irreversibility": 0.0,
    "determinism": 0.0,
}


def _share_explained(fit: Whitened, probe: Probe) -> float:
    """The adjusted R squared of the prediction errors on the probe's terms."""
    factors = probes.mean_factors(fit)
    terms = [np.prod([factors[name][0] for name in term.split(" * ")], axis=0) for term in probe.scores]
    squares = residual_squares(np.column_stack([*fit.lags[:, 0], *terms]), fit.errors[0])
    n = fit.errors.shape[1]
    return max(0.0, float(1 - squares[-1] / squares[len(fit.lags)] * (n - 1) / (n - 1 - len(terms))))


def _spread_ratio(fit: Whitened, probe: Probe) -> float:
    """The errors' deviation in the quarter of times that the probe marks as most turbulent, over the calmest."""
    sizes, terms = probes.variance_terms(fit)
    term = max((terms[name][0] for name in probe.scores), key=lambda values: abs(values @ sizes[0]))
    if not probe.one_sided:
        term = term * np.sign(term @ sizes[0])
    calm, *_, turbulent = np.array_split(fit.errors[0, fit.stride :][np.argsort(term, kind="stable")], 4)
    return float((turbulent.std() + 1e-6) / (calm.std() + 1e-6))


def effect_sizes(scores: Array, scales: Scales, leading: dict[Kind, str]) -> dict[Kind, float]:
    """`leading` names each kind's strongest probe. Being the strongest, its effect is somewhat overstated."""
    row = unit_rows(scores[None])
    fine, coarse = whitened(row, scales.fine), whitened(row, scales.coarse, 2)
    mean, variance, reversal = (
        PROBES[leading[kind]] for kind in ("nonlinear_mean", "changing_variance", "irreversibility")
    )
    products, _, weights = probes.analogue_agreement(fine, scales.delay)[:, 0]
    return {
        "nonlinear_mean": _share_explained(coarse if mean.coarse else fine, mean),
        "changing_variance": _spread_ratio(fine, variance),
        "irreversibility": float(probes.step_skewness(coarse if reversal.coarse else fine)[0]),
        "determinism": float(np.clip(products / max(weights, 1e-9), -1, 1)),
    }
