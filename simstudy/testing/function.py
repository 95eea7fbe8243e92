"""Surrogate tests of one series: with one statistic, or with several and the command's defaults."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simstudy.basics.types import Alternative, Array, Count, Resamples, Rng
from simstudy.basics.validation import checked
from simstudy.errors import InputError, Note
from simstudy.inference.inputs import Series, take_series
from simstudy.inference.procedure import Criterion, Procedure
from simstudy.inference.progress import Progress
from simstudy.parts.binding import Bound
from simstudy.parts.user.specs import CorrectionsSpec, Options, PartSpec, StatisticSpec, bound_correction, bound_method
from simstudy.render.results import warn_of
from simstudy.testing import defaults
from simstudy.testing.criteria import criteria_of, needed_resamples, require_a_chance, tested_result
from simstudy.testing.given_surrogates import OwnSurrogates, given_method, take_surrogates
from simstudy.testing.result import SurrogateTestResult


def _series_and_source(
    x: ArrayLike, times: ArrayLike | None, surrogate: object, options: Options, same_length: bool
) -> tuple[Series, Bound | Array | None]:
    """The source of the surrogates is a method, or the user's own surrogates, or None."""
    if surrogate is None or isinstance(surrogate, str | Mapping) or callable(surrogate):
        method = bound_method(surrogate, options)
        return take_series(x, times, method), method
    series = take_series(x, times)
    return series, take_surrogates(surrogate, series, same_length)


def _test(
    series: Series,
    criteria: tuple[Criterion, ...],
    labels: Sequence[str],
    source: Bound | Array | None,
    correction: Bound,
    *,
    resamples: int | None,
    usual_resamples: int,
    needs_a_chance: bool,
    calibrate: bool,
    simulations: int | None,
    jobs: int | None,
    rng: int | Rng | None,
    progress: Progress | None = None,
) -> SurrogateTestResult:
    """With `needs_a_chance`, too few resamples ever to reject are an error, and otherwise they get a warning."""
    count = checked(Resamples | None, resamples, "resamples")
    if isinstance(source, np.ndarray):
        if count and count > len(source):
            raise InputError(f"resamples can't be {count}: there are only {len(source)} surrogates.")
        count = count or checked(Resamples, len(source), "resamples")
        source = given_method(source[:count])
    count = count or checked(Resamples, usual_resamples, "resamples")
    if source and needs_a_chance:
        require_a_chance(count, criteria)
    runs = checked(Count | None, simulations, "simulations") or 0
    if calibrate and not runs:
        runs = max(defaults.SIMULATIONS, needed_resamples(criteria))
    return tested_result(Procedure(correction, source, criteria, count), labels, series, rng, jobs, runs, progress)


def surrogate_test(
    x: ArrayLike,
    statistic: StatisticSpec | Sequence[StatisticSpec] = "time_reversal",
    surrogate: PartSpec | OwnSurrogates | None = "iaaft",
    *,
    resamples: int | None = None,
    alternative: Alternative | None = None,
    alpha: float | None = None,
    correction: CorrectionsSpec = "none",
    statistic_options: Mapping[str, Any] | None = None,
    surrogate_options: Mapping[str, Any] | None = None,
    correction_options: Mapping[str, Any] | None = None,
    times: ArrayLike | None = None,
    calibrate: bool = False,
    simulations: int | None = None,
    jobs: int | None = None,
    rng: int | Rng | None = None,
) -> SurrogateTestResult:
    """Test a series against the null hypothesis of a surrogate method, with a statistic of your choice.

    Signs that the test may mislead come as a `SurrogateWarning`. `nonlinearity_test` is the same test with the
    defaults of the command `simstudy test`.

    Parameters
    ----------
    x
        Shape (n,) or (n, channels). A pandas object or a recording from `read` also serves.
    statistic
        A part. Any part is given by its name, as "NAME:KEY=VALUE,...", as a plain function, or as a mapping of "part"
        and its parameters. A function may take one series or a batch, and one whose result has a `pvalue` is a whole
        test. A list is tested on the same surrogates, with Holm's adjustment.
    surrogate
        A part, or None for a statistic with its own p-value. Or ready-made surrogates: an array with one in each
        row, or the `pathlib.Path` of a file with one in each column, or a list of such paths.
    resamples
        The number of surrogates; by default 999.
    alternative
        "greater", "less" or "two-sided"; by default the statistic's own tail.
    alpha
        The nominal level; by default 0.05.
    correction
        A part, or a list of them to apply in order.
    statistic_options, surrogate_options, correction_options
        The parts' parameters.
    times
        The sampling times of an uneven series.
    calibrate, simulations
        With either, repeat the test on that many linear series like x (by default 119), to measure its real level.
    jobs
        The number of threads; by default all cores. It changes no result.
    rng
        A seed or a `numpy.random.Generator`; by default a fresh seed, which the result holds.

    Examples
    --------
    >>> import simstudy
    >>> x = simstudy.simulate("logistic", 200, rng=1)
    >>> simstudy.surrogate_test(x, "prediction_error", "iaaft", resamples=99, rng=1).pvalue
    0.01

    References
    ----------
    Theiler et al. (1992), Testing for nonlinearity in time series: the method of surrogate data, Physica D 58.
    """
    series, source = _series_and_source(x, times, surrogate, surrogate_options, same_length=True)
    criteria, labels = criteria_of(statistic, statistic_options, series, alternative, 0.05 if alpha is None else alpha)
    is_changed = calibrate or correction != "none" or surrogate_options
    if isinstance(source, np.ndarray) and (is_changed or resamples not in (None, len(source))):
        raise InputError("Ready-made surrogates take no calibration, correction, options or other number of resamples.")
    result = _test(
        series,
        criteria,
        labels,
        source,
        bound_correction(correction, correction_options),
        resamples=resamples,
        usual_resamples=999,
        needs_a_chance=alpha is not None,
        calibrate=calibrate,
        simulations=simulations,
        jobs=jobs,
        rng=rng,
    )
    warn_of(result.warnings)
    return result


def nonlinearity_test(
    x: ArrayLike,
    statistics: StatisticSpec | Sequence[StatisticSpec] | None = None,
    surrogate: PartSpec | OwnSurrogates | None = "iaaft",
    *,
    correction: CorrectionsSpec | None = None,
    resamples: int | None = None,
    alternative: Alternative | None = None,
    alpha: float = 0.05,
    times: ArrayLike | None = None,
    calibrate: bool = False,
    simulations: int | None = None,
    jobs: int | None = None,
    rng: int | Rng | None = None,
    progress: Progress | None = None,
) -> SurrogateTestResult:
    """The command `simstudy test`: several statistics on the same surrogates, with Holm's adjustment.

    Signs that the test may mislead come as a `SurrogateWarning`. If you have no test in mind, use `diagnose`.

    Parameters
    ----------
    x
        Shape (n,) or (n, channels). A pandas object or a recording from `read` also serves.
    statistics
        Parts or functions, as for `surrogate_test`. By default time_reversal, time_invariance and
        prediction_error; for several channels, nonlinear_coupling of each ordered pair.
    surrogate
        A part, ready-made surrogates or None, as for `surrogate_test`. Ready-made ones may be a little shorter or
        longer than the series.
    correction
        A part, or a list of them to apply in order. By default none, but normal_scores for the default statistics
        of several channels. It is not applied to ready-made surrogates.
    resamples
        The number of surrogates; by default 199, or as many as alpha needs.
    alternative
        "greater", "less" or "two-sided"; by default each statistic's own tail.
    alpha
        The nominal level of the whole test.
    times
        The sampling times of an uneven series.
    calibrate, simulations
        With either, repeat the test on that many linear series like x (by default 119), to measure its real level.
    jobs
        The number of threads; by default all cores. It changes no result.
    rng
        A seed or a `numpy.random.Generator`; by default a fresh seed, which the result holds.
    progress
        Is called with the number of surrogates so far and the number in all.

    Examples
    --------
    >>> import simstudy
    >>> x = simstudy.simulate("henon", 300, rng=1)
    >>> result = simstudy.nonlinearity_test(x, rng=1)
    >>> result.reject, [row.statistic for row in result.results]
    (True, ['time_reversal', 'time_invariance', 'prediction_error'])

    References
    ----------
    Schreiber and Schmitz (2000), Surrogate time series, Physica D 142.
    """
    series, source = _series_and_source(x, times, surrogate, None, same_length=False)
    specs = defaults.default_statistics(series.values) if statistics is None else statistics
    criteria, labels = criteria_of(specs, None, series, alternative, alpha)
    if series.values.ndim > 1 and statistics is None and correction is None and not isinstance(source, np.ndarray):
        message = "Testing each channel's normal scores, since skewed channels would otherwise seem coupled."
        warnings.warn(message, Note, stacklevel=2)
        correction = "normal_scores"
    if simulations is not None:
        require_a_chance(checked(Count, simulations, "simulations"), criteria, "simulations")
    result = _test(
        series,
        criteria,
        labels,
        source,
        bound_correction(correction),
        resamples=resamples,
        usual_resamples=max(defaults.RESAMPLES, needed_resamples(criteria)),
        needs_a_chance=True,
        calibrate=calibrate,
        simulations=simulations,
        jobs=jobs,
        rng=rng,
        progress=progress,
    )
    warn_of(result.warnings)
    return result
