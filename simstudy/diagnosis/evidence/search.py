"""One test that covers every probe: the best evidence in the series, ranked among the best in each surrogate."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass

import numpy as np
import scipy

from simstudy.basics.types import Array
from simstudy.signals.linear.whitening import Scale, Scales
from simstudy.signals.patterns.probes import PROBES, Kind, Probe, probe_scores

_KEPT_SURROGATES = 3
_LEAST_SPREAD = 0.6  # a score that hardly varies on such a series carries no evidence, and must not be magnified


def _log_pvalues(probe: Probe, scores: Array) -> Array:
    """Each row's normal or chi-square tail, with the scores standardised over all rows alike."""
    centred = scores - scores.mean(axis=1, keepdims=True)
    if len(centred) == 1:
        z = centred[0] / max(centred.std(), _LEAST_SPREAD)
        return np.asarray(
            scipy.special.log_ndtr(-z) if probe.one_sided else np.log(2) + scipy.special.log_ndtr(-abs(z))
        )
    variances, axes = np.linalg.eigh(centred @ centred.T / centred.shape[1])
    spreads = np.sqrt(np.maximum(variances, _LEAST_SPREAD**2 / len(centred)))
    distances = np.square(axes.T @ centred / spreads[:, None]).sum(axis=0)
    return np.asarray(np.log(scipy.special.chdtrc(len(centred), distances) + 1e-300))


def _margin(kind: Kind, scale: Scale, length: int) -> float:
    """How much of the series' evidence is discounted, because the null model was fitted to it.

    The fit's error grows with the model's span over the length. On a smooth series it also takes some of the noise
    of ranking for signal, which softens that noise in the surrogates. Two kinds are sensitive to that.
    """
    return 2 * scale.stride * scale.order / length + (scale.stride > 1 and kind in ("changing_variance", "determinism"))


@dataclass(frozen=True)
class Search:
    """Evidence is log(sum of weight / p) over a kind's probes. Row 0 is the series, and the rest are surrogates."""

    evidence: dict[Kind, Array]
    leading_probes: dict[Kind, str]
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


def search(
    series: Array, batches: Iterable[Array], scales: Scales, kinds: Collection[Kind], advance: Callable[[int], None]
) -> Search:
    """`advance` is told how many surrogates are done."""
    pieces, kept = [probe_scores(series[None], scales, kinds)], list[Array]()
    done = 0
    for batch in batches:
        kept.extend(batch[: _KEPT_SURROGATES - len(kept)].copy())
        pieces.append(probe_scores(batch, scales, kinds))
        advance(done := done + len(batch))
    scores = {name: np.concatenate([piece[name] for piece in pieces], axis=1) for name in pieces[0]}
    evidence, leading, total = {}, {}, sum(probe.weight for probe in PROBES.values())
    for kind in kinds:
        probes = {name: probe for name, probe in PROBES.items() if probe.kind == kind}
        terms = np.array(
            [np.log(probe.weight / total) - _log_pvalues(probe, scores[name]) for name, probe in probes.items()]
        )
        evidence[kind], leading[kind] = np.logaddexp.reduce(terms), list(probes)[terms[:, 0].argmax()]
        evidence[kind][0] -= _margin(kind, scales.fine, len(series))
    return Search(evidence, leading, np.array(kept))
