"""The probes of the diagnosis, one kind at a time."""

import numpy as np

from simstudy.basics.types import Array
from simstudy.basics.validation import require_length
from simstudy.errors import unknown
from simstudy.parts.registry import register
from simstudy.signals.linear.whitening import choose_scales
from simstudy.signals.patterns.probes import PROBES, Kind, probe_scores
from simstudy.signals.scaling import normal_scores, standardized


class _Probes:
    """The weighted mean of a kind's probes, or one of them. A probe is its mean squared score, or its signed score."""

    kind: Kind

    def __init__(self, tested: Array, *, probe: str | None = None) -> None:
        require_length(len(tested), 32, "the probes of the diagnosis")
        own = {name: one for name, one in PROBES.items() if one.kind == self.kind}
        if probe is not None and probe not in own:
            raise unknown("probe", probe, own)
        self._probes = own if probe is None else {probe: own[probe]}
        self._scales = choose_scales(normal_scores(standardized(tested)))

    def __call__(self, batch: Array) -> Array:
        scores = probe_scores(batch / np.abs(batch).max(axis=1, keepdims=True), self._scales, [self.kind])
        values = [
            scores[name][0] * np.abs(scores[name][0]) if probe.one_sided else sum(scores[name] ** 2) / len(probe.scores)
            for name, probe in self._probes.items()
        ]
        weights = [probe.weight for probe in self._probes.values()]
        return np.asarray(sum(map(np.multiply, weights, values)) / sum(weights))  # in one order, whatever the batch


@register("statistic", "nonlinear_mean", alternative="greater")
class NonlinearMean(_Probes):
    """How well nonlinear terms in the last values predict the errors of a row's own autoregression.

    The weighted mean of squared scores that allow for a changing variance (White 1980). `probe` picks one of kink,
    bend, product, quadratic_2, quadratic_3, quadratic_4, cubic, kink_2, kink_3, slow_quadratic and slow_cubic.
    """

    kind = "nonlinear_mean"


@register("statistic", "changing_variance", alternative="greater")
class ChangingVariance(_Probes):
    """How well the past predicts the size of the errors of a row's own autoregression.

    The weighted mean of n r |r| over such correlations r. `probe` picks one of last_size, recent_sizes,
    earlier_sizes and leverage; the last has either sign, and gives n r^2.
    """

    kind = "changing_variance"


@register("statistic", "error_irreversibility", alternative="greater")
class ErrorIrreversibility(_Probes):
    """How far a row's prediction errors differ forward and backward in time, and its steps up and down.

    The weighted mean of squared scores. `probe` picks one of error_skew, error_tails, step_skew and slow_step_skew.
    """

    kind = "irreversibility"


@register("statistic", "analogue_agreement", alternative="greater")
class AnalogueAgreement(_Probes):
    """Whether similar states of three values are followed by similar errors of a row's own autoregression.

    It is z |z|, for z the weighted sum of the errors' products over neighbours, divided by its deviation.
    """

    kind = "determinism"
