"""How large each kind of structure is, with its standard error.

A size needs no surrogates, so no seed moves it. Its terms are fixed in advance, not picked for being the strongest,
so on a linear series it is about 0 on average at any length.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from simstudy.basics.types import Array
from simstudy.diagnosis.evidence.search import search_scales
from simstudy.kernels.statistics.score_sums import unit_rows
from simstudy.signals.linear.regression import squares_left
from simstudy.signals.linear.whitening import Scales, Whitened, whitened
from simstudy.signals.patterns import probes
from simstudy.signals.patterns.probes import PROBES, SCANS, Kind
from simstudy.signals.scaling import normal_scores

_BLOCKS = 12  # of the jackknife (Künsch 1989)
_HALF_WIDTH = 2.2  # standard errors in half a 95% interval: Student's t with 11 degrees of freedom
_BEYOND_CHANCE = 3.8  # the score at which a term outside the fixed ones counts too
_VALUES_PER_TERM = 8
_BOUNDS: dict[Kind, tuple[float, float]] = {"nonlinear_mean": (-1, 1), "determinism": (-1, 1)}


class Effect(NamedTuple):
    """The estimate and its error are on a scale where they can be averaged: for the spread ratio, its logarithm."""

    kind: Kind
    estimate: float = 0.0
    se: float = 0.0

    def _shown(self, value: float) -> float:
        if self.kind == "changing_variance":
            return math.exp(value)
        return float(np.clip(value, *_BOUNDS.get(self.kind, (-math.inf, math.inf))))

    @property
    def size(self) -> float:
        return self._shown(self.estimate)

    @property
    def low(self) -> float:
        return self._shown(self.estimate - _HALF_WIDTH * self.se)

    @property
    def high(self) -> float:
        return self._shown(self.estimate + _HALF_WIDTH * self.se)


def _jackknifed(kind: Kind, estimates: Array) -> Effect:
    """From the estimate of all times, and then those without each block."""
    return Effect(kind, float(estimates[0]), math.sqrt((_BLOCKS - 1) * np.var(estimates[1:])))


def _products(*columns: Array) -> Array:
    """The sums of products of a constant and the columns: over all times, and then without each block."""
    blocks = np.array_split(np.column_stack([np.ones(len(columns[0])), *columns]), _BLOCKS)
    kept = np.vstack([np.ones(_BLOCKS), 1 - np.eye(_BLOCKS)])
    return np.tensordot(kept, np.array([block.T @ block for block in blocks]), 1)


def _far_terms(fit: Whitened, kind: Kind, times: int) -> Iterator[Array]:
    """For the last `times` times, each scan's term at its best lag, if that is beyond chance."""
    for name, scan in SCANS.items():
        scores = probes.scan_scores(fit, name)[:, 0] if scan.kind == kind else np.zeros(1)
        scores = scores if scan.one_sided else np.abs(scores)
        if scores.max() > _BEYOND_CHANCE:
            term, by = probes.scanned_terms(fit, name)[1][0], (scores.argmax() + 1) * fit.stride
            yield np.append(np.zeros(by), term)[-times - by : -by]


def _share_explained(fit: Whitened, coarse: bool) -> Effect:
    """The adjusted R squared of the prediction errors on the probes' terms; on the weightiest in a short series."""
    errors, factors, linear = fit.errors[0], probes.mean_factors(fit), len(fit.lags)
    own = [one for one in PROBES.values() if one.kind == "nonlinear_mean" and one.coarse == coarse]
    names = list(dict.fromkeys(term for one in sorted(own, key=lambda one: -one.weight) for term in one.scores))
    terms = [
        np.prod([factors[factor][0] for factor in name.split(" * ")], axis=0)
        for name in names[: len(errors) // _VALUES_PER_TERM]
    ]
    columns = [*fit.lags[:, 0], *terms, *_far_terms(fit, "nonlinear_mean", len(errors))]
    products = _products(*columns, errors)
    squares, freedom = squares_left(products)[:, 1:], products[:, 0, 0] - 1
    left = squares[:, -1] / squares[:, linear] * (freedom - linear) / np.maximum(freedom - len(columns), 1)
    return _jackknifed("nonlinear_mean", 1 - left)


def _spread_ratio(fit: Whitened) -> Effect:
    """The log of the errors' deviation in the quarter of times that the past marks most turbulent, over the calmest."""
    sizes, terms = probes.variance_terms(fit)
    errors = fit.errors[0, fit.stride :]
    turbulence = np.zeros(len(errors))
    for term in _far_terms(fit, "changing_variance", len(errors)):
        turbulence += _BEYOND_CHANCE * term
    for probe in (one for one in PROBES.values() if one.kind == "changing_variance"):
        for term in (unit_rows(terms[name][0]) for name in probe.scores):
            score = term @ sizes[0] / math.sqrt(len(term))
            turbulence += term * (score if abs(score) > _BEYOND_CHANCE else float(probe.one_sided))
    calm, turbulent = turbulence <= np.quantile(turbulence, 0.25), turbulence >= np.quantile(turbulence, 0.75)
    sums = _products(calm, turbulent, calm * errors**2, turbulent * errors**2)[:, 0] + 1e-9
    return _jackknifed("changing_variance", np.log(sums[:, 4] / sums[:, 2] / (sums[:, 3] / sums[:, 1])) / 2)


def _step_skewness(fit: Whitened) -> Effect:
    steps = unit_rows(fit.values[0, fit.stride :] - fit.values[0, : -fit.stride])
    count, squares, cubes = _products(steps**2, steps**3)[:, 0].T
    return _jackknifed("irreversibility", cubes / count / (squares / count + 1e-9) ** 1.5)


def _error_correlation(fit: Whitened, delay: int) -> Effect:
    times = probes.analogue_times(fit, delay)
    blocks = np.arange(times) * _BLOCKS // times
    sums = np.hstack([probes.analogue_agreement(fit, delay, blocks != block) for block in range(-1, _BLOCKS)])
    return _jackknifed("determinism", sums[0] / np.maximum(sums[2], 1e-9))


def effect_sizes(tested: Array, scales: Scales | None = None) -> dict[Kind, Effect]:
    """On the normal scores, at the scales of the search."""
    scales, row = scales or search_scales(tested), unit_rows(normal_scores(tested)[None])
    fine, coarse = whitened(row, scales.fine), whitened(row, scales.coarse, 2)
    quick, slow = _share_explained(fine, coarse=False), _share_explained(coarse, coarse=True)
    effects = (
        slow if slow.low > max(quick.estimate, 0) else quick,
        _spread_ratio(fine),
        _step_skewness(fine),
        _error_correlation(fine, scales.delay),
    )
    return {effect.kind: effect for effect in effects}
