"""One test that covers every probe: the best evidence in the series, ranked among the best in each surrogate."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy

from simstudy.basics.types import Array, Rng
from simstudy.inference.drawing import surrogate_batches
from simstudy.parts.binding import bind
from simstudy.parts.calls import Sampler
from simstudy.parts.contract import Corrected
from simstudy.signals.linear.whitening import Scale, Scales, choose_scales, echo_order
from simstudy.signals.patterns.probes import KINDS, PROBES, SCANS, Kind, probe_scores, term_lag
from simstudy.signals.scaling import normal_scores, standardized

# A non-decreasing function of a linear Gaussian process, and a linear filter of independent shocks of any law.
Null = Literal["gaussian", "sieve"]
# Non-Gaussian shocks make a linear series irreversible, so that is no evidence against the sieve.
_KINDS_AGAINST: dict[Null, tuple[Kind, ...]] = {
    "gaussian": KINDS,
    "sieve": ("nonlinear_mean", "changing_variance", "determinism"),
}
_TOTAL_WEIGHT = sum(probe.weight for probe in PROBES.values()) + sum(scan.weight for scan in SCANS.values())
_KEPT_SURROGATES = 3
_LEAST_SPREAD = 0.6  # a score that hardly varies on such a series carries no evidence, and must not be magnified


@dataclass(frozen=True)
class NullScores:
    """The scores of a series and of its surrogates under one null hypothesis."""

    scores: dict[str, Array]  # by probe, (terms, 1 + surrogates), with the series first
    margins: dict[Kind, float]  # for each kind that was searched, what the series' evidence is lowered by
    scales: Scales
    surrogates: Array  # the first few


def search_scales(tested: Array) -> Scales:
    """The scales at which to search a series, with an autoregression that reaches any seasonal lag."""
    scores = normal_scores(tested)
    scales = choose_scales(scores)
    if scales.fine.stride > 1:
        return scales
    return scales._replace(fine=Scale(1, max(scales.fine.order, echo_order(scores))))


def _margin(kind: Kind, scale: Scale, length: int) -> float:
    """How much of the series' evidence is discounted, because the null model was fitted to it.

    The fit's error grows with the model's span over the length. On a smooth series it also takes some of the noise
    of ranking for signal, which softens that noise in the surrogates. Two kinds are sensitive to that.
    """
    for_ranking = 1 if scale.stride > 1 and kind in ("changing_variance", "determinism") else 0
    return 2 * scale.stride * scale.order / length + for_ranking


def scores_against(
    null: Null,
    tested: Array,
    count: int,
    rng: Rng,
    scales: Scales | None = None,
    advance: Callable[[int], None] | None = None,
) -> NullScores:
    """Score the series and `count` surrogates. `advance` is told how many are done."""
    scales, kinds = scales or search_scales(tested), _KINDS_AGAINST[null]
    series = normal_scores(tested) if null == "gaussian" else standardized(tested)
    echo = echo_order(series)
    if null == "gaussian":
        method = bind("surrogate", "fitted_gaussian", {"least_order": echo}, built_in=True)
    else:
        method = bind("surrogate", "ar_sieve", {"order": echo or None, "any_phase": True}, built_in=True)
    pieces, kept, done = [probe_scores(series[None], scales, kinds, scans=True)], list[Array](), 0
    for batch in surrogate_batches(Sampler(method, Corrected(series, series), rng), count):
        kept.extend(batch[: _KEPT_SURROGATES - len(kept)].copy())
        pieces.append(probe_scores(batch, scales, kinds, scans=True))
        if advance:
            advance(done := done + len(batch))
    scores = {name: np.concatenate([piece[name] for piece in pieces], axis=1) for name in pieces[0]}
    return NullScores(scores, {kind: _margin(kind, scales.fine, len(series)) for kind in kinds}, scales, np.array(kept))


def _standard(scores: Array) -> Array:
    """Each term's scores, standardised over the series and its surrogates alike."""
    centred = scores - scores.mean(axis=1, keepdims=True)
    return np.asarray(centred / np.maximum(centred.std(axis=1, keepdims=True), _LEAST_SPREAD))


def _normal_log_pvalues(scores: Array, one_sided: bool) -> Array:
    z = _standard(scores)
    return np.asarray(scipy.special.log_ndtr(-z) if one_sided else np.log(2) + scipy.special.log_ndtr(-abs(z)))


def _joint_log_pvalues(scores: Array) -> Array:
    """The chi-square tail of several terms together."""
    centred = scores - scores.mean(axis=1, keepdims=True)
    variances, axes = np.linalg.eigh(centred @ centred.T / centred.shape[1])
    spreads = np.sqrt(np.maximum(variances, _LEAST_SPREAD**2 / len(centred)))
    distances = np.square(axes.T @ centred / spreads[:, None]).sum(axis=0)
    return np.asarray(np.log(scipy.special.chdtrc(len(centred), distances) + 1e-300))


def _leads(found: NullScores, kind: Kind) -> tuple[Array, list[int | None]]:
    """log(weight / p) for each of a kind's probes and scanned lags; and the lag of each, where it has one."""
    leads, lags = list[Array](), list[int | None]()
    for name, probe in PROBES.items():
        if probe.kind != kind:
            continue
        scores, stride = found.scores[name], (found.scales.coarse if probe.coarse else found.scales.fine).stride
        log_pvalues = _joint_log_pvalues(scores) if len(scores) > 1 else _normal_log_pvalues(scores, probe.one_sided)[0]
        leads.append(np.log(probe.weight / _TOTAL_WEIGHT) - log_pvalues)
        strongest = probe.scores[np.abs(scores[:, 0]).argmax()]
        lags.append(stride * term_lag(strongest) if kind == "nonlinear_mean" else None)
    for name, scan in SCANS.items():
        if scan.kind == kind:
            scores = found.scores[name]
            leads.extend(
                np.log(scan.weight / len(scores) / _TOTAL_WEIGHT) - _normal_log_pvalues(scores, scan.one_sided)
            )
            lags.extend(found.scales.fine.stride * lag for lag in range(1, len(scores) + 1))
    return np.array(leads), lags


@dataclass(frozen=True)
class Search:
    """Evidence is log(sum of weight / p) over a kind's probes. Row 0 is the series, and the rest are surrogates."""

    evidence: dict[Kind, Array]
    lags: dict[Kind, int | None]  # of each kind's strongest probe, in values
    surrogates: Array  # the first few

    @property
    def best(self) -> Array:
        return np.asarray(np.max(list(self.evidence.values()), axis=0))

    def adjusted_pvalue(self, kind: Kind) -> float:
        """The share of rows with as much evidence of any kind (Westfall and Young 1993)."""
        return float(np.mean(self.best >= self.evidence[kind][0] - 1e-9))

    @property
    def pvalue(self) -> float:
        return min(map(self.adjusted_pvalue, self.evidence))


def search(found: NullScores) -> Search:
    evidence, lags = {}, {}
    for kind, margin in found.margins.items():
        leads, their_lags = _leads(found, kind)
        evidence[kind], lags[kind] = np.logaddexp.reduce(leads), their_lags[leads[:, 0].argmax()]
        evidence[kind][0] -= margin
    return Search(evidence, lags, found.surrogates)
