"""The test of whether two series are independent."""

import dataclasses
import functools
import inspect
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simstudy.basics.types import Alternative, Array, Reals, Resamples, Rng, Whole
from simstudy.basics.validation import checked
from simstudy.dependence import procedure as dependence
from simstudy.dependence.result import DependenceResult, dependence_result
from simstudy.errors import InputError
from simstudy.inference.inputs import Series, take_series
from simstudy.inference.procedure import Procedure
from simstudy.inference.progress import Progress
from simstudy.parts.binding import Bound, bind
from simstudy.parts.registry import parts_of
from simstudy.parts.user.specs import CorrectionsSpec, PartSpec, StatisticSpec, bound_correction, bound_method
from simstudy.render.results import warn_of
from simstudy.testing import defaults
from simstudy.testing.criteria import criteria_of, needed_resamples, require_a_chance, tested_result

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


def _take_pair(x: Any, y: Any, times: Any) -> Series:
    """The two series as the channels of one."""
    if y is None:
        pair = take_series(x, times)
        if pair.values.shape[1:] != (2,):
            raise InputError(f"A test of dependence takes two series, not {pair.values.size // len(pair.values)}.")
        return pair
    first, second = _one_series(x, "x", times), _one_series(y, "y", times)
    if len(first.values) != len(second.values):
        raise InputError(
            f"The series differ in length: {len(first.values)} and {len(second.values)} values. "
            "Cut them to the times that they share."
        )
    messages = list(dict.fromkeys([*first.warnings, *second.warnings]))
    if _indexes_differ(x, y):
        messages.append("x and y have different indexes, but are paired by position. Use x.align(y, join='inner').")
    names = (*first.columns, *second.columns) if first.columns and second.columns else ()
    values = np.column_stack([first.values, second.values])
    return Series(values, first.times, names, tuple(messages), values.shape)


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


def _with(part: Bound, **parameters: Any) -> Bound:
    """The part with those of the parameters set that aren't None."""
    changes = {name: value for name, value in parameters.items() if value is not None}
    for name in changes:
        if name not in part.part.defaults:
            raise InputError(f"The {part.part.kind} {part.part.name} takes no {name}.")
    return bind(part.part.kind, part.part, {**part.settings, **changes}) if changes else part


def _periods(period: object) -> list[float] | None:
    """None means that they are to be found, and 0 that there are none."""
    return None if period is None else [one for one in checked(Reals, period, "period") if one != 0]


def _allowing_for_cycles(
    statistic: Bound, method: Bound | None, correction: Bound, periods: list[float] | None
) -> tuple[Bound, Bound | None, Bound]:
    """The default statistic and seasonal surrogates allow for cycles themselves. For others they are removed."""
    seasonal = method is not None and method.part.name == "seasonal"
    if method and seasonal and periods:
        if len(periods) > 1:
            raise InputError("The surrogates seasonal take one period.")
        method = _with(method, period=periods[0])
    if dependence.is_default(statistic):
        return _with(statistic, period=periods), method, correction
    if seasonal or periods == []:
        return statistic, method, correction
    removal = bind("correction", "remove_cycle", {"period": periods}, built_in=True)
    if correction.part.name != "none":
        removal = bind("correction", "chain", {"steps": [correction, removal]}, built_in=True)
    return statistic, method, removal


def dependence_test(
    x: ArrayLike,
    y: ArrayLike | None = None,
    statistic: StatisticSpec | None = None,
    surrogate: PartSpec | None = None,
    *,
    period: float | Sequence[float] | None = None,
    max_lag: int | None = None,
    correction: CorrectionsSpec | None = None,
    resamples: int | None = None,
    alternative: Alternative | None = None,
    alpha: float = 0.05,
    times: ArrayLike | None = None,
    jobs: int | None = None,
    rng: int | Rng | None = None,
    progress: Progress | None = None,
) -> DependenceResult:
    """The command `simstudy dependence`: are two series independent?

    The default test needs no choices. It finds lagged and nonlinear links, reports the lag, and allows for
    autocorrelation, trends and shared cycles. Dependence shows neither direction nor cause.

    Parameters
    ----------
    x, y
        Two series of one length, paired by position. Without y, x has shape (n, 2). Pandas objects and recordings
        from `read` also serve.
    statistic
        A statistic of two channels, given as for `surrogate_test`, or a function of x and y. By default
        lagged_dependence.
    surrogate
        A method, which replaces y while x stays; or "none" for the statistic's own p-value. By default none for
        lagged_dependence, iaaft for another statistic that searches over lags, and otherwise time_shift.
    period
        Of a shared cycle, in samples; a list for several, or 0 for none. By default up to three are looked for.
    max_lag
        Search the lags up to this. By default lagged_dependence goes to a tenth of the length, and at most 200.
    correction
        A part to apply to both series first, or a list of them.
    resamples
        The number of surrogates; by default 199, or up to 999 time shifts.
    alternative
        "greater", "less" or "two-sided"; by default the statistic's own tail.
    alpha
        The nominal level.
    times
        The sampling times of an uneven series, for a method that uses them.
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
    pair = _take_pair(x, y, times)
    if isinstance(statistic, list | tuple):
        raise InputError("A test of dependence takes one statistic.")
    if callable(statistic) and all(part.target is not statistic for part in parts_of("statistic").values()):
        statistic = _of_a_pair(statistic)
    chosen = "lagged_dependence" if statistic is None else statistic
    (criterion,), labels = criteria_of(chosen, None, pair, alternative, alpha)
    if not criterion.statistic.part.multichannel:
        able = ", ".join(sorted(name for name, part in parts_of("statistic").items() if part.multichannel))
        raise InputError(f"The statistic {labels[0]} looks at one series. These take two: {able}.")
    measure = _with(criterion.statistic, max_lag=checked(Whole | None, max_lag, "max_lag"))
    method = bound_method(dependence.default_method(measure) if surrogate is None else surrogate)
    measure, method, corrections = _allowing_for_cycles(measure, method, bound_correction(correction), _periods(period))
    criteria = (dataclasses.replace(criterion, statistic=measure),)
    if resamples is None:
        usual = _SHIFT_RESAMPLES if method and dependence.is_shift(method) else defaults.RESAMPLES
        resamples = max(usual, needed_resamples(criteria, pvalue_factor=2))
    count = checked(Resamples, resamples, "resamples")
    if method:
        require_a_chance(count, criteria)
    procedure = Procedure(corrections, method and dependence.holding_first(method), criteria, count)
    test = tested_result(procedure, labels, pair, rng, jobs, progress=progress, of_nonlinearity=False)
    result = dependence_result(test, procedure, method)
    warn_of(result.warnings)
    return result
