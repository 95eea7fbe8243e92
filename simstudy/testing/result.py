"""The result of a surrogate test."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from simstudy.basics.times import Clock
from simstudy.basics.types import Alternative, Array
from simstudy.errors import InputError
from simstudy.inference.inputs import Series
from simstudy.inference.pvalues import holm, rejects
from simstudy.inference.rates import MarkScale
from simstudy.parts.binding import Bound
from simstudy.render.blocks import Block
from simstudy.render.results import Result
from simstudy.testing.checked_test import CheckedTest
from simstudy.testing.checks.pitfalls import clock_after
from simstudy.testing.words import findings

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class StatisticResult:
    """One statistic's row in a `SurrogateTestResult`. The fields from `level` on are None without calibration.

    Attributes
    ----------
    statistic, label, parameters
        The part's name, the statistic as it was asked for, and all of its parameters.
    alternative
        The tail that was tested.
    observed, null_mean, null_sd, null_distribution
        The value on the series, and the mean, sd and values among the surrogates. Without surrogates the mean and
        sd are 0 and 1 for a normal limit, and otherwise None.
    pvalue, adjusted_pvalue, reject
        The p-value, that after Holm's adjustment, and whether the latter is at most alpha.
    null_hypothesis
        The surrogate method's, or without one the statistic's own.
    level, level_interval, level_mark, simulations
        The test's rejection rate on that many linear series like this one, with its 95% interval and its mark.
    calibrated_pvalue, adjusted_calibrated_pvalue, calibrated_reject
        As above, from the series' rank among those simulations.

    Examples
    --------
    >>> import simstudy
    >>> x = simstudy.simulate("logistic", 200, rng=1)
    >>> row = simstudy.nonlinearity_test(x, ["time_reversal", "time_invariance"], rng=1).results[0]
    >>> row.label, row.pvalue, row.adjusted_pvalue
    ('time_reversal', 0.01, 0.01)

    References
    ----------
    Holm (1979), A simple sequentially rejective multiple test procedure, Scandinavian Journal of Statistics 6.
    """

    statistic: str
    label: str
    parameters: Mapping[str, Any]
    alternative: Alternative
    observed: float
    null_mean: float | None
    null_sd: float | None
    pvalue: float
    adjusted_pvalue: float
    reject: bool
    null_hypothesis: str
    null_distribution: Array = field(repr=False)
    _tolerance: float = field(repr=False)
    level: float | None = None
    level_interval: tuple[float, float] | None = None
    level_mark: str | None = None
    simulations: int | None = None
    calibrated_pvalue: float | None = None
    adjusted_calibrated_pvalue: float | None = None
    calibrated_reject: bool | None = None

    def to_dict(self) -> dict[str, Any]:
        """The fields without the null distribution, and without those of a calibration that wasn't made."""
        names = [one.name for one in dataclasses.fields(self) if one.repr]
        if self.level is None:
            names = names[: names.index("level")]
        return {name: getattr(self, name) for name in names}


@dataclass(frozen=True)
class SurrogateTestResult(Result):
    """The result of `surrogate_test` or `nonlinearity_test`. Print it, or use `to_dict`, `to_json` or `plot`.

    With several statistics, the fields that describe one are of that with the least p-value, and `pvalue` and
    `calibrated_pvalue` are the least after Holm's adjustment, so they cover the whole test.

    Attributes
    ----------
    statistic, null_distribution, alternative
        The statistic's value on the series, its values on the surrogates, and the tail that was tested.
    pvalue, reject
        The p-value, and whether it is at most alpha.
    length
        Of the tested series, after any correction.
    details
        What the correction and the surrogate method chose or measured.
    warnings
        Signs that the test may mislead.
    level, level_interval, level_mark, calibrated_pvalue
        As in `StatisticResult`. They are None unless the test was calibrated.
    results
        A `StatisticResult` for each statistic.
    null_hypothesis, correction, surrogate, resamples, alpha, seed, columns
        What was tested, and how. `seed` is None if `rng` was a generator.
    series, surrogates
        The tested series and its first five surrogates.

    Examples
    --------
    >>> import simstudy
    >>> result = simstudy.surrogate_test(simstudy.simulate("logistic", 200, rng=1), resamples=99, rng=1)
    >>> result.pvalue, result.reject, result.to_dict()["resamples"]
    (0.02, True, 99)

    References
    ----------
    Schreiber and Schmitz (2000), Surrogate time series, Physica D 142, section 3.2, on the rank test.
    """

    statistic: float
    pvalue: float
    null_distribution: Array = field(repr=False)
    reject: bool
    alternative: Alternative
    length: int
    details: Mapping[str, Any]
    warnings: tuple[str, ...]
    level: float | None = None
    level_interval: tuple[float, float] | None = None
    level_mark: str | None = None
    calibrated_pvalue: float | None = None
    results: tuple[StatisticResult, ...] = field(default=(), repr=False)
    null_hypothesis: str = field(default="", repr=False)
    correction: Mapping[str, Any] | None = field(default=None, repr=False)
    surrogate: Mapping[str, Any] | None = field(default=None, repr=False)
    resamples: int = field(default=0, repr=False)
    alpha: float = field(default=0.05, repr=False)
    seed: int | None = field(default=None, repr=False)
    columns: tuple[str, ...] = field(default=(), repr=False)
    series: Array | None = field(default=None, repr=False)
    surrogates: Array | None = field(default=None, repr=False)
    _can_calibrate: bool = field(default=True, repr=False)
    _clock: Clock = field(default=Clock(), repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """What `simstudy test --json` prints."""
        return {
            "length": self.length,
            "columns": list(self.columns),
            "correction": self.correction,
            "surrogate": self.surrogate,
            "null_hypothesis": self.null_hypothesis,
            "resamples": self.resamples,
            "alpha": self.alpha,
            "seed": self.seed,
            "details": dict(self.details),
            "results": [row.to_dict() for row in self.results],
            "warnings": list(self.warnings),
            "pvalue": self.pvalue,
            "reject": self.reject,
        }

    def _blocks(self, shell: bool) -> Iterator[Block]:
        return findings(self.to_dict(), shell, self._can_calibrate)

    def _figure(self) -> "Figure":
        from simstudy.testing.figures import Comparison, plot_test

        if self.series is None or self.surrogates is None:
            raise InputError("This result holds no series to plot.")
        comparisons = [
            Comparison(row.label, row.observed, row.null_distribution, row.pvalue, row._tolerance)
            for row in self.results
        ]
        title = f"column {', '.join(self.columns)}" if self.columns else "the series"
        return plot_test(title, self.series, self.surrogates, comparisons, self._clock)


def spec_of(part: Bound) -> dict[str, Any]:
    """A part's name and parameters. A default of a user's part that JSON can't hold is left out."""
    try:
        return part.spec()
    except AttributeError:
        return {"part": part.part.name, **part.settings}


def parameters_of(part: Bound) -> dict[str, Any]:
    return {key: value for key, value in spec_of(part).items() if key != "part"}


def _null_hypothesis(statistic: Bound, method: Bound | None) -> str:
    if method:
        return method.part.null_hypothesis or f"the series is like its {method.part.name} surrogates"
    return statistic.part.null_hypothesis or f"the one under which {statistic.part.name} has its null distribution"


def _all_null_hypotheses(rows: Sequence[StatisticResult]) -> str:
    labels: dict[str, list[str]] = {}
    for row in rows:
        labels.setdefault(row.null_hypothesis, []).append(row.label)
    if len(labels) == 1:
        return rows[0].null_hypothesis
    return "; ".join(f"for {' and '.join(names)}, {hypothesis}" for hypothesis, names in labels.items())


def _null_moments(statistic: Bound, null: Array) -> tuple[float | None, float | None]:
    if len(null):
        return float(null.mean()), float(null.std())
    return (0.0, 1.0) if statistic.part.normal_limit else (None, None)


def _rows(test: CheckedTest, labels: Sequence[str]) -> Iterator[StatisticResult]:
    adjusted = holm(np.array([decision.pvalue for decision in test.outcome.decisions]))
    adjusted_calibrated = holm(np.array([one.pvalue if one else 1.0 for one in test.calibrations]))
    for index, criterion in enumerate(test.procedure.criteria):
        decision, calibration = test.outcome.decisions[index], test.calibrations[index]
        assert decision.pvalue is not None
        null_mean, null_sd = _null_moments(criterion.statistic, decision.null)
        row = StatisticResult(
            statistic=criterion.statistic.part.name,
            label=labels[index],
            parameters=parameters_of(criterion.statistic),
            alternative=criterion.alternative,
            observed=decision.observed,
            null_mean=null_mean,
            null_sd=null_sd,
            pvalue=decision.pvalue,
            adjusted_pvalue=float(adjusted[index]),
            reject=bool(rejects(adjusted[index], criterion.alpha)),
            null_hypothesis=_null_hypothesis(criterion.statistic, test.procedure.surrogate),
            null_distribution=decision.null,
            _tolerance=decision.tolerance,
        )
        if calibration:
            row = dataclasses.replace(
                row,
                level=calibration.level,
                level_interval=calibration.interval,
                level_mark=MarkScale().mark(calibration.level, criterion.alpha),
                simulations=calibration.simulations,
                calibrated_pvalue=calibration.pvalue,
                adjusted_calibrated_pvalue=float(adjusted_calibrated[index]),
                calibrated_reject=bool(rejects(adjusted_calibrated[index], criterion.alpha)),
            )
        yield row


def result_of(
    test: CheckedTest, labels: Sequence[str], series: Series, seed: int | None, shortfalls: Sequence[str]
) -> SurrogateTestResult:
    """`shortfalls` are warnings of too few surrogates or simulations."""
    rows, procedure = tuple(_rows(test, labels)), test.procedure
    strongest = min(rows, key=lambda row: row.pvalue)
    calibrated = [row.adjusted_calibrated_pvalue for row in rows if row.adjusted_calibrated_pvalue is not None]
    return SurrogateTestResult(
        statistic=strongest.observed,
        pvalue=strongest.adjusted_pvalue,
        null_distribution=strongest.null_distribution,
        reject=strongest.reject,
        alternative=strongest.alternative,
        length=len(test.outcome.tested),
        details=test.details,
        warnings=(*series.warnings, *test.warnings, *shortfalls),
        level=strongest.level,
        level_interval=strongest.level_interval,
        level_mark=strongest.level_mark,
        calibrated_pvalue=min(calibrated, default=None),
        results=rows,
        null_hypothesis=_all_null_hypotheses(rows),
        correction=spec_of(procedure.correction),
        surrogate=spec_of(procedure.surrogate) if procedure.surrogate else None,
        resamples=len(strongest.null_distribution),
        alpha=procedure.criteria[0].alpha,
        seed=seed,
        columns=series.columns,
        series=test.outcome.tested,
        surrogates=test.surrogates,
        _can_calibrate=test.can_calibrate,
        _clock=clock_after(test.outcome.corrected, series.clock, len(test.outcome.tested)),
    )
