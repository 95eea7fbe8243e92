"""How large each kind of structure is, with its standard error.

A size needs no surrogates, so no seed moves it. Its terms are fixed in advance, not picked for being the strongest,
so on a linear series it is about 0 on average at any length.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from simstudy.basics.types import Array
from simstudy.diagnosis.evidence.search import search_scales
from simstudy.kernels.statistics.score_sums import unit_rows
from simstudy.signals.linear.regression import residual_squares
from simstudy.signals.linear.whitening import Scales, Whitened, whitened
from simstudy.signals.patterns import probes
from simstudy.signals.patterns.probes import PROBES, SCANS, Kind
from simstudy.signals.scaling import normal_scores

_BLOCKS = 12  # of the jackknife (Künsch 1989)
_HALF_WIDTH = 2.2  # standard errors in half a 95% interval: Student's t with 11 degrees of freedom
_BEYOND_CHANCE = 3.8  # the score at which a term outside the fixed ones counts too
_VALUES_PER_TERM = 8
_BOUNDS: dict[Kind, tuple[float, float]] = {"nonlinear_mean": (-1, 1), "determinism": (-1, 1)}
# Gives an estimate from the times that a mask keeps.
Estimator = Callable[[Array], float]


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


def _jackknifed(kind: Kind, estimator: Estimator, times: int) -> Effect:
    blocks = np.arange(times) * _BLOCKS // times
    without = [estimator(blocks != block) for block in range(_BLOCKS)]
    return Effect(kind, estimator(blocks >= 0), math.sqrt((_BLOCKS - 1) * np.var(without)))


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
    columns = np.column_stack([*fit.lags[:, 0], *terms, *_far_terms(fit, "nonlinear_mean", len(errors))])

    def share(kept: Array) -> float:
        squares, freedom = residual_squares(columns[kept], errors[kept]), kept.sum() - 1
        return float(1 - squares[-1] / squares[linear] * (freedom - linear) / (freedom - columns.shape[1]))

    return _jackknifed("nonlinear_mean", share, len(errors))


def _spread_ratio(fit: Whitened) -> Effect:
    """The log of the errors' deviation in the quarter of times that the past marks most turbulent, over the calmest."""
    sizes, terms = probes.variance_terms(fit)
    errors = fit.errors[0, fit.stride :]
    turbulence = sum(unit_rows(term) * 3 for term in _far_terms(fit, "changing_variance", len(errors)))
    for probe in (one for one in PROBES.values() if one.kind == "changing_variance"):
        for term in (unit_rows(terms[name][0]) for name in probe.scores):
            score = term @ sizes[0] / math.sqrt(len(term))
            turbulence += term * (score if abs(score) > _BEYOND_CHANCE else float(probe.one_sided))
    order = np.argsort(turbulence, kind="stable")

    def log_ratio(kept: Array) -> float:
        calm, *_, turbulent = np.array_split(errors[order[kept[order]]], 4)
        return 0.5 * math.log((turbulent @ turbulent / len(turbulent) + 1e-12) / (calm @ calm / len(calm) + 1e-12))

    return _jackknifed("changing_variance", log_ratio, len(errors))


def _step_skewness(fit: Whitened) -> Effect:
    steps = fit.values[0, fit.stride :] - fit.values[0, : -fit.stride]
    return _jackknifed("irreversibility", lambda kept: float(np.mean(unit_rows(steps[kept]) ** 3)), len(steps))


def _error_correlation(fit: Whitened, delay: int) -> Effect:
    times = probes.analogue_times(fit, delay)

    def correlation(kept: Array) -> float:
        products, _, weights = probes.analogue_agreement(fit, delay, kept)[:, 0]
        return float(products / max(weights, 1e-9))

    return _jackknifed("determinism", correlation, times)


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
