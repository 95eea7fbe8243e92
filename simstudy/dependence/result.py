"""The result of a test of independence."""

import dataclasses
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from simstudy.basics.times import Clock
from simstudy.basics.types import Alternative, Array
from simstudy.dependence.findings import lag_profile, pair_caveats
from simstudy.dependence.procedure import NULL_HYPOTHESIS, declares
from simstudy.dependence.words import CAUTION, dependence_blocks, series_names
from simstudy.inference.notes import names_in
from simstudy.inference.procedure import Procedure
from simstudy.parts.binding import Bound
from simstudy.render.blocks import Block
from simstudy.render.results import Result
from simstudy.testing.result import SurrogateTestResult, spec_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NO_CLOCK = Clock()


@dataclass(frozen=True, repr=False)
class DependenceResult(Result):
    """The result of `dependence_test`. Print it, or use `to_dict`, `to_json` or `plot`.

    Attributes
    ----------
    pvalue, reject
        The p-value for the null hypothesis of independence, and whether it is at most alpha. It covers all lags.
    lag
        Of the strongest link: it joins x[t - lag] and y[t]. None if the statistic has no lag.
    found_lags
        Every lag at which a link was found, after the adjustment for the whole search. Only the default statistic
        can name more than one.
    lag_time, step, step_unit
        How long the lag is, in words, where the series have a clock; and the time from one value to the next.
    pairing
        How two separate series were paired, in words. It is empty if there is nothing to tell.
    correlation, shapes
        For the default statistic, that link's correlation, and what it joins of x and of y: the "value", its "size"
        (the distance from the median), a "wave" over the ranks or a rare "event". Otherwise None.
    periods
        Of the cycles that were allowed for.
    statistic, parameters, alternative, observed
        The statistic as it was asked for, all of its parameters, the tail that was tested, and its value.
    length, columns, correction, surrogate, resamples, alpha, seed, null_hypothesis
        What was tested, and how. `surrogate` is None for a statistic's own p-value.
    details, warnings
        What the parts chose or measured, and signs that the test may mislead.
    lags, by_lag
        The lags that were searched, and the statistic at each.
    series, null_distribution
        The tested pair, with shape (length, 2), and the statistic's values on the surrogates.

    Examples
    --------
    >>> import simstudy
    >>> result = simstudy.dependence_test(simstudy.simulate("lagged_link", 500, rng=1, lag=3))
    >>> result.lag, result.to_dict()["reject"], int(result.lags[result.by_lag.argmax()])
    (3, True, 3)

    References
    ----------
    Haugh (1976), Checking the independence of two covariance-stationary time series, JASA 71.
    """

    pvalue: float
    reject: bool
    lag: int | None
    correlation: float | None
    shapes: tuple[str, str] | None
    periods: tuple[float, ...]
    statistic: str
    parameters: Mapping[str, Any]
    alternative: Alternative
    observed: float
    length: int
    columns: tuple[str, ...]
    correction: Mapping[str, Any] | None
    surrogate: Mapping[str, Any] | None
    resamples: int
    alpha: float
    seed: int | None
    null_hypothesis: str
    details: Mapping[str, Any]
    warnings: tuple[str, ...]
    lags: Array
    by_lag: Array
    series: Array = field(repr=False)
    null_distribution: Array = field(repr=False)
    found_lags: tuple[int, ...] = ()
    lag_time: str = ""
    step: float = 1
    step_unit: str = "values"
    pairing: str = ""
    _clock: Clock = field(default=_NO_CLOCK, repr=False)

    def __repr__(self) -> str:
        return f"DependenceResult(pvalue={self.pvalue:.3g}, reject={self.reject}, lag={self.lag})"

    def to_dict(self) -> dict[str, Any]:
        """What `simstudy dependence --json` prints: all but the series and the null distribution."""
        fields = {one.name: getattr(self, one.name) for one in dataclasses.fields(self) if one.repr}
        lists = {name: list(fields[name]) for name in ("periods", "columns", "warnings", "found_lags")}
        return {**fields, **lists, "lags": self.lags.tolist(), "by_lag": self.by_lag.tolist(), "caution": CAUTION}

    def _blocks(self, shell: bool) -> Iterator[Block]:
        return dependence_blocks(self.to_dict(), self._clock, shell)

    def _figure(self) -> "Figure":
        from simstudy.dependence.figures import plot_dependence

        return plot_dependence(self.to_dict(), self._clock, self.series, self.null_distribution)


def dependence_result(
    test: SurrogateTestResult, procedure: Procedure, method: Bound | None, clock: Clock, pairing: str
) -> DependenceResult:
    """`method` is the one that replaced the second series."""
    assert test.series is not None and test.surrogates is not None
    (row,), details = test.results, dict(test.details)
    (criterion,), names = procedure.criteria, series_names(test.columns)
    profile = lag_profile(criterion, test.series, row.observed)
    found = {*profile.significant, profile.strongest} if test.reject and profile.strongest is not None else set()
    caveats = pair_caveats(criterion.statistic, method, test.series, names, test.surrogates, test.reject)
    spent, (step, step_unit) = names_in(procedure.correction, method), clock.lag_axis()
    kept = [details.pop("period")] if declares(method, "fits_a_cycle") and "period" in details else []
    periods = dict.fromkeys([*details.pop("periods", ()), *profile.periods, *kept])
    return DependenceResult(
        pvalue=test.pvalue,
        reject=test.reject,
        lag=profile.strongest,
        correlation=profile.correlation,
        shapes=profile.shapes,
        periods=tuple(map(float, periods)),
        statistic=row.label,
        parameters=row.parameters,
        alternative=row.alternative,
        observed=row.observed,
        length=test.length,
        columns=test.columns,
        correction=test.correction,
        surrogate=spec_of(method) if method else None,
        resamples=test.resamples,
        alpha=test.alpha,
        seed=test.seed,
        null_hypothesis=NULL_HYPOTHESIS,
        details=details,
        warnings=(*test.warnings, *(caveat.text(spent) for caveat in caveats)),
        lags=np.array(profile.lags, int),
        by_lag=np.array(profile.values, float),
        series=test.series,
        null_distribution=test.null_distribution,
        found_lags=tuple(sorted(found)),
        lag_time=clock.duration(profile.strongest or 0),
        step=step,
        step_unit=step_unit,
        pairing=pairing,
        _clock=clock,
    )
