"""The test of whether two series are independent."""

import dataclasses
import functools
import inspect
from collections.abc import Callable, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from simstudy.basics.times import Clock, clock_of
from simstudy.basics.types import Alternative, Array, Reals, Resamples, Rng, Whole
from simstudy.basics.validation import checked
from simstudy.dependence.procedure import allowing_for_cycles, declares, default_method, holding_first, with_parameters
from simstudy.dependence.result import DependenceResult, dependence_result
from simstudy.dependence.words import series_names
from simstudy.errors import InputError
from simstudy.inference.inputs import Series, take_series
from simstudy.inference.procedure import Procedure
from simstudy.inference.progress import Progress
from simstudy.inference.timing import timing_warnings
from simstudy.parts.registry import parts_of
from simstudy.parts.user.specs import CorrectionsSpec, PartSpec, StatisticSpec, bound_correction, bound_method
from simstudy.recordings.time.pairing import paired
from simstudy.render.results import warn_of
from simstudy.testing import defaults
from simstudy.testing.criteria import criteria_of, needed_resamples, require_a_chance, tested_result

PairBy: TypeAlias = Literal["time", "row"]
_SHIFT_RESAMPLES = 999  # shifts are cheap


def _one_series(values: Any, name: str, times: Any) -> Series:
    try:
        series = take_series(values, times)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if series.values.ndim > 1:
        raise InputError(f"{name} has {series.values.shape[1]} channels, but with x and y each must be one series.")
    return series


def _indexes_differ(x: Any, y: Any) -> bool:
    return all(hasattr(getattr(one, "index", None), "equals") for one in (x, y)) and not x.index.equals(y.index)


def _time_warnings(clock: Clock) -> list[str]:
    steps = np.diff(clock.times)
    if np.any(steps <= 0):
        return timing_warnings(clock.times, None)
    if not len(steps) or clock.is_even:
        return []
    return [
        f"The times are uneven: the longest step, which ends at {clock.place(int(steps.argmax()) + 1)}, is "
        f"{steps.max() / np.median(steps):.4g} times the usual one. They are taken as even, so lags count values."
    ]


def _take_pair(x: Any, y: Any, times: Any, rate: float | None, by_row: bool) -> tuple[Series, Clock, str]:
    """The two series as the channels of one, their clock, and a sentence on how they were paired."""
    if y is None:
        both = take_series(x, times)
        if both.values.shape[1:] != (2,):
            raise InputError(
                f"A test of dependence takes two series, not {both.values.size // len(both.values)}. "
                "dependence_pairs takes more."
            )
        clock = clock_of(x, times, rate)
        return dataclasses.replace(both, warnings=tuple(_time_warnings(clock))), clock, ""
    first, second = _one_series(x, "x", times), _one_series(y, "y", times)
    columns = (*first.columns, *second.columns) if first.columns and second.columns else ()
    pairing = paired([clock_of(x, times, rate), clock_of(y, times, rate)], series_names(columns), by_row)
    own, other = pairing.indices
    values = take_series(np.column_stack([first.values[own], second.values[other]])).values
    messages = _time_warnings(pairing.clock)
    if not (by_row or (pairing.clock.anchored and pairing.clock.step)) and _indexes_differ(x, y):
        messages.append("x and y have different indexes, but are paired by position. Use x.align(y, join='inner').")
    both = Series(values, None if first.times is None else first.times[own], columns, tuple(messages), values.shape)
    return both, pairing.clock, pairing.sentence


def _of_a_pair(function: Callable[..., Any]) -> Callable[..., Any]:
    """A function of x and y, as one of an array of shape (n, 2). One that can take a single argument gets that."""
    try:
        inspect.signature(function).bind(None)
    except (TypeError, ValueError):

        @functools.wraps(function, assigned=("__name__",), updated=())
        def apart(pair: Array) -> Any:
            return function(pair[:, 0], pair[:, 1])

        return apart
    return function


def _periods(period: Any, clock: Clock) -> list[float] | None:
    """In values. None means that they are to be found, and 0 that there are none."""
    if period is None:
        return None
    listed = [clock.samples(one) if isinstance(one, str) else one for one in np.array(period, object, ndmin=1)]
    return [one for one in checked(Reals, listed, "period") if one != 0]


def dependence_test(
    x: ArrayLike,
    y: ArrayLike | None = None,
    statistic: StatisticSpec | None = None,
    surrogate: PartSpec | None = None,
    *,
    period: float | str | Sequence[float | str] | None = None,
    max_lag: int | None = None,
    correction: CorrectionsSpec | None = None,
    resamples: int | None = None,
    alternative: Alternative | None = None,
    alpha: float = 0.05,
    times: ArrayLike | None = None,
    rate: float | None = None,
    pair: PairBy = "time",
    jobs: int | None = None,
    rng: int | Rng | None = None,
    progress: Progress | None = None,
) -> DependenceResult:
    """The command `simstudy dependence`: are two series independent?

    The default test needs no choices. It finds lagged and nonlinear links, also between rare events, names their lags,
    and allows for autocorrelation, trends and shared cycles. Dependence shows neither direction nor cause.

    Parameters
    ----------
    x, y
        Two series: arrays, pandas objects or recordings from `read`. Without y, x has shape (n, 2).
    statistic
        A statistic of two channels, given as for `surrogate_test`, or a function of x and y. By default
        lagged_dependence.
    surrogate
        A method, which replaces y while x stays; or "none" for the statistic's own p-value. By default none for
        lagged_dependence, iaaft for another statistic that searches over lags, and otherwise time_shift.
    period
        Of a shared cycle, in values or as a time such as "1year"; a list for several, or 0 for none. By default up to
        three are looked for.
    max_lag
        The longest lag, in values. By default lagged_dependence goes to a tenth of the length, and at most 200.
    correction
        A part to apply to both series first, or a list of them.
    resamples
        The number of surrogates; by default 199, or up to 999 time shifts.
    alternative
        "greater", "less" or "two-sided"; by default the statistic's own tail.
    alpha
        The nominal level.
    times, rate
        The sampling times, or the sampling rate in hertz, in place of the series' own clock.
    pair
        "time" pairs series that both have a clock where their times agree, and others by position. "row" pairs any
        by position.
    jobs
        The number of threads; by default all cores. It changes no result.
    rng
        A seed or a `numpy.random.Generator`; by default a fresh seed. The default test draws no random numbers.
    progress
        Is called with the number of surrogates so far and the number in all.

    Examples
    --------
    >>> import simstudy
    >>> x, y = simstudy.simulate("lagged_link", 500, rng=1, weight=0.5, power=2, lag=5).T
    >>> result = simstudy.dependence_test(x, y)
    >>> result.reject, result.lag, result.shapes
    (True, 5, ('size', 'value'))

    References
    ----------
    Haugh (1976), Checking the independence of two covariance-stationary time series, JASA 71.
    Yuan and Shou (2024), A rigorous and versatile statistical test for correlations between stationary time series,
    PLoS Biology 22.
    """
    series, clock, pairing = _take_pair(x, y, times, rate, by_row=checked(PairBy, pair, "pair") == "row")
    if isinstance(statistic, list | tuple):
        raise InputError("A test of dependence takes one statistic.")
    if callable(statistic) and all(part.target is not statistic for part in parts_of("statistic").values()):
        statistic = _of_a_pair(statistic)
    chosen = "lagged_dependence" if statistic is None else statistic
    (criterion,), labels = criteria_of(chosen, None, series, alternative, alpha)
    if not criterion.statistic.part.multichannel:
        able = ", ".join(sorted(name for name, part in parts_of("statistic").items() if part.multichannel))
        raise InputError(f"The statistic {labels[0]} looks at one series. These take two: {able}.")
    measure = with_parameters(criterion.statistic, max_lag=checked(Whole | None, max_lag, "max_lag"))
    method = bound_method(default_method(measure) if surrogate is None else surrogate)
    periods = _periods(period, clock)
    measure, method, corrections = allowing_for_cycles(measure, method, bound_correction(correction), periods)
    criteria = (dataclasses.replace(criterion, statistic=measure),)
    if resamples is None:
        usual = _SHIFT_RESAMPLES if declares(method, "shifts") else defaults.RESAMPLES
        resamples = max(usual, needed_resamples(criteria, pvalue_factor=2))
    count = checked(Resamples, resamples, "resamples")
    if method:
        require_a_chance(count, criteria)
    procedure = Procedure(corrections, method and holding_first(method), criteria, count)
    test = tested_result(procedure, labels, series, rng, jobs, progress=progress, of_nonlinearity=False)
    result = dependence_result(test, procedure, method, clock, pairing)
    warn_of(result.warnings)
    return result
