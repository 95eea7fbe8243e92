"""The result of a test of independence."""

import dataclasses
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from simstudy.basics.types import Alternative, Array
from simstudy.dependence import procedure as dependence
from simstudy.dependence.words import CAUTION, dependence_findings
from simstudy.inference.procedure import Procedure
from simstudy.parts.binding import Bound
from simstudy.render.blocks import Block
from simstudy.render.results import Result
from simstudy.testing.result import SurrogateTestResult, spec_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class DependenceResult(Result):
    """The result of `dependence_test`. Print it, or use `to_dict`, `to_json` or `plot`.

    Attributes
    ----------
    pvalue, reject
        The p-value for the null hypothesis of independence, and whether it is at most alpha. It covers all lags.
    lag
        Of the strongest link: it joins x[t - lag] and y[t]. None if the statistic has no lag.
    correlation, shapes
        For the default statistic, that link's correlation, and what it joins of x and of y: the "value", its "size"
        (the distance from the median) or a "wave" over the ranks. Otherwise None.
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

    def __repr__(self) -> str:
        return f"DependenceResult(pvalue={self.pvalue:.3g}, reject={self.reject}, lag={self.lag})"

    def to_dict(self) -> dict[str, Any]:
        """What `simstudy dependence --json` prints: all but the series and the null distribution."""
        fields = {one.name: getattr(self, one.name) for one in dataclasses.fields(self) if one.repr}
        lists = {name: list(fields[name]) for name in ("periods", "columns", "warnings")}
        return {**fields, **lists, "lags": self.lags.tolist(), "by_lag": self.by_lag.tolist(), "caution": CAUTION}

    def _blocks(self, shell: bool) -> Iterator[Block]:
        return dependence_findings(self.to_dict(), shell)

    def _figure(self) -> "Figure":
        from simstudy.dependence.figures import plot_dependence

        return plot_dependence(self.to_dict(), self.series, self.null_distribution)


def dependence_result(test: SurrogateTestResult, procedure: Procedure, method: Bound | None) -> DependenceResult:
    """`method` is the one that replaced the second series."""
    assert test.series is not None and test.surrogates is not None
    (row,), details = test.results, dict(test.details)
    profile = dependence.lag_profile(procedure.criteria[0].statistic, test.series, row.observed)
    kept = [details.pop("period")] if method and method.part.name == "seasonal" and "period" in details else []
    periods = dict.fromkeys([*details.pop("periods", ()), *profile.periods, *kept])
    return DependenceResult(
        pvalue=test.pvalue,
        reject=test.reject,
        lag=profile.lag,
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
        null_hypothesis=dependence.NULL_HYPOTHESIS,
        details=details,
        warnings=(*test.warnings, *dependence.pair_warnings(procedure, test.series, test.surrogates, test.reject)),
        lags=profile.lags,
        by_lag=profile.values,
        series=test.series,
        null_distribution=test.null_distribution,
    )
