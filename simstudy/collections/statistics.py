"""The analyses of many series as statistics with their own p-values, so that a study can measure them.

Every study loads this module, so each imports its analysis only when it is called.
"""

import numpy as np

from simstudy.basics.types import Array, Count, Resamples, Rng, Whole
from simstudy.parts.registry import register

_GAUSSIAN = "a non-decreasing function of a stationary linear Gaussian process"


@register(
    "statistic", per_series=True, multichannel=True, gives_pvalue=True, null_hypothesis=f"each trial is {_GAUSSIAN}"
)
def pooled_diagnosis(trials: Array, *, rng: Rng, nonlinear: bool = False, resamples: Resamples | None = None) -> float:
    """The p-value of `simstudy diagnose --pool`, with a trial in each channel.

    With `nonlinear`, it gives 0 if that is the verdict and otherwise 1, so a study's rate is the verdict's.
    """
    from simstudy.collections.pooling import pool_trials
    from simstudy.collections.units import named_series, one_seed
    from simstudy.diagnosis.intake import Options

    judgement = pool_trials(
        named_series(list(np.atleast_2d(trials.T))), Options(resamples=resamples), one_seed(rng), jobs=1
    ).judgement
    return float(judgement.verdict != "nonlinear") if nonlinear else judgement.gaussian.pvalue


@register("statistic", per_series=True, gives_pvalue=True, null_hypothesis=f"the series is {_GAUSSIAN}")
def any_window(
    series: Array, *, rng: Rng, window: Count = 256, step: Count | None = None, until: Count | None = None
) -> float:
    """The least adjusted p-value of `simstudy diagnose --window`, among the windows that end by the value `until`."""
    from simstudy.collections.windows import diagnose_windows

    table = diagnose_windows(series, window, step, rng=rng, jobs=1).to_frame()
    return float(table["adjusted_pvalue"][table["end"] <= (until or len(series))].min())


@register("statistic", per_series=True, multichannel=True, gives_pvalue=True, null_hypothesis="the groups are alike")
def any_group_difference(series: Array, *, rng: Rng, first: Count | None = None) -> float:
    """The least adjusted p-value of `simstudy diagnose --groups`, for the `first` channels against the others.

    By default the first group is half of them.
    """
    from simstudy.collections.each import diagnose_each

    channels = list(np.atleast_2d(series.T))
    labels = np.arange(len(channels)) < (first or len(channels) // 2)
    # Effect sizes need no surrogates, so the fewest serve.
    differences = diagnose_each(channels, groups=labels, rng=rng, resamples=19, jobs=1).group_differences
    assert differences is not None
    return float(differences["adjusted_pvalue"].min())


@register(
    "statistic", per_series=True, multichannel=True, gives_pvalue=True, null_hypothesis="the channels are independent"
)
def any_pair(series: Array, *, max_lag: Whole | None = None) -> float:
    """The least adjusted p-value of `simstudy dependence --each`."""
    from simstudy.collections.pairs import dependence_pairs

    return min(dependence_pairs(series, max_lag=max_lag, rng=0, jobs=1).adjusted_pvalues.values())
